use catchment_geometry::{Metric, Point, point};
use catchment_io::{Crs, Reader};
use geo::{Distance, Geodesic};

use crate::{Folder, assert_reads, assert_refused, data, summary};

/// Web Mercator's own formula.
fn mercator([lon, lat]: [f64; 2]) -> [f64; 2] {
    [lon.to_radians(), lat.to_radians().tan().asinh()].map(|angle| 6_378_137.0 * angle)
}

#[test]
fn distances_are_geodesic_in_london_and_across_the_180th_meridian() {
    let folder = Folder::new();
    for places in [[[-0.14, 51.51], [-0.13, 51.52]], [[179.5, -17.0], [-179.6, -16.2]]] {
        let [a, b] = places.map(geo::Point::from);
        for (header, crs, places) in [
            ("Longitude,Latitude", "EPSG:4326", places),
            ("lng,lat", "EPSG:27700", places),
            ("x,y", "EPSG:3857", places.map(mercator)),
        ] {
            let text = format!(
                "{header}\n{},{}\n{},{}\n",
                places[0][0], places[0][1], places[1][0], places[1][1]
            );
            let demand = Reader::new()
                .with_crs(crs.parse().unwrap())
                .demand(folder.file("two.csv", text))
                .unwrap();
            let first = demand.frame().to_plane(places[0].into()).unwrap();
            let travel = demand.field().serve(&[first], Metric::Euclidean).unwrap()[0].travel;
            assert!((travel / Geodesic.distance(a, b) - 1.0).abs() < 1e-4, "{header}");
        }
    }
    let (total, centre) = summary(
        &Reader::new()
            .with_region("179.5,0,-179.5,1".parse().unwrap())
            .demand(data("degrees.tif"))
            .unwrap(),
    );
    assert!(
        (total - 100.0).abs() < 1e-6 && (centre.x.abs() - 180.0).abs() < 1e-4,
        "{total} {centre:?}"
    );
}

#[test]
fn files_in_different_systems_meet() {
    let (folder, mut reader) = (Folder::new(), Reader::new());
    // On its central meridian, UTM's northing is 0.9996 of the arc, which to 50° is 5,540,847.04 m.
    for (raster, northing) in [("f64-lzw.tif", 5_538_630.70), ("own-projection.tif", 5_539_630.70)]
    {
        let demand = reader.demand(data(raster)).unwrap();
        let site =
            reader.sites(folder.file("site.csv", "lat,lon\n50,3\n"), demand.frame()).unwrap()[0]
                .position;
        assert!(Metric::Euclidean.distance(site, point(500_000.0, northing)) < 0.02, "{site:?}");
    }
    let clipped = Reader::new()
        .with_region(catchment_io::Area::File(data("zones-mercator.shp")))
        .demand(data("zones.geojson"))
        .unwrap();
    assert!((clipped.field().total() - 1000.0).abs() < 0.01);
}

#[test]
fn doubtful_coordinates_are_not_guessed_at() {
    let folder = Folder::new();
    let bare = folder.file("bare.csv", "x,y\n4,50\n5,50\n");
    assert_refused(Reader::new(), &bare, &["degrees", "--crs"]);
    assert_reads(Reader::new().with_crs(Crs::plane()), &bare, (2.0, point(4.5, 50.0)), 1e-12);
    assert_refused(
        Reader::new(),
        &folder.file("swapped.csv", "lon,lat\n35.7,139.7\n35.6,139.8\n"),
        &["row 2", "swapped"],
    );
    assert_refused(
        Reader::new(),
        &folder.file("world.csv", "lon,lat\n0,50\n150,-30\n-70,-20\n"),
        &["too large", "--region"],
    );
    let mut reader = Reader::new();
    let demand = reader.demand(folder.file("wide.csv", "lon,lat\n-10,40\n50,60\n")).unwrap();
    assert!(
        reader.inputs()[0].warnings[0].contains("off by up to 1."),
        "{:?} {demand:?}",
        reader.inputs()
    );
    let demand = reader.demand(folder.file("town.csv", "lon,lat\n4,50\n5,51\n")).unwrap();
    assert!(
        reader
            .sites(folder.file("sites.csv", "x,y\n50.5,4.5\n"), demand.frame())
            .unwrap_err()
            .to_string()
            .contains("swapped")
    );
}

/// A row of `places.tsv`, which holds what PROJ and GDAL make of a definition or a GeoTIFF.
struct Place {
    definition: String,
    on_globe: Point,
    own: Point,
    has_shift: bool,
}

fn places() -> Vec<Place> {
    let table = std::fs::read_to_string(data("coordinates/places.tsv")).unwrap();
    let place = |line: &str| {
        let cells: Vec<_> = line.split('\t').collect();
        let number = |index: usize| cells[index].parse().unwrap();
        Place {
            definition: cells[0].replace("\\n", "\n"),
            on_globe: point(number(1), number(2)),
            own: point(number(3), number(4)),
            has_shift: cells[5] == "known",
        }
    };
    table.lines().map(place).collect()
}

impl Place {
    fn crs(&self) -> Crs {
        if !self.definition.ends_with(".tif") {
            return self.definition.parse().unwrap();
        }
        let demand = Reader::new().demand(data("coordinates").join(&self.definition));
        demand.unwrap().frame().crs().clone()
    }

    /// How many metres from PROJ's answer the conversions to and from `crs` are.
    fn error(&self, crs: &Crs) -> Option<f64> {
        let globe = Crs::wgs84();
        let there = crs.convert(self.own, &globe).ok()?;
        let back = crs.convert(globe.convert(self.on_globe, crs).ok()?, &globe).ok()?;
        let distance = |p: Point| Geodesic.distance(p.into(), self.on_globe.into());
        Some(distance(there).max(distance(back)))
    }
}

#[test]
fn every_encoding_of_a_system_agrees_with_proj_and_warns_only_where_that_guesses() {
    let places = places();
    assert!(places.len() > 450);
    let (mut faults, mut warned) = (Vec::new(), 0);
    for place in &places {
        let crs = place.crs();
        let error = place.error(&crs);
        let warns = crs.conversion_warning(place.own, &Crs::wgs84()).is_some();
        warned += usize::from(warns);
        // Outside the areas of its shifts, PROJ drops them, and the nearest is used here.
        let tolerance = if warns { 1000.0 } else { 0.25 };
        if !error.is_some_and(|error| error < tolerance) || warns && place.has_shift {
            faults.push(format!("{error:?} m, warns {warns}: {}", place.definition));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    // Where PROJ guesses, a null shift from a nearby area may stand in without a warning.
    let guessed = places.iter().filter(|place| !place.has_shift).count();
    assert!(10 * warned >= 9 * guessed, "{warned} of {guessed}");
}

#[test]
fn a_system_that_a_result_names_is_read_back_as_itself() {
    for place in places().iter().filter(|place| !place.definition.starts_with("EPSG")) {
        let crs = place.crs();
        let named: Crs = crs.to_string().parse().unwrap();
        assert_eq!(named, crs);
        // The name has room for one datum shift, where the register may have several.
        assert!(place.error(&named).unwrap() < place.error(&crs).unwrap() + 20.0, "{crs}");
    }
}

#[test]
fn an_unsupported_projection_is_used_as_it_is_but_never_converted() {
    let laborde = r#"PROJCS["Grid",GEOGCS["G",DATUM["D_Tananarive_1925",SPHEROID["I",6378388,297]]],
        PROJECTION["Laborde_Oblique_Mercator"],PARAMETER["Azimuth",18.9],UNIT["Meter",1]]"#;
    let odd_parameter =
        laborde.replace("Laborde_Oblique", "Transverse").replace("Azimuth", "Zone_Width");
    let folder = Folder::new();
    for definition in ["EPSG:8441", laborde, &odd_parameter] {
        let mut reader = Reader::new().with_crs(definition.parse().unwrap());
        let demand = reader.demand(folder.file("homes.csv", "x,y\n400000,800000\n")).unwrap();
        assert_eq!(demand.frame().unit(), Some("m"));
        let sites = reader.sites(folder.file("sites.csv", "lon,lat\n46,-19\n"), demand.frame());
        assert!(sites.unwrap_err().to_string().contains("not supported"), "{definition}");
    }
}

#[test]
fn parameters_go_before_a_code_that_they_contradict() {
    let utm = |meridian: u32| -> Crs {
        let text = format!(
            r#"PROJCS["UTM",GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["W",6378137,298.257223563]]],
            PROJECTION["Transverse_Mercator"],PARAMETER["central_meridian",{meridian}],
            PARAMETER["scale_factor",0.9996],PARAMETER["false_easting",500000],UNIT["metre",1],
            AUTHORITY["EPSG","32631"]]"#
        );
        text.parse().unwrap()
    };
    assert_eq!(utm(3).to_string(), "EPSG:32631");
    let origin = utm(5).convert(point(500_000.0, 0.0), &Crs::wgs84()).unwrap();
    assert!((origin.x - 5.0).abs() < 1e-9, "{origin:?}");
}
