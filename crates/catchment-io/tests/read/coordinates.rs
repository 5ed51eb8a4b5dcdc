use catchment_geometry::{Metric, point};
use catchment_io::{Crs, Reader};
use geo::{Distance, Geodesic};

use crate::{Folder, assert_reads, assert_refused, data, summary};

/// Web Mercator's own formula.
fn mercator([lon, lat]: [f64; 2]) -> [f64; 2] {
    [lon.to_radians(), lat.to_radians().tan().asinh()].map(|angle| 6_378_137.0 * angle)
}

#[test]
fn distances_are_geodesic_in_london_and_across_the_180th_meridian() {
    let folder = Folder::new();
    for places in [[[-0.14, 51.51], [-0.13, 51.52]], [[179.5, -17.0], [-179.6, -16.2]]] {
        let [a, b] = places.map(geo::Point::from);
        for (header, crs, places) in [
            ("Longitude,Latitude", "EPSG:4326", places),
            ("lng,lat", "EPSG:27700", places),
            ("x,y", "EPSG:3857", places.map(mercator)),
        ] {
            let text = format!(
                "{header}\n{},{}\n{},{}\n",
                places[0][0], places[0][1], places[1][0], places[1][1]
            );
            let demand = Reader::new()
                .with_crs(crs.parse().unwrap())
                .demand(folder.file("two.csv", text))
                .unwrap();
            let first = demand.frame().to_plane(places[0].into()).unwrap();
            let travel = demand.field().serve(&[first], Metric::Euclidean).unwrap()[0].travel;
            assert!((travel / Geodesic.distance(a, b) - 1.0).abs() < 1e-4, "{header}");
        }
    }
    let (total, centre) = summary(
        &Reader::new()
            .with_region("179.5,0,-179.5,1".parse().unwrap())
            .demand(data("degrees.tif"))
            .unwrap(),
    );
    assert!(
        (total - 100.0).abs() < 1e-6 && (centre.x.abs() - 180.0).abs() < 1e-4,
        "{total} {centre:?}"
    );
}

#[test]
fn files_in_different_systems_meet() {
    let (folder, mut reader) = (Folder::new(), Reader::new());
    // On its central meridian, UTM's northing is 0.9996 of the arc, which to 50° is 5,540,847.04 m.
    for (raster, northing) in [("f64-lzw.tif", 5_538_630.70), ("own-projection.tif", 5_539_630.70)]
    {
        let demand = reader.demand(data(raster)).unwrap();
        let site =
            reader.sites(folder.file("site.csv", "lat,lon\n50,3\n"), demand.frame()).unwrap()[0]
                .position;
        assert!(Metric::Euclidean.distance(site, point(500_000.0, northing)) < 0.02, "{site:?}");
    }
    let clipped = Reader::new()
        .with_region(catchment_io::Area::File(data("zones-mercator.shp")))
        .demand(data("zones.geojson"))
        .unwrap();
    assert!((clipped.field().total() - 1000.0).abs() < 0.01);
}

#[test]
fn doubtful_coordinates_are_not_guessed_at() {
    let folder = Folder::new();
    let bare = folder.file("bare.csv", "x,y\n4,50\n5,50\n");
    assert_refused(Reader::new(), &bare, &["degrees", "--crs"]);
    assert_reads(Reader::new().with_crs(Crs::plane()), &bare, (2.0, point(4.5, 50.0)), 1e-12);
    assert_refused(
        Reader::new(),
        &folder.file("swapped.csv", "lon,lat\n35.7,139.7\n35.6,139.8\n"),
        &["row 2", "swapped"],
    );
    assert_refused(
        Reader::new(),
        &folder.file("world.csv", "lon,lat\n0,50\n150,-30\n-70,-20\n"),
        &["too large", "--region"],
    );
    let mut reader = Reader::new();
    let demand = reader.demand(folder.file("wide.csv", "lon,lat\n-10,40\n50,60\n")).unwrap();
    assert!(
        reader.inputs()[0].warnings[0].contains("off by up to 1."),
        "{:?} {demand:?}",
        reader.inputs()
    );
    let demand = reader.demand(folder.file("town.csv", "lon,lat\n4,50\n5,51\n")).unwrap();
    assert!(
        reader
            .sites(folder.file("sites.csv", "x,y\n50.5,4.5\n"), demand.frame())
            .unwrap_err()
            .to_string()
            .contains("swapped")
    );
}
