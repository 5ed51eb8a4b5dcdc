//! Seeded damage to good files. Each must be read as finite demand or be refused, without a panic.
//!
//! `FUZZ_ROUNDS` sets the rounds per file, for a longer run.

use std::path::Path;

use catchment_io::{Crs, DistanceSource, Reader, ShortlistFiles};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::archives::{gzip, zip};
use crate::{Folder, data};

const TOKENS: [&[u8]; 20] = [
    b"\"",
    b",",
    b";",
    b"\n",
    b"-",
    b"0",
    b"1e308",
    b"1e-320",
    b"NaN",
    b"99999999999999999999",
    b"[",
    b"]",
    b"null",
    b"\xff\xff\xff\x7f",
    b"\xff\xff\xff\xff",
    b"\0\0\0\0",
    b"\xc3\xa9",
    b"\xef\xbb\xbf",
    b"\0\0\xf0\x7f",
    b"\xe2\x80\x83",
];

fn damage(bytes: &mut Vec<u8>, random: &mut Pcg64Mcg) {
    for _ in 0..random.random_range(1..4) {
        let at = random.random_range(0..=bytes.len());
        let (end, token) = (
            (at + random.random_range(1..12)).min(bytes.len()),
            TOKENS.choose(random).unwrap().to_vec(),
        );
        let (range, with) = match random.random_range(0..8) {
            0 => (at..end, Vec::new()),
            1 => (at..at, bytes[at..end].to_vec()),
            2 => (at..at, token),
            3 | 4 => (at..(at + token.len()).min(bytes.len()), token),
            5 => (at..end.min(at + 1), vec![random.random_range(b'0'..=b'9')]),
            _ => (at..end.min(at + 1), vec![random.random()]),
        };
        bytes.splice(range, with);
    }
}

/// Damages one file of a folder over and over. `read` gives a total that must be finite, if any.
pub fn fuzz(folder: &Folder, name: &str, good: &[u8], read: impl Fn(&Path) -> Option<f64>) {
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(200, |rounds| rounds.parse().unwrap());
    assert!(read(&folder.file(name, good)).is_some(), "{name} must start out readable");
    let survives = |&seed: &u64| {
        let mut bytes = good.to_vec();
        damage(&mut bytes, &mut Pcg64Mcg::seed_from_u64(seed));
        let path = folder.file(name, bytes);
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| read(&path)))
            .is_ok_and(|total| total.is_none_or(f64::is_finite))
    };
    let failed: Vec<_> = (0..rounds).filter(|seed| !survives(seed)).take(5).collect();
    assert!(failed.is_empty(), "{name} fails with the seeds {failed:?}");
    folder.file(name, good);
}

fn total(path: &Path) -> Option<f64> {
    let layer = if path.ends_with("towns.xlsx") { "Sheet" } else { "curves" };
    Reader::new()
        .with_band(1)
        .with_layer(layer)
        .demand(path)
        .ok()
        .map(|demand| demand.field().total())
}

#[test]
fn text() {
    let folder = Folder::new();
    fuzz(
        &folder,
        "a.csv",
        "sep=;\nTowns\nname;lon;lat;pop\n\"Li;ège\";5,5;50,6;1.200\nGent;3,7;51;30\n".as_bytes(),
        total,
    );
    fuzz(&folder, "a.asc", b"ncols 3\nnrows 2\nxllcorner 5e5\nyllcenter 4e6\ncellsize 10\nnodata_value -1\n1 2 -1\n4 5 6\n", total);
    fuzz(
        &folder,
        "a.tsp",
        b"NAME: a\nDIMENSION: 2\nNODE_COORD_SECTION\n1 5 6\n2 7 8\nEOF\n",
        total,
    );
    let shortlist = |source| {
        Reader::new()
            .shortlist(&ShortlistFiles::new(source))
            .ok()
            .map(|list| list.point_ids().len() as f64)
    };
    fuzz(
        &folder,
        "long.csv",
        b"from,to,distance,demand\n1,A,2.5,3\n1,B,inf,3\n2,A,4,1\n",
        |path| shortlist(DistanceSource::Matrix(path.into())),
    );
    fuzz(&folder, "wide.csv", b"id,A,B\n1,2.5,\n2,4,1\n", |path| {
        shortlist(DistanceSource::Matrix(path.into()))
    });
    fuzz(&folder, "links.txt", b"3 2 1\n1 2 5\n2 3 7\n", |path| {
        shortlist(DistanceSource::Graph(path.into()))
    });
    let network = br#"{"nodes":[{"id":"a","demand":1,"x":0,"y":0},{"id":2,"x":4,"y":0}],"links":[{"from":"a","to":2,"length":4,"density":[1,3]}],
        "supplies":[2,3],"existing":[{"from":2,"to":"a","offset":0.5,"supply":4}],"periods":[{"growth":2}]}"#;
    fuzz(&folder, "network.json", network, |path| {
        let problem = Reader::new().network(path).ok()?;
        let plans = catchment_network::Planner::new().with_shares(true).place_by_period(
            problem.periods(),
            problem.supplies(),
            problem.existing(),
        );
        plans.ok().map(|plans| plans[0].travel)
    });
}

#[test]
fn coordinate_systems() {
    let folder = Folder::new();
    for good in [
        std::fs::read(data("zones-zm.prj")).unwrap(),
        std::fs::read(data("zones-mercator.prj")).unwrap(),
        b"urn:ogc:def:crs:EPSG::27700".to_vec(),
    ] {
        let points = folder.file("a.csv", "x,y\n500000,600000\n500100,600100\n");
        fuzz(&folder, "a.prj", &good, |path| {
            let crs: Crs = String::from_utf8_lossy(&std::fs::read(path).unwrap()).parse().ok()?;
            Reader::new().with_crs(crs).demand(&points).ok().map(|demand| demand.field().total())
        });
    }
}

#[test]
fn layers() {
    let (folder, good) = (Folder::new(), |name: &str| std::fs::read(data(name)).unwrap());
    ["zones.geojson", "zones.gpkg", "towns.xlsx"]
        .into_iter()
        .for_each(|name| fuzz(&folder, name, &good(name), total));
    let parts = ["zones-zm.shp", "zones-zm.shx", "zones-zm.dbf"];
    let paths = parts.map(|name| folder.file(name, good(name)));
    parts.into_iter().for_each(|name| fuzz(&folder, name, &good(name), |_| total(&paths[0])));
}

/// Damages a file of `data/formats`, and reads it as demand.
fn fuzz_format(name: &str, reader: &Reader) {
    let good = std::fs::read(data(&format!("formats/{name}"))).unwrap();
    fuzz(&Folder::new(), name, &good, |path| {
        reader.clone().demand(path).ok().map(|demand| demand.field().total())
    });
}

#[test]
fn kml_and_sequences() {
    for name in ["zones.kml", "project.kml", "project.kmz", "zones.geojsonl", "zones.geojsons"] {
        fuzz_format(name, &Reader::new().with_layer("zones"));
    }
}

#[test]
fn archives() {
    fuzz_format("zones.zip", &Reader::new());
    fuzz_format("zones.tar.gz", &Reader::new());
    // A checksum stops most damage to an archive, so these are damaged before they are packed.
    let folder = Folder::new();
    let repacked = |path: &Path| total(&folder.file("a.gz", gzip(&std::fs::read(path).unwrap())));
    let mut tar =
        flate2::read::GzDecoder::new(std::fs::File::open(data("formats/zones.tar.gz")).unwrap());
    let mut unpacked = Vec::new();
    std::io::copy(&mut tar, &mut unpacked).unwrap();
    fuzz(&folder, "a.tar", &unpacked, repacked);
    fuzz(&folder, "a.gpkg", &std::fs::read(data("zones.gpkg")).unwrap(), repacked);
    fuzz(&folder, "a.zip", &zip(&[("a.txt.gz", gzip(b"x y\n1000 2000\n"))]), repacked);
}

#[cfg(feature = "flatgeobuf")]
#[test]
fn flatgeobuf() {
    for name in ["zones.fgb", "zones-curves.fgb", "towns.fgb"] {
        fuzz_format(name, &Reader::new());
    }
}

#[cfg(feature = "parquet")]
#[test]
fn parquet() {
    for name in ["zones", "zones-native", "zones-own-system", "towns-native", "hamlets-native"] {
        fuzz_format(&format!("{name}.parquet"), &Reader::new());
    }
    fuzz_format("table.parquet", &Reader::new().with_weight("decimal"));
}

#[cfg(feature = "osm")]
#[test]
fn open_street_map() {
    use catchment_geometry::Metric;
    use catchment_io::{TravelFiles, TravelSource};
    use catchment_model::Request;

    let folder = Folder::new();
    let homes = folder.file("homes.csv", "lon,lat\n0,0\n0.02,0.01\n");
    for name in ["town.osm.pbf", "town-uncompressed.osm.pbf"] {
        let good = std::fs::read(data(&format!("osm/{name}"))).unwrap();
        fuzz(&folder, name, &good, |path| {
            let points = DistanceSource::Points(homes.clone(), Metric::Euclidean);
            let mut files = ShortlistFiles::new(points);
            files.travel = TravelFiles::new(TravelSource::Network(path.into()));
            let list = Reader::new().shortlist(&files).ok()?;
            Some(catchment_model::SelectRequest::new(list, 1).run().ok()?.value)
        });
    }
}

#[test]
fn rasters() {
    for name in [
        "u8-packbits.tif",
        "i32-bigtiff-zstd.tif",
        "f64-lzw.tif",
        "own-projection.tif",
        "bands-apart.tif",
        "scaled.tif",
        "masked.tif",
    ] {
        fuzz(&Folder::new(), name, &std::fs::read(data(name)).unwrap(), total);
    }
}
