use catchment_algorithms::Problem;
use catchment_geometry::{Point, point};
use catchment_io::{Crs, Decimal, DistanceSource, PlanReport, Reader, Report, ShortlistFiles};

use crate::fuzz::fuzz;
use crate::{Folder, assert_reads, assert_refused, data, summary};

const CLEAN: &str = "name,x,y,demand\nLiège,1000.5,2000,1200\nGent,3000,4000.25,30\n";
const TOWNS: (f64, Point) = (
    1230.0,
    point((1000.5 * 1200.0 + 3000.0 * 30.0) / 1230.0, (2000.0 * 1200.0 + 4000.25 * 30.0) / 1230.0),
);

#[test]
fn every_spelling_of_a_table_gives_the_same_demand() {
    let spellings = [
        CLEAN.to_owned(),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " "),
        CLEAN.replace(',', " , ").replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', ",\n,,,,\n\n"),
        format!("\u{feff}{CLEAN}"),
        format!("sep=|\n{}", CLEAN.replace(',', "|")),
        format!("Towns, as of 2020\n\n{CLEAN}"),
        CLEAN.replace("name,x,y,demand", "NAME, Easting (m),Northing (m) ,Population"),
        "name;x;y;demand\nLiège;1.000,5;2.000;1.200\nGent;3.000;4.000,25;30\n".to_owned(),
        "name;x;y;demand\nLiège;1 000,5;2 000;1\u{a0}200\nGent;3000;4000,25;30\n".to_owned(),
        "\"Y\",\"X\",\"W\"\n\"2,000\",\"1,000.5\",\"1,200\"\n\"4,000.25\",\"3,000\",\"30\""
            .to_owned(),
        "x,y,weight\n1.0005e3,2E+03,1'200\n+3000,4000.25,30.0\n".to_owned(),
    ];
    let folder = Folder::new();
    for (k, text) in spellings.iter().enumerate() {
        assert_eq!(
            assert_reads(Reader::new(), &folder.file(&format!("{k}.csv"), text), TOWNS, 1e-9),
            ""
        );
    }
    assert_reads(Reader::new(), &data("towns.xlsx"), TOWNS, 1e-9);
}

#[test]
fn names_survive_their_encoding() {
    let wide = |order: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{CLEAN}").encode_utf16().flat_map(order).collect::<Vec<_>>()
    };
    let western: Vec<_> = CLEAN.chars().map(|c| c as u8).collect();
    let files = [
        (wide(u16::to_le_bytes, "\u{feff}"), "Liège"),
        (wide(u16::to_be_bytes, "\u{feff}"), "Liège"),
        (wide(u16::to_le_bytes, ""), "Liège"),
        (western.clone(), "Liège"),
        (western, "Ličge"),
    ];
    for (bytes, name) in files {
        let (folder, mut reader) = (
            Folder::new(),
            if name == "Liège" {
                Reader::new()
            } else {
                Reader::new().with_encoding("windows-1250").unwrap()
            },
        );
        let path = folder.file("towns.txt", bytes);
        assert_reads(reader.clone(), &path, TOWNS, 1e-9);
        assert_eq!(
            reader.sites(&path, &catchment_io::Frame::plane()).unwrap()[0].name.as_deref(),
            Some(name)
        );
    }
}

#[test]
fn what_is_wrong_or_ambiguous_is_named() {
    let cases: [(String, &[&str]); 10] = [
        (CLEAN.replace(",30\n", ",\n"), &["row 3", "\"demand\"", "missing"]),
        (CLEAN.replace("3000", "n/a"), &["row 3", "\"x\"", "n/a"]),
        (CLEAN.replace("1200", "-5"), &["row 2", "negative"]),
        (CLEAN.replace("1200", "1,200"), &["row 2", "5 values"]),
        (CLEAN.replace("Gent", "\"Gent"), &["row 3", "quotation"]),
        (CLEAN[..CLEAN.len() - 9].to_owned(), &["row 3", "cut short"]),
        (format!("{CLEAN}Total,4000.5,6000.25,1230\n"), &["row 4", "total"]),
        (CLEAN.replace("name,x,y", "name,p,q"), &["--x", "\"p\""]),
        ("x,y,pop,demand\n1000,2000,1,2\n".to_owned(), &["--weight"]),
        ("x,y,demand\n1000,2000,\"1,200\"\n".to_owned(), &["1200", "1.2", "--decimal"]),
    ];
    let folder = Folder::new();
    cases.iter().for_each(|(text, expected)| {
        assert_refused(Reader::new(), &folder.file("bad.csv", text), expected)
    });
    assert_reads(
        Reader::new().with_decimal(Decimal::Comma),
        &folder.file("settled.csv", &cases[9].0),
        (1.2, point(1000.0, 2000.0)),
        0.0,
    );
}

#[test]
fn matrices_and_edge_lists_are_read_as_any_table() {
    let folder = Folder::new();
    let sources = [
        DistanceSource::Matrix(folder.file(
            "long.csv",
            "\u{feff}Roads\nOrigin;Destination;Distance\n007;A;1.200,5\n008;A;2\n",
        )),
        DistanceSource::Matrix(folder.file("wide.csv", "A\tid\n1200.5\t007\n2\t008\n")),
        DistanceSource::Graph(folder.file("links.csv", "sep=;\nfrom;to;length\n007;008;1202,5\n")),
    ];
    for source in sources {
        let list = Reader::new().shortlist(&ShortlistFiles::new(source)).unwrap();
        let choice = catchment_discrete::Selector::new()
            .select(&list.siting(catchment_discrete::Objective::Median), 1)
            .unwrap();
        assert_eq!((list.point_ids().join(" ").as_str(), choice.objective), ("007 008", 1202.5));
    }
}

#[test]
fn a_name_stays_text_in_every_output_and_reads_back() {
    let (folder, name, mut reader) = (Folder::new(), "=1+1<b>\"&", Reader::new());
    let demand = reader.demand(folder.file("towns.csv", CLEAN)).unwrap();
    let problem = Problem::new(demand.field(), 1);
    let solution = problem.evaluate(&[point(1500.0, 2500.0)]).unwrap();
    let report = PlanReport::new(&demand, &problem, &solution).with_names([Some(name.to_owned())]);
    let (csv, svg) = (report.csv().unwrap(), report.svg().unwrap());
    assert!(csv.contains("\"'=1+1"));
    assert!(
        roxmltree::Document::parse(&svg)
            .unwrap()
            .descendants()
            .any(|node| node.text() == Some(name))
    );
    for path in
        [folder.file("plan.csv", csv), folder.file("plan.geojson", report.geojson().unwrap())]
    {
        assert_eq!(reader.sites(path, demand.frame()).unwrap()[0].name.as_deref(), Some(name));
    }
}

/// Two points, at 4°21′ E 50°51′ N and at 4°27′ E 50°54′ N, with demands of 10 and 30.
const BRUSSELS: (f64, Point) = (40.0, point(4.425, 50.8875));

#[test]
fn degrees_are_read_under_their_usual_names_and_in_their_usual_forms() {
    let rows = "4.35,50.85,10\n4.45,50.9,30\n";
    let spellings = [
        format!("INTPTLONG,INTPTLAT,pop\n{rows}"),
        format!("INTPTLON20,INTPTLAT20,pop\n{rows}"),
        format!("stop_lon,stop_lat,pop\n{rows}"),
        format!("GPS Longitude,GPS Latitude,pop\n{rows}"),
        format!("Länge,Breite,pop\n{rows}"),
        "GEOID\tPOP\tINTPTLAT\tINTPTLONG    \n01\t10\t+50.85\t+004.35   \n02\t30\t+50.9\t+004.45 \n".into(),
        format!("lon,lat,pop\n#geo+lon,#geo+lat,#population\n{rows}"),
        format!("Survey\nEast,Up,Affected\n#geo +lon,#GEO +lat,#affected+total\n{rows}"),
        format!("#geo+lon,#geo+lat,#population\n{rows}"),
        "a;b;c;d\n#geo+lon;#geo+lat;#affected+f;#affected\n4,35;50,85;1;10\n4,45;50,9;1;30\n".into(),
        "lon,lat,pop\n4°21′00″E,50°51′00″N,10\n4°27′E,50°54′N,30\n".into(),
        "lon,lat,pop\n4°21'00\"E,50°51'00\"N,10\n\"4° 27' 0\"\" E\",50.9,30\n".into(),
        "x;y;pop\nE4 21;N50 51,0;10\n4,45 E;50:54:00;30\n".into(),
        "pop,geom\n10,SRID=4326;POINT(4.35 50.85 7)\n30,SRID=4326;POINT Z (4.45 50.9 7)\n".into(),
    ];
    let folder = Folder::new();
    for (k, text) in spellings.iter().enumerate() {
        let path = folder.file(&format!("{k}.csv"), text);
        // The centre is taken in a projection, which moves it by centimetres.
        assert_eq!(assert_reads(Reader::new(), &path, BRUSSELS, 1e-4), "", "{text}");
    }
    let west = folder.file("west.csv", "lat,lon\n0°30′S,0°15′W\n");
    assert_reads(Reader::new(), &west, (1.0, point(-0.25, -0.5)), 1e-9);
}

#[test]
fn well_known_text_gives_what_gdal_wrote_it_from() {
    let expected = summary(&Reader::new().demand(data("zones.geojson")).unwrap());
    let reader = Reader::new().with_crs(Crs::from_epsg(32631).unwrap());
    let warnings = assert_reads(reader, &data("tables/zones.csv"), expected, 1e-6);
    assert!(warnings.contains("no shape were left out: 1"), "{warnings}");
}

#[test]
fn shapes_that_state_no_system_are_degrees_with_a_warning() {
    let folder = Folder::new();
    let path = folder.file("a.csv", "WKT,pop\n\"POINT (4.35 50.85)\",10\npoint(4.45 50.9),30\n");
    assert!(assert_reads(Reader::new(), &path, BRUSSELS, 1e-4).contains("--crs plane"));
    let alone = folder.file("alone.csv", "WKT\nPOINT (1000 2000)\nPOINT (3000 2000)\n");
    assert_eq!(assert_reads(Reader::new(), &alone, (2.0, point(2000.0, 2000.0)), 1e-9), "");
}

#[test]
fn bad_angles_and_shapes_are_named() {
    let nested = format!("{}POINT (1 2){}", "GEOMETRYCOLLECTION (".repeat(9999), ")".repeat(9999));
    let cases: [(String, &[&str]); 7] = [
        ("lon,lat\n50°51′N,4°21′E\n".into(), &["row 2", "is a latitude"]),
        ("lon,lat\n4°21′E,50°51′N\n4°71′E,50°51′N\n".into(), &["row 3", "4°71′E"]),
        ("id,wkt\na,POINT (1 2)\nb,POINT (1\n".into(), &["row 3", "well-known text"]),
        ("id,wkt\na,POINT (1 2) POINT (3 4)\n".into(), &["row 2", "after its last bracket"]),
        ("id;wkt\na;CIRCULARSTRING (0 0,1 1,2 0)\n".into(), &["row 2", "straight lines"]),
        ("id,wkt\na,SRID=4326;POINT (1 2)\nb,SRID=3857;POINT (1 2)\n".into(), &["row 3", "3857"]),
        (format!("id,wkt\na,{nested}\n"), &["row 2", "too deep"]),
    ];
    let folder = Folder::new();
    for (text, expected) in cases {
        assert_refused(Reader::new(), &folder.file("bad.csv", text), expected);
    }
}

const WORKBOOKS: [&str; 3] = ["towns.xls", "towns.xlsb", "towns.ods"];

#[test]
fn every_kind_of_workbook_gives_the_same_demand() {
    for name in WORKBOOKS {
        let path = data("tables").join(name);
        assert_eq!(assert_reads(Reader::new(), &path, TOWNS, 1e-9), "");
        assert_eq!(Reader::new().demand(&path).unwrap().point_id(0), Some("Liège"));
    }
}

#[test]
fn an_xls_record_with_its_columns_reversed_is_refused() {
    let mut bytes = std::fs::read(data("tables/towns.xls")).unwrap();
    // A MulRk record of three numbers, whose first column follows its type, length and row.
    let start = bytes.windows(4).position(|start| start == [0xbd, 0, 24, 0]).unwrap();
    bytes[start + 6] = 200;
    assert_refused(Reader::new(), &Folder::new().file("a.xls", bytes), &["not a whole"]);
}

/// A workbook whose cells are text where they are in quotes, and else numbers.
fn workbook(rows: &str) -> Vec<u8> {
    let mut book = rust_xlsxwriter::Workbook::new();
    let sheet = book.add_worksheet();
    for (cells, row) in "'x' 'y' 'pop'".lines().chain(rows.lines()).zip(0..) {
        for (cell, column) in cells.split(' ').zip(0..) {
            match cell.parse::<f64>() {
                Ok(number) => sheet.write_number(row, column, number),
                Err(_) => sheet.write_string(row, column, cell.trim_matches('\'')),
            }
            .unwrap();
        }
    }
    book.save_to_buffer().unwrap()
}

#[test]
fn a_workbooks_text_follows_the_decimal_rules_and_its_numbers_do_not() {
    let folder = Folder::new();
    let at = point(400.5, 500.0);
    for (rows, decimal, total) in [
        ("'400,5' 500 '1.200'\n'400,5' 500 780", None, 1980.0),
        ("'400.5' 500 '1,200'\n'400.5' 500 780", None, 1980.0),
        ("'400.5' 500 '1.200'\n'400.5' 500 780", None, 781.2),
        ("'400,5' 500 1.125\n400.5 500 '2.000'", None, 2001.125),
        ("400.5 500 '1.234'\n400.5 500 1.125", Some(Decimal::Comma), 1235.125),
        ("400.5 500 '1.234'\n400.5 500 1.125", Some(Decimal::Point), 2.359),
        ("'400.500' 500 1.125", None, 1.125),
    ] {
        let reader = decimal.map_or(Reader::new(), |mark| Reader::new().with_decimal(mark));
        let path = folder.file("a.xlsx", workbook(rows));
        assert_eq!(assert_reads(reader, &path, (total, at), 1e-9), "", "{rows}");
    }
    let open = folder.file("a.xlsx", workbook("400.5 500 '1.200'\n400.5 500 780"));
    assert_refused(Reader::new(), &open, &["1.2 or 1200", "--decimal"]);
}

#[test]
fn damaged_workbooks_angles_and_shapes_are_read_or_refused() {
    let total = |path: &std::path::Path| {
        Reader::new().with_skip_missing(true).demand(path).ok().map(|demand| demand.field().total())
    };
    let folder = Folder::new();
    for name in WORKBOOKS {
        fuzz(&folder, name, &std::fs::read(data("tables").join(name)).unwrap(), total);
    }
    let angles =
        "a,b,c\n#geo+lon,#geo+lat,#population\n4°21′00″E,N50 51.5,10\n4d27mW,-0:30:00,NA\n";
    fuzz(&folder, "angles.csv", angles.as_bytes(), total);
    fuzz(&folder, "zones.csv", &std::fs::read(data("tables/zones.csv")).unwrap(), total);
    fuzz(
        &folder,
        "ewkt.csv",
        b"geom,w\nSRID=4326;POINT(4 50 1),2\n\"MULTIPOINT(4 51,5 51)\",3\n",
        total,
    );
}
