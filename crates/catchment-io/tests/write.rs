//! What is written, as SQLite and calamine read it.

use std::path::PathBuf;

use calamine::{Data, Reader as _, Xlsx};
use catchment_algorithms::{Lbfgs, Problem, Solver};
use catchment_demand::WeightedPoint;
use catchment_geometry::point;
use catchment_io::{Crs, Output, PlanReport, Reader, Report};
use catchment_model::{
    Demand, DemandBuilder, Example, Place, Request, SelectRequest, SelectionOutcome, SolveRequest,
};
use catchment_report::SelectionAssignments;
use rusqlite::Connection;
use rusqlite::types::FromSql;
use tempfile::TempDir;

fn written(folder: &TempDir, name: &str, report: &dyn Report) -> PathBuf {
    let path = folder.path().join(name);
    Output::new(&path).unwrap().write(report).unwrap();
    path
}

/// Every place is chosen.
fn choice(ids: &[&str]) -> SelectionOutcome {
    let places = ids.iter().zip(1..).map(|(id, k)| {
        Place::new(*id, point(1000.0 * f64::from(k), 0.1 + 0.2)).with_demand(f64::from(k))
    });
    let list = DemandBuilder::new(Crs::plane()).shortlist(places).unwrap();
    SelectRequest::new(list, ids.len()).run().unwrap()
}

fn towns(crs: &str, [x, y]: [f64; 2], step: f64) -> Demand {
    let towns = (0..12)
        .map(|k| WeightedPoint::new(x + step * f64::from(k * k % 7), y + step * f64::from(k), 5.0));
    DemandBuilder::new(Crs::parse(crs).unwrap()).points(towns).unwrap()
}

fn column<T: FromSql>(db: &Connection, query: &str) -> Vec<T> {
    let mut query = db.prepare(query).unwrap();
    query.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
}

#[test]
fn a_csv_has_a_byte_order_mark_only_beyond_ascii() {
    let folder = TempDir::new().unwrap();
    let bytes = |ids| std::fs::read(written(&folder, "a.csv", &choice(ids))).unwrap();
    assert!(bytes(&["Gent"]).starts_with(b"id,"));
    assert!(bytes(&["Gent", "Liège"]).starts_with(b"\xef\xbb\xbfid,"));
}

#[test]
fn a_workbook_has_numbers_as_numbers_and_ids_as_text() {
    let (folder, ids) = (TempDir::new().unwrap(), ["007", "=1+1", "1e5", "<Łódź & Liège>"]);
    let path = written(&folder, "a.xlsx", &SelectionAssignments::new(&choice(&ids)));
    let mut book: Xlsx<_> = calamine::open_workbook(path).unwrap();
    let [name] = &book.sheet_names()[..] else { panic!("there must be one sheet") };
    assert!(book.worksheet_formula(name).unwrap().is_empty());
    let sheet = book.worksheet_range(name).unwrap();
    assert_eq!(sheet.headers().unwrap(), ["id", "x", "y", "demand", "site", "distance"]);
    assert_eq!(sheet.height(), 1 + ids.len());
    for ((row, id), k) in sheet.rows().skip(1).zip(ids).zip([1.0, 2.0, 3.0, 4.0]) {
        let (id, [x, y, demand, distance]) =
            (Data::String(id.to_owned()), [1000.0 * k, 0.1 + 0.2, k, 0.0].map(Data::Float));
        assert_eq!(row, [id.clone(), x, y, demand, id, distance]);
    }
}

#[test]
fn what_a_sheet_cannot_hold_leaves_the_old_file() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("a.xlsx");
    std::fs::write(&path, "old").unwrap();
    let error = Output::new(&path).unwrap().write(&choice(&[&"a".repeat(40_000)])).unwrap_err();
    assert!(error.to_string().contains("row 2, column id"), "{error}");
    assert_eq!(std::fs::read_to_string(path).unwrap(), "old");
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn a_geopackage_has_a_typed_layer_for_each_kind() {
    let folder = TempDir::new().unwrap();
    let plan = SolveRequest::new(towns("EPSG:31370", [15e4, 17e4], 900.0), 3).run().unwrap();
    let db = Connection::open(written(&folder, "a.gpkg", &plan)).unwrap();
    let texts = |query: &str| column::<String>(&db, query);
    assert_eq!(column::<u32>(&db, "PRAGMA application_id"), [u32::from_be_bytes(*b"GPKG")]);
    assert_eq!(texts("PRAGMA integrity_check"), ["ok"]);
    assert!(texts("PRAGMA foreign_key_check").is_empty());
    assert_eq!(
        texts("SELECT table_name || ' ' || geometry_type_name FROM gpkg_geometry_columns"),
        ["sites POINT", "areas MULTIPOLYGON"]
    );
    assert_eq!(
        texts("SELECT name || ' ' || type FROM pragma_table_info('sites')"),
        [
            "fid INTEGER",
            "geom POINT",
            "kind TEXT",
            "site INTEGER",
            "demand REAL",
            "travel REAL",
            "share REAL",
            "mean_distance REAL"
        ]
    );
    let travel: Vec<_> = plan.sites.iter().map(|site| site.travel).collect();
    assert_eq!(column::<f64>(&db, "SELECT travel FROM areas"), travel);
    let systems =
        "SELECT organization || ':' || organization_coordsys_id FROM gpkg_spatial_ref_sys";
    assert_eq!(texts(systems), ["NONE:-1", "NONE:0", "EPSG:4326", "EPSG:31370"]);
}

#[test]
fn service_areas_read_back_and_fill_the_region() {
    let (folder, demand) = (TempDir::new().unwrap(), Example::Slope.demand());
    let path = written(&folder, "a.gpkg", &SolveRequest::new(demand.clone(), 5).run().unwrap());
    let areas = Reader::new().with_crs(Crs::plane()).with_layer("areas").demand(path).unwrap();
    let (read, given) = (areas.field(), demand.field());
    approx::assert_relative_eq!(read.total(), given.total(), max_relative = 1e-9);
    approx::assert_relative_eq!(read.region().area(), given.region().area(), max_relative = 1e-6);
}

#[test]
fn a_solvers_own_result_has_these_forms_too() {
    let (folder, demand) = (TempDir::new().unwrap(), towns("EPSG:4326", [4.0, 50.0], 0.1));
    let problem = Problem::new(demand.field(), 2);
    let solution = Lbfgs::new().solve(&problem).unwrap();
    let report = PlanReport::new(&demand, &problem, &solution);
    for name in ["a.gpkg", "a.xlsx"] {
        let path = written(&folder, name, &report);
        let sites = Reader::new().with_layer("sites").sites(path, demand.frame()).unwrap();
        assert_eq!(sites.len(), 2);
    }
}

#[test]
fn a_geopackage_that_is_open_elsewhere_is_not_replaced() {
    let folder = TempDir::new().unwrap();
    let path = written(&folder, "a.gpkg", &choice(&["a"]));
    let db = Connection::open(&path).unwrap();
    db.execute_batch("PRAGMA journal_mode = WAL; DELETE FROM sites").unwrap();
    assert!(Output::new(&path).unwrap_err().to_string().contains("open in another program"));
    drop(db);
    assert!(Output::new(&path).is_ok());
}
