//! A file of points whose weights, districts and positions are joined to a matrix by id.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use catchment_geometry::Point;
use catchment_model::internal::PointRows;
use catchment_model::{Frame, IoError, Setting, Shortlist};

use super::area::ReadArea;
use super::distance_table::DistanceTable;
use super::file::OpenFile;
use super::ids::first_repeat;
use super::places::KnownPlaces;
use super::terms::KnownTerms;
use super::{Purpose, Reader, ShortlistFiles};
use crate::error::{Result, excerpt, fail, listing};
use crate::problem::ReadProblem;
use crate::table::columns::{ID, matching};

/// Points and candidates with the same ids are the same places if at least this share of those
/// points have their namesake as their nearest candidate.
const NAMESAKE_SHARE: f64 = 0.5;

/// What a file says of its points.
pub(super) struct Attributes {
    ids: Vec<String>,
    /// Where in the file each is.
    rows: PointRows,
    /// None if it has no column of demand.
    pub weights: Option<Vec<f64>>,
    districts: Vec<String>,
    /// In the plane of the frame. Empty without one.
    positions: Vec<Point>,
    frame: Option<Frame>,
    /// Whether some of the file's rows may have been left out on purpose.
    is_filtered: bool,
}

impl Attributes {
    /// An id for every row of the file, also for those that were left out.
    fn ids_by_row(&self) -> Vec<String> {
        let mut ids: Vec<_> = (0..self.rows.count).map(|row| format!("row {row}")).collect();
        for (id, &row) in self.ids.iter().zip(&self.rows.of_points) {
            ids[row].clone_from(id);
        }
        ids
    }
}

impl Reader {
    pub(super) fn joined_shortlist(
        &mut self,
        points: &Path,
        matrix: &Path,
        files: &ShortlistFiles,
    ) -> Result<Shortlist, IoError> {
        let region = self.region()?;
        let mut terms = KnownTerms::default();
        let attributes = self.reading(points, Purpose::Demand, |file| {
            file.attributes(files, region.as_ref(), &mut terms)
        })?;
        self.label_matrix(matrix, || Some(attributes.ids_by_row()), files)?;
        let (list, namesakes) = self.reading(matrix, Purpose::Shapes, |file| {
            file.joined_matrix(files, &attributes, &mut terms)
        })?;
        let Attributes { ids, positions, frame, .. } = attributes;
        let of_points: HashMap<_, _> = ids.into_iter().zip(positions).collect();
        let shared = list.candidate_ids().iter().filter(|_| namesakes);
        let of_candidates =
            shared.filter_map(|id| Some((id.clone(), *of_points.get(id)?))).collect();
        self.with_listed_sites(
            list,
            files,
            KnownPlaces { frame, crs: None, of_points, of_candidates, terms },
        )
    }
}

impl OpenFile<'_> {
    fn attributes(
        &mut self,
        files: &ShortlistFiles,
        region: Option<&ReadArea>,
        terms: &mut KnownTerms,
    ) -> Result<Attributes> {
        let is_filtered = region.is_some() || self.options.skip_missing;
        let attributes = match self.layer("points") {
            Ok(layer) => {
                let list = self.customers(layer, files, region)?;
                let ids = list.point_ids();
                terms.loads.extend(ids.iter().cloned().zip(list.loads().iter().copied()));
                (0..ids.len())
                    .for_each(|point| terms.add_site(&ids[point], list.site_terms(point)));
                Attributes {
                    ids: list.point_ids().to_vec(),
                    rows: list.point_rows().cloned().unwrap_or_default(),
                    weights: self.has_column("weight").then(|| list.weights().to_vec()),
                    districts: list.point_districts().to_vec(),
                    positions: list.point_positions().to_vec(),
                    frame: list.frame().cloned(),
                    is_filtered,
                }
            }
            Err(fault) if matches!(fault.problem(), ReadProblem::NoCoordinateColumns { .. }) => {
                Attributes { is_filtered, ..self.unlocated_attributes(files, terms)? }
            }
            Err(fault) => return Err(fault),
        };
        if let Some(row) = first_repeat(&attributes.ids) {
            fail!(
                "the id {} is repeated, so its points cannot be joined to the matrix",
                excerpt(&attributes.ids[row])
            );
        }
        Ok(attributes)
    }

    fn unlocated_attributes(
        &mut self,
        files: &ShortlistFiles,
        terms: &mut KnownTerms,
    ) -> Result<Attributes> {
        let table = self.table(&|names| !matching(names, ID).is_empty())?;
        self.check_id_column(&table)?;
        let ids = self.key_column(&table);
        let column = self.plain_weight_column(&table)?;
        let weights = column.map(|column| self.weights(&table, column, &[])).transpose()?;
        let (kept, unknown): (Vec<_>, Vec<_>) = (0..table.len())
            .partition(|&row| weights.as_ref().is_none_or(|all| !all[row].is_nan()));
        self.warn_of_left_out(&table, &unknown, "demand");
        let labels = |column: Option<usize>| {
            kept.iter()
                .map(|&row| Ok(table.key(row, column)?.into_owned()))
                .collect::<Result<Vec<_>>>()
        };
        let district = files.district_column(&table)?;
        self.note_column("district", &table, district);
        let rows = self.point_rows(&table, files.candidates.is_none(), &[column, ids, district])?;
        let (ids, loads) = (labels(ids)?, self.loads(&table, &kept)?);
        for (id, &row) in ids.iter().zip(&kept) {
            terms.add_site(id, rows.of(row));
            terms.loads.extend(loads.as_ref().map(|loads| (id.clone(), loads[row])));
        }
        Ok(Attributes {
            ids,
            weights: weights.map(|all| kept.iter().map(|&row| all[row]).collect()),
            districts: if district.is_some() { labels(district)? } else { Vec::new() },
            rows: PointRows { of_points: kept, count: table.len() },
            positions: Vec::new(),
            frame: None,
            is_filtered: false,
        })
    }

    /// The shortlist, and whether a candidate with the id of a point is that point.
    fn joined_matrix(
        &mut self,
        files: &ShortlistFiles,
        attributes: &Attributes,
        terms: &mut KnownTerms,
    ) -> Result<(Shortlist, bool)> {
        let (mut table, own_weights) =
            self.matrix_to_join(files, attributes.weights.is_some(), terms)?;
        let row_of: HashMap<_, _> = attributes.ids.iter().zip(0_usize..).collect();
        let unknown: Vec<_> = table.points.iter().filter(|id| !row_of.contains_key(id)).collect();
        if unknown.len() == table.points.len() || !unknown.is_empty() && !attributes.is_filtered {
            fail!(
                "{} of its {} points are not in the file of points: {}; that one's ids are {}, and {} names their column",
                unknown.len(),
                table.points.len(),
                listing(unknown.iter().take(3)),
                listing(attributes.ids.iter().take(3)),
                self.warnings.name(Setting::Id)
            );
        } else if !unknown.is_empty() {
            self.warnings.push(format!(
                "its points that were not kept from the file of points were left out: {}",
                unknown.len()
            ));
        }
        let namesakes = are_namesakes_the_same(&table);
        let own_weights = own_weights
            .map(|all| HashMap::<_, _>::from_iter(table.points.iter().cloned().zip(all)));
        let is_kept: Vec<_> = table.points.iter().map(|id| row_of.contains_key(id)).collect();
        table.retain_points(|point| is_kept[point]);

        // Demand that the matrix lacks is unreachable, and must not pass unnoticed.
        let listed: HashSet<_> = table.points.iter().collect();
        let candidates: HashSet<_> = table.candidates.iter().collect();
        let has_demand = |row: usize| match &attributes.weights {
            _ if terms.loads.get(&attributes.ids[row]).is_some_and(|&load| load > 0.0) => true,
            Some(weights) => weights[row] > 0.0,
            None => !candidates.contains(&attributes.ids[row]),
        };
        let lacking = (0..attributes.ids.len())
            .filter(|&row| has_demand(row) && !listed.contains(&attributes.ids[row]));
        let lacking: Vec<_> = lacking.map(|row| attributes.ids[row].clone()).collect();
        table.add_unreachable(lacking);

        let weight = |id: &String| match (&attributes.weights, &own_weights) {
            (Some(weights), _) => weights[row_of[id]],
            (None, own) => own
                .as_ref()
                .and_then(|own| own.get(id).copied())
                .filter(|weight| !weight.is_nan())
                .unwrap_or(1.0),
        };
        let weights: Vec<_> = table.points.iter().map(weight).collect();
        let of_points = table.points.iter().map(|id| attributes.rows.of_points[row_of[id]]);
        let rows = PointRows { of_points: of_points.collect(), count: attributes.rows.count };
        let list = table.into_shortlist()?.with_title(self.title()).with_point_rows(rows);
        let mut list = list.with_weights(weights)?;
        if !attributes.districts.is_empty() {
            let districts = |ids: &[String]| {
                ids.iter()
                    .map(|id| Some(attributes.districts[*row_of.get(id)?].clone()))
                    .collect::<Option<Vec<_>>>()
            };
            let (of_points, of_candidates) =
                (districts(list.point_ids()), districts(list.candidate_ids()));
            if let Some(of_candidates) = of_candidates.filter(|_| namesakes) {
                list = list.with_candidate_districts(of_candidates)?;
            }
            list = list.with_point_districts(of_points.unwrap_or_default())?;
        }
        Ok((list, namesakes))
    }
}

/// Points and candidates that are both numbered from 1 need not be the same places.
fn are_namesakes_the_same(table: &DistanceTable) -> bool {
    let mut least = vec![f64::INFINITY; table.points.len()];
    table.for_each_pair(|point, _, distance| least[point] = least[point].min(distance));
    let places = table.shared_places();
    let is_nearest = |own: f64, least: f64| own == least || own.is_infinite();
    let nearest = places
        .iter()
        .filter(|place| is_nearest(table.get(place.point, place.candidate), least[place.point]));
    nearest.count() as f64 >= NAMESAKE_SHARE * places.len() as f64
}
