//! Warnings about options that no file of a run had a use for.
//!
//! Whatever acts on an option notes that in the file's `Usage`. A new option is a row in
//! [`Options::given`] and an arm in [`reason`].

use catchment_model::{Crs, Projection, Setting, Values};

use super::Options;
use super::file::OpenFile;
use crate::error::{excerpt, listing};
use crate::layer::CrsClaim;

impl Options {
    /// The options that differ from their defaults.
    fn given(&self) -> impl Iterator<Item = Setting> {
        let all = [
            (Setting::Weight, self.weight.is_some()),
            (Setting::Unweighted, self.unweighted),
            (Setting::X, self.x.is_some()),
            (Setting::Y, self.y.is_some()),
            (Setting::Id, self.id.is_some()),
            (Setting::SitesX, self.sites_x.is_some()),
            (Setting::SitesY, self.sites_y.is_some()),
            (Setting::SitesId, self.sites_id.is_some()),
            (Setting::SkipMissing, self.skip_missing),
            (Setting::Crs, self.crs.is_some()),
            (Setting::Projection, self.projection != Projection::default()),
            (Setting::Region, self.region.is_some()),
            (Setting::Layer, self.layer.is_some()),
            (Setting::Band, self.band.is_some()),
            (Setting::NoData, self.no_data.is_some()),
            (Setting::Values, self.values != Values::default()),
            (Setting::Decimal, self.decimal.is_some()),
            (Setting::Encoding, self.encoding.is_some()),
            (Setting::JoinCrossings, self.join_crossings),
            (Setting::LargestPart, self.largest_part),
        ];
        all.into_iter().filter_map(|(setting, is_given)| is_given.then_some(setting))
    }

    /// A warning for each option that was given, here or among the `others`, and was not used.
    pub(super) fn unused(&self, others: &[Setting]) -> Vec<String> {
        let usage = &self.used_before;
        let is_used = |setting| match (setting, self.encoding) {
            (Setting::Encoding, Some(encoding)) => usage.has_encoding(encoding),
            _ => usage.has(setting),
        };
        let unused = self.given().chain(others.iter().copied()).filter(|&given| !is_used(given));
        let warning = |setting| {
            let name = self.wording().name(setting);
            match usage.absent_column(setting) {
                Some(absent) => format!(
                    "{name} had no effect: there is no column {}; the columns are {}",
                    excerpt(&absent.name),
                    listing(&absent.columns)
                ),
                None => format!("{name} had no effect: {}", reason(setting)),
            }
        };
        unused.map(warning).collect()
    }
}

/// What a setting is for, which shows why a run may have no use for it.
fn reason(setting: Setting) -> &'static str {
    match setting {
        Setting::Weight | Setting::Unweighted => {
            "it is for demand in a table or a layer, and none was read"
        }
        Setting::X | Setting::Y => "no positions were read from columns of a table",
        Setting::SitesX | Setting::SitesY => {
            "no sites' positions were read from columns of a table"
        }
        Setting::Id => "it names points, sites, districts or lines, and none were read by it",
        Setting::SitesId => "no file of sites was read",
        Setting::SkipMissing => "it is for rows of demand or of sites, and none were read",
        Setting::Crs => "it is for files whose coordinates state no system, and none was read",
        Setting::Projection => "it is for a file of demand with coordinates, and none was read",
        Setting::Region | Setting::Network | Setting::Friction => {
            "it is for demand with coordinates"
        }
        Setting::Layer => "no file had a layer or a sheet of that name to choose",
        Setting::Band | Setting::NoData => "it is for a raster file, and none was read",
        Setting::Values => "it is for a file's raster, polygons or lines with a column of demand",
        Setting::Decimal => "it is for numbers that a table holds as text, and none were read",
        Setting::Encoding => "it is for text that does not state its encoding, and none was read",
        Setting::JoinCrossings
        | Setting::LargestPart
        | Setting::Speed
        | Setting::Oneway
        | Setting::Snap => "it is for a layer of lines, and none was read",
        Setting::From | Setting::To => "it names a column of a long matrix or of a list of links",
        Setting::Distance => {
            "it names a column of a long matrix, a list of links or a layer of lines, and none was read"
        }
        Setting::Speeds => "it is for a raster of land classes or OpenStreetMap, and none was read",
        Setting::Neighbours => "it is for friction, and none was read",
        Setting::Mode => "it is for OpenStreetMap, and none was read",
        Setting::IgnoreMaxspeed => "it is for driving on OpenStreetMap",
        Setting::OffRoad | Setting::Direction => "it is for roads, and none were read",
        _ => "no file had a use for it",
    }
}

impl OpenFile<'_> {
    /// Notes that these options apply to this file, if they were given.
    pub fn note_settings(&mut self, settings: &[Setting]) {
        for &setting in settings {
            self.warnings.usage.note(setting);
        }
    }

    /// Notes the system that its coordinates were taken to be in. The user's counts as used if it
    /// agrees, even where the file states the same.
    pub fn note_crs(&mut self, claim: &CrsClaim, taken: &Crs) {
        let Some(given) = &self.options.crs else { return };
        if given == taken || (given.is_plane() && !matches!(claim, CrsClaim::Stated(_))) {
            self.note_settings(&[Setting::Crs]);
        }
    }
}
