//! The flags for capacities, costs and other limits, in `select`, `solve` and `evaluate` alike.

use anyhow::{Result, bail};
use catchment::io::TermColumns;
use catchment::model::{Length, ModelError, Setting, Terms, Warning};
use clap::Args;

use crate::choices::{PerSite, amount, per_site};
use crate::cost::PriceFlags;
use crate::session::Session;

#[derive(Args)]
#[command(next_help_heading = "Capacities and costs")]
pub struct TermFlags {
    /// Most load of a site: one number for all, or a column of the sites; in the plane and in evaluate also a number for each new site
    #[arg(long, value_name = "Q[,Q…]|COLUMN", value_delimiter = ',', value_parser = per_site, allow_hyphen_values = true)]
    capacity: Vec<PerSite>,
    /// Least load of an open site
    #[arg(long, value_name = "Q|COLUMN", value_parser = per_site, allow_negative_numbers = true)]
    min_load: Option<PerSite>,
    /// Limit on the sum of the fixed costs, which then leave the objective
    #[arg(long, value_name = "B", value_parser = amount, allow_negative_numbers = true)]
    budget: Option<f64>,
    /// Serve each point, or in the plane each zone, whole from one site
    #[arg(long)]
    pub single_source: bool,
    /// Column of what each point takes of capacity [default: its demand]
    #[arg(long, value_name = "COLUMN")]
    load: Option<String>,
    /// Column that marks the candidates or sites that are open already
    #[arg(long, value_name = "COLUMN")]
    required: Option<String>,
    /// Serve nobody from farther than this, such as 15km or 45min
    #[arg(long, value_name = "R", allow_negative_numbers = true)]
    max_distance: Option<Length>,
    /// Let demand go unserved, at this cost a unit
    #[arg(long, value_name = "C", value_parser = amount, allow_negative_numbers = true)]
    unmet_cost: Option<f64>,
}

impl TermFlags {
    pub fn has_capacity(&self) -> bool {
        !self.capacity.is_empty()
    }

    /// The numbers of `--capacity`, which are none if it names a column.
    pub fn capacities(&self) -> Vec<f64> {
        self.capacity.iter().filter_map(PerSite::number).collect()
    }

    pub fn columns(&self, prices: &PriceFlags, session: &Session) -> Result<TermColumns> {
        let mut columns = TermColumns::default();
        let names: Vec<_> = self.capacity.iter().filter_map(PerSite::column).collect();
        if (1..self.capacity.len()).contains(&names.len()) {
            let setting = session.name(Setting::Capacity);
            bail!("{setting} is numbers or one column, but {:?} is no number", names[0]);
        }
        // A name may have commas in it.
        columns.capacity = (!names.is_empty()).then(|| names.join(","));
        columns.min_load = self.min_load.as_ref().and_then(PerSite::column);
        columns.fixed_cost = prices.fixed_cost.as_ref().and_then(PerSite::column);
        columns.required = self.required.clone();
        columns.load = self.load.clone();
        Ok(columns)
    }

    /// What holds for all sites. `convert` brings a length or a time into the unit of the distances.
    pub fn terms(
        &self,
        session: &Session,
        convert: impl FnOnce(Length, &mut dyn FnMut(&Warning)) -> Result<f64, ModelError>,
    ) -> Result<Terms> {
        let converted =
            |length| session.converted(Setting::MaxDistance, |relay| convert(length, relay));
        let mut terms = Terms::default();
        terms.capacity = self.capacities().first().copied();
        terms.min_load = self.min_load.as_ref().and_then(PerSite::number);
        terms.budget = self.budget;
        terms.single_source = self.single_source;
        terms.max_distance = self.max_distance.map(converted).transpose()?;
        terms.unmet_cost = self.unmet_cost;
        Ok(terms)
    }
}
