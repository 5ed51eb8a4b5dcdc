//! No flag and no column that would change a result is ignored in silence.

mod common;

use common::{Desk, number};

const HOMES: &str =
    "id,x,y,demand\nd1,1000,1000,60\nd2,1100,1000,60\nd3,1200,1000,60\nd4,5000,1000,10\n";
const GRID: &str = "ncols 2\nnrows 1\nxllcorner 500000\nyllcorner 5000000\ncellsize 100\n1 3\n";
const LAYER: &str = r#"{"type":"Feature","properties":{"pop":2},"geometry":{"type":"Point","coordinates":[4,50]},
    "crs":{"type":"name","properties":{"name":"EPSG:4326"}}}"#;
const ROAD: &str = r#"{"links":[{"from":"a","to":"b","length":4,"density":1}],"supplies":[4]}"#;

fn desk(more: &[(&str, &str)]) -> Desk {
    let usual = [
        ("homes.csv", HOMES),
        ("grid.asc", GRID),
        ("layer.geojson", LAYER),
        ("road.json", ROAD),
        ("streets.csv", "WKT;pop\nLINESTRING (1000 1000,5000 1000);8\n"),
        ("wide.csv", "id,pop,P,Q\na,1,50,200\nb,1,70,250\nc,100,300,40\n"),
        ("links.csv", "from,to,length\na,b,1\n"),
    ];
    Desk::with(&[&usual, more].concat())
}

#[test]
fn a_matrix_is_weighted_by_its_population() {
    let long = "from,to,distance,pop\np1,A,1,100\np1,B,5,100\np2,A,9,1\np2,B,1,1\n";
    let desk = desk(&[("long.csv", long)]);
    for (file, site, objective) in [("wide.csv", "Q", 4450.0), ("long.csv", "A", 109.0)] {
        let report = desk.quiet(&format!("select --matrix {file} -n 1"));
        assert_eq!(
            (&report["sites"][0]["id"], number(&report["objective"])),
            (&site.into(), objective)
        );
    }
}

#[test]
fn a_flag_that_has_no_effect_is_named_on_standard_error_and_in_the_json() {
    let desk = desk(&[]);
    for (command, flags) in [
        (
            "solve homes.csv -n 1",
            "--id=nosuch --band=1 --nodata=0 --layer=a --sites-x=a --sites-id=a",
        ),
        ("solve grid.asc -n 1", "--x=a --y=a --id=a --unweighted --decimal=comma --skip-missing"),
        ("evaluate layer.geojson --sites layer.geojson", "--x=a --crs=EPSG:32631 --decimal=comma"),
        ("estimate --example slope -n 2", "--weight=a --values=density --encoding=latin1"),
        ("estimate --density x --region 0,0,1,1 -n 2", "--crs=EPSG:4326 --band=2"),
        ("select homes.csv -n 1", "--from=a --to=a --distance=a --join-crossings --largest-part"),
        ("select homes.csv --network streets.csv -n 1", "--mode=walk --neighbours=16"),
        (
            "select --matrix wide.csv -n 1",
            "--x=a --crs=plane --region=0,0,1,1 --network=streets.csv",
        ),
        ("select --graph links.csv -n 1", "--id=a --unweighted --projection=local"),
        ("network road.json", "--weight=a --values=density --largest-part --join-crossings"),
    ] {
        let names = flags.split(' ').map(|flag| flag.split('=').next().unwrap());
        let expected: Vec<_> = names.map(|name| format!("{name} had no effect")).collect();
        let expected: Vec<_> = expected.iter().map(String::as_str).collect();
        let report = desk.warns(&format!("{command} {flags}"), &expected);
        assert_eq!(
            report["inputs"][0]["warnings"].as_array().unwrap().len(),
            expected.len(),
            "{command}"
        );
    }
}

#[test]
fn a_flag_that_any_file_uses_gets_no_warning() {
    let desk = desk(&[("depots.csv", "depot;e;n\nA;500050,5;5000050\n")]);
    for command in [
        "solve homes.csv -n 1 --x x --y y --id id --weight demand --crs plane --skip-missing",
        "solve homes.csv -n 1 --unweighted --decimal point --encoding latin1",
        "solve grid.asc -n 1 --band 1 --nodata 3 --values density --crs EPSG:32631 --projection own",
        "solve layer.geojson -n 1 --crs EPSG:4326",
        "evaluate grid.asc --sites depots.csv --x e --y n --id depot --decimal comma",
        "evaluate grid.asc --sites depots.csv --sites-x e --sites-y n --sites-id depot",
        "select --graph links.csv -n 1 --from from --to to --distance length",
        "select homes.csv --network streets.csv -n 1 --join-crossings --largest-part",
        "network streets.csv --supplies 8 --weight pop --join-crossings --largest-part",
    ] {
        desk.quiet(command);
    }
}

#[test]
fn sites_have_columns_of_their_own() {
    let desk = desk(&[
        ("calls.csv", "call,b,a\n1,0,1000\n2,0,2000\n3,0,4000\n"),
        ("devices.csv", "aed,up,across\nfar,0,9000\nnear,0,2000\n"),
        ("swapped.csv", "lon,lat\n50,120\n"),
    ]);
    let command = "select calls.csv --x a --y b --id call --candidates devices.csv -n 1";
    desk.refuses(command, &["devices.csv", "--sites-x and --sites-y"]);
    desk.refuses(&format!("{command} --sites-x typo --sites-y up"), &["\"typo\" for --sites-x"]);
    let report = desk.quiet(&format!("{command} --sites-x across --sites-y up --sites-id aed"));
    assert_eq!((&report["sites"][0]["id"], number(&report["objective"])), (&"near".into(), 3000.0));
    desk.refuses("evaluate layer.geojson --sites swapped.csv", &["swapped", "--sites-x"]);
}

#[test]
fn select_names_the_columns_that_it_does_not_read() {
    for (name, value) in [("capacity", "70"), ("fixed_cost", "9000"), ("existing", "true")] {
        let table = format!("id,x,y,{name}\nP,1100,1000,{value}\nQ,5000,1000,{value}\n");
        let desk = desk(&[("sites.csv", &table)]);
        for source in ["homes.csv --candidates", "--matrix wide.csv --candidates", ""] {
            desk.warns(
                &format!("select {source} sites.csv -n 1"),
                &[&format!("{name:?} was not read")],
            );
        }
    }
    let desk = desk(&[("old.csv", "x,y,capacity\n1100,1000,70\n")]);
    desk.warns("select homes.csv --existing old.csv -n 1", &["\"capacity\" was not read"]);
}

#[test]
fn a_column_called_travel_hides_no_other() {
    let desk = desk(&[
        ("plan.csv", "site,x,y,demand,travel,price,beds\n1,1100,1000,190,5,0,70\n"),
        ("ways.csv", "from,to,length,travel,oneway\na,b,1,2,yes\n"),
    ]);
    desk.warns("evaluate homes.csv --sites plan.csv", &["the column \"beds\" was not read"]);
    desk.warns("select --graph ways.csv -n 1", &["\"oneway\" was not read"]);
}

#[test]
fn an_existing_site_that_is_marked_otherwise_is_named() {
    let desk = desk(&[("old.csv", "x,y,existing\n1100,1000,yes\n5000,1000,no\n")]);
    for command in ["select", "solve"] {
        let command = format!("{command} homes.csv --existing old.csv -n 1");
        desk.warns(&command, &["all its sites were taken as existing"]);
    }
}

#[test]
fn a_first_row_of_totals_and_a_bad_angle_are_refused_by_name() {
    let desk = desk(&[
        ("total.csv", "name,x,y,pop\nTotal,500,500,7\na,0,0,3\nb,1000,1000,4\n"),
        ("angle.csv", "lon,lat\n3°15′E,40°15′N\n3°20′E,40°75′N\n"),
    ]);
    desk.refuses("solve total.csv -n 1", &["row 2", "total of the rows below"]);
    desk.refuses("solve angle.csv -n 1", &["row 3", "is no angle"]);
}

#[test]
fn directions_and_times_of_streets_and_links_are_named() {
    for (name, value, is_named) in [
        ("oneway", "yes", true),
        ("ONE_WAY", "FT", true),
        ("maxspeed", "30 mph", true),
        ("travelTime", "2.5", true),
        ("oneway", "no", false),
        ("oneway", "B", false),
        ("lanes", "2", false),
    ] {
        let lines = format!("WKT;pop;{name}\nLINESTRING (1000 1000,5000 1000);8;{value}\n");
        let links = format!("from,to,length,{name}\na,b,1,{value}\n");
        let desk = desk(&[("lines.csv", &lines), ("graph.csv", &links)]);
        for command in [
            "select homes.csv --network lines.csv -n 1",
            "select --graph graph.csv --distance length -n 1",
            "network lines.csv --supplies 8",
        ] {
            if is_named {
                desk.warns(command, &[&format!("{name:?} was not read")]);
            } else {
                desk.quiet(command);
            }
        }
    }
}

#[test]
fn a_graphs_named_columns_hold_in_any_order() {
    let desk = desk(&[("g.csv", "km,a,b\n5,1,2\n7,2,3\n")]);
    assert_eq!(number(&desk.quiet("select --graph g.csv --distance km -n 1")["objective"]), 12.0);
}

#[test]
fn what_select_cannot_do_is_refused_with_what_to_do_instead() {
    let desk = desk(&[
        ("bare.csv", "5,20,9\n7,25,8\n30,4,11\n6,6,6\n"),
        ("holes.csv", "from,to,distance\na,b,1\na,c,10\nb,a,1\nb,c,9\nc,a,10\nc,b,9\n"),
        ("minus.csv", "id,A,B\np,1,-1\n"),
        ("placed.csv", "id,lon,lat\nP,4.1,50.1\n"),
        ("open.csv", "id\nq\n"),
    ]);
    desk.refuses("select --matrix bare.csv -n 1", &["needs a header", "--from 1"]);
    desk.refuses("select --matrix holes.csv -n 1", &["only its diagonal"]);
    desk.refuses("select --matrix minus.csv -n 1", &["row 2", "mark for no route"]);
    desk.refuses("select homes.csv --matrix wide.csv -n 1", &["not in the file of points"]);
    desk.refuses("select homes.csv --network streets.csv -n 1 --distance minutes", &["no column"]);
    desk.refuses(
        "select --matrix wide.csv --existing open.csv -n 1",
        &["\"Q\" differs only in case"],
    );
    let placed = desk.quiet("select --matrix wide.csv --candidates placed.csv -n 1");
    assert!((placed["sites"][0]["y"].as_f64().unwrap() - 50.1).abs() < 1e-9);
}

#[test]
fn points_keep_their_numbers_when_others_are_left_out() {
    let desk = desk(&[("gaps.csv", "x,y,pop\n1000,0,\n,0,1\n3000,0,4\n")]);
    let report = desk.warns("select gaps.csv -n 1 --skip-missing", &["no position", "no demand"]);
    assert_eq!(report["sites"][0]["id"], "3");
}

#[test]
fn results_read_back_as_sites_without_a_warning() {
    let desk = desk(&[("old.csv", "name,x,y\nOld,5000,1000\n")]);
    for format in ["csv", "geojson", "json"] {
        let plan = format!("plan.{format}");
        desk.json(&format!("solve homes.csv -n 2 --existing old.csv --capacity 100 --out {plan}"));
        desk.quiet(&format!("evaluate homes.csv --sites {plan}"));
        let choice = format!("choice.{format}");
        desk.json(&format!("select homes.csv -n 1 --existing old.csv --out {choice}"));
        desk.quiet(&format!("evaluate homes.csv --sites {choice}"));
        desk.quiet(&format!("select homes.csv -n 1 --existing {choice}"));
    }
}
