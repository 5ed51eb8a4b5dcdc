//! Points and candidates from files of points, and the existing sites among them.

use std::collections::HashMap;
use std::path::Path;

use catchment_discrete::{Distances, FromFn};
use catchment_geometry::{Metric, Point};
use geo::Centroid;

use super::Reader;
use crate::error::{Result, excerpt, fail};
use crate::layer::Found;
use crate::shortlist::Roster;
use crate::table::{Table, columns};
use crate::{DistanceSource, Frame, IoError, Shortlist, ShortlistFiles};

/// Each id's position.
pub(super) fn positions(ids: &[String]) -> HashMap<&str, usize> {
    ids.iter().enumerate().rev().map(|(index, id)| (id.as_str(), index)).collect()
}

impl Reader {
    /// Reads what is needed to choose among candidates.
    pub fn shortlist(&mut self, files: &ShortlistFiles) -> Result<Shortlist, IoError> {
        let mut list = match &files.source {
            DistanceSource::Points(path, metric) => {
                return self.located(files, path, *metric, None);
            }
            DistanceSource::Streets(path, streets) => {
                return self.located(files, path, Metric::Euclidean, Some(streets));
            }
            DistanceSource::Matrix(path) => self.reading(path, |reader| reader.matrix(files))?,
            DistanceSource::Graph(path) => self.reading(path, |reader| reader.graph(files))?,
        };
        if let Some(path) = &files.existing {
            list.existing =
                self.reading(path, |reader| Ok(reader.named_candidates(&list.candidates)?.0))?;
        }
        if let Some(path) = &files.candidates {
            self.reading(path, |reader| reader.narrow(&mut list, files))?;
        }
        if list.candidates.districts.len()
            != list.candidates.ids.len() * usize::from(files.district.is_some())
        {
            fail!(
                "the candidates' districts cannot be told from the matrix; list them with --candidates, in a table with the columns id and district"
            );
        }
        Ok(list)
    }

    /// The candidates that the current file lists by id.
    fn named_candidates(&mut self, candidates: &Roster) -> Result<(Vec<usize>, Table)> {
        let table = self.table(&|names| columns::preferred(names, columns::ID).is_some())?;
        let (column, known) =
            (self.id_column(&table, false)?.unwrap_or(0), positions(&candidates.ids));
        let find = |row: usize| {
            let id = table.label(row, column)?;
            known.get(id).copied().ok_or_else(|| {
                table.fault(row, column, format!("{} is not among the candidates", excerpt(id)))
            })
        };
        // A bare list has no header, so its first line is an id too.
        let first = known
            .get(table.names[column].as_str())
            .filter(|_| table.names.len() == 1 && !table.headless);
        Ok((
            first
                .copied()
                .map(Ok)
                .into_iter()
                .chain((0..table.len()).map(find))
                .collect::<Result<_>>()?,
            table,
        ))
    }

    /// Keeps only the existing sites and the candidates that the current file lists.
    fn narrow(&mut self, list: &mut Shortlist, files: &ShortlistFiles) -> Result<()> {
        let (listed, table) = self.named_candidates(&list.candidates)?;
        if let Some(column) =
            files.district.as_deref().map(|name| table.named(name, "--district")).transpose()?
        {
            list.candidates.districts.resize(list.candidates.ids.len(), String::new());
            for (row, &candidate) in listed.iter().enumerate() {
                list.candidates.districts[candidate] = table.label(row, column)?.to_owned();
            }
        }
        let mut kept = [listed, list.existing.clone()].concat();
        kept.sort_unstable();
        kept.dedup();
        list.existing
            .iter_mut()
            .for_each(|site| *site = kept.partition_point(|other| other < site));
        let pick = |names: &[String]| {
            kept.iter().filter_map(|&candidate| names.get(candidate).cloned()).collect()
        };
        list.candidates = Roster {
            ids: pick(&list.candidates.ids),
            places: Vec::new(),
            districts: pick(&list.candidates.districts),
        };
        let values = (0..list.distances.points())
            .flat_map(|point| kept.iter().map(move |&candidate| (point, candidate)));
        list.distances = Box::new(catchment_discrete::Matrix::new(
            kept.len(),
            values.map(|(point, candidate)| list.distances.distance(point, candidate)).collect(),
        )?);
        Ok(())
    }

    /// Names the points of a table. Without a column of ids, each is called by its number from 1.
    fn roster(
        &mut self,
        found: Found<Point>,
        table: &Table,
        district: Option<usize>,
        strict: bool,
    ) -> Result<Roster> {
        let ids = self.id_column(table, strict)?;
        let id = |&row: &usize| {
            ids.and_then(|column| table.label(row, column).ok())
                .map_or_else(|| (row + 1).to_string(), str::to_owned)
        };
        let districts = district.iter().flat_map(|&column| {
            found.rows.iter().map(move |&row| table.label(row, column).map(str::to_owned))
        });
        self.current
            .columns
            .extend(district.map(|column| ("district", table.names[column].clone())));
        Ok(Roster {
            ids: found.rows.iter().map(id).collect(),
            districts: districts.collect::<Result<_>>()?,
            places: found.items,
        })
    }

    /// The current file's points of demand; a polygon stands at its centroid.
    fn demand_points(
        &mut self,
        files: &ShortlistFiles,
        outline: Option<&super::area::Outline>,
    ) -> Result<(Roster, Vec<f64>, Frame)> {
        let layer = self.layer("points")?;
        let mut layer = self.weighted(layer, outline)?;
        if !layer.shapes.areas.items.is_empty() {
            self.warn("each polygon's demand was put at its centroid".to_owned());
            let Found { items, rows } = std::mem::take(&mut layer.shapes.areas);
            layer.shapes.points = Found {
                items: items.iter().map(|area| area.centroid().unwrap_or_default().0).collect(),
                rows,
            };
        }
        let (Found { items, rows }, frame) = layer.points()?;
        let district = files
            .district
            .as_deref()
            .map(|name| layer.table.named(name, "--district"))
            .transpose()?;
        let places = Found { items: items.iter().map(|p| p.position).collect(), rows };
        catchment_geometry::ring::bounds(places.items.iter().copied())
            .into_iter()
            .for_each(|bounds| self.warn_of_distortion(&frame, bounds));
        Ok((
            self.roster(places, &layer.table, district, true)?,
            items.iter().map(|p| p.demand).collect(),
            frame,
        ))
    }

    /// The current file's sites. Without a column of districts, each is in its nearest point's.
    fn located_sites(
        &mut self,
        files: &ShortlistFiles,
        frame: &Frame,
        points: &Roster,
    ) -> Result<Roster> {
        let (found, table) = self.located_points(frame)?;
        let district =
            files.district.as_deref().and_then(|name| table.named(name, "--district").ok());
        let mut sites = self.roster(found, &table, district, false)?;
        if files.district.is_some() && district.is_none() {
            self.warn("it has no column of districts, so each site was put in that of its nearest point of demand".to_owned());
            let gap =
                |site: Point, point: usize| Metric::Squared.distance(site, points.places[point]);
            let nearest = |&site: &Point| {
                (0..points.places.len()).min_by(|&a, &b| gap(site, a).total_cmp(&gap(site, b)))
            };
            sites.districts = sites
                .places
                .iter()
                .filter_map(nearest)
                .map(|point| points.districts[point].clone())
                .collect();
        }
        Ok(sites)
    }

    /// Opens the current file's sites, adding those that are not among the candidates.
    fn open_existing(
        &mut self,
        files: &ShortlistFiles,
        frame: &Frame,
        points: &Roster,
        candidates: &mut Roster,
    ) -> Result<Vec<usize>> {
        let sites = match self.located_sites(files, frame, points) {
            Err(fault) if fault.0.contains("--x and --y (the columns") => {
                return Ok(self.named_candidates(candidates)?.0);
            }
            other => other?,
        };
        let place = |index: usize| {
            let position = sites.places[index];
            candidates
                .places
                .iter()
                .position(|&other| {
                    Metric::Euclidean.distance(position, other)
                        < 1e-5 * f64::from(frame.unit().is_some()) + f64::MIN_POSITIVE
                })
                .unwrap_or_else(|| {
                    let taken = candidates.ids.contains(&sites.ids[index]);
                    candidates.ids.push(if taken {
                        format!("existing {}", sites.ids[index])
                    } else {
                        sites.ids[index].clone()
                    });
                    candidates.places.push(position);
                    candidates.districts.extend(sites.districts.get(index).cloned());
                    candidates.places.len() - 1
                })
        };
        Ok((0..sites.ids.len()).map(place).collect())
    }

    fn located(
        &mut self,
        files: &ShortlistFiles,
        path: &Path,
        metric: Metric,
        streets: Option<&Path>,
    ) -> Result<Shortlist, IoError> {
        let outline = self.outline()?;
        let (points, weights, frame) =
            self.reading(path, |reader| reader.demand_points(files, outline.as_ref()))?;
        let listed = files
            .candidates
            .as_ref()
            .map(|path| self.reading(path, |reader| reader.located_sites(files, &frame, &points)));
        let mut candidates = listed.transpose()?.unwrap_or_else(|| points.clone());
        let existing = files.existing.as_ref().map(|path| {
            self.reading(path, |reader| {
                reader.open_existing(files, &frame, &points, &mut candidates)
            })
        });
        let (existing, from, to) = (
            existing.transpose()?.unwrap_or_default(),
            points.places.clone(),
            candidates.places.clone(),
        );
        let (distances, lines): (Box<dyn Distances + Send>, _) = match streets {
            Some(path) => self
                .reading(path, |reader| reader.street_distances(&frame, &from, &to))
                .map(|(matrix, lines)| (Box::new(matrix) as _, lines))?,
            None => (
                Box::new(FromFn::new(from.len(), to.len(), move |point, candidate| {
                    metric.distance(from[point], to[candidate])
                })),
                Vec::new(),
            ),
        };
        let (metric, title) = (streets.is_none().then_some(metric), super::title(path));
        Ok(Shortlist {
            distances,
            weights,
            points,
            candidates,
            existing,
            frame: Some(frame),
            metric,
            streets: lines,
            title,
        })
    }
}
