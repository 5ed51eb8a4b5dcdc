//! Choosing among candidates, against published optima.

use std::path::Path;

use anyhow::{Context, Result};
use catchment::algorithms::Districts;
use catchment::discrete::{Effort, FromFn, Objective, SelectError, Selection, Selector, Siting};
use catchment::geometry::Vector;
use catchment::io::{DistanceSource, Reader, ShortlistFiles};
use catchment::prelude::{Auto, Problem, Solver};

use crate::{Scorecard, gap, rows, timed};

/// How many of the OR-Library's forty medians should be proven optimal.
const MIN_PROVEN: usize = 40;

/// The largest point set, which is run for two values of p and has a target of its own.
const LARGEST: &str = "usa13509";
/// How far above the published value it may end, in per cent.
const MAX_LARGEST_GAP: f64 = 0.5;
/// The same for the mean of the others.
const MAX_MEAN_GAP: f64 = 0.1;
/// Each of the others may take this share of the paper's time, or else `MIN_ALLOWED_SECONDS`.
const SHARE_OF_PAPER_TIME: f64 = 0.1;
const MIN_ALLOWED_SECONDS: f64 = 10.0;
const MAX_KILOBYTES: f64 = 1e6;

/// Half a unit of the last digit of San Francisco's values, which have two decimals.
const ROUNDING: f64 = 0.005;

#[derive(serde::Deserialize)]
struct OrLibrary {
    instance: String,
    p: usize,
    p_median: f64,
    p_center: f64,
}

impl OrLibrary {
    /// Checks the optimum, and says whether it was proven. The time includes reading the file.
    fn check(
        &self,
        data: &Path,
        objective: Objective,
        optimum: f64,
        card: &mut Scorecard,
    ) -> Result<bool> {
        let OrLibrary { instance, p, .. } = self;
        let graph = data.join(format!("orlib/{instance}.txt"));
        let files = ShortlistFiles::new(DistanceSource::Graph(graph));
        let (selection, seconds) = timed(|| {
            let list = Reader::new().shortlist(&files)?;
            anyhow::Ok(Selector::new().select(&list.siting(objective.clone()), *p)?)
        });
        let Selection { objective: value, bound, optimal, .. } = selection?;
        let line = format!(
            "{instance:<7} {objective}: {value} against {optimum}, bound {bound}, {seconds:.3} s"
        );
        card.check(value == optimum, line);
        Ok(optimal)
    }
}

/// All forty medians and centers should be optimal, and the medians proven.
///
/// # Errors
///
/// If a data set is missing or damaged, or a solver fails.
pub fn or_library(data: &Path, card: &mut Scorecard) -> Result<()> {
    let mut medians = 0;
    let mut centers = 0;
    for row in rows::<OrLibrary>(&data.join("orlib/optima.csv"))? {
        medians += usize::from(row.check(data, Objective::Median, row.p_median, card)?);
        centers += usize::from(row.check(data, Objective::Center, row.p_center, card)?);
    }
    card.check(
        medians >= MIN_PROVEN,
        format!("{medians} medians and {centers} centers are proven"),
    );
    Ok(())
}

#[derive(serde::Deserialize)]
struct Tsplib {
    instance: String,
    p: usize,
    value: f64,
    /// Where this is no number, any time is allowed.
    paper_seconds: String,
}

/// Medians of point sets, with distances rounded down, against the values of Duran-Mateluna, Ales
/// and Elloumi (2023).
///
/// # Errors
///
/// If a data set is missing or damaged, or a solver fails.
pub fn tsplib(data: &Path, card: &mut Scorecard) -> Result<()> {
    let mut gaps = Vec::new();
    for Tsplib { instance, p, value, paper_seconds } in rows(&data.join("tsplib/p-median.csv"))? {
        if instance == LARGEST && p != 100 && p != 1000 {
            continue;
        }
        let demand = Reader::new().demand(data.join(format!("tsplib/{instance}.tsp")))?;
        let places: Vec<_> =
            demand.field().as_points().context("points")?.iter().map(|p| p.position).collect();
        let distances = FromFn::new(places.len(), places.len(), |i, j| {
            f64::from((places[i] - places[j]).norm() as u32)
        });
        let (selection, seconds) = timed(|| {
            Selector::new().with_effort(Effort::Thorough).select(&Siting::new(&distances), p)
        });
        let selection = selection?;
        let above = gap(selection.objective, value);
        let below = gap(selection.bound, value);
        let line = format!("{instance} p = {p}: {above:+.4}%, bound {below:+.4}%, {seconds:.1} s");
        if instance == LARGEST {
            card.check(above <= MAX_LARGEST_GAP, line);
        } else {
            let allowed = SHARE_OF_PAPER_TIME * paper_seconds.parse().unwrap_or(f64::INFINITY);
            card.check(seconds < allowed.max(MIN_ALLOWED_SECONDS), line);
            gaps.push(above);
        }
    }
    let mean = gaps.iter().sum::<f64>() / gaps.len() as f64;
    card.check(mean <= MAX_MEAN_GAP, format!("the mean gap without {LARGEST} is {mean:.4}%"));
    if let Some(peak) = peak_kilobytes() {
        card.check(peak < MAX_KILOBYTES, format!("the peak of memory is {:.0} MB", peak / 1e3));
    }
    Ok(())
}

/// The most memory that this process has held. Only Linux says, so elsewhere it goes unchecked.
fn peak_kilobytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    peak.trim_end_matches("kB").trim().parse().ok()
}

/// San Francisco's stores by road distance, and Georgia's counties as districts.
///
/// # Errors
///
/// If a data set is missing or damaged, or a solver fails.
pub fn regions(data: &Path, card: &mut Scorecard) -> Result<()> {
    san_francisco(data, card)?;
    georgia(data, card)
}

fn san_francisco(data: &Path, card: &mut Scorecard) -> Result<()> {
    let matrix =
        data.join("san-francisco/SF_network_distance_candidateStore_16_censusTract_205_new.csv");
    let mut files = ShortlistFiles::new(DistanceSource::Matrix(matrix));
    files.from = Some("DestinationName".into());
    files.to = Some("name".into());
    let list = Reader::new().shortlist(&files)?;
    for (objective, optimum) in [
        (Objective::Median, 2_848_268_129.71),
        (Objective::WeightedCenter, 39_866_535.24),
        (Objective::Center, 7403.06),
        (Objective::Cover(5000.0), 875_247.0),
    ] {
        let label = format!("San Francisco, {objective:?}");
        let selection = Selector::new().select(&list.siting(objective), 4)?;
        card.close(&label, selection.objective, optimum, ROUNDING / optimum);
    }

    let cover_all = |radius| Selector::new().cover_all(&list.siting(Objective::Cover(radius)));
    let fewest = cover_all(5000.0)?;
    let line = format!("{} stores cover all within 5000", fewest.new_sites());
    card.check(fewest.optimal && fewest.new_sites() == 8, line);
    let refusal = cover_all(4000.0).err().context("4000 is too short")?;
    let is_expected = match &refusal {
        SelectError::OutOfReach { points, radius_needed } => {
            points.len() == 5 && (radius_needed - 4644.85).abs() < ROUNDING
        }
        _ => false,
    };
    card.check(is_expected, format!("within 4000, {refusal}"));
    Ok(())
}

/// Every county should get at least one of the facilities.
fn georgia(data: &Path, card: &mut Scorecard) -> Result<()> {
    let n = 300;
    let file = data.join("georgia/G_utm.shp");
    let mut reader = Reader::new().with_weight("TotPop90");
    let demand = reader.demand(&file)?;
    let counties = reader.districts(&file, demand.frame())?.into_iter().map(|county| county.region);
    let (plan, seconds) = timed(|| {
        let districts = Districts::new(demand.field(), counties)?;
        Auto::new().solve(&Problem::new(demand.field(), n).with_districts(&districts))
    });
    let plan = plan?;
    let line = format!(
        "Georgia, {n} in {} counties: mean {:.0} m, {}, {seconds:.1} s",
        plan.districts.len(),
        plan.travel / plan.total_demand,
        plan.stop
    );
    card.check(plan.sites.len() == n && plan.districts.iter().all(|county| county.n > 0), line);
    Ok(())
}
