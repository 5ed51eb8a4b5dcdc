//! Archives, and the layers and members of a file.

use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};

use catchment_geometry::{Point, point};
use catchment_io::{DistanceSource, Output, Reader, ShortlistFiles, limits};
use flate2::write::GzEncoder;
use zip::write::SimpleFileOptions;

use crate::layers::{TOWNS, ZONES};
use crate::{Folder, assert_reads, assert_refused, data, summary};

const CSV: &[u8] = b"x,y,pop\n1000,0,1\n2000,400,3\n";
const OF_CSV: (f64, Point) = (4.0, point(1750.0, 300.0));
const OTHER_CSV: &[u8] = b"x,y,pop\n7000,500,9\n";
const OF_OTHER_CSV: (f64, Point) = (9.0, point(7000.0, 500.0));

/// The signature of a member's entry in a zip's directory, and where its size is in that.
const DIRECTORY_ENTRY: &[u8] = b"PK\x01\x02";
const SIZE_AT: usize = 24;

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn zip(members: &[(impl AsRef<str>, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        writer.start_file(name.as_ref(), SimpleFileOptions::default()).unwrap();
        writer.write_all(bytes.as_ref()).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// A zip whose directory gives every member this size.
fn stating(size: u32, mut zip: Vec<u8>) -> Vec<u8> {
    for entry in memchr::memmem::find_iter(&zip.clone(), DIRECTORY_ENTRY) {
        zip[entry + SIZE_AT..][..4].copy_from_slice(&size.to_le_bytes());
    }
    zip
}

fn bytes_of(name: &str) -> Vec<u8> {
    std::fs::read(data(name)).unwrap()
}

fn with_part(path: &Path, part: &str) -> PathBuf {
    format!("{}#{part}", path.display()).into()
}

/// All that tells one reading of a file from another.
fn reading(path: &Path) -> impl PartialEq + std::fmt::Debug + use<> {
    let mut reader = Reader::new();
    let demand = reader.demand(path).unwrap_or_else(|error| panic!("{error}"));
    (summary(&demand), demand.frame().crs().clone(), reader.inputs()[0].warnings.clone())
}

#[test]
fn a_packed_file_reads_as_it_does_unpacked() {
    let datasets: &[&[&str]] = &[
        &["zones-zm.shp", "zones-zm.shx", "zones-zm.dbf", "zones-zm.prj", "zones-zm.cpg"],
        &["ZONES-TEXT.SHP", "ZONES-TEXT.DBF", "ZONES-TEXT.PRJ", "ZONES-TEXT.CPG"],
        &["sidecar.tif", "sidecar.tif.aux.xml"],
        &["i32-bigtiff-zstd.tif"],
        &["zones.geojson"],
        &["towns.xlsx"],
        &["formats/zones.kml"],
        &["formats/zones.geojsons"],
        #[cfg(feature = "flatgeobuf")]
        &["formats/towns.fgb"],
        #[cfg(feature = "parquet")]
        &["formats/zones.parquet"],
    ];
    for files in datasets {
        let (folder, expected) = (Folder::new(), reading(&data(files[0])));
        let mut members = vec![
            ("README.txt".to_owned(), b"Counts for 2010 and 2020\nSee pages 1 2\n".to_vec()),
            ("notes.txt".to_owned(), b"Made in 2020.\nUse as you like.\n".to_vec()),
            ("field_metadata.csv".to_owned(), b"field,meaning\npop,people\n".to_vec()),
            (
                "LICENSE".to_owned(),
                b"Version 4.0, 2013\nYou may share it,\nand adapt it.\n".to_vec(),
            ),
            ("report.pdf".to_owned(), b"%PDF".to_vec()),
        ];
        let mut gzipped = Vec::new();
        for &name in *files {
            members.push((format!("2020/données/{name}"), bytes_of(name)));
            members.push((format!("__MACOSX/2020/données/._{name}"), vec![0; 9]));
            let flat = format!("{}.gz", name.replace('/', "-"));
            gzipped.push(folder.file(&flat, gzip(&bytes_of(name))));
        }
        let archive = zip(&members);
        for path in [
            folder.file("a.zip", &archive),
            folder.file("download", &archive),
            folder.file("a.zip.gz", gzip(&archive)),
            folder.file("outer.zip", zip(&[("inner.zip", &archive)])),
            gzipped.remove(0),
        ] {
            assert_eq!(reading(&path), expected, "{} in {}", files[0], path.display());
        }
    }
    for name in ["formats/zones.zip", "formats/zones.tar.gz"] {
        assert_eq!(reading(&data(name)), reading(&data("zones-zm.shp")), "{name}");
    }
}

#[test]
fn a_grid_finds_its_system_beside_it_and_not_in_another_folder() {
    let folder = Folder::new();
    let grid = b"ncols 2\nnrows 1\nxllcorner 5e5\nyllcorner 4e6\ncellsize 10\n1 3\n".to_vec();
    let unit = |path: PathBuf| Reader::new().demand(path).unwrap().frame().unit().is_some();
    let prj = bytes_of("zones-zm.prj");
    assert!(unit(folder.file("a.zip", zip(&[("in\\a.asc", &grid), ("in\\A.PRJ", &prj)]))));
    assert!(!unit(folder.file("a.zip", zip(&[("in/a.asc", &grid), ("out/a.prj", &prj)]))));
    folder.file("a.prj", &prj);
    assert!(unit(folder.file("a.asc.gz", gzip(&grid))));
}

#[test]
fn tables_of_distances_links_and_networks_are_unpacked_too() {
    let folder = Folder::new();
    let shortlist = |source| Reader::new().shortlist(&ShortlistFiles::new(source)).unwrap();
    let matrix = folder.file("m.zip", zip(&[("m.csv", "id,A,B\np,1,4\nq,5,1\nr,2,2\n")]));
    assert_eq!(shortlist(DistanceSource::Matrix(matrix)).point_ids(), ["p", "q", "r"]);
    // The first line of a .txt holds the OR-Library's counts, so there is no node 9.
    let links = folder.file("links.txt.gz", gzip(b"9 2 1\n1 2 5\n2 3 7\n"));
    assert_eq!(shortlist(DistanceSource::Graph(links)).point_ids(), ["1", "2", "3"]);
    let table = with_part(&data("formats/project.gpkg"), "times");
    assert_eq!(shortlist(DistanceSource::Matrix(table)).candidate_ids(), ["A", "B"]);
    let network = r#"{"nodes":[{"id":"a"},{"id":"b"}],"links":[{"from":"a","to":"b","length":4,"density":1}],"supplies":[1,3]}"#;
    let problem = Reader::new().network(folder.file("n.zip", zip(&[("n.json", network)]))).unwrap();
    assert_eq!(problem.supplies(), [1.0, 3.0]);
}

#[test]
fn gzip_goes_by_the_bytes_and_reads_every_stream() {
    let folder = Folder::new();
    let (head, tail) = CSV.split_at(17);
    assert_reads(
        Reader::new(),
        &folder.file("a.gz", [gzip(head), gzip(tail)].concat()),
        OF_CSV,
        1e-9,
    );
    assert_reads(Reader::new(), &folder.file("packed.csv", gzip(CSV)), OF_CSV, 1e-9);
    assert_reads(Reader::new(), &folder.file("unpacked.csv.gz", CSV), OF_CSV, 1e-9);
}

#[test]
fn several_datasets_are_listed_and_chosen_by_name() {
    let folder = Folder::new();
    let members = [
        ("2010/towns.csv", CSV),
        ("2020/towns.csv", OTHER_CSV),
        ("2020/gazetteer.txt", CSV),
        ("licensed_shops.csv", CSV),
        ("all #1.gpkg", &bytes_of("formats/project.gpkg")),
    ];
    let archive = folder.file("a.zip", zip(&members));
    assert_refused(Reader::new(), &archive, &members.map(|(name, _)| name));
    assert_refused(Reader::new(), &archive, &["a.zip#2010/towns.csv"]);
    for (part, expected) in [
        ("2010/towns.csv", OF_CSV),
        ("2020/TOWNS", OF_OTHER_CSV),
        ("gazetteer", OF_CSV),
        ("all #1.gpkg#towns", TOWNS),
    ] {
        assert_reads(Reader::new(), &with_part(&archive, part), expected, 1e-6);
    }
    assert_reads(Reader::new().with_layer("2020/towns.csv"), &archive, OF_OTHER_CSV, 1e-9);
    assert_refused(Reader::new(), &with_part(&archive, "towns.csv"), &["2010/", "2020/"]);
    assert_refused(Reader::new(), &with_part(&archive, "roads"), &["no member \"roads\"", "2010/"]);
    assert_refused(Reader::new(), &folder.file("b.zip", zip(&[("a.pdf", "%PDF")])), &["a.pdf"]);
}

#[test]
fn a_layer_or_sheet_is_named_after_the_file() {
    let folder = Folder::new();
    let package = bytes_of("formats/project.gpkg");
    // As QGIS leaves it, marked for a write-ahead log.
    let mut logged = package.clone();
    logged[18..20].fill(2);
    for path in [
        data("formats/project.gpkg"),
        folder.file("a.gpkg.gz", gzip(&logged)),
        folder.file("a.zip", zip(&[("towns.gpkg", &package)])),
        folder.file("#1.gpkg", &package),
    ] {
        assert_reads(Reader::new(), &with_part(&path, "Zones"), ZONES, 1e-6);
        assert_reads(Reader::new().with_layer("zones"), &with_part(&path, "towns"), TOWNS, 1e-6);
        assert_refused(Reader::new(), &with_part(&path, "roads"), &["no layer \"roads\"", "towns"]);
    }
    let book = data("towns.xlsx");
    assert_eq!(reading(&with_part(&book, "sheet")), reading(&book));
    assert_refused(Reader::new(), &with_part(&book, "2020"), &["no sheet \"2020\""]);
    let table = folder.file("a.csv", CSV);
    assert_reads(Reader::new(), &with_part(&table, "a"), OF_CSV, 1e-9);
    assert_refused(Reader::new(), &with_part(&table, "b"), &["no layers"]);
    assert_reads(Reader::new(), &folder.file("a.csv#b", OTHER_CSV), OF_OTHER_CSV, 1e-9);
}

#[test]
fn the_option_for_layers_is_recorded_only_where_it_chose() {
    let chosen = |path: PathBuf| {
        let mut reader = Reader::new().with_layer("TOWNS");
        reader.demand(path).unwrap();
        let columns = &reader.inputs()[0].columns;
        columns.iter().find(|(role, _)| *role == "layer").map(|(_, name)| name.clone())
    };
    let package = data("formats/project.gpkg");
    assert_eq!(chosen(package.clone()).as_deref(), Some("towns"));
    assert_eq!(chosen(with_part(&package, "zones")), None);
    assert_eq!(chosen(data("towns.xlsx")), None);
}

#[test]
fn a_file_that_is_named_with_a_part_is_not_overwritten() {
    let folder = Folder::new();
    let path = folder.file("a.csv", CSV);
    let mut reader = Reader::new();
    reader.demand(with_part(&path, "a")).unwrap();
    assert!(Output::new(&path).unwrap().spare(reader.inputs()).is_err());
}

#[test]
fn names_in_an_archive_never_reach_the_disk() {
    let folder = Folder::new();
    std::fs::create_dir(folder.0.path().join("inner")).unwrap();
    let archive = folder.file("inner/a.zip", zip(&[("../escaped.csv", CSV)]));
    assert_reads(Reader::new(), &archive, OF_CSV, 1e-9);
    assert_eq!(folder.0.path().read_dir().unwrap().count(), 1);
}

#[test]
fn false_sizes_endless_nesting_and_damage_are_refused() {
    let folder = Folder::new();
    let long = [CSV, &b"2000,400,3\n".repeat(1000)].concat();
    let refused = |name: &str, bytes: &[u8], expected: &str| {
        assert_refused(Reader::new(), &folder.file(name, bytes), &[expected]);
    };
    refused("a.zip", &stating(CSV.len() as u32, zip(&[("a.csv", &long)])), "damaged");
    let parts = ["xl/workbook.xml", "xl/a.xml", "xl/b.xml"].map(|name| (name, &long));
    refused("a.xlsx", &stating(3_000_000_000, zip(&parts)), &limits::FILE_BYTES.to_string());
    refused("a.gz", &(0..9).fold(CSV.to_vec(), |bytes, _| gzip(&bytes)), "times over");
    refused("a.gz", &gzip(&[0; 1_000_000]), "not a text file");
    for (name, whole) in [("a.csv.gz", gzip(&long)), ("a.zip", zip(&[("a.csv", &long)]))] {
        refused(name, &whole[..whole.len() - 5], "cut short");
    }
    let mut wrong_checksum = gzip(&long);
    let at = wrong_checksum.len() - 8;
    wrong_checksum[at] ^= 1;
    refused("a.csv.gz", &wrong_checksum, "damaged");
}

#[test]
fn a_known_format_that_is_not_read_is_named_with_its_conversion() {
    let folder = Folder::new();
    let cases: [(&str, &[u8], &str, &str); 13] = [
        ("a.mif", b"Version 300\n", "MapInfo MIF", "ogr2ogr"),
        ("a.tab", b"!table\n!version 300\n", "MapInfo TAB", "ogr2ogr"),
        ("a.xml", b"<?xml version=\"1.0\"?>\n<wfs:FeatureCollection>", "GML", "ogr2ogr"),
        ("a.gpx", b"<gpx>", "GPX", "ogr2ogr"),
        ("a.osm.pbf", b"\0\0\0\x0d", "OpenStreetMap", "ogr2ogr"),
        ("a.json", br#"{"arcs":[],"type":"Topology"}"#, "TopoJSON", "ogr2ogr"),
        ("a.json", br#"{"spatialReference":{},"features":[]}"#, "Esri JSON", "ogr2ogr"),
        ("a.vrt", b"<OGRVRTDataSource>", "VRT", "ogr2ogr"),
        ("a.vrt", b"<VRTDataset>", "VRT", "gdal_translate"),
        ("a.nc", b"\x89HDF\r\n", "NetCDF", "gdal_translate"),
        ("a.dat", b"EHFA_HEADER_TAG", "ERDAS", "gdal_translate"),
        ("a.csv.xz", b"\xfd7zXZ\0", "xz", "unpack"),
        ("a.zip", b"<!DOCTYPE html>\n<html lang=en>", "web page", "download"),
    ];
    for (name, bytes, format, remedy) in cases {
        assert_refused(Reader::new(), &folder.file(name, bytes), &[format, remedy]);
    }
    let tables = ["a.gdb/a00000001.gdbtable", "a.gdb/a00000009.gdbtable", "a.gdb/gdb"];
    let archive = folder.file("a.zip", zip(&tables.map(|name| (name, [3, 0, 0, 0]))));
    let error = Reader::new().demand(&archive).unwrap_err().to_string();
    assert!(error.ends_with(&format!("/vsizip/{}/a.gdb", archive.display())), "{error}");
    let geodatabase = folder.0.path().join("a.gdb");
    std::fs::create_dir(&geodatabase).unwrap();
    assert_refused(Reader::new(), &geodatabase, &["Geodatabase", "ogr2ogr"]);
    // Delimited text goes by these extensions too.
    for name in ["b.tab", "b.xls"] {
        assert_reads(Reader::new(), &folder.file(name, CSV), OF_CSV, 1e-9);
    }
}
