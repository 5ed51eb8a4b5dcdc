//! Datums, the choice of projection, and regions that cut pixels.

mod common;

use approx::assert_relative_eq;
use common::{Desk, number};
use geo::{Distance, Geodesic, Point};
use serde_json::{Value, json};

/// Two places in Tokyo on WGS 84, and PROJ's coordinates for them in Mollweide's projection.
const TOKYO: [[f64; 2]; 2] = [[139.7, 35.6], [139.8, 35.8]];
const TOKYO_MOLLWEIDE: [[f64; 2]; 2] =
    [[12_314_596.45, 4_291_901.35], [12_304_143.75, 4_314_751.46]];

/// GeoJSON of these geometries, each with a demand of 1.
fn layer(crs: &str, geometries: impl IntoIterator<Item = Value>) -> String {
    let feature = |shape| json!({"type": "Feature", "properties": {"pop": 1}, "geometry": shape});
    let features: Vec<_> = geometries.into_iter().map(feature).collect();
    let crs = json!({"type": "name", "properties": {"name": crs}});
    json!({"type": "FeatureCollection", "crs": crs, "features": features}).to_string()
}

fn points(crs: &str, places: &[[f64; 2]]) -> String {
    layer(crs, places.iter().map(|place| json!({"type": "Point", "coordinates": place})))
}

fn square(crs: &str, [x, y]: [f64; 2], side: f64) -> String {
    let ring = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0]]
        .map(|[east, north]| [x + 0.5 * side * east, y + 0.5 * side * north]);
    layer(crs, [json!({"type": "Polygon", "coordinates": [ring]})])
}

/// An ASCII grid of ones, with so many pixels each way round its centre.
fn grid([x, y]: [f64; 2], pixels: usize, side: f64) -> String {
    let half = 0.5 * pixels as f64 * side;
    let (west, south) = (x - half, y - half);
    let rows = format!("{}\n", "1 ".repeat(pixels)).repeat(pixels);
    format!(
        "ncols {pixels}\nnrows {pixels}\nxllcorner {west}\nyllcorner {south}\ncellsize {side}\n{rows}"
    )
}

fn geodesic([a, b]: [[f64; 2]; 2]) -> f64 {
    Geodesic.distance(Point::from(a), Point::from(b))
}

fn first_site(result: &Value) -> [f64; 2] {
    ["x", "y"].map(|axis| number(&result["sites"][0][axis]))
}

#[test]
fn what_solve_writes_evaluate_reads_to_the_same_places_in_any_system() {
    let own_datum = r#"GEOGCS["Own",DATUM["Own",SPHEROID["Bessel",6377397.155,299.1528128]],
        PRIMEM["Rome",12.4523333],UNIT["degree",0.0174532925199433]]"#;
    for (crs, [x, y], step) in [
        ("EPSG:4301", [139.7, 35.6], 0.05),
        ("EPSG:4230", [-7.0, 40.0], 1.0),
        ("EPSG:4807", [0.5, 54.0], 0.05),
        (own_datum, [-3.0, 45.0], 0.05),
        ("+proj=longlat +ellps=bessel +pm=jakarta +towgs84=-377,681,-50", [0.1, -6.0], 0.05),
        ("EPSG:27572", [600_000.0, 2_400_000.0], 5000.0),
        ("+proj=tmerc +lon_0=28 +pm=ferro +ellps=bessel +units=ft", [0.0, 17_000_000.0], 5000.0),
        ("ESRI:54009", TOKYO_MOLLWEIDE[0], 5000.0),
        ("EPSG:8441", [400_000.0, 800_000.0], 5000.0),
    ] {
        let homes = points(crs, &[[x, y], [x + step, y], [x, y + 2.0 * step]]);
        let desk = Desk::with(&[("homes.geojson", &homes)]);
        for plan in ["plan.csv", "plan.geojson", "plan.json"] {
            desk.quiet(&format!("solve homes.geojson -n 3 --effort quick --out {plan}"));
            let again = desk.quiet(&format!("evaluate homes.geojson --sites {plan}"));
            assert!(number(&again["mean_distance"]) < 1e-5, "{crs}, {plan}: {again}");
        }
    }
}

#[test]
fn longitudes_are_on_the_datum_of_demand_in_degrees_and_else_on_wgs_84() {
    // PROJ's coordinates for the site, on the Tokyo datum and in Korea's central belt.
    let desk = Desk::with(&[
        ("tokyo.geojson", &points("EPSG:4301", &[[139.70322518, 35.59675332]])),
        ("tokyo.csv", "lon,lat\n139.7,35.6\n"),
        ("korea.geojson", &points("EPSG:5174", &[[199_930.28, 444_198.85]])),
        ("korea.csv", "lon,lat\n127,37.5\n"),
    ]);
    let distance = |result: Value| number(&result["mean_distance"]);
    let tokyo = "evaluate tokyo.geojson --sites tokyo.csv";
    assert!(distance(desk.warns(tokyo, &["46", "m from WGS 84", "--crs"])) > 400.0);
    assert!(distance(desk.quiet(&format!("{tokyo} --crs EPSG:4326"))) < 0.02);
    assert!(distance(desk.quiet("evaluate korea.geojson --sites korea.csv")) < 0.02);
}

#[test]
fn a_conversion_without_a_known_shift_is_warned_of_for_every_kind_of_file() {
    let unshifted = "+proj=utm +zone=31 +ellps=intl";
    let desk = Desk::with(&[
        (
            "homes.geojson",
            &points(unshifted, &[[500_000.0, 5_540_000.0], [501_000.0, 5_537_000.0]]),
        ),
        ("site.csv", "lon,lat\n3,50\n"),
        ("area.geojson", &square("EPSG:4326", [3.0, 50.0], 1.0)),
        ("same.geojson", &points("+proj=longlat +ellps=intl", &[[3.0, 50.0]])),
        ("tokyo.geojson", &points("EPSG:4301", &[[3.0, 50.0]])),
        ("wgs84.geojson", &points("EPSG:4326", &[[3.0, 50.0]])),
    ]);
    desk.warns("evaluate homes.geojson --sites site.csv", &["site.csv", "no shift"]);
    for flag in ["region", "within", "districts"] {
        let words = format!("solve homes.geojson -n 1 --effort quick --{flag} area.geojson");
        desk.warns(&words, &["no shift"]);
    }
    desk.quiet("evaluate homes.geojson --sites same.geojson");
    desk.warns("evaluate wgs84.geojson --sites tokyo.geojson", &["\"Tokyo\"", "nearest area"]);
}

#[test]
fn mollweide_is_solved_locally_for_points_zones_rasters_and_shortlists() {
    let [home, site] = TOKYO_MOLLWEIDE;
    let desk = Desk::with(&[
        ("point.geojson", &points("ESRI:54009", &[home])),
        ("zone.geojson", &square("ESRI:54009", home, 100.0)),
        ("pixels.asc", &grid(home, 2, 50.0)),
        ("pixels.prj", "ESRI:54009"),
        ("site.geojson", &points("ESRI:54009", &[site])),
    ]);
    let on_map = (site[0] - home[0]).hypot(site[1] - home[1]);
    for demand in ["point.geojson", "zone.geojson", "pixels.asc"] {
        let words = format!("evaluate {demand} --sites site.geojson");
        let local = desk.json(&words);
        assert_relative_eq!(number(&local["mean_distance"]), geodesic(TOKYO), max_relative = 1e-4);
        assert_relative_eq!(first_site(&local)[..], site[..], epsilon = 1e-5);
        let own = desk.warns(&format!("{words} --projection own"), &["off by up to", "local"]);
        assert_relative_eq!(number(&own["mean_distance"]), on_map, max_relative = 1e-4);
    }
    let chosen = desk.quiet("select point.geojson --candidates site.geojson -n 1");
    assert_relative_eq!(number(&chosen["objective"]), geodesic(TOKYO), max_relative = 1e-4);
    assert_relative_eq!(first_site(&chosen)[..], site[..], epsilon = 1e-5);
}

#[test]
fn a_density_is_per_square_kilometre_of_the_globe_in_a_local_plane() {
    // At 60° north, the scale of Mercator's projection on WGS 84 is 2·√(1 − 0.75·e²).
    let (at_sixty, scale) = ([0.0, 8_362_698.55], 2.0 * (1.0 - 0.75 * 0.006_694_38_f64).sqrt());
    let desk = Desk::with(&[
        ("pixels.asc", &grid(at_sixty, 2, 1000.0)),
        ("pixels.prj", "EPSG:3395"),
        ("zone.geojson", &square("EPSG:3395", at_sixty, 2000.0)),
    ]);
    for demand in ["pixels.asc", "zone.geojson"] {
        let result =
            desk.quiet(&format!("estimate {demand} -n 20 --values density --metric squared"));
        let total = number(&result["total_demand"]);
        assert_relative_eq!(total, 4.0 / (scale * scale), max_relative = 1e-5);
    }
}

#[test]
fn a_raster_whose_corner_is_off_mollweides_globe_is_solved_locally() {
    // The edge of the map is at x = 15,518,000 here, east of New Zealand.
    let centre = [15_508_000.0, -4_600_000.0];
    let desk = Desk::with(&[("edge.asc", &grid(centre, 4, 10_000.0)), ("edge.prj", "ESRI:54009")]);
    let result = desk.quiet("solve edge.asc -n 1 --metric squared --effort quick --out a.geojson");
    assert_relative_eq!(number(&result["total_demand"]), 16.0, max_relative = 1e-9);
    assert_relative_eq!(first_site(&result)[..], centre[..], epsilon = 200.0);
}

#[test]
fn the_projection_is_the_one_asked_for_or_a_warning_says_why_not() {
    let desk = Desk::with(&[
        ("pair.csv", "x,y\n499000,0\n501000,0\n"),
        ("degrees.csv", "lon,lat\n4,50\n5,50\n"),
        ("world.csv", "x,y\n-12e6,4e6\n0,-3e6\n12e6,4e6\n"),
    ]);
    let pair = |flags: &str| format!("select pair.csv -n 1 {flags}");
    let length = |flags: &str| number(&desk.quiet(&pair(flags))["objective"]);
    // On its central meridian, UTM's scale is 0.9996.
    assert_relative_eq!(length("--crs EPSG:32631"), 2000.0);
    assert_relative_eq!(length("--crs EPSG:32631 --projection local"), 2000.8003, epsilon = 1e-3);
    assert_relative_eq!(length("--crs EPSG:3857 --projection own"), 2000.0);
    desk.warns(&pair("--crs plane --projection local"), &["--projection local changes nothing"]);
    desk.warns("select degrees.csv -n 1 --projection own", &["--projection own changes nothing"]);
    desk.warns("select world.csv -n 1 --crs ESRI:54009", &["no local one", "--region"]);
    desk.refuses("select world.csv -n 1 --crs ESRI:54009 --projection local", &["too large"]);
}

#[test]
fn demand_that_a_region_cuts_from_pixels_is_warned_of() {
    for (crs, [x, y], side) in
        [("EPSG:32631", [500_000.0, 5_000_000.0], 100.0), ("EPSG:4326", [4.0, 50.0], 1.0 / 120.0)]
    {
        // Taller than the bands in which the cut is measured.
        let desk = Desk::with(&[("land.asc", &grid([x, y], 300, side))]);
        let within = |across: f64, up: f64| {
            let (east, north) = (across * side, up * side);
            let region = format!("{},{},{},{}", x - east, y - north, x + east, y + north);
            format!("estimate land.asc -n 20 --metric squared --crs {crs} --region {region}")
        };
        // Of 10 by 280 pixels, the outer half of the first and last column is left out.
        let cut = desk.warns(&within(4.5, 140.0), &["--region cuts", "280.0 (10.0%)"]);
        assert_relative_eq!(number(&cut["total_demand"]), 2520.0, max_relative = 1e-6);
        for (across, up) in [(5.0, 5.0), (5.001, 4.999), (140.0, 139.5)] {
            desk.quiet(&within(across, up));
        }
    }
}
