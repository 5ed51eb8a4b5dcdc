//! Units, names, long tables, the help and completions.

use approx::assert_relative_eq;

use crate::common::{Desk, number};
use crate::printed;

/// One site stands at the heavy town, and serves a light one 10 miles off.
const TOWNS: &str = "id,name,x,y,people\n1,Ayr,500000,4000000,3000000\n2,北京,516093.44,4000000,1000000\n\
                     3,,900000,4000000,2000000\n4,Oban,903000,4004000,0.001\n";
const SOLVE: &str = "solve towns.csv --crs EPSG:32631 -n 2";

fn desk() -> Desk {
    let plots = "id,name,x,y\n7,Mill,515000,4000000\n8,Quay,901000,4000000\n";
    Desk::with(&[("towns.csv", TOWNS), ("plots.csv", plots)])
}

#[test]
fn the_report_is_in_kilometres_or_miles_and_the_json_is_not() {
    let desk = desk();
    assert!(printed(&desk, SOLVE).contains("16.09 million person-km, or 2.682 km per person"));
    let in_miles = printed(&desk, &format!("{SOLVE} --units mi --radius 10mi"));
    assert!(
        in_miles.contains("10 million person-mi") && in_miles.contains("10 mi of a site"),
        "{in_miles}"
    );
    assert_eq!(
        desk.quiet(SOLVE),
        desk.warns(&format!("{SOLVE} --units mi"), &["--units has no effect"])
    );
    // A radius with a unit says what data of no known unit is in.
    assert!(
        printed(&desk, "select towns.csv -n 2 --radius 20km").contains("16.09 million person-km")
    );
    assert!(
        printed(&desk, "select towns.csv -n 2 --radius 20km --metric squared")
            .contains("mean 2.682 km,")
    );
}

#[test]
fn each_site_has_its_share_its_plain_mean_distance_and_the_nearest_name() {
    let desk = desk();
    for (words, mean, near) in [
        (SOLVE.to_owned(), 16093.44 / 4.0, "Ayr"),
        // At the centroid, a quarter of the way along.
        (format!("{SOLVE} --metric squared"), 16093.44 * 3.0 / 8.0, "Ayr"),
        (
            "select towns.csv --crs EPSG:32631 -n 2 --candidates plots.csv".to_owned(),
            (45000.0 + 1093.44) / 4.0,
            "北京",
        ),
    ] {
        let plan = desk.json(&words);
        let mut sites = plan["sites"].as_array().unwrap().clone();
        sites.sort_by(|a, b| number(&a["x"]).total_cmp(&number(&b["x"])));
        assert_relative_eq!(number(&sites[0]["share"]), 4.0 / 6.0, max_relative = 1e-6);
        assert_relative_eq!(number(&sites[0]["mean_distance"]), mean, max_relative = 1e-6);
        // The eastern site's own point has no name.
        assert_eq!([&sites[0]["near"], &sites[1]["near"]], [near, "Oban"], "{words}");
    }
    let given = desk.json("evaluate towns.csv --crs EPSG:32631 --sites plots.csv");
    assert_eq!([&given["sites"][1]["name"], &given["sites"][1]["label"]], ["8", "Quay"]);
}

#[test]
fn demand_that_is_turned_away_is_drawn_so_and_gives_the_site_its_price() {
    let desk = Desk::with(&[
        ("homes.csv", "x,y,people\n1000,0,5\n1010,0,5\n1400,30,5\n"),
        ("site.csv", "x,y,capacity\n1000,0,7\n"),
    ]);
    let plan = desk.json("evaluate homes.csv --sites site.csv --unmet-cost 1000 --out a.svg");
    // One more place would serve someone who is 10 away.
    assert_relative_eq!(number(&plan["sites"][0]["price"]), 990.0, max_relative = 1e-9);
    assert!(desk.read("a.svg").contains("Demand that no site serves"));
}

#[test]
fn a_pipe_gets_every_row() {
    let text = printed(&desk(), "solve --example customers -n 40 --effort quick");
    assert!(text.lines().last().unwrap().starts_with("  40  "), "{text}");
}

#[test]
fn a_flag_for_people_that_has_no_effect_says_so() {
    let desk = desk();
    desk.warns(&format!("{SOLVE} --title Depots"), &["--title has no effect", "--out plan.html"]);
    desk.warns("solve towns.csv -n 2 --units mi", &["--units has no effect", "--crs"]);
    desk.warns(
        "line --density 1 --span 0,1 -n 2 --no-basemap --out a.svg",
        &["no coordinates for a map"],
    );
    desk.refuses(&format!("{SOLVE} --assignments a.html"), &["only --out writes a page"]);
    desk.refuses(&format!("{SOLVE} --background plots.csv --out plots.csv"), &["an input"]);
}

#[test]
fn the_short_help_is_short_and_the_long_one_has_every_flag() {
    let desk = desk();
    for command in ["", "solve", "select"] {
        let [short, long] =
            ["-h", "--help"].map(|flag| printed(&desk, &format!("{command} {flag}")));
        assert!(short.lines().count() < 24 && short.lines().nth(2) == Some("Examples:"), "{short}");
        assert!(
            long.starts_with("Examples:") && (command.is_empty() || long.contains("--sites-id")),
            "{long}"
        );
    }
}

#[test]
fn completions_know_the_flags_and_their_words() {
    for shell in ["bash", "zsh", "fish"] {
        let script = printed(&desk(), &format!("completions {shell}"));
        assert!(
            ["evaluate", "skip-missing", "thorough"].iter().all(|word| script.contains(word)),
            "{shell}"
        );
    }
    desk().refuses("completions cmd", &["powershell"]);
}

#[test]
fn an_estimate_gives_the_demand_that_its_districts_leave_out() {
    let half = r#"{"type":"Polygon","coordinates":[[[0,0],[500,0],[500,1000],[0,1000],[0,0]]]}"#;
    let desk = Desk::with(&[("half.geojson", half)]);
    let estimate = "estimate --density 1 --region 0,0,1000,1000 -n 20 --districts half.geojson";
    let report = printed(&desk, estimate);
    assert!(report.contains("500,000, or 50%, in no district"), "{report}");
}

#[test]
fn a_selections_objective_says_what_it_counts() {
    let select = "select towns.csv --crs EPSG:32631 --candidates plots.csv";
    let cover = printed(&desk(), &format!("{select} -n 1 --objective cover --radius 20km"));
    assert!(cover.contains("Objective 4,000,000 covered"), "{cover}");
    let cost = printed(&desk(), &format!("{select} --fixed-cost 1e6"));
    assert!(cost.contains("with travel counted in person-m,"), "{cost}");
}
