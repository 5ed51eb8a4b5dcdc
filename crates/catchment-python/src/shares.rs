//! Who goes where, as columns.

use catchment::geometry::Point;
use catchment::model::outcome::Assignment;
use catchment::model::{Demand, ModelError, PlanOutcome, SelectionOutcome, TravelOutcome};
use catchment_cli::Outcome;
use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use serde::{Deserialize, Serialize};

/// A point of demand, or the part of one that goes to one site or to none.
struct Share {
    row: usize,
    position: Option<Point>,
    site: Option<usize>,
    demand: f64,
    distance: Option<f64>,
    share: Option<f64>,
    covered: Option<bool>,
}

/// One field of every share, with NaN where it is missing. It ends early where the rest are.
#[derive(Clone, Default, Deserialize, Serialize)]
struct Column(Vec<f64>);

impl Column {
    fn set(&mut self, index: usize, value: Option<f64>) {
        if let Some(value) = value {
            self.0.resize(index, f64::NAN);
            self.0.push(value);
        }
    }
}

/// All the shares of an outcome, in any order.
#[derive(Clone, Default, Deserialize, Serialize)]
#[pyclass(frozen, module = "catchment._native")]
pub struct Shares {
    row: Column,
    x: Column,
    y: Column,
    site: Column,
    demand: Column,
    distance: Column,
    share: Column,
    covered: Column,
    /// How many rows the demand has.
    #[pyo3(get)]
    rows: usize,
    /// Whether those are of a table of points. Otherwise they are known only by their ids.
    #[pyo3(get)]
    are_rows_given: bool,
    /// For each row, with an empty one where it is unknown.
    #[pyo3(get)]
    ids: Option<Vec<String>>,
}

impl From<&Assignment> for Share {
    fn from(part: &Assignment) -> Self {
        Share {
            row: part.point,
            position: Some(part.position),
            site: Some(part.site),
            demand: part.demand,
            distance: Some(part.distance),
            share: part.share,
            covered: part.covered,
        }
    }
}

impl Shares {
    pub fn of(outcome: &Outcome) -> Result<Option<Self>, ModelError> {
        Ok(match outcome {
            Outcome::Plan(plan) => Shares::in_plane(plan)?,
            Outcome::Travel(plan) => Shares::by_travel(plan),
            Outcome::Selection(choice) => Some(Shares::among_candidates(choice)),
            Outcome::Estimate(_) | Outcome::Line(_) | Outcome::Network(_) => None,
        })
    }

    fn push(&mut self, share: Share) {
        let index = self.row.0.len();
        self.rows = self.rows.max(share.row + 1);
        self.row.set(index, Some(share.row as f64));
        self.x.set(index, share.position.map(|p| p.x));
        self.y.set(index, share.position.map(|p| p.y));
        self.site.set(index, share.site.map(|site| site as f64));
        self.demand.set(index, Some(share.demand));
        self.distance.set(index, share.distance);
        self.share.set(index, share.share);
        self.covered.set(index, share.covered.map(f64::from));
    }

    fn with_rows_of(self, demand: &Demand) -> Self {
        let rows = self.rows.max(demand.row_count());
        let id = |row| demand.point_id(row).unwrap_or_default().to_owned();
        let ids = demand.point_id(0).map(|_| (0..rows).map(id).collect());
        Shares { rows, are_rows_given: true, ids, ..self }
    }

    fn in_plane(plan: &PlanOutcome) -> Result<Option<Self>, ModelError> {
        let mut shares = Shares::default();
        if let Some(parts) = plan.deferred_assignments()? {
            for part in parts {
                shares.push(Share::from(&part?));
            }
        } else if let Some(parts) = &plan.assignments {
            parts.iter().for_each(|part| shares.push(part.into()));
        } else {
            return Ok(None);
        }
        for part in &plan.unmet {
            shares.push(Share {
                row: part.point,
                position: Some(part.position),
                site: None,
                demand: part.demand,
                distance: None,
                share: Some(part.share),
                covered: None,
            });
        }
        Ok(Some(shares.with_rows_of(&plan.demand)))
    }

    fn by_travel(plan: &TravelOutcome) -> Option<Self> {
        let mut shares = Shares::default();
        for trip in plan.assignments.as_ref()? {
            shares.push(Share {
                row: trip.point,
                position: Some(trip.position),
                site: trip.site,
                demand: trip.demand,
                distance: trip.distance,
                share: trip.share,
                covered: None,
            });
        }
        Some(shares.with_rows_of(&plan.demand))
    }

    fn among_candidates(choice: &SelectionOutcome) -> Self {
        let (point_ids, given) = (choice.shortlist.point_ids(), choice.shortlist.point_rows());
        let row = |point: usize| given.map_or(point, |given| given.of_points[point]);
        let mut shares = Shares::default();
        for part in &choice.assignments {
            shares.push(Share {
                row: row(part.point),
                position: part.place.position,
                site: part.site,
                demand: part.demand,
                distance: part.distance,
                share: part.share,
                covered: part.covered,
            });
        }
        let rows = given.map_or(point_ids.len(), |given| given.count);
        let mut ids = vec![String::new(); rows];
        point_ids.iter().enumerate().for_each(|(point, id)| ids[row(point)].clone_from(id));
        Shares { rows, are_rows_given: given.is_some(), ids: Some(ids), ..shares }
    }
}

#[pymethods]
impl Shares {
    /// One field of every share, as doubles that are NaN where it is missing.
    fn column<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyBytes>> {
        let Column(values) = match name {
            "row" => &self.row,
            "x" => &self.x,
            "y" => &self.y,
            "site" => &self.site,
            "demand" => &self.demand,
            "distance" => &self.distance,
            "share" => &self.share,
            "covered" => &self.covered,
            _ => return Err(PyKeyError::new_err(name.to_owned())),
        };
        PyBytes::new_with(py, self.row.0.len() * size_of::<f64>(), |bytes| {
            let values = values.iter().copied().chain(std::iter::repeat(f64::NAN));
            for (out, value) in bytes.as_chunks_mut().0.iter_mut().zip(values) {
                *out = value.to_ne_bytes();
            }
            Ok(())
        })
    }
}
