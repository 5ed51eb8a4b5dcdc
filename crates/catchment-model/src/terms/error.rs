//! Why capacities and costs cannot be met, or do not go together.

use catchment_discrete::{Infeasibility, Objective, SelectError};

use super::AllTerms;
use crate::error::ModelError;
use crate::quoting::{counted, listing, rounded};
use crate::wording::{Setting, Wording};

/// The points that a message names; it only counts the rest.
const NAMED_POINTS: usize = 8;
/// The significant digits of a load or a cost.
const DIGITS: usize = 7;
/// A distance that is advised is raised by this share, so that rounding cannot leave it short.
const MARGIN: f64 = 1e-6;

/// Why capacities and costs cannot be met, or do not go together.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum TermsProblem {
    /// It is proven that no plan meets them.
    Infeasible(Box<NamedInfeasibility>),
    /// No plan was found that meets them, and there is no proof that none does.
    NoPlanFound,
    /// There is a budget, but no site costs anything.
    BudgetWithoutFixedCosts,
    /// Demand may go unserved, but the objective is the center.
    UnmetCostOfCenter,
    /// The candidates with these ids have no fixed cost, though others have.
    MissingFixedCosts(Vec<String>),
    /// A share of the demand is to be covered, but a budget or costs settle how much is.
    ShareWithCosts,
    /// This setting is not for plans in the plane.
    NotInPlane(Setting),
    /// In the plane, this setting does not go with single sourcing.
    NotWithSingleSource(Setting),
    /// In the plane, some points or zones fit no site whole.
    #[non_exhaustive]
    UnitsTooLarge {
        /// How many.
        count: usize,
        /// The quoted id of the largest, or else its number.
        name: String,
        /// Its demand.
        load: f64,
        /// The largest capacity.
        capacity: f64,
    },
    /// Sites in the plane have fixed costs of their own.
    OwnCostsInPlane,
    /// Unmet demand has a cost in the plane, other than in a plain evaluation of points.
    UnmetCostInPlane,
    /// Given sites in the plane cannot hold the demand at points, some of which could go unserved.
    Shortfall(Box<ModelError>),
    /// In the plane, no demand is worth serving or no site has room.
    NothingServed,
    /// New sites that may stand anywhere were given a list of capacities.
    ListOfCapacities,
    /// Equal shares by travel were asked for with no single number of sites, or in districts.
    BalanceWithoutCount,
}

/// A proof that there is no plan, with the places that it is about.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NamedInfeasibility {
    /// The numbers.
    pub cause: Infeasibility,
    /// The first few of its points, or its site: each a quoted id or else a position.
    pub names: Vec<String>,
    /// The limits of the problem that could be raised.
    pub limits: Vec<Setting>,
    /// Whether the objective would let demand go unserved at a cost.
    pub allows_unmet: bool,
    /// Whether the sites were given, so that there can be no more or fewer of them.
    pub has_given_sites: bool,
}

/// What it takes to put the selector's errors in a user's terms.
pub(crate) struct Naming<'a> {
    pub point: &'a dyn Fn(usize) -> String,
    pub site: &'a dyn Fn(usize) -> String,
    pub objective: &'a Objective,
    pub terms: &'a AllTerms,
    pub has_given_sites: bool,
}

impl Naming<'_> {
    /// The error with its places named, if it is about side constraints.
    pub fn explained(&self, error: &SelectError) -> Option<ModelError> {
        let cause = match error {
            SelectError::Infeasible(cause) => cause,
            SelectError::NoPlanFound => return Some(TermsProblem::NoPlanFound.into()),
            _ => return None,
        };
        let names = match cause {
            Infeasibility::PointsTooLarge { points, .. }
            | Infeasibility::BeyondMaxDistance { points, .. }
            | Infeasibility::CutOff { points, .. } => {
                points.iter().take(NAMED_POINTS).map(|&point| (self.point)(point)).collect()
            }
            Infeasibility::MinLoadAboveCapacity { candidate, .. } => vec![(self.site)(*candidate)],
            _ => Vec::new(),
        };
        let limits = [
            (Setting::Capacity, self.terms.any_has(|site| site.capacity)),
            (Setting::MaxDistance, self.terms.common.max_distance.is_some()),
            (Setting::Radius, matches!(self.objective, Objective::Cover(_))),
            (Setting::Budget, self.terms.common.budget.is_some()),
            (Setting::N, !self.has_given_sites),
        ];
        let named = NamedInfeasibility {
            limits: limits
                .into_iter()
                .filter_map(|(limit, holds)| holds.then_some(limit))
                .collect(),
            cause: cause.clone(),
            names,
            allows_unmet: *self.objective == Objective::Median,
            has_given_sites: self.has_given_sites,
        };
        Some(TermsProblem::Infeasible(Box::new(named)).into())
    }
}

fn amount(value: f64) -> f64 {
    rounded(value, DIGITS)
}

impl NamedInfeasibility {
    /// Such as `3 points ("a", "b", "c")`.
    fn points(&self, points: &[usize]) -> String {
        let more = match points.len().saturating_sub(self.names.len()) {
            0 => String::new(),
            more => format!(" and {more} more"),
        };
        format!("{} ({}{more})", counted(points.len(), "point"), self.names.join(", "))
    }

    fn worded(&self, wording: Wording) -> String {
        let name = |setting| wording.name(setting);
        let unmet = if self.allows_unmet {
            format!(", or let demand go unserved with {}", name(Setting::UnmetCost))
        } else {
            String::new()
        };
        let or_count = |verb: &str| {
            if self.has_given_sites {
                String::new()
            } else {
                format!(" or {verb}{}", name(Setting::N))
            }
        };
        match self.cause {
            Infeasibility::TooLittleCapacity { load, capacity, n, budget, .. } => {
                let (sites, limit) = match (budget, n.filter(|_| !self.has_given_sites)) {
                    (Some(budget), _) => (
                        format!("within the budget of {}, the sites", amount(budget)),
                        format!(" or {}", name(Setting::Budget)),
                    ),
                    (_, Some(n)) => (format!("with {n} new, the sites"), or_count("")),
                    _ => ("all the sites together".to_owned(), String::new()),
                };
                format!(
                    "{sites} can hold at most {}, which is {} short of the load of {}; raise \
                     {}{limit}{unmet}",
                    amount(capacity),
                    amount(load - capacity),
                    amount(load),
                    name(Setting::Capacity)
                )
            }
            Infeasibility::PointsTooLarge { ref points, load, capacity, .. } => format!(
                "no site can take the whole of {}: the largest load is {}, and the largest capacity \
                 {}; raise {}, or leave out {}{unmet}",
                self.points(points),
                amount(load),
                amount(capacity),
                name(Setting::Capacity),
                name(Setting::SingleSource)
            ),
            Infeasibility::TooLittleLoad { load, min_loads, .. } => format!(
                "the minimum loads of the open sites add up to at least {}, which is {} more than \
                 the load of {}; lower {}{}",
                amount(min_loads),
                amount(min_loads - load),
                amount(load),
                name(Setting::MinLoad),
                or_count("")
            ),
            Infeasibility::MinLoadAboveCapacity { min_load, capacity, .. } => format!(
                "the site {} is open, but its minimum load of {} is above its capacity of {}; lower \
                 {} or raise {}",
                self.names.concat(),
                amount(min_load),
                amount(capacity),
                name(Setting::MinLoad),
                name(Setting::Capacity)
            ),
            Infeasibility::OverBudget { n, least, budget, .. } => format!(
                "{} would cost at least {}, which is {} more than the budget of {}; raise {}{}",
                counted(n, "new site"),
                amount(least),
                amount(least - budget),
                amount(budget),
                name(Setting::Budget),
                if n > 1 { or_count("lower ") } else { String::new() }
            ),
            Infeasibility::BeyondMaxDistance {
                ref points, demand, max_distance, needed, ..
            } => {
                let shown = amount(needed);
                let enough = if shown < needed { amount(needed * (1.0 + MARGIN)) } else { shown };
                let remedy = if needed.is_finite() {
                    format!("give {}", wording.set(Setting::MaxDistance, enough))
                } else {
                    "add a site that reaches that demand".to_owned()
                };
                format!(
                    "no site can be within {} of {} with a demand of {}; {remedy}{unmet}",
                    amount(max_distance),
                    self.points(points),
                    amount(demand)
                )
            }
            Infeasibility::CutOff { ref points, load, at_least, .. } => {
                let limits = Vec::from_iter(self.limits.iter().map(|&limit| name(limit)));
                let remedy = match limits.join(" or ") {
                    none if none.is_empty() => "add sites".to_owned(),
                    limits => format!("raise {limits}"),
                };
                format!(
                    "no plan serves all the demand within the limits: any leaves out a load of at \
                     least {}, and the best found leaves out {}, at {}; {remedy}{unmet}",
                    amount(at_least),
                    amount(load),
                    self.points(points)
                )
            }
            Infeasibility::MinLoadsOutOfReach => format!(
                "no plan gives every open site its minimum load within the other limits; lower \
                 {}{}",
                name(Setting::MinLoad),
                or_count("")
            ),
            ref other => other.to_string(),
        }
    }
}

impl TermsProblem {
    /// The message, with its remedy in a front end's own terms.
    pub fn worded(&self, wording: Wording) -> String {
        let name = |setting| wording.name(setting);
        let elsewhere = || {
            format!(
                "select, and in solve and evaluate with {}, {} or {}",
                name(Setting::Friction),
                name(Setting::Network),
                wording.set(Setting::Metric, "geodesic")
            )
        };
        match self {
            Self::Infeasible(named) => named.worded(wording),
            Self::NoPlanFound => format!(
                "no plan was found that meets the constraints, and it is not proven that there is \
                 none; try {}, or raise any {}",
                wording.set(Setting::Effort, "thorough"),
                name(Setting::TimeLimit)
            ),
            Self::BudgetWithoutFixedCosts => format!(
                "{} limits the fixed costs, so it needs {}",
                name(Setting::Budget),
                name(Setting::FixedCost)
            ),
            Self::UnmetCostOfCenter => format!(
                "{} is for the median and cover; the center serves all the demand",
                name(Setting::UnmetCost)
            ),
            Self::MissingFixedCosts(ids) => format!(
                "{} has no value for {}: {}; fill in each, with 0 for one that costs nothing",
                name(Setting::FixedCost),
                counted(ids.len(), "site"),
                listing(ids)
            ),
            Self::ShareWithCosts => format!(
                "{} says how much to cover, which {} or {} would settle; give only one of them",
                name(Setting::Share),
                name(Setting::Budget),
                name(Setting::UnmetCost)
            ),
            Self::NotInPlane(setting) => format!(
                "{} is not for sites anywhere in the plane; it works in {}",
                name(*setting),
                elsewhere()
            ),
            Self::NotWithSingleSource(setting) => format!(
                "{} follows a descent of the sites, so it does not go with {}",
                name(*setting),
                name(Setting::SingleSource)
            ),
            Self::UnitsTooLarge { count, name: largest, load, capacity } => format!(
                "no site can take the whole of the point or zone {largest}{}: its demand is {}, and \
                 the largest capacity {}; raise the capacities, or leave out {}",
                if *count > 1 { format!(", or of {} more", count - 1) } else { String::new() },
                amount(*load),
                amount(*capacity),
                name(Setting::SingleSource)
            ),
            Self::OwnCostsInPlane => format!(
                "in the plane, {} is one number for all new sites; a column works in {}",
                name(Setting::FixedCost),
                elsewhere()
            ),
            Self::UnmetCostInPlane => format!(
                "in the plane, {} is only for evaluating demand at points, without {}, {}, {} or {}; \
                 otherwise it works in {}",
                name(Setting::UnmetCost),
                name(Setting::Districts),
                name(Setting::Balanced),
                name(Setting::SingleSource),
                name(Setting::ScaleExponent),
                elsewhere()
            ),
            Self::Shortfall(cause) => format!(
                "{}. With {}, the sites serve what they can and the rest is reported",
                cause.worded(wording),
                name(Setting::UnmetCost)
            ),
            Self::NothingServed => format!(
                "no demand is served: the sites have no room, or every trip costs more than {}; \
                 raise that, or the capacities",
                name(Setting::UnmetCost)
            ),
            Self::ListOfCapacities => format!(
                "by travel, new sites all have one capacity; give {} a single number, or give \
                 select candidates with a column of capacities",
                name(Setting::Capacity)
            ),
            Self::BalanceWithoutCount => format!(
                "to solve by travel, {} needs a single {} and no {}; or set a limit with {}",
                name(Setting::Balanced),
                name(Setting::N),
                name(Setting::Districts),
                name(Setting::Capacity)
            ),
        }
    }
}
