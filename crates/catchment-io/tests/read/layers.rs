use catchment_geometry::{Point, point};
use catchment_io::{Crs, Reader};
use serde_json::json;

use crate::{Folder, assert_reads, assert_refused, data};

/// A square with a hole, of 800 about (150, 150); and two squares, of 200 about (550, 50).
pub const ZONES: (f64, Point) = (1000.0, point(500_230.0, 5_600_130.0));
/// 10 at (0, 0), 20 at (400, 0) and 10 at (400, 800).
pub const TOWNS: (f64, Point) = (40.0, point(500_300.0, 5_600_200.0));
/// The same two in longitude and latitude, by PROJ.
const ZONES_IN_DEGREES: (f64, Point) = (1000.0, point(3.003_246_684, 50.553_101_453));
const TOWNS_IN_DEGREES: (f64, Point) = (40.0, point(3.004_234_862, 50.553_730_944));

#[test]
fn every_format_of_a_layer_gives_the_same_demand_and_names() {
    for (name, layer) in [
        ("zones.geojson", ""),
        ("zones-zm.shp", ""),
        ("ZONES-TEXT.SHP", ""),
        ("zones.gpkg", "zones"),
        ("zones.gpkg", "curves"),
        #[cfg(feature = "parquet")]
        ("formats/zones.parquet", ""),
        #[cfg(feature = "parquet")]
        ("formats/zones-native.parquet", ""),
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
        "formats/zones.kml",
        "formats/zones.geojsonl",
        "formats/zones.fgb",
        "formats/zones.parquet",
        "formats/zones.zip",
        "formats/zones.tar.gz",
        "formats/project.kmz",
        "f32-nan.tif",
        "f32-lowest.tif",
        "u8-packbits.tif",
    ];
    for (name, tenths) in cuts.into_iter().flat_map(|name| [1, 5, 9].map(|tenths| (name, tenths))) {
        let (folder, bytes) = (Folder::new(), std::fs::read(data(name)).unwrap());
        let whole = ["dbf", "shx", "shp"]
            .map(|part| format!("zones-zm.{part}"))
            .map(|part| folder.file(&part, std::fs::read(data(&part)).unwrap()));
        let cut =
            folder.file(name.trim_start_matches("formats/"), &bytes[..bytes.len() * tenths / 10]);
        assert_refused(
            Reader::new().with_layer(if name.ends_with("xlsx") { "Sheet" } else { "zones" }),
            if whole.contains(&cut) { &whole[2] } else { &cut },
            &[],
        );
    }
}

#[test]
fn formats_in_degrees_give_the_same_demand_and_names() {
    for name in
        ["zones.kml", "project.kml#zones", "project.kmz#zones", "zones.geojsonl", "zones.geojsons"]
    {
        let (mut reader, path) = (Reader::new(), data(&format!("formats/{name}")));
        assert!(assert_reads(reader.clone(), &path, ZONES_IN_DEGREES, 1e-7).contains("no shape"));
        let demand = reader.demand(&path).unwrap();
        assert_eq!(reader.districts(&path, demand.frame()).unwrap()[1].name, "Łódź", "{name}");
    }
    let kmz = data("formats/project.kmz");
    assert_eq!(assert_reads(Reader::new().with_layer("towns"), &kmz, TOWNS_IN_DEGREES, 1e-7), "");
    assert_refused(Reader::new(), &kmz, &["\"zones\", \"towns\""]);
}

#[test]
fn kml_is_read_as_people_and_programs_write_it() {
    let folder = Folder::new();
    let placemark = |name: &str, pop: u8, shape: &str| {
        let data =
            format!("<Data name='pop'><displayName>P</displayName><value>{pop}</value></Data>");
        format!(
            "<Placemark><name>{name}</name><ExtendedData>{data}</ExtendedData>{shape}</Placemark>"
        )
    };
    let at = |text: &str| format!("<Point><coordinates>{text}</coordinates></Point>");
    let kml = |body: String| {
        let start = "\n<?xml version='1.0' encoding='ISO-8859-1'?><kml><Document xsi:type='a'>";
        let text = format!("{start}{body}</Document></kml>");
        folder.file("a.kml", encoding_rs::WINDOWS_1252.encode(&text).0)
    };
    let pair = format!(
        "<MultiGeometry><MultiGeometry>{}</MultiGeometry>{}</MultiGeometry>",
        at("4,0"),
        at(" 4.002, 0, 7 ")
    );
    let path = kml(format!(
        "<Folder><name>A</name>{}<Folder><name>A</name>{}</Folder></Folder>",
        placemark("<![CDATA[Liège]]>", 5, &at("4,1")),
        placemark("", 6, &pair)
    ));
    assert_eq!(
        assert_reads(Reader::new().with_layer("A (#2)"), &path, (6.0, point(4.001, 0.0)), 1e-9),
        ""
    );
    let mut reader = Reader::new().with_layer("A");
    let demand = reader.demand(&path).unwrap();
    assert_eq!(reader.sites(&path, demand.frame()).unwrap()[0].name.as_deref(), Some("Liège"));

    let ring =
        "<LinearRing><coordinates>0,0 .002,0 .002,.002 0,.002 0,0</coordinates></LinearRing>";
    let area = format!("<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>");
    let labelled = placemark("", 2, &format!("<MultiGeometry>{}{area}</MultiGeometry>", at("0,0")));
    let link = "<NetworkLink><Link><href>more.kml</href></Link></NetworkLink>";
    let warnings =
        assert_reads(Reader::new(), &kml(labelled + link), (2.0, point(0.001, 0.001)), 1e-9);
    assert!(warnings.contains("label") && warnings.contains("more.kml"), "{warnings}");
    assert_refused(Reader::new(), &kml(link.into()), &["only links to \"more.kml\""]);
    let in_html =
        format!("<Placemark><description>&lt;td>9</description>{}</Placemark>", at("4,1"));
    assert!(
        assert_reads(Reader::new(), &kml(in_html), (1.0, point(4.0, 1.0)), 1e-9).contains("HTML")
    );
}

#[test]
fn empty_coordinates_are_a_null_shape() {
    let folder = Folder::new();
    let feature = |kind: &str, coordinates| {
        let geometry = json!({ "type": kind, "coordinates": coordinates });
        json!({ "type": "Feature", "properties": { "pop": 1 }, "geometry": geometry })
    };
    let kinds = ["Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon"];
    for kind in kinds {
        for empty in [json!([]), json!([[]]), json!(null), json!([null, null])] {
            if kind == "Point" || empty != json!([null, null]) {
                let [full, empty] = [feature("Point", json!([4, 50])), feature(kind, empty)];
                let sequence = format!("{empty}\r\n\r\n{full}");
                let collection = json!({ "type": "FeatureCollection", "features": [full, empty] });
                for text in [sequence, collection.to_string()] {
                    let path = folder.file("a.json", &text);
                    let warnings =
                        assert_reads(Reader::new(), &path, (1.0, point(4.0, 50.0)), 1e-9);
                    assert!(warnings.contains("no shape were left out: 1"), "{text}");
                }
            }
        }
    }
    let half = folder.file("a.json", feature("Point", json!([4])).to_string());
    assert_refused(Reader::new(), &half, &["GeoJSON"]);
}

#[test]
fn a_stated_system_that_is_unknown_yields_to_the_users() {
    let folder = Folder::new();
    let crs = json!({ "type": "name", "properties": { "name": "EPSG:99999" } });
    let text = json!({ "type": "Point", "coordinates": [7000, 500], "crs": crs }).to_string();
    let package = folder.file("a.gpkg", std::fs::read(data("formats/project.gpkg")).unwrap());
    let change = "UPDATE gpkg_spatial_ref_sys SET organization = 'NONE', definition = 'NEW[1]'";
    rusqlite::Connection::open(&package).unwrap().execute(change, []).unwrap();
    for (path, expected) in
        [(folder.file("a.json", text), (1.0, point(7000.0, 500.0))), (package, TOWNS)]
    {
        let reader = Reader::new().with_layer("towns");
        assert!(
            assert_reads(reader.clone().with_crs(Crs::plane()), &path, expected, 1e-6)
                .contains("--crs")
        );
        assert!(reader.clone().demand(&path).is_err());
    }
}

#[cfg(all(feature = "flatgeobuf", feature = "parquet"))]
#[test]
fn binary_formats_give_their_points_polygons_and_lines() {
    let path = |name: &str| data(&format!("formats/{name}"));
    for name in ["zones.fgb", "zones-curves.fgb"] {
        assert_reads(Reader::new(), &path(name), ZONES, 1e-6);
    }
    for name in ["towns.fgb", "towns-native.parquet"] {
        assert_eq!(assert_reads(Reader::new(), &path(name), TOWNS, 1e-6), "");
        assert_reads(Reader::new().with_weight("share"), &path(name), (2.0, TOWNS.1), 1e-6);
        assert_eq!(
            Reader::new().demand(path(name)).unwrap().frame().crs(),
            &Crs::from_epsg(32631).unwrap()
        );
    }
    let warnings = assert_reads(Reader::new(), &path("hamlets-native.parquet"), TOWNS, 1e-6);
    assert!(warnings.contains("from feature 2"), "{warnings}");
    for name in ["streets.fgb", "streets-native.parquet"] {
        let problem = Reader::new().network(path(name)).unwrap();
        let length: f64 = problem.periods()[0].graph().links().iter().map(|link| link.length).sum();
        assert_eq!(length, 900.0, "{name}");
    }
}

#[cfg(feature = "parquet")]
#[test]
fn a_system_with_no_code_is_read_from_its_projjson() {
    // Its northings are 1,000 m greater, so it covers the zones only once it is converted.
    let region = catchment_io::Area::File(data("formats/zones-own-system.parquet"));
    let demand = Reader::new().with_region(region).demand(data("zones.geojson")).unwrap();
    approx::assert_relative_eq!(demand.field().total(), ZONES.0, max_relative = 1e-4);
}

#[cfg(feature = "parquet")]
#[test]
fn plain_parquet_is_a_table_with_every_type_of_number() {
    let path = data("formats/table.parquet");
    let totals = [
        ("int8", 40.0),
        ("uint32", 8e9),
        ("half", 1.0),
        ("single", 6.0),
        ("decimal", 4.5),
        ("census.total", 12.0),
    ];
    for (column, total) in totals {
        assert_reads(Reader::new().with_weight(column), &path, (total, TOWNS.1), 1e-6);
    }
    assert_refused(Reader::new().with_weight("gaps"), &path, &["row 2", "missing"]);
    assert_refused(Reader::new().with_weight("day"), &path, &["row 1", "date"]);
    for (column, last) in [("name", "東京"), ("code", "t3")] {
        let mut reader = Reader::new().with_id(column);
        let demand = reader.demand(&path).unwrap();
        assert_eq!(reader.sites(&path, demand.frame()).unwrap()[2].name.as_deref(), Some(last));
    }
}

#[test]
fn a_text_field_of_codes_is_no_demand_where_a_field_of_numbers_is() {
    let folder = Folder::new();
    let zone = |value| {
        let ring = json!([[[1000, 0], [1400, 0], [1400, 200], [1000, 200], [1000, 0]]]);
        let geometry = json!({ "type": "Polygon", "coordinates": ring });
        let feature =
            json!({ "type": "Feature", "properties": { "v": value }, "geometry": geometry });
        folder.file("zone.geojson", feature.to_string())
    };
    assert_reads(Reader::new(), &zone(json!(1200)), (1200.0, point(1200.0, 100.0)), 1e-9);
    assert_refused(Reader::new(), &zone(json!("1200")), &["--weight"]);
}
