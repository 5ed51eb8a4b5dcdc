//! Results against the number of facilities.

use catchment_algorithms::CurvePoint;
use catchment_geometry::{Point, point};

use crate::draw::plot::{Panel, Series};
use crate::error::Result;
use crate::numbers::named_power;
use crate::readable::Readable;
use crate::table::Table;
use crate::units::{Quantity, Ruler, Scale};

/// What a page calls a curve's table.
pub const CAPTION: &str = "Each number of sites";

/// One number of sites.
#[derive(Clone, Copy)]
pub struct Entry {
    pub n: usize,
    pub value: f64,
    pub bound: Option<f64>,
}

/// A curve in people's units, with any bound on it.
pub struct Curve {
    pub table: Readable,
    label: String,
    bound_label: &'static str,
    entries: Vec<Entry>,
}

impl Curve {
    /// Without entries there is none. `subject` is such as "Travel".
    pub fn new(
        table: Readable,
        subject: &str,
        mut scale: Scale,
        mut entries: Vec<Entry>,
    ) -> Option<Self> {
        let largest = entries.iter().map(|entry| entry.value).reduce(f64::max)?;
        // Short ticks leave room for the curve.
        let thousands = (largest * scale.factor >= 1e4).then_some((1e3, "thousand"));
        if let Some((power, name)) = named_power(largest * scale.factor).or(thousands) {
            let symbol = if scale.symbol.is_empty() {
                format!("{name}s")
            } else {
                format!("{name} {}", scale.symbol)
            };
            scale = Scale::new(scale.factor / power, symbol);
        }
        for entry in &mut entries {
            entry.value *= scale.factor;
            entry.bound = entry.bound.map(|bound| bound * scale.factor);
        }
        Some(Curve { table, label: scale.heading(subject), bound_label: "Proven bound", entries })
    }

    /// Of an objective that is this quantity, where all the demand is `total`.
    pub fn of_objective(
        table: &Table,
        entries: Vec<Entry>,
        quantity: Quantity,
        total: f64,
        ruler: &Ruler,
    ) -> Option<Self> {
        let scale = ruler.scale_of(quantity, entries.first()?.value);
        let (subject, scale) = match quantity {
            Quantity::Travel => ("Travel", scale),
            Quantity::Distance => ("Longest trip", scale),
            Quantity::Demand => ("Demand covered", Scale::new(100.0 / total, "%")),
            Quantity::Other => ("Objective", scale),
        };
        Curve::new(Readable::new(CAPTION, table, ruler, quantity), subject, scale, entries)
    }

    /// The cost or, where travel is the only cost, that and its Francis bound.
    pub fn of_costs(curve: &[CurvePoint], ruler: &Ruler) -> Result<Option<Self>> {
        let table = Readable::new(CAPTION, &Table::of(curve)?, ruler, Quantity::Other);
        let is_travel = curve.iter().all(|entry| entry.cost == entry.travel);
        let entry = |own: &CurvePoint| Entry {
            n: own.n,
            value: own.cost,
            bound: own.francis_bound.filter(|_| is_travel),
        };
        let (subject, scale) = if is_travel {
            ("Travel", ruler.travel_scale())
        } else {
            ("Cost", Scale::new(1.0, ""))
        };
        let curve = Curve::new(table, subject, scale, curve.iter().map(entry).collect());
        Ok(curve.map(|curve| Curve { bound_label: "Francis bound", ..curve }))
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Its point for a number of sites.
    pub fn at(&self, n: usize) -> Option<Point> {
        self.entries.iter().find(|entry| entry.n == n).map(|entry| point(n as f64, entry.value))
    }

    /// With a ring round the number that is `reported`.
    pub fn panel(&self, reported: Option<usize>) -> Panel {
        let entries = || self.entries.iter();
        let mut series =
            vec![Series::new("Found", entries().map(|own| point(own.n as f64, own.value)))];
        let bounds = Series::new(
            self.bound_label,
            entries().filter_map(|own| Some(point(own.n as f64, own.bound?))),
        );
        if !bounds.points.is_empty() {
            series.push(Series { dashed: true, ..bounds });
        }
        Panel {
            x_label: "New sites".into(),
            y_label: self.label.clone(),
            whole_x: true,
            series,
            marks: Some(Series::new("Reported", reported.and_then(|n| self.at(n)))),
            ..Panel::default()
        }
    }
}
