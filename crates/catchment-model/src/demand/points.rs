//! Locating demand at points.

use std::sync::Arc;

use catchment_demand::{DemandError, Points, WeightedPoint};
use geo::CoordsIter;
use rayon::prelude::*;

use super::builder::{DemandBuilder, Values, check_memory};
use super::{AnyField, Demand};
use crate::coordinates::Frame;
use crate::error::{ModelError, Result, check_length};
use crate::quoting::counted;

/// What a point's index and its assignment add to it, as measured.
const BYTES_PER_POINT: usize = 100;

/// The demand that a field or a siting takes at one point.
const AMOUNTS: std::ops::RangeInclusive<f64> = 0.0..=1e100;

/// The points that are inside the region, in a plane that suits them.
pub(crate) struct LocatedPoints {
    pub points: Vec<WeightedPoint>,
    /// The index that each had among those given. None if all were kept.
    pub kept: Option<Vec<usize>>,
    pub frame: Frame,
}

impl Demand {
    /// The same with these points of its plane, each of which an outcome knows by its entry in `sources`.
    pub(crate) fn with_other_points(
        &self,
        points: Vec<WeightedPoint>,
        sources: &[usize],
    ) -> Result<Self> {
        let field = Points::new(points)?.with_region(self.field().region().clone());
        let field = Arc::new(AnyField::Points(field));
        Ok(Demand { field, point_sources: sources.into(), ..self.clone() })
    }
}

impl DemandBuilder {
    /// Demand at points. An outcome knows each by its index here.
    ///
    /// # Errors
    ///
    /// If a position does not fit the coordinate system, a demand is negative or not finite, the
    /// region holds no demand, or the extent is too large for a plane.
    pub fn points(self, points: impl IntoIterator<Item = WeightedPoint>) -> Result<Demand> {
        self.build_points(points.into_iter().collect(), None)
    }

    /// As `points`, where an outcome knows each by its entry in `sources`.
    #[doc(hidden)]
    pub fn points_from(self, points: Vec<WeightedPoint>, sources: &[usize]) -> Result<Demand> {
        check_length("sources", sources.len(), points.len())?;
        let count_up = sources.iter().copied().eq(0..sources.len());
        self.build_points(points, if count_up { None } else { Some(sources) })
    }

    fn build_points(self, points: Vec<WeightedPoint>, sources: Option<&[usize]>) -> Result<Demand> {
        let last_row = sources.and_then(|sources| sources.iter().max());
        let point_rows = last_row.map_or(points.len(), |last| last.saturating_add(1));
        let LocatedPoints { points, kept, frame } = self.locate(points)?;
        check_memory(points.len(), "points", BYTES_PER_POINT)?;
        let summary = counted(points.len(), "point");
        let mut field = Points::new(points)?;
        if let Some(region) = self.region_in(&frame)? {
            field = field.with_region(region);
        }
        let point_sources = match (kept, sources) {
            (Some(kept), Some(sources)) => kept.into_iter().map(|index| sources[index]).collect(),
            (Some(kept), None) => kept.into(),
            (None, sources) => sources.unwrap_or_default().into(),
        };
        Ok(Demand {
            point_sources,
            point_rows,
            ..self.finish(AnyField::Points(field), frame, &summary)
        })
    }

    pub(crate) fn locate(&self, mut points: Vec<WeightedPoint>) -> Result<LocatedPoints> {
        if self.values == Values::Density {
            return Err(ModelError::DensityAtPoints);
        }
        let extent = self.crs.extent_of(|| points.iter().map(|p| p.position))?;
        let mut kept = None;
        let frame = match self.region_over(extent.ok_or(DemandError::NoDemand)?)? {
            Some(region) => {
                let is_inside = |&index: &usize| region.contains(points[index].position);
                let inside: Vec<_> = (0..points.len()).into_par_iter().filter(is_inside).collect();
                points = inside.iter().map(|&index| points[index]).collect();
                kept = Some(inside);
                self.frame_around(region.shape().coords_iter())?
            }
            None => self.frame_around(points.iter().map(|p| p.position))?,
        };
        if points.is_empty() {
            return Err(ModelError::NoPointInRegion);
        }
        if let Some(bad) = points.iter().position(|p| !AMOUNTS.contains(&p.demand)) {
            let index = kept.as_ref().map_or(bad, |kept| kept[bad]);
            return Err(DemandError::BadAmount { index, value: points[bad].demand }.into());
        }
        if frame.is_local() {
            points.par_iter_mut().try_for_each(|p| -> Result<()> {
                p.position = frame.project(p.position)?;
                Ok(())
            })?;
        }
        Ok(LocatedPoints { points, kept, frame })
    }
}
