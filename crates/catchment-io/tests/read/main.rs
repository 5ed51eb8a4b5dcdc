//! Files as people save them. `../data/make.py` wrote the binary ones.

mod archives;
mod columns;
mod coordinates;
mod fuzz;
mod layers;
mod rasters;
mod tables;
mod wording;

use std::path::{Path, PathBuf};

use catchment_geometry::{Metric, Point};
use catchment_io::{Demand, Reader};

fn data(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(name)
}

/// A folder for files that a test writes.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Folder(tempfile::tempdir().unwrap())
    }

    fn file(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        std::fs::write(&path, bytes).unwrap();
        path
    }
}

/// The total demand, and its centre in the file's coordinates.
fn summary(demand: &Demand) -> (f64, Point) {
    let middle = demand.field().bounds().center();
    let sum = demand.field().serve(&[middle], Metric::Squared).unwrap()[0];
    (sum.demand, demand.frame().from_plane(middle - sum.gradient / (2.0 * sum.demand)).unwrap())
}

/// Checks a file's total and centre, and returns its warnings.
#[track_caller]
fn assert_reads(
    mut reader: Reader,
    path: &Path,
    (total, centre): (f64, Point),
    tolerance: f64,
) -> String {
    let found = summary(&reader.demand(path).unwrap_or_else(|error| panic!("{error}")));
    let close = (found.0 / total - 1.0).abs() < 1e-9
        && Metric::Euclidean.distance(found.1, centre) <= tolerance;
    assert!(close, "{}: {found:?}, not {total} at {centre:?}", path.display());
    reader.inputs().iter().flat_map(|input| input.warnings.clone()).collect()
}

#[track_caller]
fn assert_refused(mut reader: Reader, path: &Path, expected: &[&str]) {
    let message = reader.demand(path).map(|demand| summary(&demand)).unwrap_err().to_string();
    assert!(expected.iter().all(|part| message.contains(part)), "{message}");
}
