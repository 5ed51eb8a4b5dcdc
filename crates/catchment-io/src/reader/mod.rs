//! From files to located data, under one set of options.
//!
//! [`Reader`] holds the options, and opens an [`OpenFile`] for each file. `format` tells what that
//! is, and `columns`, `positions`, `wide` and `locate` what its columns and coordinates mean.
//! `unused`, `unread`, `ids` and `no_route` warn of what would pass unnoticed, and the other
//! modules hand what it holds to the model.

mod area;
mod background;
mod columns;
mod demand;
mod distance_table;
mod file;
mod format;
mod graph;
mod ids;
mod join;
mod lines;
mod lists;
mod locate;
mod matrix;
mod matrix_terms;
mod missing_pairs;
mod network;
mod network_file;
mod no_route;
mod odd_headings;
mod pairs;
mod places;
mod positions;
mod shortlist;
mod sites;
mod terms;
mod travel;
mod unlabelled;
mod unread;
mod unused;
mod wide;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use catchment_model::internal::FLAGS;
use catchment_model::{Crs, Input, IoError, Projection, Setting, Space, Values, Warning, Wording};
use encoding_rs::Encoding;

use crate::error::{Fault, Result};
use crate::memory::Dataset;
use crate::table::{Decimal, text};
use crate::warnings::Usage;
pub use area::Area;
use file::OpenFile;
pub use shortlist::{DistanceSource, ShortlistFiles};
pub use terms::TermColumns;
pub use travel::{TravelFiles, TravelSource};
use unlabelled::MatrixIds;

/// Reads the files of one run, and remembers what it read.
///
/// Where a file is ambiguous, the error names the option that settles it. Unless
/// [`with_wording`](Reader::with_wording) says otherwise, that is by its command-line flag:
/// `--weight` is [`with_weight`](Reader::with_weight), and so on.
#[derive(Clone, Debug, Default)]
pub struct Reader {
    options: Options,
    /// What was read, with each one's own warnings.
    sources: Vec<Input>,
    /// The source of the demand, under whose name the options that had no effect are reported.
    main_source: MainSource,
    /// The settings that were given beside the options, such as with the files of a shortlist.
    other_settings: Vec<Setting>,
    /// The sources, with the warnings about those options.
    inputs: Vec<Input>,
}

#[derive(Clone, Debug)]
enum MainSource {
    /// By its index among the sources.
    File(usize),
    /// A formula or an example, which is listed only if there is something to say of it.
    BuiltIn(Input),
}

impl Default for MainSource {
    fn default() -> Self {
        MainSource::File(0)
    }
}

/// What a file is read for, which settles the options that name its columns.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Purpose {
    #[default]
    Demand,
    /// Sites or candidates.
    Sites,
    /// Polygons, lines, friction or a table that hold no demand.
    Shapes,
}

#[derive(Clone, Debug, Default)]
struct Options {
    crs: Option<Crs>,
    region: Option<Area>,
    weight: Option<String>,
    unweighted: bool,
    join_crossings: bool,
    largest_part: bool,
    x: Option<String>,
    y: Option<String>,
    id: Option<String>,
    sites_x: Option<String>,
    sites_y: Option<String>,
    sites_id: Option<String>,
    skip_missing: bool,
    terms: TermColumns,
    whole_zones: bool,
    layer: Option<String>,
    band: Option<usize>,
    no_data: Option<f64>,
    values: Values,
    projection: Projection,
    space: Space,
    decimal: Option<Decimal>,
    encoding: Option<&'static Encoding>,
    wording: Option<Wording>,
    /// What stands in for the files of these names.
    datasets: HashMap<PathBuf, Dataset>,
    matrix_ids: MatrixIds,
    /// Of the file that is being read.
    purpose: Purpose,
    /// What the files before it had a use for.
    used_before: Usage,
}

impl Options {
    fn wording(&self) -> Wording {
        self.wording.unwrap_or(FLAGS)
    }
}

impl Reader {
    /// A reader with no options set.
    pub fn new() -> Self {
        Reader::default()
    }

    /// Sets how errors and warnings name the options.
    pub fn with_wording(mut self, wording: Wording) -> Self {
        self.options.wording = Some(wording);
        self
    }

    /// Reads this data wherever a file of this name is asked for.
    #[doc(hidden)]
    pub fn with_dataset(mut self, name: impl Into<PathBuf>, dataset: Dataset) -> Self {
        self.options.datasets.insert(name.into(), dataset);
        self
    }

    /// Sets the system of every file that does not state its own.
    pub fn with_crs(mut self, crs: Crs) -> Self {
        self.options.crs = Some(crs);
        self
    }

    /// Keeps only the demand inside this area.
    pub fn with_region(mut self, region: Area) -> Self {
        self.options.region = Some(region);
        self
    }

    /// Names the column that holds the demand.
    pub fn with_weight(mut self, weight: &str) -> Self {
        self.options.weight = Some(weight.to_owned());
        self
    }

    /// Gives every point or polygon a demand of 1, whatever its columns hold.
    pub fn unweighted(mut self) -> Self {
        self.options.unweighted = true;
        self
    }

    /// Names the column that holds x or the longitude.
    pub fn with_x(mut self, x: &str) -> Self {
        self.options.x = Some(x.to_owned());
        self
    }

    /// Names the column that holds y or the latitude.
    pub fn with_y(mut self, y: &str) -> Self {
        self.options.y = Some(y.to_owned());
        self
    }

    /// Names the column that identifies points.
    pub fn with_id(mut self, id: &str) -> Self {
        self.options.id = Some(id.to_owned());
        self
    }

    /// Names the column that holds x or the longitude in files of sites or candidates.
    pub fn with_sites_x(mut self, x: &str) -> Self {
        self.options.sites_x = Some(x.to_owned());
        self
    }

    /// Names the column that holds y or the latitude in files of sites or candidates.
    pub fn with_sites_y(mut self, y: &str) -> Self {
        self.options.sites_y = Some(y.to_owned());
        self
    }

    /// Names the column that identifies sites or candidates.
    pub fn with_sites_id(mut self, id: &str) -> Self {
        self.options.sites_id = Some(id.to_owned());
        self
    }

    /// Says whether rows with no demand or no position are left out, with a warning that counts
    /// them. Otherwise they are errors.
    pub fn with_skip_missing(mut self, skip_missing: bool) -> Self {
        self.options.skip_missing = skip_missing;
        self
    }

    /// Says whether polygons of demand are to be served whole. Their ids are then read, and in a
    /// shortlist each stands at its centroid even over friction.
    pub fn with_whole_zones(mut self, whole_zones: bool) -> Self {
        self.options.whole_zones = whole_zones;
        self
    }

    /// Names the layer or sheet to read where a file has several.
    pub fn with_layer(mut self, layer: &str) -> Self {
        self.options.layer = Some(layer.to_owned());
        self
    }

    /// Chooses a raster's band, from 1.
    pub fn with_band(mut self, band: usize) -> Self {
        self.options.band = Some(band);
        self
    }

    /// Names a raster value that means no data, besides any that the file names.
    pub fn with_no_data(mut self, no_data: f64) -> Self {
        self.options.no_data = Some(no_data);
        self
    }

    /// Sets the decimal mark of numbers that are stored as text.
    pub fn with_decimal(mut self, decimal: Decimal) -> Self {
        self.options.decimal = Some(decimal);
        self
    }

    /// Says whether streets are joined wherever they cross, even without a vertex there.
    pub fn with_joined_crossings(mut self, join_crossings: bool) -> Self {
        self.options.join_crossings = join_crossings;
        self
    }

    /// Says whether a line layer in several parts is cut down to its longest, with a warning.
    pub fn with_largest_part(mut self, largest_part: bool) -> Self {
        self.options.largest_part = largest_part;
        self
    }

    /// Says what the numbers of a raster, polygons or lines measure.
    pub fn with_values(mut self, values: Values) -> Self {
        self.options.values = values;
        self
    }

    /// Chooses the plane for data in a projected system.
    pub fn with_projection(mut self, projection: Projection) -> Self {
        self.options.projection = projection;
        self
    }

    /// Says where distances to the demand are to be measured.
    pub fn with_space(mut self, space: Space) -> Self {
        self.options.space = space;
        self
    }

    /// Sets the encoding of text that states none, by a name such as `windows-1250`.
    ///
    /// # Errors
    ///
    /// If no encoding has that name.
    pub fn with_encoding(mut self, label: &str) -> Result<Self, IoError> {
        self.options.encoding = Some(text::encoding(label).map_err(|fault| self.invalid(fault))?);
        Ok(self)
    }

    /// Names a setting that a front end was given and has no use for in this run, so that it gets
    /// the same warning as the options that had no effect.
    pub fn with_idle_setting(mut self, setting: Setting) -> Self {
        self.other_settings.push(setting);
        self
    }

    /// The files read so far, each with its warnings. The demand's also name the options that none
    /// of the files has had a use for, so look at them once all are read.
    pub fn inputs(&self) -> &[Input] {
        &self.inputs
    }

    /// Runs `read` on a file, and remembers it. The file's name goes on any fault.
    fn reading<T>(
        &mut self,
        path: &Path,
        purpose: Purpose,
        read: impl FnOnce(&mut OpenFile) -> Result<T>,
    ) -> Result<T, IoError> {
        self.options.purpose = purpose;
        let mut file = OpenFile::new(path, &self.options, &self.sources);
        let result = read(&mut file);
        let mut usage = std::mem::take(&mut file.warnings.usage);
        let input = file.into_input();
        if input.columns.iter().any(|&(role, _)| role == Setting::Layer.key()) {
            usage.note(Setting::Layer);
        }
        self.options.used_before.extend(usage);
        if purpose == Purpose::Demand {
            self.main_source = MainSource::File(self.sources.len());
        }
        self.sources.push(input);
        self.update_inputs();
        result.map_err(|fault| fault.reading(path, self.options.wording()))
    }

    /// Notes settings that get a warning unless some file has a use for them.
    fn expect_settings(&mut self, settings: impl IntoIterator<Item = Setting>) {
        for setting in settings {
            if !self.other_settings.contains(&setting) {
                self.other_settings.push(setting);
            }
        }
    }

    /// Remembers demand that comes from no file.
    fn note_built_in(&mut self, input: Input) {
        if self.options.crs.as_ref().is_some_and(Crs::is_plane) {
            self.options.used_before.note(Setting::Crs);
        }
        self.main_source = MainSource::BuiltIn(input);
        self.update_inputs();
    }

    /// Adds warnings that arose once all the files were read, under the name of the demand.
    fn relay_of_demand(&mut self, warnings: &[Warning]) {
        let texts = warnings.iter().map(|warning| warning.worded(self.options.wording()));
        self.warn_of_demand(texts.collect());
    }

    fn warn_of_demand(&mut self, texts: Vec<String>) {
        match &mut self.main_source {
            MainSource::File(index) => self.sources[*index].warnings.extend(texts),
            MainSource::BuiltIn(input) => input.warnings.extend(texts),
        }
        self.update_inputs();
    }

    fn update_inputs(&mut self) {
        let unused = self.options.unused(&self.other_settings);
        self.inputs = self.sources.clone();
        match &self.main_source {
            MainSource::File(index) => {
                if let Some(input) = self.inputs.get_mut(*index) {
                    input.warnings.extend(unused);
                }
            }
            MainSource::BuiltIn(input) => {
                let mut input = input.clone();
                input.warnings.extend(unused);
                if !input.warnings.is_empty() {
                    self.inputs.push(input);
                }
            }
        }
    }

    /// The error for a problem that is in no file.
    fn invalid(&self, fault: impl Into<Fault>) -> IoError {
        fault.into().invalid(self.options.wording())
    }
}
