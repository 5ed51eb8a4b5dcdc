//! A plan's JSON, whose rows are also those of its tables.

use catchment_algorithms::{CurvePoint, Stop};
use catchment_geometry::Metric;
use catchment_model::outcome::{Assignment, Coverage, PlanSite, UnmetDemand};
use catchment_model::{District as NamedDistrict, PlanOutcome};
use serde::Serialize;

use super::proof::ProofFields;
use crate::distances::Distances;
use crate::optimised::{self, CurveRow, ObjectiveFields};
use crate::totals::LoadRow;

#[derive(Serialize)]
pub struct Plan<'a> {
    metric: Metric,
    unit: Option<&'static str>,
    total_demand: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    demand_unmet: Option<f64>,
    travel: f64,
    cost: f64,
    #[serde(flatten)]
    proof: Option<ProofFields>,
    #[serde(flatten)]
    optimised: Option<ObjectiveFields>,
    stop: Stop,
    iterations: usize,
    evaluations: usize,
    #[serde(flatten)]
    distances: Distances,
    #[serde(flatten)]
    saving: Option<Saving>,
    #[serde(flatten)]
    before: Before,
    #[serde(skip_serializing_if = "Option::is_none")]
    closed: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    load_spread: Option<f64>,
    sites: Vec<Site<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    splits: Option<Vec<Split<'a>>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    districts: Vec<District<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    demand_outside: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    curve: Option<Curve<'a>>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Curve<'a> {
    Costs(&'a [CurvePoint]),
    Objectives(Vec<CurveRow>),
}

/// Under cover or center, the objective with only the existing sites.
#[derive(Serialize)]
struct Before {
    #[serde(skip_serializing_if = "Option::is_none")]
    existing_within: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    existing_max_distance: Option<f64>,
}

/// Under cover or center, the objective of one site or district.
#[derive(Serialize)]
struct OwnObjective {
    #[serde(skip_serializing_if = "Option::is_none")]
    demand_within: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_distance: Option<f64>,
}

impl OwnObjective {
    fn of(plan: &PlanOutcome, value: impl Fn(&Coverage) -> Option<f64>) -> Self {
        let of_kind = |is_cover| {
            plan.coverage.as_ref().filter(|own| own.is_cover() == is_cover).and_then(&value)
        };
        OwnObjective { demand_within: of_kind(true), max_distance: of_kind(false) }
    }
}

#[derive(Serialize)]
struct Saving {
    existing_travel: f64,
    saving: f64,
    cost_saving: f64,
    existing_overloaded: bool,
}

#[derive(Serialize)]
pub struct Site<'a> {
    site: usize,
    x: f64,
    y: f64,
    demand: f64,
    travel: f64,
    #[serde(flatten)]
    objective: OwnObjective,
    #[serde(skip_serializing_if = "Option::is_none")]
    district: Option<DistrictLabel<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    existing: Option<bool>,
    #[serde(flatten)]
    load: LoadRow,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a str>,
    #[serde(flatten)]
    service: Service<'a>,
}

/// What every site's row ends with.
#[derive(Serialize)]
pub struct Service<'a> {
    /// Of all the demand.
    pub share: f64,
    pub mean_distance: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub near: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<&'a str>,
}

/// A district's name or, if it has none, its number from 1.
#[derive(Serialize)]
#[serde(untagged)]
enum DistrictLabel<'a> {
    Name(&'a str),
    Number(usize),
}

#[derive(Serialize)]
pub struct District<'a> {
    district: DistrictLabel<'a>,
    n: usize,
    demand: f64,
    travel: f64,
    #[serde(flatten)]
    objective: OwnObjective,
    #[serde(flatten)]
    worth: Option<Worth<'a>>,
}

/// For the median, what is known of a district's travel with other numbers of sites.
#[derive(Serialize)]
struct Worth<'a> {
    next_worth: Option<f64>,
    not_convex_at: &'a [usize],
}

/// A point by its number from 1, and its place.
#[derive(Serialize)]
struct NumberedPoint {
    point: usize,
    x: f64,
    y: f64,
}

#[derive(Serialize)]
struct Split<'a> {
    #[serde(flatten)]
    point: NumberedPoint,
    demand: f64,
    sites: Vec<SplitPart>,
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<&'a str>,
}

#[derive(Serialize)]
struct SplitPart {
    site: usize,
    demand: f64,
}

#[derive(Serialize)]
pub struct AssignmentRow<'a> {
    #[serde(flatten)]
    point: NumberedPoint,
    demand: f64,
    site: Option<usize>,
    distance: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    share: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    covered: Option<bool>,
    /// Last, so that the other columns keep their places with or without it.
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<&'a str>,
}

impl<'a> Plan<'a> {
    pub fn of(plan: &'a PlanOutcome) -> Self {
        let saving = plan.saving.map(|saving| Saving {
            existing_travel: saving.travel_before,
            saving: saving.travel,
            cost_saving: saving.cost,
            existing_overloaded: saving.overloaded,
        });
        let splits = plan.splits.as_ref();
        let optimised = plan.coverage.as_ref().map(|coverage| &coverage.optimised);
        let before = OwnObjective::of(plan, |coverage| coverage.before);
        let curve = match optimised::curve(optimised) {
            rows if !rows.is_empty() => Some(Curve::Objectives(rows)),
            _ => (!plan.curve.is_empty()).then_some(Curve::Costs(&plan.curve)),
        };
        Plan {
            metric: plan.metric,
            unit: plan.demand.frame().unit(),
            total_demand: plan.total_demand,
            demand_unmet: plan.demand_unmet,
            travel: plan.travel,
            cost: plan.cost,
            proof: plan.proof.as_ref().map(ProofFields::of),
            optimised: optimised.map(|best| ObjectiveFields::of(best, plan.new_sites())),
            stop: plan.stop,
            iterations: plan.iterations,
            evaluations: plan.evaluations,
            distances: Distances::new(plan.distances, plan.radius),
            saving,
            before: Before {
                existing_within: before.demand_within,
                existing_max_distance: before.max_distance,
            },
            closed: Some(plan.closed).filter(|&closed| closed > 0),
            load_spread: plan.load_spread,
            sites: sites(plan),
            splits: splits
                .map(|splits| splits.iter().filter_map(|parts| split(plan, parts)).collect()),
            districts: districts(plan),
            demand_outside: plan.demand_outside,
            curve,
        }
    }
}

fn district_label(named: Option<&NamedDistrict>, district: usize) -> DistrictLabel<'_> {
    match named {
        Some(named) => DistrictLabel::Name(&named.name),
        None => DistrictLabel::Number(district + 1),
    }
}

pub fn sites(plan: &PlanOutcome) -> Vec<Site<'_>> {
    site_rows(&plan.sites, plan.total_demand, |district| plan.named_districts.get(district))
}

/// `named` gives the district of an index, if it has a name.
pub fn site_rows<'a>(
    sites: &'a [PlanSite],
    total_demand: f64,
    named: impl Fn(usize) -> Option<&'a NamedDistrict>,
) -> Vec<Site<'a>> {
    let any_existing = sites.iter().any(|site| site.existing);
    let rows = sites.iter().enumerate().map(|(index, site)| Site {
        site: index + 1,
        x: site.position.x,
        y: site.position.y,
        demand: site.demand,
        travel: site.travel,
        objective: OwnObjective {
            demand_within: site.demand_within,
            max_distance: site.max_distance,
        },
        district: site.district.map(|district| district_label(named(district), district)),
        existing: any_existing.then_some(site.existing),
        load: LoadRow {
            load: site.load,
            capacity: site.capacity,
            utilisation: site.utilisation,
            min_load: site.min_load,
            fixed_cost: site.fixed_cost,
            price: site.price,
        },
        name: site.name.as_deref(),
        service: Service {
            share: site.demand / total_demand,
            mean_distance: site.mean_distance,
            near: site.near.as_deref(),
            label: site.label.as_deref(),
        },
    });
    rows.collect()
}

pub fn districts(plan: &PlanOutcome) -> Vec<District<'_>> {
    let rows = plan.districts.iter().enumerate().map(|(index, district)| District {
        district: district_label(plan.named_districts.get(index), index),
        n: district.n,
        demand: district.demand,
        travel: district.travel,
        objective: OwnObjective::of(plan, |coverage| coverage.by_district.get(index).copied()),
        worth: (plan.coverage.is_none()).then_some(Worth {
            next_worth: district.next_worth,
            not_convex_at: &district.not_convex_at,
        }),
    });
    rows.collect()
}

fn numbered(part: &Assignment) -> NumberedPoint {
    NumberedPoint { point: part.point + 1, x: part.position.x, y: part.position.y }
}

fn split<'a>(plan: &'a PlanOutcome, parts: &[Assignment]) -> Option<Split<'a>> {
    let sites = parts.iter().map(|part| SplitPart { site: part.site + 1, demand: part.demand });
    Some(Split {
        point: numbered(parts.first()?),
        demand: parts.iter().map(|part| part.demand).sum(),
        sites: sites.collect(),
        id: plan.demand.point_id(parts[0].point),
    })
}

/// The rows of these parts and of what is unmet, in the order of the points.
pub fn assignments<'a>(plan: &'a PlanOutcome, parts: &[Assignment]) -> Vec<AssignmentRow<'a>> {
    let served = |part: &Assignment| AssignmentRow {
        point: numbered(part),
        demand: part.demand,
        site: Some(part.site + 1),
        distance: Some(part.distance),
        share: part.share,
        covered: part.covered,
        id: plan.demand.point_id(part.point),
    };
    let unmet = |&UnmetDemand { point, position, demand, share, .. }: &UnmetDemand| AssignmentRow {
        point: NumberedPoint { point: point + 1, x: position.x, y: position.y },
        demand,
        site: None,
        distance: None,
        share: Some(share),
        covered: None,
        id: plan.demand.point_id(point),
    };
    let mut rows: Vec<_> = parts.iter().map(served).chain(plan.unmet.iter().map(unmet)).collect();
    rows.sort_by_key(|row| row.point.point);
    rows
}
