//! A selection's JSON, whose rows are also those of its tables.

use catchment_algorithms::Stop;
use catchment_model::SelectionOutcome;
use catchment_model::outcome::{ListedPlace, SelectionPoint};
use serde::Serialize;

use crate::access::OffRoad;
use crate::distances::Distances;
use crate::plan::json::Service;
use crate::totals::{LoadRow, TotalsRow};

#[derive(Serialize)]
pub struct Selection<'a> {
    model: String,
    unit: Option<&'static str>,
    total_demand: f64,
    n: usize,
    objective: f64,
    bound: f64,
    gap: Option<f64>,
    optimal: bool,
    stop: Stop,
    #[serde(skip_serializing_if = "Option::is_none")]
    travel: Option<f64>,
    #[serde(flatten)]
    totals: Option<TotalsRow>,
    #[serde(flatten)]
    distances: Distances,
    #[serde(flatten)]
    unreached: Option<Unreached>,
    #[serde(skip_serializing_if = "Option::is_none")]
    demand_unreachable: Option<f64>,
    #[serde(flatten)]
    off_road: Option<OffRoad>,
    sites: Vec<Site<'a>>,
    assignments: Vec<Assignment<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    n_bound: Option<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    districts: Vec<District<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    curve: Vec<CurveRow>,
}

/// What the figures of distance leave out.
#[derive(Serialize)]
struct Unreached {
    points_unreached: usize,
    demand_unreached: f64,
}

#[derive(Serialize)]
struct Place<'a> {
    id: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    x: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    y: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    district: Option<&'a str>,
}

#[derive(Serialize)]
pub struct Site<'a> {
    #[serde(flatten)]
    place: Place<'a>,
    demand: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    existing: Option<bool>,
    #[serde(flatten)]
    load: Option<LoadRow>,
    #[serde(flatten)]
    service: Service<'a>,
}

#[derive(Serialize)]
pub struct Assignment<'a> {
    #[serde(flatten)]
    place: Place<'a>,
    demand: f64,
    site: Option<&'a str>,
    distance: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    covered: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    share: Option<f64>,
}

#[derive(Serialize)]
pub struct District<'a> {
    district: &'a str,
    n: usize,
    objective: f64,
    next_worth: Option<f64>,
    not_convex_at: &'a [usize],
}

#[derive(Serialize)]
pub struct CurveRow {
    n: usize,
    objective: f64,
    bound: f64,
    gap: Option<f64>,
    optimal: bool,
}

impl<'a> Selection<'a> {
    pub fn of(choice: &'a SelectionOutcome) -> Self {
        Selection {
            model: choice.objective.to_string(),
            unit: choice.shortlist.unit().symbol(),
            total_demand: choice.total_demand,
            n: choice.new_sites(),
            objective: choice.value,
            bound: choice.bound,
            gap: choice.gap,
            optimal: choice.optimal,
            stop: choice.stop,
            travel: choice.totals.map(|totals| totals.travel),
            totals: TotalsRow::of(choice.totals),
            distances: Distances::new(choice.distances, choice.radius),
            unreached: (choice.points_unreached > 0).then_some(Unreached {
                points_unreached: choice.points_unreached,
                demand_unreached: choice.demand_unreached,
            }),
            demand_unreachable: Some(choice.demand_unreached)
                .filter(|&demand| demand > 0.0 || choice.shortlist.travel().is_some()),
            off_road: OffRoad::of(choice.walks),
            sites: sites(choice),
            assignments: assignments(choice),
            n_bound: choice.n_bound,
            districts: districts(choice),
            curve: curve(choice),
        }
    }
}

fn place(place: &ListedPlace) -> Place<'_> {
    Place {
        id: &place.id,
        x: place.position.map(|p| p.x),
        y: place.position.map(|p| p.y),
        district: place.district.as_deref(),
    }
}

pub fn sites(choice: &SelectionOutcome) -> Vec<Site<'_>> {
    let any_existing = choice.sites.iter().any(|site| site.existing);
    let rows = choice.sites.iter().map(|site| Site {
        place: place(&site.place),
        demand: site.demand,
        existing: any_existing.then_some(site.existing),
        load: site.load.map(|load| LoadRow {
            load: Some(load.load),
            capacity: load.capacity,
            utilisation: load.utilisation(),
            min_load: load.min_load,
            fixed_cost: load.fixed_cost,
            price: load.price,
        }),
        service: Service {
            share: site.demand / choice.total_demand,
            mean_distance: site.mean_distance,
            near: site.near.as_deref(),
            label: site.label.as_deref(),
        },
    });
    rows.collect()
}

pub fn assignments(choice: &SelectionOutcome) -> Vec<Assignment<'_>> {
    let rows = choice.assignments.iter().map(|point| Assignment {
        place: place(&point.place),
        demand: point.demand,
        site: point.site.map(|site| choice.sites[site].place.id.as_str()),
        distance: point.distance,
        covered: point.covered,
        share: point.share,
    });
    rows.collect()
}

pub fn districts(choice: &SelectionOutcome) -> Vec<District<'_>> {
    let rows = choice.districts.iter().map(|district| District {
        district: &district.name,
        n: district.share.n,
        objective: district.share.objective,
        next_worth: district.share.next_worth,
        not_convex_at: &district.share.not_convex_at,
    });
    rows.collect()
}

pub fn curve(choice: &SelectionOutcome) -> Vec<CurveRow> {
    let row = |&SelectionPoint { n, value, bound, gap, optimal, .. }: &SelectionPoint| CurveRow {
        n,
        objective: value,
        bound,
        gap,
        optimal,
    };
    choice.curve.iter().map(row).collect()
}
