//! What the columns of a table are taken to mean.

use catchment_geometry::point;
use catchment_io::{DistanceSource, Frame, Reader, Shortlist, ShortlistFiles, Site};

use crate::{Folder, assert_reads, assert_refused, data};

fn warnings(reader: &Reader) -> String {
    let all = reader.inputs().iter().flat_map(|input| input.warnings.clone());
    all.collect::<Vec<_>>().join("\n")
}

/// Checks that the warnings hold this text, or that there are none if it is empty.
#[track_caller]
fn assert_warns(warnings: &str, expected: &str, case: &str) {
    let fits = if expected.is_empty() { warnings.is_empty() } else { warnings.contains(expected) };
    assert!(fits, "{case:?} should give {expected:?}, not {warnings:?}");
}

fn matrix_by(mut reader: Reader, text: &str) -> (Shortlist, String) {
    let folder = Folder::new();
    let files = ShortlistFiles::new(DistanceSource::Matrix(folder.file("m.csv", text)));
    let list = reader.shortlist(&files).unwrap_or_else(|error| panic!("{text}: {error}"));
    (list, warnings(&reader))
}

fn matrix(text: &str) -> (Shortlist, String) {
    matrix_by(Reader::new(), text)
}

/// A table with this header, whose first column holds ids and whose others hold small numbers.
fn under(header: &str) -> String {
    let width = header.split(',').count() - 1;
    format!("{header}\np{}\nq{}\n", ",3".repeat(width), ",5".repeat(width))
}

fn sites(text: &str) -> (Vec<Site>, String) {
    let (folder, mut reader) = (Folder::new(), Reader::new());
    (reader.sites(folder.file("s.csv", text), &Frame::plane()).unwrap(), warnings(&reader))
}

#[test]
fn every_name_of_demand_weights_both_kinds_of_matrix() {
    for name in ["pop", "Population", "w", "Weight", "count", "people", "inhabitants", "DEMAND"] {
        let long = format!("from,to,distance,{name}\np,A,1,3\np,B,2,3\nq,A,1,5\nq,B,2,5\n");
        for text in [under(&format!("id,A,{name},B")), long] {
            let (list, warnings) = matrix(&text);
            assert_eq!(
                (list.candidate_ids().join(" "), list.weights()),
                ("A B".into(), &[3.0, 5.0][..])
            );
            assert_warns(&warnings, "", &text);
        }
    }
    assert_eq!(matrix("pop,A,B\n7,1,2\n7,2,1\n").0.weights(), [7.0, 7.0]);
    assert_eq!(matrix("pop,name,A,B\n7,p,1,2\n8,q,2,1\n").0.point_ids(), ["p", "q"]);
}

#[test]
fn what_describes_a_point_is_no_candidate() {
    for others in [
        "lon,lat",
        "lon",
        "x,y",
        "X,Y",
        "Easting,Northing",
        "INTPTLAT20,INTPTLON20",
        "pop2020",
        "total_population",
        "GEOID",
        "zip",
        "capacity",
        "fixed_cost",
        "district",
        "code",
        "tract_id,district_code",
        "x1,y1",
        "Total",
        "min",
        "Unnamed: 0",
    ] {
        let (list, warnings) = matrix(&under(&format!("id,{others},A,B")));
        assert_eq!(list.candidate_ids(), ["A", "B"], "{others}");
        assert_warns(&warnings, others.split(',').next().unwrap(), others);
    }
    let (list, warnings) = matrix("id,A,Remarks,B\np,1,checked,2\nq,2,,1\n");
    assert_eq!(list.candidate_ids(), ["A", "B"]);
    assert_warns(&warnings, "were not read: \"Remarks\"", "text");
    let (list, warnings) = matrix(",id,name,A\n0,p,Pau,1\n1,q,Quy,2\n");
    assert_eq!((list.candidate_ids().join(" "), warnings), ("A".into(), String::new()));
}

#[test]
fn candidates_may_have_names_that_are_also_words() {
    for candidates in [
        "X,Y,Z",
        "W,X,Y,Z",
        "X,Y",
        "N,E,S,W",
        "A,B,X",
        "North,South,East,West",
        "North,Harbour",
        "LON,PAR,BER",
        "W1,W2",
        "x1,x2,y1",
        "Site 1,Site 2",
        "CP1,CP2",
        "Low Cost Store,Cape Cod",
        "People's Park,Long Beach",
    ] {
        let (list, warnings) = matrix(&under(&format!("id,{candidates}")));
        assert_eq!(list.candidate_ids().join(","), candidates);
        assert_warns(&warnings, "", candidates);
    }
    assert_eq!(matrix("id,Pop,Rock\nPop,0,1\nRock,1,0\n").0.candidate_ids(), ["Pop", "Rock"]);
}

#[test]
fn a_heading_unlike_the_candidates_is_named() {
    for (header, expected) in [
        ("id,cases,A,B", "unlike the others: \"cases\";"),
        ("id,Bevölkerung,S1,S2", "unlike the others: \"Bevölkerung\";"),
        ("id,Lyon,Paris,orders", "unlike the others: \"orders\";"),
        ("id,x,y,z,a,b", "were not read: \"x\", \"y\""),
        ("id,S1,S2,Depot", ""),
        ("id,Lyon,Paris,Terminal 2", ""),
        ("id,lyon,paris,nice", ""),
    ] {
        assert_warns(&matrix(&under(header)).1, expected, header);
    }
    assert_warns(&matrix("id,A,B\np,1,2\ncapacity,5,6\n").1, "the row \"capacity\"", "row");
}

#[test]
fn a_matrix_without_ids_is_read_only_where_nothing_else_could_be_meant() {
    let (list, warnings) = matrix("0,4,9\n4,0,6\n9,6,0\n");
    assert_eq!((list.point_ids(), warnings.as_str()), (list.candidate_ids(), ""));
    assert_eq!(list.point_ids(), ["1", "2", "3"]);
    assert_warns(&matrix("A,B,C\n15,20,9\n7,25,8\n").1, "\"A\", was taken as the points' ids", "");
}

#[test]
fn marks_for_no_route_are_named_where_they_stand_apart() {
    let with = |value| matrix(&format!("id,A,B\np,12,{value}\nq,180.5,40\n")).1;
    for mark in [
        "999",
        "9999",
        "99999",
        "999999.9",
        "65535",
        "2147483647",
        "2147483.647",
        "4294967.295",
        "71582.788",
        "1000000",
        "1e20",
        "3.4028235e38",
    ] {
        assert_warns(&with(mark), "mark for no route", mark);
    }
    for distance in ["700", "1000", "5400", "86400.5", "inf", "NA", ""] {
        assert_warns(&with(distance), "", distance);
    }
    assert_warns(&matrix("id,A,B\np,9999,8200\nq,7000,40\n").1, "", "among its like");
    assert_warns(&matrix("id,A,B\np,99999,1e20\nq,7,1e20\n").1, "1e20 or 99999", "two marks");
}

#[test]
fn a_missing_diagonal_is_named_unless_the_ids_only_happen_to_agree() {
    assert_warns(&matrix("id,a,b\na,,1\nb,1,\n").1, "only its diagonal", "wide");
    assert_warns(&matrix("from,to,time\na,b,1\nb,c,1\nc,a,1\n").1, "lacks its diagonal", "sparse");
    assert_warns(&matrix("from,to,time\n1,2,1\n2,1,1\n3,1,1\n").1, "", "numbered");
}

#[test]
fn a_matrix_that_fills_one_triangle_is_named() {
    for (text, expected) in [
        ("id,a,b,c\na,0,1,5\nb,,0,2\nc,,,0\n", "from \"b\" to \"a\" there is no route"),
        ("id,a,b,c\na,0,0,0\nb,1,0,0\nc,5,2,0\n", "from \"a\" to \"b\" there is a distance of 0"),
        ("from,to,time\na,a,0\nb,b,0\na,b,1\n", "one direction only"),
        ("id,a,b,c\na,0,1,5\nb,1,0,2\nc,,,0\n", ""),
    ] {
        assert_warns(&matrix(text).1, expected, text);
    }
}

#[test]
fn ids_that_differ_only_in_case_or_spaces_are_named() {
    for (text, expected) in [
        ("from,to,time\np,Old Mill,1\nq,old  mill,2\n", "\"Old Mill\" and \"old  mill\""),
        ("from,to,time\nÉlan,A,1\nélan,A,2\n", "\"Élan\" and \"élan\""),
        ("id,Gent,B\ngent,0,1\n", "\"gent\" and \"Gent\""),
        ("from,to,time\n07,A,1\n7,A,2\n", ""),
    ] {
        assert_warns(&matrix(text).1, expected, text);
    }
    assert_warns(&sites("id,x,y\nA 1,0,0\na1,1,1\n").1, "only in case or spaces", "sites");
}

#[test]
fn a_postcode_is_no_capacity() {
    for (name, values, capacity, warning) in [
        ("CAP", ["00184", "00186"], None, ""),
        ("CAP", ["20121", "20122"], None, ""),
        ("cap", ["00184", "20122"], None, ""),
        ("cap", ["20121", "20122"], None, "\"cap\" was not read"),
        ("CAP", ["184", "186"], None, "\"CAP\" was not read"),
        ("cap", ["184", "20121"], Some(184.0), "if it holds postcodes"),
        ("cap", ["70", "130"], Some(70.0), ""),
        ("cap", ["20000", "35000"], Some(20000.0), ""),
        ("Capacity", ["20121", "20122"], Some(20121.0), ""),
    ] {
        let text = format!("x,y,{name}\n0,0,{}\n1,1,{}\n", values[0], values[1]);
        let (sites, warnings) = sites(&text);
        assert_eq!(sites[0].capacity, capacity, "{text}");
        assert_warns(&warnings, warning, &text);
    }
}

#[test]
fn sites_are_marked_as_existing_in_any_usual_way() {
    let marked = |sites: &[Site]| Vec::from_iter(sites.iter().map(|site| site.existing));
    let of_dbase = Reader::new().sites(data("tables/sites.shp"), &Frame::plane()).unwrap();
    assert_eq!(marked(&of_dbase), [true, false]);
    let (sites, warnings) = sites("x,y,existing\n0,0,Y\n0,1,TRUE\n0,2,\n0,3,0\n0,4,planned\n");
    assert_eq!(marked(&sites), [true, true, false, false, false]);
    assert_warns(&warnings, "row 6: \"planned\"", "");
}

#[test]
fn unread_columns_of_sites_are_named_if_they_would_matter() {
    for (name, value, is_named) in [
        ("max_capacity", "5", true),
        ("Beds", "5", true),
        ("openingCost", "$ 1200", true),
        ("Rent (EUR)", "900", true),
        ("is_open", "yes", true),
        ("required", "1", true),
        ("required", "0", false),
        ("cost", "high", false),
        ("capital", "1", false),
        ("opening_hours", "24", false),
    ] {
        let expected = if is_named { format!("{name:?} was not read") } else { String::new() };
        assert_warns(&sites(&format!("x,y,{name}\n0,0,{value}\n")).1, &expected, name);
    }
}

#[test]
fn a_code_is_no_demand() {
    assert_refused(Reader::new(), &data("tables/codes.shp"), &["--weight"]);
    let folder = Folder::new();
    let zone = |name: &str, value: &str| {
        folder
            .file("z.csv", format!("wkt;{name}\nPOLYGON ((0 0,0 500,500 500,500 0,0 0));{value}\n"))
    };
    for (name, value) in [("GEOID20", "36061"), ("zip", "10001"), ("muni_code", "7"), ("a", "0101")]
    {
        assert_refused(Reader::new(), &zone(name, value), &["--weight"]);
    }
    let expected = (101.0, point(250.0, 250.0));
    assert_reads(Reader::new(), &zone("homes", "101"), expected, 1e-9);
    assert_reads(Reader::new().with_weight("a"), &zone("a", "0101"), expected, 1e-9);
}

#[test]
fn rows_with_missing_values_are_left_out_only_on_request() {
    let folder = Folder::new();
    let path = folder
        .file("a.csv", "id,x,y,pop\na,9e6,0,NA\nb,,500,7\nc,1000,500,3\nd,5,5,\n,2000,500,1\n");
    assert_refused(Reader::new(), &path, &["row 3", "--skip-missing"]);
    let reader = Reader::new().with_skip_missing(true);
    let warnings = assert_reads(reader.clone(), &path, (4.0, point(1250.0, 500.0)), 1e-9);
    assert_warns(&warnings, "no position were left out: 1, with a demand of 7, from row 3", "");
    assert_warns(&warnings, "no demand were left out: 2, from row 2", "");
    let demand = reader.clone().demand(&path).unwrap();
    assert_eq!([demand.point_id(2), demand.point_id(4)], [Some("c"), Some("5")]);
    assert_refused(reader.clone(), &folder.file("b.csv", "x,y,pop\n1000,5,\n"), &["no row has"]);

    for text in ["id,pop,A\np,,1\nq,5,2\n", "from,to,time,pop\np,A,1,\nq,A,2,5\nq,B,2,\n"] {
        let (list, warnings) = matrix_by(reader.clone(), text);
        assert_eq!((list.point_ids().join(" "), list.weights()), ("q".into(), &[5.0][..]));
        assert_warns(&warnings, "no demand were left out: 1, from row 2", text);
    }
}
