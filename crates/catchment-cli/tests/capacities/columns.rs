//! The ways in which files can hold capacities, costs and loads.

use crate::{assert_column, assert_near, desk, ids};

/// Three points on a line at 0, 1 and 5, which are the candidates too. With weights of 1, the first
/// two cannot share a site whole, so the best is a alone and c with b: 20 + 4.
const WIDE: &str = "id,a,b,c\na,0,1,5\nb,1,0,4\nc,5,4,0\n";
const FLAGS: &str = "--capacity size --fixed-cost fixed --load load --single-source";
const PLACES: [(&str, i32, i32, i32); 3] = [("a", 0, 6, 10), ("b", 1, 5, 11), ("c", 5, 2, 10)];

fn table(heading: &str, row: impl Fn(&str, i32, i32, i32) -> String) -> String {
    let rows = PLACES.map(|(id, x, load, fixed)| row(id, x, load, fixed) + "\n");
    format!("{heading}\n{}", rows.concat())
}

#[test]
fn every_layout_of_the_files_gives_the_same_plan() {
    let pairs = |from: &str, x: i32, load: i32, is_full: bool| {
        let pair = |(to, at, _, fixed): (&str, i32, _, i32)| {
            let rest = if is_full { format!(",{load},8,{fixed}") } else { String::new() };
            format!("{from},{to},{}{rest}", (x - at).abs())
        };
        PLACES.map(pair).join("\n")
    };
    let distances = |x: i32| PLACES.map(|(_, at, ..)| (x - at).abs().to_string()).join(",");
    let desk = desk(&[
        ("wide.csv", WIDE),
        ("long.csv", &table("from,to,distance", |id, x, load, _| pairs(id, x, load, false))),
        (
            "long-all.csv",
            &table("from,to,distance,load,size,fixed", |id, x, load, _| pairs(id, x, load, true)),
        ),
        (
            "wide-load.csv",
            &table("id,load,a,b,c", |id, x, load, _| format!("{id},{load},{}", distances(x))),
        ),
        (
            "wide-all.csv",
            &table("id,size,a,b,c,fixed,load", |id, x, load, fixed| {
                format!("{id},8,{},{fixed},{load}", distances(x))
            }),
        ),
        ("loads.csv", &table("id,load", |id, _, load, _| format!("{id},{load}"))),
        ("plots.csv", &table("id,size,fixed", |id, _, _, fixed| format!("{id},8,{fixed}"))),
        (
            "bare.csv",
            &table("id,load,size,fixed", |id, _, load, fixed| format!("{id},{load},8,{fixed}")),
        ),
        ("at.csv", &table("id,x,y,load", |id, x, load, _| format!("{id},{x},1000,{load}"))),
        (
            "plots-at.csv",
            &table("id,x,y,size,fixed", |id, x, _, fixed| format!("{id},{x},1000,8,{fixed}")),
        ),
        (
            "all.csv",
            &table("id,x,y,load,size,fixed", |id, x, load, fixed| {
                format!("{id},{x},1000,{load},8,{fixed}")
            }),
        ),
    ]);
    for files in [
        "all.csv",
        "at.csv --candidates plots-at.csv",
        "loads.csv --matrix long.csv --candidates plots.csv",
        "loads.csv --matrix wide.csv --candidates plots-at.csv",
        "at.csv --matrix long.csv --candidates plots.csv",
        "bare.csv --matrix wide.csv",
        "all.csv --matrix long.csv",
        "loads.csv --matrix long-all.csv",
        "--matrix long-all.csv",
        "--matrix wide-all.csv",
        "--matrix wide-load.csv --candidates plots.csv",
    ] {
        let report = desk.quiet(&format!("select {files} {FLAGS}"));
        assert_eq!(ids(&report), "ac", "{files}");
        assert_near(&report["objective"], 24.0);
        assert_column(&report["sites"], "load", &[6.0, 7.0]);
        assert_column(&report["sites"], "demand", &[1.0, 2.0]);
    }
}

#[test]
fn a_graph_takes_its_columns_from_the_candidates() {
    let desk = desk(&[
        ("links.csv", "from,to,length\na,b,1\nb,c,4\n"),
        ("plots.csv", "id,size,open\na,1,no\nb,,yes\nc,1,\n"),
    ]);
    let command = "select --graph links.csv --candidates plots.csv --capacity size -n 1";
    let report = desk.quiet(&format!("{command} --required open"));
    assert_eq!((ids(&report), &report["sites"][0]["existing"]), ("bc".to_owned(), &true.into()));
    assert!(report["sites"][0]["capacity"].is_null());
    desk.refuses(&format!("{command} --load size"), &["--load", "layer of points"]);
}

#[test]
fn existing_sites_have_their_own_column_or_get_a_warning() {
    let desk = desk(&[
        ("own.csv", "id,x,y,capacity\nOld,1000,0,30\n"),
        ("bare.csv", "id,x,y\nOld,1000,0\n"),
        ("plots.csv", "id,x,y\nB,1300,0\n"),
        ("ids.csv", "id\nA\n"),
    ]);
    let run =
        |flags: &str, warnings| desk.warns(&format!("select homes.csv -n 1 {flags}"), warnings);
    let report =
        run("--candidates plots.csv --existing own.csv --capacity 170", &["keep their own"]);
    assert_column(&report["sites"], "capacity", &[170.0, 30.0]);
    let report = run(
        "--candidates plots.csv --existing own.csv --capacity capacity",
        &["no limit", "\"B\""],
    );
    assert_column(&report["sites"], "load", &[160.0, 30.0]);
    run("--candidates sites.csv --existing bare.csv --capacity size", &["no limit", "\"Old\""]);
    let flags = "--candidates sites.csv --existing ids.csv --capacity size --fixed-cost fixed";
    let report = desk.quiet(&format!("select homes.csv -n 1 {flags}"));
    assert_column(&report["sites"], "capacity", &[70.0, 130.0]);
    assert_column(&report["sites"], "fixed_cost", &[0.0, 1000.0]);
}

#[test]
fn a_column_that_was_not_asked_for_names_its_flag_and_changes_nothing() {
    for (name, flag) in [
        ("capacity", "--capacity"),
        ("min_load", "--min-load"),
        ("fixed", "--fixed-cost"),
        ("opening cost", "--fixed-cost"),
        ("load", "--load"),
    ] {
        let table = format!("id,x,y,demand,{name}\nP,1000,0,2,70\nQ,1100,0,1,9\n");
        let report = desk(&[("own.csv", &table)]).warns("select own.csv -n 1", &[name, flag]);
        assert!(ids(&report) == "P" && report["sites"][0]["load"].is_null());
    }
}

#[test]
fn a_bad_cell_or_a_missing_column_is_an_error_that_says_where() {
    let desk = desk(&[(
        "bad.csv",
        "id,x,y,minus,word,gap,mark\nA,1100,0,5,5,5,yes\nB,1300,0,-5,many,,perhaps\n",
    )]);
    for (flags, expected) in [
        ("--capacity minus", &["row 3", "negative"][..]),
        ("--min-load word", &["row 3", "\"many\""]),
        ("--fixed-cost gap", &["\"B\"", "fill in"]),
        ("--required mark", &["row 3", "\"perhaps\""]),
        ("--capacity typo", &["\"typo\" for --capacity", "\"minus\""]),
        ("--load typo", &["\"typo\" for --load", "\"demand\""]),
    ] {
        desk.refuses(&format!("select homes.csv --candidates bad.csv -n 1 {flags}"), expected);
    }
    desk.refuses("select bad.csv -n 1 --capacity 9 --load gap", &["row 3", "missing"]);
}
