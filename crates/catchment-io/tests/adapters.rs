//! A report of a solver's own result is the same, in every form, as that of the request's outcome.

use catchment_algorithms::line::{LineMethod, LineProblem, LineSolver};
use catchment_algorithms::{Costs, Lbfgs, Problem, Solver, Trace};
use catchment_demand::{Line, WeightedPoint};
use catchment_discrete::{Objective, Selector};
use catchment_geometry::{Metric, point};
use catchment_io::{
    EstimateReport, Evolution, LineReport, NetworkReport, PlanReport, Report, SelectionReport,
};
use catchment_model::network::{LinkData, LinkDensity, NetworkData};
use catchment_model::*;
use catchment_network::Planner;
use catchment_report::{PlanAssignments, SelectionAssignments, StretchTable};
use catchment_theory::Estimate;

/// Checks all five forms, of which so many must exist.
#[track_caller]
fn assert_same(adapter: &dyn Report, outcome: &dyn Report, existing: usize) {
    let forms = |report: &dyn Report| {
        let json = report.json().map(|json| json.to_string());
        [report.text(), json, report.csv(), report.svg(), report.geojson()].map(Result::ok)
    };
    let expected = forms(outcome);
    assert_eq!(forms(adapter), expected);
    assert_eq!(expected.iter().flatten().count(), existing);
}

fn towns() -> impl Iterator<Item = WeightedPoint> {
    (0..12).map(|i| {
        WeightedPoint::new(4.0 + f64::from(i * i % 7) / 9.0, 50.0 + f64::from(i) / 9.0, 5.0)
    })
}

#[test]
fn in_the_plane() {
    let demand = DemandBuilder::new(Crs::wgs84()).points(towns()).unwrap();
    let problem = Problem::new(demand.field(), 3).with_capacity(22.0);
    let trace = Trace::new();
    let solution = Lbfgs::new().solve_observed(&problem, &trace).unwrap();
    let adapter = PlanReport::new(&demand, &problem, &solution).with_radius(2e4);

    let mut request = SolveRequest::new(demand.clone(), 3);
    request.method = Method::Lbfgs;
    request.constraints.capacity = vec![22.0];
    request.radius = Some(2e4);
    request.recording.evolution = true;
    let plan = request.run().unwrap();
    assert_same(&adapter, &plan, 5);
    assert_same(&adapter.deliveries(), &PlanAssignments::new(&plan), 2);
    let evolution = Evolution::in_plane(&trace, &demand, Metric::Euclidean);
    assert_same(&evolution, &plan.evolution.unwrap(), 1);
}

#[test]
fn an_estimate() {
    let demand = Example::Slope.demand();
    let estimate = Estimate::for_count(demand.field(), Metric::Euclidean, 20).unwrap();
    let adapter = EstimateReport::new(&demand, &estimate, Metric::Euclidean, Costs::default());
    assert_same(&adapter, &EstimateRequest::new(demand.clone(), 20).run().unwrap(), 5);
}

#[test]
fn on_a_line() {
    let line = Line::parse("1 + x", 0.0, 9.0).unwrap();
    let solution = LineSolver::new(LineMethod::Auto).solve(&LineProblem::new(&line, 3)).unwrap();
    let plan = LineRequest::new("1 + x", [0.0, 9.0], 3).run().unwrap();
    assert_same(&LineReport::new(&line, &solution), &plan, 4);
}

#[test]
fn among_candidates() {
    let homes = towns().map(|town| Place::new("town", town.position).with_demand(town.demand));
    let list = DemandBuilder::new(Crs::wgs84()).shortlist(homes).unwrap();
    let list = list.with_existing([Place::new("old", point(4.1, 50.1))]).unwrap();
    let curve = Selector::new().select_each(&list.siting(Objective::Median), 1..=2).unwrap();
    let adapter = SelectionReport::new(&list, &Objective::Median, &curve[1]).with_curve(&curve);
    let choice = SelectRequest::new(list.clone(), 1..=2).run().unwrap();
    assert_same(&adapter, &choice, 5);
    assert_same(&adapter.assignments(), &SelectionAssignments::new(&choice), 2);
}

#[test]
fn on_a_network() {
    let mut data =
        NetworkData::new([LinkData::new("a", "b", LinkDensity::constant(1.0)).with_length(8.0)]);
    data.supplies = vec![3.0, 5.0];
    let problem = NetworkProblem::new(data).unwrap();
    let plans = Planner::new().place_by_period(problem.periods(), problem.supplies(), &[]).unwrap();
    let adapter = NetworkReport::new(&problem, &plans).unwrap();
    let plan = NetworkRequest::new(problem.clone()).run().unwrap();
    assert_same(&adapter, &plan, 4);
    assert_same(&adapter.stretches(), &StretchTable::new(&plan), 2);
}
