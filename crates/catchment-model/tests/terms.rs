//! Requests with capacities and costs, against enumeration of every assignment.

use approx::assert_relative_eq;
use catchment_discrete::Matrix;
use catchment_model::{
    Count, ModelError, Request, SelectRequest, Shortlist, SiteTerms, Terms, TermsProblem,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const POINTS: usize = 5;
const SITES: usize = 3;

#[derive(Clone, Debug)]
struct Case {
    distances: Vec<f64>,
    weights: Vec<f64>,
    loads: Vec<f64>,
    sites: Vec<SiteTerms>,
    terms: Terms,
    n: Option<usize>,
}

fn whole(range: std::ops::Range<u32>) -> impl Strategy<Value = f64> + Clone {
    range.prop_map(f64::from)
}

fn cases() -> impl Strategy<Value = Case> {
    use proptest::collection::vec;
    use proptest::option::{of, weighted};
    let site =
        (of(whole(5..30)), weighted(0.2, whole(1..8)), whole(0..40), prop::bool::weighted(0.15))
            .prop_map(|(capacity, min_load, fixed_cost, required)| {
                let mut terms = SiteTerms::default();
                (terms.capacity, terms.min_load) = (capacity, min_load);
                (terms.fixed_cost, terms.required) = (Some(fixed_cost), required);
                terms
            });
    let limits = (weighted(0.3, whole(20..70)), weighted(0.3, whole(10..20)), of(whole(5..25)));
    let terms = (of(whole(8..25)), whole(1..3), limits).prop_map(|(capacity, rate, limits)| {
        let mut terms = Terms::default();
        (terms.capacity, terms.rate, terms.single_source) = (capacity, rate, true);
        (terms.budget, terms.max_distance, terms.unmet_cost) = limits;
        terms
    });
    let amounts = || vec(whole(1..9), POINTS);
    (
        vec(whole(0..20), POINTS * SITES),
        amounts(),
        amounts(),
        vec(site, SITES),
        terms,
        of(1..=SITES),
    )
        .prop_map(|(distances, weights, loads, sites, terms, n)| {
            let vacant = sites.iter().filter(|site| !site.required).count();
            Case { distances, weights, loads, sites, terms, n: n.map(|n| n.min(vacant)) }
        })
}

impl Case {
    fn request(&self) -> SelectRequest {
        let ids = |count: usize| (0..count).map(|id| id.to_string());
        let matrix = Matrix::new(SITES, self.distances.clone()).unwrap();
        let list = Shortlist::of_matrix(ids(POINTS), ids(SITES), matrix)
            .and_then(|list| list.with_weights(&self.weights[..]))
            .and_then(|list| list.with_loads(&self.loads[..]))
            .and_then(|list| list.with_site_terms(&self.sites[..]));
        let mut request =
            SelectRequest::new(list.unwrap(), self.n.map_or(Count::Implied, Count::One));
        request.terms = self.terms;
        request
    }

    /// Of the sites in this bit set, with each point at the site of its digit or else unmet.
    fn cost(&self, open: usize, mut digits: usize) -> Option<f64> {
        let is_open = |site: usize| open >> site & 1 == 1;
        let (mut cost, mut loads) = (0.0, [0.0; SITES]);
        for point in 0..POINTS {
            let site = digits % (SITES + 1);
            digits /= SITES + 1;
            if site == SITES {
                cost += self.weights[point] * self.terms.unmet_cost?;
                continue;
            }
            let distance = self.distances[point * SITES + site];
            (is_open(site) && self.terms.max_distance.is_none_or(|most| distance <= most))
                .then_some(())?;
            cost += self.terms.rate * self.weights[point] * distance;
            loads[site] += self.loads[point];
        }
        let (mut fixed, mut n) = (0.0, 0);
        for (site, terms) in self.sites.iter().enumerate() {
            let most = terms.capacity.or(self.terms.capacity).unwrap_or(f64::INFINITY);
            let fits = (terms.min_load.unwrap_or(0.0)..=most).contains(&loads[site]);
            (if is_open(site) { fits } else { !terms.required }).then_some(())?;
            if is_open(site) && !terms.required {
                fixed += terms.fixed_cost?;
                n += 1;
            }
        }
        self.n.is_none_or(|wanted| wanted == n).then_some(())?;
        match self.terms.budget {
            Some(budget) => (fixed <= budget).then_some(cost),
            None => Some(cost + fixed),
        }
    }

    fn best(&self) -> Option<f64> {
        let assignments = 0..(SITES + 1).pow(POINTS as u32);
        let plans = (0..1 << SITES).flat_map(|open| assignments.clone().map(move |to| (open, to)));
        plans.filter_map(|(open, digits)| self.cost(open, digits)).reduce(f64::min)
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn whole_points_match_enumeration(case in cases()) {
        match (case.request().run(), case.best()) {
            (Ok(choice), Some(best)) => {
                assert_relative_eq!(choice.value, best, max_relative = 1e-9);
                prop_assert!(choice.optimal && choice.assignments.len() == POINTS);
            }
            (Err(ModelError::Terms(TermsProblem::Infeasible(_))), None) => {}
            (found, best) => panic!("{:?}, but the best is {best:?}", found.map(|found| found.value)),
        }
    }

    #[test]
    fn the_shares_of_split_points_add_up_to_the_totals(mut case in cases()) {
        let whole = case.best();
        case.terms.single_source = false;
        let Ok(choice) = case.request().run() else {
            prop_assert_eq!(whole, None);
            return Ok(());
        };
        prop_assert!(choice.value <= whole.unwrap_or(f64::INFINITY) + 1e-6);
        let (mut shares, mut loads) = ([0.0; POINTS], vec![0.0; choice.sites.len()]);
        let (mut travel, mut unmet) = (0.0, 0.0);
        for row in &choice.assignments {
            shares[row.point] += row.share.unwrap();
            match row.site.zip(row.distance) {
                Some((site, distance)) => {
                    loads[site] += row.share.unwrap() * case.loads[row.point];
                    travel += row.demand * distance;
                }
                None => unmet += row.demand,
            }
        }
        let totals = choice.totals.unwrap();
        assert_relative_eq!(shares[..], [1.0; POINTS][..], epsilon = 1e-8);
        assert_relative_eq!(travel, totals.travel, epsilon = 1e-6);
        assert_relative_eq!(unmet, totals.demand_unmet, epsilon = 1e-6);
        for (site, load) in choice.sites.iter().zip(loads) {
            assert_relative_eq!(site.load.unwrap().load, load, epsilon = 1e-6);
        }
    }
}
