//! Choosing among candidates, against published optima.

use std::path::Path;

use anyhow::{Context, Result};
use catchment::algorithms::Districts;
use catchment::discrete::{Effort, FromFn, Objective, SelectError, Selection, Selector, Siting};
use catchment::geometry::Vector;
use catchment::io::{DistanceSource, Reader, ShortlistFiles};
use catchment::prelude::{Auto, Problem, Solver};

use crate::{Scorecard, gap, rows, timed};

#[derive(serde::Deserialize)]
struct OrLibrary {
    instance: String,
    p: usize,
    p_median: f64,
    p_center: f64,
}

impl OrLibrary {
    /// From reading the file to the end of the proof.
    fn solve(&self, data: &Path, objective: Objective) -> Result<(Selection, f64)> {
        let files = ShortlistFiles::new(DistanceSource::Graph(
            data.join(format!("orlib/{}.txt", self.instance)),
        ));
        let (selection, seconds) = timed(|| {
            anyhow::Ok(
                Selector::new()
                    .select(&Reader::new().shortlist(&files)?.siting(objective), self.p)?,
            )
        });
        Ok((selection?, seconds))
    }
}

/// All forty medians and centers should be optimal, and 35 medians proven.
pub fn or_library(data: &Path, card: &mut Scorecard) -> Result<()> {
    let mut proven = [0; 2];
    for row in rows::<OrLibrary>(&data.join("orlib/optima.csv"))? {
        for (k, (objective, optimum)) in
            [(Objective::Median, row.p_median), (Objective::Center, row.p_center)]
                .into_iter()
                .enumerate()
        {
            let (Selection { objective: value, bound, optimal, .. }, seconds) =
                row.solve(data, objective.clone())?;
            proven[k] += usize::from(optimal);
            card.check(
                value == optimum,
                format!(
                    "{:<7} {objective}: {value} against {optimum}, bound {bound}, {seconds:.3} s",
                    row.instance
                ),
            );
        }
    }
    card.check(
        proven[0] >= 35,
        format!("{} medians and {} centers are proven", proven[0], proven[1]),
    );
    Ok(())
}

#[derive(serde::Deserialize)]
struct Tsplib {
    instance: String,
    p: usize,
    value: f64,
    paper_seconds: String,
}

/// Medians of point sets, with distances rounded down as in Duran-Mateluna, Ales and Elloumi (2023).
pub fn tsplib(data: &Path, card: &mut Scorecard) -> Result<()> {
    let mut gaps = Vec::new();
    for Tsplib { instance, p, value, paper_seconds } in rows(&data.join("tsplib/p-median.csv"))? {
        let large = instance == "usa13509";
        if large && p != 100 && p != 1000 {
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
        let (selection, allowed) =
            (selection?, (0.1 * paper_seconds.parse().unwrap_or(f64::INFINITY)).max(10.0));
        let (above, below) = (gap(selection.objective, value), gap(selection.bound, value));
        card.check(
            if large { above <= 0.5 } else { seconds < allowed },
            format!("{instance} p = {p}: {above:+.4}%, bound {below:+.4}%, {seconds:.1} s"),
        );
        gaps.extend((!large).then_some(above));
    }
    let mean = gaps.iter().sum::<f64>() / gaps.len() as f64;
    card.check(mean <= 0.1, format!("the mean gap without usa13509 is {mean:.4}%"));
    // Only Linux says this, so elsewhere it goes unchecked.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    if let Some(peak) = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse::<f64>().ok()
    }) {
        card.check(peak < 1e6, format!("the peak of memory is {:.0} MB", peak / 1e3));
    }
    Ok(())
}

/// San Francisco's stores by road distance, and Georgia's counties as districts.
pub fn regions(data: &Path, card: &mut Scorecard) -> Result<()> {
    let matrix =
        data.join("san-francisco/SF_network_distance_candidateStore_16_censusTract_205_new.csv");
    let mut files = ShortlistFiles::new(DistanceSource::Matrix(matrix));
    (files.from, files.to) = (Some("DestinationName".into()), Some("name".into()));
    let list = Reader::new().shortlist(&files)?;
    let values = [
        (Objective::Median, 2_848_268_129.71),
        (Objective::WeightedCenter, 39_866_535.24),
        (Objective::Center, 7403.06),
        (Objective::Cover(5000.0), 875_247.0),
    ];
    for (objective, value) in values {
        card.close(
            &format!("San Francisco, {objective:?}"),
            Selector::new().select(&list.siting(objective.clone()), 4)?.objective,
            value,
            0.005 / value,
        );
    }
    let fewest = Selector::new().cover_all(&list.siting(Objective::Cover(5000.0)))?;
    card.check(
        fewest.optimal && fewest.new_sites() == 8,
        format!("{} stores cover all within 5000", fewest.new_sites()),
    );
    let refusal = Selector::new()
        .cover_all(&list.siting(Objective::Cover(4000.0)))
        .err()
        .context("4000 is too short")?;
    let expected = matches!(&refusal, SelectError::OutOfReach { points, radius_needed } if points.len() == 5 && (radius_needed - 4644.85).abs() < 0.005);
    card.check(expected, format!("within 4000, {refusal}"));

    let (mut reader, counties) =
        (Reader::new().with_weight("TotPop90"), data.join("georgia/G_utm.shp"));
    let georgia = reader.demand(&counties)?;
    let regions =
        reader.districts(&counties, georgia.frame())?.into_iter().map(|county| county.region);
    let (plan, seconds) = timed(|| {
        Auto::new().solve(
            &Problem::new(georgia.field(), 300)
                .with_districts(&Districts::new(georgia.field(), regions)?),
        )
    });
    let plan = plan?;
    let shared = plan.sites.len() == 300 && plan.districts.iter().all(|county| county.n > 0);
    card.check(
        shared,
        format!(
            "Georgia, 300 in {} counties: mean {:.0} m, {}, {seconds:.1} s",
            plan.districts.len(),
            plan.travel / plan.total_demand,
            plan.stop
        ),
    );
    Ok(())
}
