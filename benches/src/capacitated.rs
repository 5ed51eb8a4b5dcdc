//! Capacities and fixed costs among candidates, against published optima.

use std::path::Path;

use anyhow::{Context, Result};
use catchment::discrete::{Effort, Selection};
use catchment::io::{Reader, TravelFiles, TravelSource};
use catchment::model::{Request, SolveRequest, Space, TravelSolveRequest};

use crate::instances::{Family, Instance};
use crate::{Scorecard, gap, timed};

/// The OR-Library's large instances have this many customers.
const LARGE: usize = 1000;
/// What their twelve split cases took in all by Görtz and Klose's method and by Benders
/// decomposition, as Fischetti, Ljubić and Sinnl (2016) report it.
const LAGRANGIAN_SECONDS: f64 = 61.0;
const BENDERS_SECONDS: f64 = 14.0;
/// The instances of UflLib that should be proven.
const PROVEN_IN_UFLLIB: [&str; 2] = ["MO1", "MP1"];
/// How far above the best known values São José dos Campos and the larger pcb3038 may end, in per cent.
const MAX_SJC_GAP: f64 = 0.1;
const MAX_PCB_GAP: f64 = 1.0;
const MAX_SECONDS: f64 = 60.0;
/// The capacity of a new site in Malawi, and what a person who is not served costs, in minutes.
const CLINIC_CAPACITY: f64 = 50_000.0;
const UNMET_MINUTES: [f64; 3] = [60.0, 240.0, 1000.0];

struct Attempt {
    selection: Selection,
    is_met: bool,
    seconds: f64,
    line: String,
}

fn attempt(instance: &Instance, effort: Effort) -> Result<Attempt> {
    let (selection, seconds) = timed(|| instance.solve(effort));
    let selection = selection?;
    let proof = if selection.optimal {
        "proven".to_owned()
    } else {
        format!("bound {:+.4}%", gap(selection.bound, instance.value))
    };
    let service = if instance.is_single_source { ", single source" } else { "" };
    let above = gap(selection.objective, instance.value);
    let line = format!("{}{service}: {above:+.4}%, {proof}, {seconds:.3} s", instance.name);
    Ok(Attempt { is_met: instance.is_met_by(selection.objective), selection, seconds, line })
}

/// The OR-Library's warehouse problems and UflLib's.
///
/// # Errors
///
/// If a data set is missing or damaged, or a solver fails.
pub fn warehouses(data: &Path, card: &mut Scorecard) -> Result<()> {
    let mut large_seconds = 0.0;
    for instance in Family::OrLibrary.instances(data)? {
        let instance = instance?;
        let Attempt { selection, is_met, seconds, line } = attempt(&instance, Effort::Normal)?;
        if instance.is_single_source {
            card.note(line);
            continue;
        }
        card.check(is_met && selection.optimal, line);
        if instance.customers() >= LARGE && !instance.capacities.is_empty() {
            large_seconds += seconds;
        }
    }
    let line = format!(
        "capa to capc with split demand took {large_seconds:.1} s, against {LAGRANGIAN_SECONDS} and {BENDERS_SECONDS}"
    );
    card.check(large_seconds <= LAGRANGIAN_SECONDS, line);
    for instance in Family::UflLib.instances(data)? {
        let instance = instance?;
        let Attempt { selection, is_met, line, .. } = attempt(&instance, Effort::Normal)?;
        card.check(
            is_met && (selection.optimal || !PROVEN_IN_UFLLIB.contains(&&*instance.name)),
            line,
        );
    }
    Ok(())
}

/// Holmberg's problems and the capacitated medians, which serve every customer whole.
///
/// # Errors
///
/// If a data set is missing or damaged, or a solver fails.
pub fn single_source(data: &Path, card: &mut Scorecard) -> Result<()> {
    for (family, least_met, least_proven) in [(Family::Holmberg, 68, 60), (Family::Pmedcap, 19, 15)]
    {
        let (mut met, mut proven, mut seconds) = (0, 0, 0.0);
        for instance in family.instances(data)? {
            let attempt = attempt(&instance?, Effort::Normal)?;
            met += usize::from(attempt.is_met);
            proven += usize::from(attempt.is_met && attempt.selection.optimal);
            seconds += attempt.seconds;
            card.note(attempt.line);
        }
        let line = format!("{family:?}: {met} are optimal and {proven} proven, in {seconds:.1} s");
        card.check(met >= least_met && proven >= least_proven, line);
    }
    for instance in Family::Sjc.instances(data)? {
        let instance = instance?;
        let Attempt { selection, seconds, line, .. } = attempt(&instance, Effort::Thorough)?;
        let allowed = if instance.customers() >= LARGE { MAX_PCB_GAP } else { MAX_SJC_GAP };
        card.check(
            gap(selection.objective, instance.value) <= allowed && seconds <= MAX_SECONDS,
            line,
        );
    }
    Ok(())
}

/// Malawi's facilities with their capacities, and ten more, by travel time.
///
/// # Errors
///
/// If the data set is missing or damaged, or the solver fails.
pub fn clinics(data: &Path, card: &mut Scorecard) -> Result<()> {
    let folder = data.join("malawi");
    let mut reader = Reader::new().with_space(Space::Travel);
    let demand = reader.demand(folder.join("population.tif"))?;
    let friction = TravelFiles::new(TravelSource::Friction(folder.join("friction.tif")));
    let travel = reader.travel(&friction, demand.frame())?.context("no friction was read")?;
    let mut plan = SolveRequest::new(demand.clone(), 10);
    plan.constraints.existing = reader.sites(folder.join("facilities.csv"), demand.frame())?;
    plan.constraints.capacity = vec![CLINIC_CAPACITY];
    for minutes in UNMET_MINUTES {
        plan.constraints.unmet_cost = Some(minutes);
        let (outcome, seconds) =
            timed(|| TravelSolveRequest::new(plan.clone(), travel.clone()).run());
        let outcome = outcome?;
        let best = outcome.optimised.context("the plan has no objective")?;
        let fits =
            outcome.sites.iter().all(|site| site.utilisation.is_some_and(|used| used < 1.0 + 1e-9));
        let above = gap(best.value, best.bound.unwrap_or(0.0));
        let line = format!(
            "unmet demand at {minutes} minutes: {:.0}, {above:.3}% above the bound, {seconds:.1} s",
            best.value
        );
        card.check(fits && above.is_finite() && seconds <= MAX_SECONDS, line);
    }
    Ok(())
}
