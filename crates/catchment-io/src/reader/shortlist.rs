//! The files that make a shortlist: its points or its table, candidates, existing sites, streets.

use std::path::{Path, PathBuf};

use catchment_geometry::{Metric, Point};
use catchment_model::internal::PointRows;
use catchment_model::{
    Demand, Example, Frame, IoError, ModelError, Part, Place, Setting, Shortlist, Space,
};
use geo::Centroid;

use super::area::ReadArea;
use super::demand::{DemandLayer, blame, point_weights};
use super::file::OpenFile;
use super::format::Contents;
use super::places::KnownPlaces;
use super::sites::SiteLayer;
use super::terms::SiteRows;
use super::travel::{TravelFiles, TravelSource};
use super::unread::Subject;
use super::{Purpose, Reader};
use crate::error::{Fault, Result};
use crate::layer::{FromRows, Layer};
use crate::problem::ReadProblem;
use crate::table::Table;

/// Where the distances between points and candidates come from.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum DistanceSource {
    /// A file of points, polygons or pixels, and the metric between them.
    Points(PathBuf, Metric),
    /// A file of points, and a line layer that they are snapped to.
    Streets(PathBuf, PathBuf),
    /// A long or a wide table of distances.
    Matrix(PathBuf),
    /// A list of links. Every node is a candidate with a demand of 1.
    Graph(PathBuf),
    /// A file of points, and a table of distances that their weights, districts and positions are
    /// joined to by id.
    JoinedMatrix(PathBuf, PathBuf),
    /// A density over the reader's region, and the metric.
    Formula(String, Metric),
    /// Built-in demand, and the metric.
    Example(Example, Metric),
}

/// The files and columns that make a [`Shortlist`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ShortlistFiles {
    /// The distances.
    pub source: DistanceSource,
    /// The candidates, if they are not the points or all those of a matrix or graph.
    pub candidates: Option<PathBuf>,
    /// Sites that are open already: ids of candidates, or points.
    pub existing: Option<PathBuf>,
    /// The column that names each row's district.
    pub district: Option<String>,
    /// The column of a long table that names the point of demand, or a link's first node.
    pub from: Option<String>,
    /// The column that names the candidate, or a link's second node.
    pub to: Option<String>,
    /// The column of distances.
    pub distance: Option<String>,
    /// How distance is measured in place of the source's metric.
    pub travel: TravelFiles,
}

impl ShortlistFiles {
    /// These distances, with nothing else set.
    pub fn new(source: DistanceSource) -> Self {
        ShortlistFiles {
            source,
            candidates: None,
            existing: None,
            district: None,
            from: None,
            to: None,
            distance: None,
            travel: TravelFiles::default(),
        }
    }

    /// The settings among these that only some sources of distances use.
    fn given(&self) -> Vec<Setting> {
        let names = [&self.from, &self.to, &self.distance];
        let all = names.into_iter().zip([Setting::From, Setting::To, Setting::Distance]);
        all.filter_map(|(name, setting)| name.as_ref().and(Some(setting))).collect()
    }

    /// A table's column of districts, if one was named.
    pub(super) fn district_column(&self, table: &Table) -> Result<Option<usize>> {
        self.district.as_deref().map(|name| table.named(name, Setting::District)).transpose()
    }
}

/// Demand with coordinates.
#[allow(clippy::large_enum_variant, reason = "there is one to a run")]
enum Found {
    /// Rows, each with its id.
    Points(Shortlist),
    Dense(Demand),
}

impl Reader {
    /// Reads what is needed to choose among candidates.
    ///
    /// # Errors
    ///
    /// If a file cannot be read, is ambiguous in a way that no option settles, or names a
    /// candidate that is not there. Also if no file has one of the [`TermColumns`](crate::TermColumns).
    pub fn shortlist(&mut self, files: &ShortlistFiles) -> Result<Shortlist, IoError> {
        let list = self.assembled_shortlist(files)?;
        self.check_terms_of(&list)?;
        Ok(list)
    }

    fn assembled_shortlist(&mut self, files: &ShortlistFiles) -> Result<Shortlist, IoError> {
        self.expect_settings(files.given().into_iter().chain(files.travel.given()));
        let mut travel = files.travel.clone();
        travel.distance = travel.distance.or(files.distance.clone());
        let (found, metric) = match &files.source {
            DistanceSource::Points(path, metric) => (self.located_demand(path, files)?, *metric),
            DistanceSource::Streets(path, streets) => {
                travel.source = Some(TravelSource::Network(streets.clone()));
                (self.located_demand(path, files)?, Metric::Euclidean)
            }
            DistanceSource::Formula(text, metric) => (Found::Dense(self.formula(text)?), *metric),
            DistanceSource::Example(example, metric) => {
                (Found::Dense(self.example(*example)?), *metric)
            }
            DistanceSource::Matrix(path) => {
                self.label_matrix(path, || None, files)?;
                let mut known = KnownPlaces::default();
                let list = self
                    .reading(path, Purpose::Demand, |file| file.matrix(files, &mut known.terms))?;
                return self.with_listed_sites(list, files, known);
            }
            DistanceSource::Graph(path) => {
                let list = self.reading(path, Purpose::Demand, |file| file.graph(files))?;
                return self.with_listed_sites(list, files, KnownPlaces::default());
            }
            DistanceSource::JoinedMatrix(points, matrix) => {
                return self.joined_shortlist(points, matrix, files);
            }
        };
        self.located_shortlist(found, metric, &travel, files)
    }

    fn located_demand(&mut self, path: &Path, files: &ShortlistFiles) -> Result<Found, IoError> {
        let region = self.region()?;
        let region = region.as_ref();
        self.reading(path, Purpose::Demand, |file| {
            let found = match file.open()? {
                Contents::Raster(source) => {
                    file.raster_demand(&*source, region, Space::Travel).map(Found::Dense)
                }
                // Zones are shared among the cells, unless other columns of their rows are needed.
                Contents::Layer(layer)
                    if files.travel.is_friction()
                        && files.district.is_none()
                        && !file.options.whole_zones
                        && !file.options.terms.are_of_points(files.candidates.is_none())
                        && layer.shapes.has_areas() =>
                {
                    file.layer_demand(layer, region).map(Found::Dense)
                }
                Contents::Layer(layer) => file.customers(layer, files, region).map(Found::Points),
            };
            found.map_err(|fault| blame(region, fault))
        })
    }

    fn located_shortlist(
        &mut self,
        found: Found,
        metric: Metric,
        travel: &TravelFiles,
        files: &ShortlistFiles,
    ) -> Result<Shortlist, IoError> {
        let frame = match &found {
            Found::Points(list) => frame_of(list).map_err(|fault| self.invalid(fault))?,
            Found::Dense(_) if files.district.is_some() => {
                return Err(self.invalid(ReadProblem::DistrictsOfDenseDemand));
            }
            Found::Dense(demand) => demand.frame(),
        };
        let is_too_large = frame.is_global() && self.options.space == Space::Plane;
        let travel = if is_too_large && travel.source.is_none() {
            None
        } else {
            self.travel(travel, frame)?
        };
        let list = match found {
            Found::Points(list) => list,
            Found::Dense(demand) => {
                let list = Shortlist::of_demand(&demand, travel.as_ref())
                    .map_err(|error| self.invalid(error))?;
                self.relay_of_demand(list.warnings());
                list
            }
        };
        let list = self.with_located_sites(list, files)?;
        let known = list.warnings().len();
        let list = match &travel {
            Some(travel) => list.with_travel(travel),
            None => list.with_metric(metric),
        };
        let list = list.map_err(|error| self.invalid(error))?;
        self.relay_of_demand(&list.warnings()[known..]);
        Ok(list)
    }

    fn with_located_sites(
        &mut self,
        mut list: Shortlist,
        files: &ShortlistFiles,
    ) -> Result<Shortlist, IoError> {
        if let Some(path) = &files.candidates {
            list = self.reading(path, Purpose::Sites, |file| {
                let sites = file.site_layer(frame_of(&list)?)?;
                file.add_sites(list, sites, files, Subject::Candidates)
            })?;
        }
        if let Some(path) = &files.existing {
            list = self.reading(path, Purpose::Sites, |file| {
                match file.site_layer(frame_of(&list)?) {
                    Ok(sites) => file.add_sites(list, sites, files, Subject::OpenSites),
                    Err(fault)
                        if matches!(
                            fault.problem(),
                            ReadProblem::NoSiteCoordinateColumns { .. }
                        ) =>
                    {
                        let mut known = KnownPlaces::default();
                        let list = file.open_listed(list, &mut known)?;
                        known.terms.apply(list)
                    }
                    Err(fault) => Err(fault),
                }
            })?;
        }
        Ok(list)
    }

    /// Applies the files of existing sites and of candidates, which list them by id.
    pub(super) fn with_listed_sites(
        &mut self,
        mut list: Shortlist,
        files: &ShortlistFiles,
        mut known: KnownPlaces,
    ) -> Result<Shortlist, IoError> {
        if let Some(path) = &files.existing {
            list = self.reading(path, Purpose::Sites, |file| file.open_listed(list, &mut known))?;
        }
        if let Some(path) = &files.candidates {
            list = self
                .reading(path, Purpose::Sites, |file| file.keep_listed(list, files, &mut known))?;
        }
        if files.district.is_some() && list.candidate_districts().is_empty() {
            return Err(self.invalid(ReadProblem::UnknownCandidateDistricts));
        }
        known
            .terms
            .apply(list)
            .and_then(|list| known.locate(list))
            .map_err(|fault| self.invalid(fault))
    }
}

fn frame_of(list: &Shortlist) -> Result<&Frame> {
    Ok(list.frame().ok_or(ModelError::DistancesFixed)?)
}

/// How a table's rows are named as places.
struct PlaceColumns<'a> {
    table: &'a Table,
    /// Each place's row.
    rows: &'a [usize],
    ids: Option<usize>,
    district: Option<usize>,
    terms: &'a SiteRows,
}

impl PlaceColumns<'_> {
    /// The places at these positions. A missing district is empty, and matters only if the model
    /// keeps that place.
    fn places(&self, positions: Vec<Point>) -> Vec<Place> {
        let place = |(position, &row): (Point, &usize)| {
            let mut place = Place::new(self.table.id(row, self.ids), position);
            let district = |column| self.table.label(row, column).unwrap_or_default().to_owned();
            place.district = self.district.map(district);
            place.terms = self.terms.of(row);
            place
        };
        positions.into_iter().zip(self.rows).map(place).collect()
    }

    /// The model's error about one of the places, as a fault at its row.
    fn fault(&self, error: ModelError) -> Fault {
        if let ModelError::In { part: Part::Feature(feature), cause } = &error
            && **cause == ModelError::MissingDistrict
            && let Some(column) = self.district
            && let Err(fault) = self.table.label(self.rows[feature.index], column)
        {
            return fault;
        }
        error.with_feature_names(|index| self.table.place(self.rows[index])).into()
    }
}

impl OpenFile<'_> {
    /// Its points of demand; a polygon stands at its centroid.
    pub fn customers(
        &mut self,
        layer: Layer,
        files: &ShortlistFiles,
        region: Option<&ReadArea>,
    ) -> Result<Shortlist> {
        let DemandLayer { shapes, table, weights, weight_column, builder } =
            self.demand_layer(layer, region)?;
        let FromRows { items, rows } = if shapes.areas.items.is_empty() {
            shapes.points
        } else {
            self.warnings.push("each polygon's demand was put at its centroid");
            let centroids =
                shapes.areas.items.iter().map(|area| area.centroid().unwrap_or_default());
            FromRows { items: centroids.map(Point::from).collect(), rows: shapes.areas.rows }
        };
        let district = files.district_column(&table)?;
        let ids = self.strict_id_column(&table)?;
        self.note_column("district", &table, district);
        if let Some(column) = district {
            self.warn_of_similar_ids("districts", table.cells(column));
        }
        let loads = self.loads(&table, &rows)?;
        let mut loads = loads.iter().flat_map(|loads| point_weights(&rows, loads));
        let terms = &self.point_rows(
            &table,
            files.candidates.is_none(),
            &[weight_column, ids, district],
        )?;
        let columns = PlaceColumns { table: &table, rows: &rows, ids, district, terms };
        let places = columns.places(items).into_iter().zip(point_weights(&rows, &weights));
        let customers = places.map(|(place, demand)| {
            let mut customer = place.with_demand(demand);
            customer.load = loads.next();
            customer
        });
        let mut list = builder.shortlist(customers).map_err(|error| columns.fault(error))?;
        self.warnings.relay(list.warnings());
        let given = list.point_rows().map_or(&[][..], |given| &given.of_points);
        let of_points: Vec<_> = given.iter().map(|&customer| rows[customer]).collect();
        if let Some(column) = self.name_column(&table, ids) {
            list = list.with_point_names(of_points.iter().map(|&row| table.name(row, column)));
        }
        Ok(list.with_point_rows(PointRows { of_points, count: table.len() }))
    }

    /// Adds its sites to the shortlist, as candidates or as existing sites.
    fn add_sites(
        &mut self,
        list: Shortlist,
        SiteLayer { points, table }: SiteLayer,
        files: &ShortlistFiles,
        subject: Subject,
    ) -> Result<Shortlist> {
        // Sites need no column of districts, since theirs can be inferred.
        let district = files.district_column(&table).unwrap_or_default();
        let ids = self.id_column(&table);
        self.note_column("district", &table, district);
        let terms = &self.site_rows(&table, subject)?;
        let columns = PlaceColumns { table: &table, rows: &points.rows, ids, district, terms };
        let known = list.warnings().len();
        let places = columns.places(points.items);
        let added = match subject {
            Subject::OpenSites => list.with_existing(places),
            _ => list.with_candidates(places),
        };
        let mut list = added.map_err(|error| columns.fault(error))?;
        // Existing sites may be known by a candidate's id, or by one that was made for them.
        if let Some(column) =
            self.name_column(&table, ids).filter(|_| subject != Subject::OpenSites)
        {
            let label = |&row: &usize| (table.id(row, ids), table.name(row, column).to_owned());
            list = list.with_site_labels(points.rows.iter().map(label));
        }
        self.warn_of_unread(&table, subject, &[&[ids, district], &terms.columns[..]].concat());
        if district.is_some() {
            self.warn_of_similar_ids("districts", list.district_names().into_iter());
        }
        self.warnings.relay(&list.warnings()[known..]);
        Ok(list)
    }
}
