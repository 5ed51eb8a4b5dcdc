//! What is on the maps, by their pixels and their text.

use std::io::BufReader;

use crate::common::Desk;
use crate::printed;

const WATER: [u8; 3] = [0xc9, 0xe0, 0xf0];
const NO_DATA: [u8; 3] = [0xe3, 0xe3, 0xe0];
const SITE: [u8; 3] = [0x14, 0x40, 0x7a];
const EVEN_DEMAND: [u8; 3] = [251, 232, 184];
const UNMET: [u8; 3] = [0xe9, 0xa9, 0xa0];

/// A command's map.
struct Map {
    svg: String,
    pixels: Vec<u8>,
}

impl Map {
    fn of(desk: &Desk, words: &str) -> Self {
        printed(desk, &format!("{words} --out map.svg --out map.png"));
        let file = BufReader::new(std::fs::File::open(desk.path("map.png")).unwrap());
        let mut reader = png::Decoder::new(file).read_info().unwrap();
        let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
        reader.next_frame(&mut pixels).unwrap();
        Map { svg: desk.read("map.svg"), pixels }
    }

    fn count(&self, colour: [u8; 3]) -> f64 {
        self.pixels.chunks(4).filter(|pixel| pixel[..3] == colour).count() as f64
    }

    fn says(&self, text: &str) -> bool {
        self.svg.contains(&format!(">{text}<"))
    }
}

/// Even demand on 20 by 20 pixels, but for a band of columns in the middle.
fn grid(west: f64, south: f64, pixel: f64, band: &str) -> String {
    let row = format!("{}{}{}\n", "1 ".repeat(8), format!("{band} ").repeat(4), "1 ".repeat(8));
    format!(
        "ncols 20\nnrows 20\nxllcorner {west}\nyllcorner {south}\ncellsize {pixel}\nNODATA_value -1\n"
    ) + &row.repeat(20)
}

#[test]
fn no_data_is_neither_sea_nor_zero_and_no_border_crosses_it() {
    let desk = Desk::with(&[
        ("gap.asc", &grid(1e3, 1e3, 50.0, "-1")),
        ("zero.asc", &grid(1e3, 1e3, 50.0, "0")),
    ]);
    let [gap, zero] = ["gap", "zero"].map(|name| Map::of(&desk, &format!("solve {name}.asc -n 2")));
    assert_eq!(gap.count(WATER) + zero.count(WATER), 0.0);
    // The band is a quarter as large as the demand.
    let band = (gap.count(NO_DATA) - zero.count(NO_DATA)) / gap.count(EVEN_DEMAND);
    assert!((band - 0.25).abs() < 0.01, "{band}");
    // The border between the two sites runs down the band, over a thousand pixels.
    assert!(zero.count(SITE) > gap.count(SITE) + 1000.0);
}

#[test]
fn the_sea_is_blue_only_where_there_is_sea() {
    // Round the Strait of Gibraltar, and in the Sahara.
    let desk = Desk::with(&[
        ("strait.asc", &grid(-6.5, 35.0, 0.1, "0")),
        ("desert.asc", &grid(9.0, 25.0, 0.1, "0")),
    ]);
    let map = |words: &str| Map::of(&desk, &format!("solve {words} --crs EPSG:4326 -n 2"));
    let (strait, desert) = (map("strait.asc"), map("desert.asc"));
    assert!(
        strait.count(WATER) > 50_000.0
            && strait.says("36°N")
            && strait.svg.contains("Natural Earth")
    );
    assert!(desert.count(WATER) == 0.0 && desert.says("10°E"));
    assert_eq!(map("strait.asc --no-basemap").count(WATER), 0.0);
}

#[test]
fn limits_on_land_leave_the_demand_its_colours() {
    let desk = Desk::with(&[("even.asc", &grid(1e3, 1e3, 50.0, "1"))]);
    let colour =
        |words: &str| Map::of(&desk, &format!("solve even.asc -n 2 {words}")).count(EVEN_DEMAND);
    let plain = colour("");
    for limit in [
        "--within 1020,1020,1980,1980",
        "--within 1000,1000,1400,2000",
        "--forbid 1000,1000,1400,2000",
    ] {
        assert!((0.85..0.999).contains(&(colour(limit) / plain)), "{limit}");
    }
}

const SQUARES: &str = r#"{"type":"FeatureCollection","features":[
    {"type":"Feature","properties":{"id":1,"name":"Ouest <&>"},"geometry":{"type":"Polygon","coordinates":[[[4,50],[4.1,50],[4.1,50.1],[4,50.1],[4,50]]]}},
    {"type":"Feature","properties":{"id":2,"name":"Est"},"geometry":{"type":"Polygon","coordinates":[[[4.1,50],[4.2,50],[4.2,50.1],[4.1,50.1],[4.1,50]]]}}]}"#;
const HOMES: &str = "lon,lat,people\n4.02,50.02,3\n4.05,50.05,1\n4.15,50.08,2\n4.18,50.01,1\n";

#[test]
fn a_map_has_its_title_its_districts_names_its_radius_and_its_other_candidates() {
    let plots = "lon,lat\n4.03,50.03\n4.16,50.07\n4.1,50.01\n";
    let desk =
        Desk::with(&[("homes.csv", HOMES), ("squares.geojson", SQUARES), ("plots.csv", plots)]);
    let districts = Map::of(&desk, "solve homes.csv -n 2 --districts squares.geojson");
    assert!(districts.svg.contains("<title>2 sites to minimise travel</title>"));
    assert!(districts.says("Ouest &lt;&amp;&gt;") && districts.says("Est"));
    let cover =
        "select homes.csv --candidates plots.csv -n 1 --objective cover --radius 2mi --units mi";
    let cover = Map::of(&desk, &format!("{cover} --title Clinics --background squares.geojson"));
    for text in [
        "Clinics",
        "Within 2 mi",
        "Demand not covered",
        "Candidate not chosen",
        "Background",
        "Mean, mi",
    ] {
        assert!(cover.says(text), "{text}");
    }
}

#[test]
fn a_background_is_a_layer_near_the_demand() {
    let desk = Desk::with(&[
        ("homes.csv", HOMES),
        ("far.csv", "lon,lat\n140,35\n"),
        ("a.asc", &grid(4.0, 50.0, 0.01, "1")),
    ]);
    desk.warns(
        "solve homes.csv -n 1 --out a.svg --background far.csv",
        &["far.csv: it is far from the demand"],
    );
    desk.refuses("solve homes.csv -n 1 --out b.svg --background a.asc", &["a.asc", "raster"]);
}

#[test]
fn a_far_point_goes_in_an_inset_and_leaves_the_scale_as_it_was() {
    let rows = String::from_iter(
        (0..16).map(|k| format!("{},{},1\n", 1000 * (k % 4 + 1), 1000 * (k / 4 + 1))),
    );
    let near = format!("x,y,people\n{rows}");
    let desk =
        Desk::with(&[("near.csv", &near), ("far.csv", &format!("{near}900000,1000,0.0001\n"))]);
    let [near, far] = ["near", "far"].map(|name| Map::of(&desk, &format!("solve {name}.csv -n 2")));
    assert!(near.says("500 units") && !near.svg.contains("Beyond the main map"));
    assert!(far.says("500 units") && far.says("Beyond the main map: 1 place with demand"));
}

#[test]
fn maps_hold_across_the_180th_meridian_and_round_a_pole() {
    let fiji = "lon,lat\n177.4,-17.6\n178.4,-18.1\n179.4,-16.4\n-179.9,-16.8\n-178.8,-18.2\n";
    let arctic = "lon,lat\n15.6,78.2\n-68.7,76.5\n-156.8,71.3\n128.9,71.6\n";
    let desk = Desk::with(&[("fiji.csv", fiji), ("arctic.csv", arctic)]);
    for (file, least, most) in [("fiji", 0.6, 0.9), ("arctic", 0.55, 0.9)] {
        let map = Map::of(&desk, &format!("solve {file}.csv -n 2"));
        let water = map.count(WATER) / (map.count(WATER) + map.count([0xfa, 0xfa, 0xf7]));
        assert!((least..most).contains(&water), "{file}: {water}");
    }
}

#[test]
fn unmet_demand_by_travel_has_a_shade_of_its_own() {
    let desk = Desk::with(&[
        ("even.asc", &grid(5e5, 5e6, 50.0, "1")),
        ("site.csv", "x,y\n500025,5000025\n"),
    ]);
    let evaluate = "evaluate even.asc --friction even.asc --sites site.csv --crs EPSG:32631";
    let [most, half, none] = [100, 200, 400].map(|capacity| {
        Map::of(&desk, &format!("{evaluate} --unmet-cost 1e6 --capacity {capacity}"))
    });
    // Of the 400 pixels, 300 and 200 are unmet.
    let ratio = most.count(UNMET) / half.count(UNMET);
    assert!((ratio - 1.5).abs() < 0.03, "{ratio}");
    assert!(half.says("Demand that no site serves") && none.count(UNMET) == 0.0);
}

#[test]
fn a_map_that_leans_has_an_arrow_to_the_north() {
    let desk = Desk::with(&[
        ("homes.csv", HOMES),
        ("polar.csv", "x,y\n1000000,1000000\n1100000,1100000\n"),
    ]);
    assert!(!Map::of(&desk, "solve homes.csv -n 1").says("N"));
    // The pole is at the origin, so north is to the left and down.
    let polar = Map::of(&desk, "solve polar.csv -n 1 --crs EPSG:3413 --projection own");
    let angle = polar.svg.split("rotate(").nth(1).and_then(|rest| rest.split(')').next());
    assert!(polar.says("N") && (angle.unwrap().parse::<f64>().unwrap() + 135.0).abs() < 5.0);
}
