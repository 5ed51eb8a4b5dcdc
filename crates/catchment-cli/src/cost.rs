//! The flags that say what a plan costs.

use anyhow::{Result, bail, ensure};
use catchment::model::{CostModel, Setting};
use clap::Args;

use crate::choices::{AnyMetric, METRICS, PerSite, amount, one_of, per_site};
use crate::session::Session;

#[derive(Args)]
#[command(next_help_heading = "Cost")]
pub struct CostFlags {
    /// How distance is measured [default: euclidean, or geodesic where no plane holds the demand]
    #[arg(long, value_parser = one_of(METRICS))]
    pub metric: Option<AnyMetric>,
    #[command(flatten)]
    pub prices: PriceFlags,
    /// Cost of each unit of demand
    #[arg(long, value_name = "A", default_value_t = 0.0, value_parser = amount, allow_negative_numbers = true)]
    unit_cost: f64,
}

/// The costs that `select` has too.
#[derive(Args)]
pub struct PriceFlags {
    /// Cost of each new facility, or a column of candidates' or given sites' costs; without a single -n, the cheapest number is chosen
    #[arg(long, value_name = "F|COLUMN", value_parser = per_site, allow_negative_numbers = true)]
    pub fixed_cost: Option<PerSite>,
    /// Cost of each unit of travel
    #[arg(long, value_name = "C", default_value_t = 1.0, value_parser = amount, allow_negative_numbers = true)]
    pub rate: f64,
}

impl PriceFlags {
    /// The fixed cost, if it is one number for all.
    pub fn fixed_cost(&self) -> Option<f64> {
        self.fixed_cost.as_ref().and_then(PerSite::number)
    }

    /// For a command whose new sites come from no file.
    pub fn refuse_column(&self, session: &Session) -> Result<()> {
        match self.fixed_cost.as_ref().and_then(PerSite::column) {
            Some(name) => bail!(
                "{} must be a number here, not {name:?}: new sites may stand anywhere, \
                 so they have no column; select takes candidates with costs of their own",
                session.name(Setting::FixedCost)
            ),
            None => Ok(()),
        }
    }
}

impl CostFlags {
    /// For a command that works only in the plane.
    pub fn planar_model(&self, session: &Session) -> Result<CostModel> {
        ensure!(
            self.metric != Some(AnyMetric::Geodesic),
            "{} is for solve, evaluate and select",
            session.set(Setting::Metric, "geodesic")
        );
        self.prices.refuse_column(session)?;
        Ok(self.model())
    }

    pub fn model(&self) -> CostModel {
        let mut cost = CostModel::default();
        cost.metric = AnyMetric::in_plane(self.metric);
        cost.fixed_cost = self.prices.fixed_cost();
        cost.unit_cost = self.unit_cost;
        cost.rate = self.prices.rate;
        cost
    }
}
