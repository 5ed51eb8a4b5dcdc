//! Progress, cancellation, traces, and the types that are stored in requests and outcomes.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Mutex;
use std::time::Duration;

use catchment_algorithms::line::LineMethod;
use catchment_algorithms::{
    Auto, Costs, Counts, Deadline, Lbfgs, Monitor, Observer, Phase, Problem, Settings, Solution,
    SolveError, Solver, Stop, Trace, choose_n,
};
use catchment_demand::Formula;
use catchment_geometry::{Progress, Region};
use serde_json::{from_str, from_value, json, to_value};

fn ramp() -> Formula {
    Formula::parse("1 + x", Region::rectangle(0.0, 0.0, 2.0, 1.0).unwrap()).unwrap()
}

#[test]
fn a_deadline_and_a_monitor_stop_a_solver_alike() {
    fn plain<T: Copy + Send + Sync + UnwindSafe + RefUnwindSafe + 'static>(value: T) -> T {
        value
    }
    let demand = ramp();
    let problem = Problem::new(&demand, 3);
    let deadline = plain(Deadline::after(Duration::ZERO));
    let monitor = Monitor::new().with_time_limit(Duration::ZERO);
    let solution = Auto::new().solve_observed(&problem, &monitor).unwrap();
    assert_eq!(solution.stop, Stop::TimeLimit);
    assert_eq!(solution, Auto::new().solve_observed(&problem, &deadline).unwrap());
    assert_eq!(Deadline::after(Duration::MAX).stop(), None);
}

#[test]
fn a_trace_records_while_its_monitor_hears_progress_and_interrupts() {
    let demand = ramp();
    let phases = Mutex::new(Vec::new());
    let listen = |progress: Progress| phases.lock().unwrap().push(progress.phase);
    let trace = Trace::new();
    let has_three_rows = || trace.rows().len() >= 3;
    let monitor = Monitor::new().with_progress(&listen).with_interrupt(&has_three_rows);
    let solution =
        Lbfgs::new().solve_observed(&Problem::new(&demand, 5), &trace.observing(monitor)).unwrap();
    assert_eq!((solution.stop, solution.iterations), (Stop::Interrupted, 2));
    assert_eq!(*phases.lock().unwrap(), [Phase::Descent; 3]);

    let copy = trace.clone();
    assert_eq!(copy.snapshots(), trace.snapshots());
    Lbfgs::new().solve_observed(&Problem::new(&demand, 2), &trace).unwrap();
    assert!(copy.rows().len() == 3 && trace.rows().len() > 3);
}

#[test]
fn a_users_solver_is_asked_for_each_n_exactly_even_where_facilities_could_close() {
    #[derive(Clone)]
    struct Wrapper(Lbfgs);

    impl Solver for Wrapper {
        fn solve_observed(
            &self,
            problem: &Problem,
            observer: &dyn Observer,
        ) -> Result<Solution, SolveError> {
            self.0.solve_observed(problem, observer)
        }

        fn settings(&mut self) -> &mut Settings {
            self.0.settings()
        }
    }

    let demand = ramp();
    let costs = Costs::default().with_fixed(100.0).with_unit(0.1);
    let problem = Problem::new(&demand, 3).with_costs(costs).with_scale_exponent(0.9);
    let solver = Wrapper(Lbfgs::new());
    assert_eq!(solver.solve(&problem).unwrap().closed, 2);
    let choice = choose_n(&solver, &problem, Counts::Range(2..=3), &Monitor::new()).unwrap();
    assert!(choice.curve.iter().map(|point| point.n).eq([2, 3]));
}

#[test]
fn costs_stops_and_line_methods_read_back() {
    let costs = Costs::default().with_fixed(2.0);
    assert_eq!(from_str::<Costs>(r#"{"fixed": 2}"#).unwrap(), costs);
    assert_eq!(to_value(costs).unwrap(), json!({"fixed": 2.0, "unit": 0.0, "rate": 1.0}));
    assert_eq!(from_value::<Stop>(json!("time_limit")).unwrap(), Stop::TimeLimit);
    assert_eq!(to_value(LineMethod::LocationPairwise).unwrap(), json!("location-pairwise"));
    for &method in LineMethod::ALL {
        assert_eq!(from_value::<LineMethod>(to_value(method).unwrap()).unwrap(), method);
    }
}
