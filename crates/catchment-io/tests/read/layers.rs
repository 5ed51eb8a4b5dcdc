use catchment_geometry::{Point, point};
use catchment_io::Reader;
use serde_json::json;

use crate::{Folder, assert_reads, assert_refused, data};

/// A square with a hole, of 800 about (150, 150); and two squares, of 200 about (550, 50).
const ZONES: (f64, Point) = (1000.0, point(500_230.0, 5_600_130.0));

#[test]
fn every_format_of_a_layer_gives_the_same_demand_and_names() {
    for (name, layer) in [
        ("zones.geojson", ""),
        ("zones-zm.shp", ""),
        ("ZONES-TEXT.SHP", ""),
        ("zones.gpkg", "zones"),
        ("zones.gpkg", "curves"),
    ] {
        let mut reader = Reader::new().with_layer(layer);
        assert!(
            assert_reads(reader.clone(), &data(name), ZONES, 1e-6).contains("no shape"),
            "{name}"
        );
        let demand = reader.demand(data(name)).unwrap();
        assert_eq!(
            (demand.field().density(point(500_150.0, 5_600_150.0)), demand.frame().unit()),
            (0.0, Some("m"))
        );
        assert_eq!(reader.districts(data(name), demand.frame()).unwrap()[1].name, "Łódź");
    }
    assert_refused(Reader::new(), &data("zones.gpkg"), &["curves", "--layer"]);
}

#[test]
fn either_winding_is_read_and_a_bow_tie_is_repaired() {
    let folder = Folder::new();
    let layer = |ring: [[i32; 2]; 4]| {
        let geometry = json!({ "type": "Polygon", "coordinates": [[ring[0], ring[1], ring[2], ring[3], ring[0]]] });
        folder.file(
            "zone.geojson",
            json!({ "type": "Feature", "properties": { "pop": "1 200" }, "geometry": geometry })
                .to_string(),
        )
    };
    let (a, b, c, d, truth) =
        ([1000, 0], [1400, 0], [1400, 200], [1000, 200], (1200.0, point(1200.0, 100.0)));
    assert_eq!(assert_reads(Reader::new(), &layer([a, b, c, d]), truth, 1e-9), "");
    assert_eq!(assert_reads(Reader::new(), &layer([d, c, b, a]), truth, 1e-9), "");
    assert!(assert_reads(Reader::new(), &layer([a, c, b, d]), truth, 1e-4).contains("repaired"));
}

#[test]
fn a_file_that_is_cut_short_is_an_error() {
    let cuts = [
        "zones.geojson",
        "zones.gpkg",
        "zones-zm.shp",
        "zones-zm.dbf",
        "zones-zm.shx",
        "towns.xlsx",
        "f32-nan.tif",
        "f32-lowest.tif",
        "u8-packbits.tif",
    ];
    for (name, tenths) in cuts.into_iter().flat_map(|name| [1, 5, 9].map(|tenths| (name, tenths))) {
        let (folder, bytes) = (Folder::new(), std::fs::read(data(name)).unwrap());
        let whole = ["dbf", "shx", "shp"]
            .map(|part| format!("zones-zm.{part}"))
            .map(|part| folder.file(&part, std::fs::read(data(&part)).unwrap()));
        let cut = folder.file(name, &bytes[..bytes.len() * tenths / 10]);
        assert_refused(
            Reader::new().with_layer(if name.ends_with("xlsx") { "Sheet" } else { "zones" }),
            if whole.contains(&cut) { &whole[2] } else { &cut },
            &[],
        );
    }
}
