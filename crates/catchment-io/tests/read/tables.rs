use catchment_algorithms::Problem;
use catchment_geometry::{Point, point};
use catchment_io::{Decimal, DistanceSource, PlanReport, Reader, Report, ShortlistFiles};

use crate::{Folder, assert_reads, assert_refused, data};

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
