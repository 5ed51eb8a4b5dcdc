//! What `solve` and `evaluate` share: capacities, existing sites, districts and scale.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use catchment::algorithms::{Districts, Existing, Problem, SolveError};
use catchment::io::{Demand, District, PlanReport, Reader, Site};
use clap::Args;

use crate::choices::amount;
use crate::input::apply;
use crate::session::warn;

#[derive(Args)]
#[command(next_help_heading = "Constraints")]
pub struct ConstraintFlags {
    /// Most demand per facility: one number for all, or one for each new site
    #[arg(long, value_name = "Q[,Q…]", value_delimiter = ',', value_parser = amount, allow_hyphen_values = true)]
    capacity: Vec<f64>,
    /// Leave any column of capacities in a file of sites unread
    #[arg(long)]
    ignore_capacities: bool,
    /// Give every facility an equal share of the demand
    #[arg(long)]
    balanced: bool,
    /// Facilities that stay put, besides the new ones; a column capacity gives their own limits
    #[arg(long, value_name = "FILE")]
    existing: Option<PathBuf>,
    /// Polygons; demand is served only from inside its own
    #[arg(long, value_name = "FILE")]
    districts: Option<PathBuf>,
    /// Each facility's capacity costs the unit cost times its demand to this power
    #[arg(long, value_name = "E", value_parser = amount, allow_negative_numbers = true)]
    scale_exponent: Option<f64>,
    /// Report the demand within this distance of the site that serves it
    #[arg(long, value_name = "R", value_parser = amount, allow_negative_numbers = true, help_heading = "Output and running")]
    radius: Option<f64>,
    /// For demand at points, write each one's site and distance, as .csv or .json
    #[arg(long, value_name = "FILE", help_heading = "Output and running")]
    pub assignments: Option<PathBuf>,
}

/// Those flags, with their files read.
pub struct Constraints<'a> {
    flags: &'a ConstraintFlags,
    pub existing: Vec<Site>,
    districts: Vec<District>,
    divided: Option<Districts>,
}

impl ConstraintFlags {
    pub fn sites(&self, reader: &mut Reader, path: &Path, demand: &Demand) -> Result<Vec<Site>> {
        let mut sites = reader.sites(path, demand.frame())?;
        sites.iter_mut().filter(|_| self.ignore_capacities).for_each(|site| site.capacity = None);
        Ok(sites)
    }

    pub fn read(&self, reader: &mut Reader, demand: &Demand) -> Result<Constraints<'_>> {
        ensure!(
            self.assignments.is_none() || demand.field().as_points().is_some(),
            "--assignments is for demand at points; --out with .geojson gives the service areas"
        );
        let existing = self
            .existing
            .as_ref()
            .map(|path| self.sites(reader, path, demand))
            .transpose()?
            .unwrap_or_default();
        let districts = self
            .districts
            .as_ref()
            .map(|path| reader.districts(path, demand.frame()))
            .transpose()?
            .unwrap_or_default();
        let regions = districts.iter().map(|district| district.region.clone());
        let divided = self
            .districts
            .as_ref()
            .map(|_| Districts::new(demand.field(), regions))
            .transpose()
            .context("--districts")?;
        let total = demand.field().total();
        if let Some(outside) = divided
            .as_ref()
            .map(|divided| total - divided.demand())
            .filter(|&outside| outside > 1e-7 * total)
        {
            warn(&format!(
                "a demand of {outside:.1} ({:.3}%) is in no district, and is not served",
                100.0 * outside / total
            ));
        }
        Ok(Constraints { flags: self, existing, districts, divided })
    }

    /// The number of new sites that a list of capacities implies.
    pub fn implied_count(&self) -> Option<usize> {
        Some(self.capacity.len()).filter(|&count| count > 1)
    }

    pub fn has_capacity(&self) -> bool {
        !self.capacity.is_empty()
    }
}

impl Constraints<'_> {
    pub fn bind<'a>(&'a self, problem: Problem<'a>, unit_cost: f64) -> Problem<'a> {
        let ConstraintFlags { capacity, balanced, scale_exponent, .. } = self.flags;
        if scale_exponent.is_some() && unit_cost == 0.0 {
            warn("--scale-exponent changes nothing without --unit-cost");
        }
        let existing = self.existing.iter().map(|site| {
            apply(Existing::new(site.position), site.capacity, Existing::with_capacity)
        });
        let problem = apply(
            problem.with_existing(existing).with_balance(*balanced),
            self.divided.as_ref(),
            Problem::with_districts,
        );
        let problem = apply(problem, *scale_exponent, Problem::with_scale_exponent);
        match capacity[..] {
            [] => problem,
            [each] => problem.with_capacity(each),
            _ => problem.with_capacities(capacity.iter().copied()),
        }
    }

    /// Adds the names, the districts and the radius to a report. `new` names the new sites.
    pub fn describe<'a>(&'a self, report: PlanReport<'a>, new: &[Site]) -> PlanReport<'a> {
        let names = self.existing.iter().chain(new).map(|site| site.name.clone());
        apply(
            report.with_districts(&self.districts).with_names(names),
            self.flags.radius,
            PlanReport::with_radius,
        )
    }

    /// The error, with any district named.
    pub fn explain(&self, error: SolveError) -> anyhow::Error {
        match error {
            SolveError::InDistrict { district, cause } => {
                anyhow!("in the district {:?}, {cause}", self.districts[district].name)
            }
            SolveError::UnservedDistricts(ref bare) => {
                anyhow!("{error}; the first is {:?}", self.districts[bare[0]].name)
            }
            SolveError::TooLittleCapacity { .. } | SolveError::ManhattanCapacities
                if !self.flags.has_capacity() && !self.flags.balanced =>
            {
                anyhow!(
                    "{error}. They are from the file of sites; --ignore-capacities leaves them out"
                )
            }
            other => other.into(),
        }
    }
}
