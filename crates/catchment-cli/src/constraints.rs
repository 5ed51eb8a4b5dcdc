//! The flags that bind a plan, for `solve` and `evaluate` alike.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use catchment::io::Reader;
use catchment::model::travel::Travel;
use catchment::model::{Constraints, Demand, Length, Reporting, Setting, Unit};
use clap::Args;

use crate::choices::amount;
use crate::cost::PriceFlags;
use crate::session::Session;
use crate::terms::TermFlags;
use crate::travel::TravelFlags;

#[derive(Args)]
#[command(next_help_heading = "Constraints")]
pub struct ConstraintFlags {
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
    /// Report the demand within this distance of the site that serves it, such as 15km or 45min
    #[arg(
        long,
        value_name = "R",
        allow_negative_numbers = true,
        help_heading = "Output and running"
    )]
    radius: Option<Length>,
    /// Polygons to give the figures of travel for; unlike districts, they bind nobody
    #[arg(long, value_name = "FILE", help_heading = "Output and running")]
    report_by: Option<PathBuf>,
    /// For demand at points or in whole zones, write each one's site and distance, as .csv or .json
    #[arg(long, value_name = "FILE", help_heading = "Output and running")]
    pub assignments: Option<PathBuf>,
    #[command(flatten)]
    terms: TermFlags,
}

impl ConstraintFlags {
    /// The reader, told which columns hold capacities, costs and loads.
    pub fn prepare(
        &self,
        reader: Reader,
        prices: &PriceFlags,
        session: &Session,
    ) -> Result<Reader> {
        let columns = self.terms.columns(prices, session)?;
        ensure!(
            columns.capacity.is_none() || !self.ignore_capacities,
            "{} names a column that {} would leave unread; give only one",
            session.name(Setting::Capacity),
            session.name(Setting::IgnoreCapacities)
        );
        Ok(reader.with_term_columns(columns).with_whole_zones(self.terms.single_source))
    }

    pub fn radius(
        &self,
        demand: &Demand,
        travel: Option<&Travel>,
        session: &Session,
    ) -> Result<Option<f64>> {
        let radius = self.radius.map(|radius| match travel {
            Some(travel) => {
                session.converted(Setting::Radius, |relay| radius.in_unit(travel.unit(), relay))
            }
            None => session.plain_radius(radius, demand.frame().length_unit()),
        });
        radius.transpose()
    }

    /// What is reported of a plan by this travel. It must be nothing for one in the plane.
    pub fn reporting(
        &self,
        flags: &TravelFlags,
        travel: Option<&Travel>,
        reader: &mut Reader,
        demand: &Demand,
        session: &Session,
    ) -> Result<Reporting> {
        let mut reporting = Reporting::default();
        let unit = travel.map_or(Unit::Unknown, Travel::unit);
        reporting.isochrones =
            flags.isochrones(unit, travel.is_some() && session.details().areas, session)?;
        if let Some(path) = &self.report_by {
            ensure!(
                travel.is_some(),
                "{} needs {}",
                session.name(Setting::ReportBy),
                session.ways_of_travel()
            );
            reporting.report_by = reader.districts(path, demand.frame())?;
        }
        Ok(reporting)
    }

    /// Call it once any sites to evaluate are read.
    pub fn read(
        &self,
        reader: &mut Reader,
        demand: &Demand,
        travel: Option<&Travel>,
        session: &Session,
    ) -> Result<Constraints> {
        let has_whole_zones = self.terms.single_source && travel.is_none();
        ensure!(
            self.assignments.is_none() || demand.field().as_points().is_some() || has_whole_zones,
            "{} is for demand at points, or in the plane for zones with {}; {} with .geojson gives the \
             service areas",
            session.name(Setting::Assignments),
            session.name(Setting::SingleSource),
            session.name(Setting::Out)
        );
        let mut constraints = Constraints::default();
        let terms = self.terms.terms(session, |length, relay| match travel {
            Some(travel) => length.in_unit(travel.unit(), relay),
            None => length.as_length_in(demand.frame().length_unit(), relay),
        })?;
        constraints.capacity = self.terms.capacities();
        constraints.use_own_capacities = self.terms.has_capacity();
        constraints.single_source = terms.single_source;
        constraints.min_load = terms.min_load;
        constraints.budget = terms.budget;
        constraints.max_distance = terms.max_distance;
        constraints.unmet_cost = terms.unmet_cost;
        constraints.ignore_capacities = self.ignore_capacities;
        constraints.balanced = self.balanced;
        constraints.scale_exponent = self.scale_exponent;
        if let Some(path) = &self.existing {
            constraints.existing = reader.existing_sites(path, demand.frame())?;
        }
        reader.check_term_columns()?;
        if let Some(path) = &self.districts {
            constraints.districts = reader.districts(path, demand.frame())?;
        }
        Ok(constraints)
    }
}
