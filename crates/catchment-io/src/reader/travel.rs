//! The files that say how people travel: friction, land classes, speeds and OpenStreetMap.

use std::path::{Path, PathBuf};

use catchment_model::travel::{
    Direction, Friction, Mode, Neighbours, OffRoad, Roads, Speeds, Travel, TravelWarning,
};
use catchment_model::{Frame, IoError, Length, Setting};

use super::file::OpenFile;
use super::format::Contents;
use super::locate::Target;
use super::{Purpose, Reader};
use crate::container::Kind;
use crate::error::{Fault, Result, fail, fault, listing};
use crate::layer::CrsClaim;
use crate::problem::ReadProblem;
use crate::table::columns::matching;

/// The usual names of the two columns of a table of speeds.
const CLASS: &[&str] = &["class", "highway", "landcover", "landclass", "code"];
const SPEED: &[&str] = &["kmperhour", "speed", "kmh", "kph", "speedkmh", "speedkph"];

/// What distance is measured over, if not in the plane.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum TravelSource {
    /// A raster of minutes per metre or, with speeds, of land classes.
    Friction(PathBuf),
    /// The friction of the built-in example.
    Lakeland,
    /// An `.osm.pbf`, or a layer of lines.
    Network(PathBuf),
    /// The globe.
    Geodesic,
}

/// The files, columns and options that make a [`Travel`]. Any that its source has no use for get a
/// warning.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TravelFiles {
    /// Without one, distance is in the plane, or geodesic if no plane holds the demand.
    pub source: Option<TravelSource>,
    /// A table of `class` and `km_per_hour`, for land classes or `highway` values.
    pub speeds: Option<PathBuf>,
    /// The cells that a step over friction may lead to.
    pub neighbours: Option<Neighbours>,
    /// How OpenStreetMap is travelled.
    pub mode: Option<Mode>,
    /// Whether drivers keep to the speed of the road's class.
    pub ignore_maxspeed: bool,
    /// The column with each line's own cost.
    pub distance: Option<String>,
    /// Or that with its speed, in kilometres an hour.
    pub speed: Option<String>,
    /// The column with its direction.
    pub oneway: Option<String>,
    /// Gaps of up to this width at the ends of lines are closed.
    pub snap: Option<Length>,
    /// What the way to a road costs.
    pub off_road: Option<OffRoad>,
    /// Who travels.
    pub direction: Option<Direction>,
}

impl TravelFiles {
    /// This source, with nothing else set.
    pub fn new(source: TravelSource) -> Self {
        TravelFiles { source: Some(source), ..TravelFiles::default() }
    }

    pub(super) fn is_friction(&self) -> bool {
        matches!(self.source, Some(TravelSource::Friction(_) | TravelSource::Lakeland))
    }

    /// The settings that only some sources use.
    pub(super) fn given(&self) -> impl Iterator<Item = Setting> {
        let all = [
            (Setting::Speeds, self.speeds.is_some()),
            (Setting::Neighbours, self.neighbours.is_some()),
            (Setting::Mode, self.mode.is_some()),
            (Setting::IgnoreMaxspeed, self.ignore_maxspeed),
            (Setting::Distance, self.distance.is_some()),
            (Setting::Speed, self.speed.is_some()),
            (Setting::Oneway, self.oneway.is_some()),
            (Setting::Snap, self.snap.is_some()),
            (Setting::OffRoad, self.off_road.is_some()),
            (Setting::Direction, self.direction.is_some()),
        ];
        all.into_iter().filter_map(|(setting, is_given)| is_given.then_some(setting))
    }
}

impl Reader {
    /// Reads how distance is measured for demand in this frame, unless that is in the plane.
    ///
    /// # Errors
    ///
    /// If a file cannot be read, or holds no usable friction, speeds or roads.
    pub fn travel(
        &mut self,
        files: &TravelFiles,
        frame: &Frame,
    ) -> Result<Option<Travel>, IoError> {
        self.expect_settings(files.given());
        let travel = match &files.source {
            None if !frame.is_global() => None,
            None | Some(TravelSource::Geodesic) => Some(Travel::geodesic()),
            Some(TravelSource::Lakeland) => {
                self.options.used_before.note(Setting::Neighbours);
                Some(Travel::over(Friction::lakeland(files.neighbours.unwrap_or_default())))
            }
            Some(TravelSource::Friction(path)) => {
                let speeds = self.speeds(files.speeds.as_deref())?;
                let read = |file: &mut OpenFile| file.friction(files, speeds.as_ref(), frame);
                Some(Travel::over(self.reading(path, Purpose::Shapes, read)?))
            }
            Some(TravelSource::Network(path)) => {
                let speeds = self.speeds(files.speeds.as_deref())?;
                Some(self.reading(path, Purpose::Shapes, |file| file.roads(files, speeds, frame))?)
            }
        };
        self.update_inputs();
        Ok(travel)
    }

    fn speeds(&mut self, path: Option<&Path>) -> Result<Option<Speeds>, IoError> {
        path.map(|path| self.reading(path, Purpose::Shapes, |file| file.speeds())).transpose()
    }
}

impl OpenFile<'_> {
    fn speeds(&mut self) -> Result<Speeds> {
        let table = self.table(&|names| {
            [CLASS, SPEED].iter().all(|usual| !matching(names, usual).is_empty())
        })?;
        let column =
            |usual: &[&str]| usual.iter().find_map(|name| table.matching(&[name]).first().copied());
        let Some((class, speed)) = column(CLASS).zip(column(SPEED)) else {
            fail!(
                "a table of speeds needs the columns class and km_per_hour; it has {}",
                listing(&table.names)
            );
        };
        self.note_column("class", &table, Some(class));
        self.note_numbers("speed", &table, speed);
        let mut speeds = Speeds::new();
        for (row, value) in table.numbers(speed)?.into_iter().enumerate() {
            speeds = speeds
                .with(table.label(row, class)?, value)
                .map_err(|error| table.fault(row, speed, error))?;
        }
        Ok(speeds)
    }

    fn friction(
        &mut self,
        files: &TravelFiles,
        speeds: Option<&Speeds>,
        frame: &Frame,
    ) -> Result<Friction> {
        let Contents::Raster(source) = self.open()? else {
            fail!(
                "friction must be a raster; give roads to {}",
                self.warnings.name(Setting::Network)
            );
        };
        let whole = source.pixels();
        let extent = whole
            .extent()
            .map_err(|_| fault!("its header gives it no area, or no usable position"))?;
        let stated = if source.crs().is_some() { source.crs() } else { self.projection_file()? };
        let claim = stated.clone().map_or(CrsClaim::Unstated, CrsClaim::Stated);
        let conversion = self.options.conversion(&claim, extent, Target::of(frame))?;
        conversion.warn_of_shift(&mut self.warnings);
        self.note_crs(&claim, &conversion.from);
        // Demand in a bare plane is taken to be in the raster's coordinates, whose unit still holds.
        let crs = stated.filter(|_| frame.crs().is_plane()).unwrap_or(conversion.from);

        let (window, pixels) = Friction::window(whole, &crs, frame)?;
        if pixels != whole {
            self.warnings.relay([&TravelWarning::Cropped([pixels.columns, pixels.rows]).into()]);
        }
        let values = source.read(&window, None, &mut self.warnings).map_err(not_of_demand)?;
        let neighbours = files.neighbours.unwrap_or_default();
        let friction = match speeds {
            Some(speeds) => Friction::of_classes(pixels, crs, &values, speeds, neighbours)?,
            None => Friction::new(pixels, crs, &values, neighbours)?,
        };
        self.note_settings(&[Setting::Speeds, Setting::Neighbours]);
        self.warnings.relay(friction.warnings());
        Ok(friction)
    }

    fn roads(
        &mut self,
        files: &TravelFiles,
        speeds: Option<Speeds>,
        frame: &Frame,
    ) -> Result<Travel> {
        let roads = match self.kind()? {
            Some(Kind::OpenStreetMap) => self.ways(files, speeds.unwrap_or_default())?,
            _ => self.lines(files, frame)?,
        };
        self.note_settings(&[Setting::OffRoad, Setting::Direction]);
        let travel = Travel::along(roads).with_direction(files.direction.unwrap_or_default());
        Ok(files.off_road.into_iter().try_fold(travel, Travel::with_off_road)?)
    }

    #[cfg(feature = "osm")]
    fn ways(&mut self, files: &TravelFiles, speeds: Speeds) -> Result<Roads> {
        let mode = files.mode.unwrap_or_default();
        let profile = catchment_model::travel::Profile::new(mode)
            .with_maxspeed_ignored(files.ignore_maxspeed)
            .with_speeds(speeds);
        let extract = crate::osm::parse(&self.source()?.content.shared_bytes()?, &profile)?;
        let roads = Roads::of_ways(&extract.nodes, &extract.ways)?;
        self.note_settings(&[Setting::Mode, Setting::Speeds]);
        if mode == Mode::Drive {
            self.note_settings(&[Setting::IgnoreMaxspeed]);
        }
        if !extract.unused_classes.is_empty() {
            self.warnings.relay([&TravelWarning::UnusedClasses(extract.unused_classes).into()]);
        }
        self.warnings.relay(roads.warnings());
        Ok(roads)
    }

    #[cfg(not(feature = "osm"))]
    fn ways(&mut self, _: &TravelFiles, _: Speeds) -> Result<Roads> {
        fail!("reading OpenStreetMap needs a build with the feature \"osm\"")
    }
}

/// A fault about a pixel, in the terms of friction.
fn not_of_demand(fault: Fault) -> Fault {
    let remedy = "if it means no data, declare it so, as `gdal_edit.py -a_nodata` does";
    match *fault.problem() {
        ReadProblem::BadPixel(value) => fault.because(format!(
            "{value:?} cannot be a friction or a land class, since it is negative or not finite; {remedy}"
        )),
        ReadProblem::UndeclaredNoData(value) => fault.because(format!("{value:?} looks like a mark for no data; {remedy}")),
        _ => fault,
    }
}
