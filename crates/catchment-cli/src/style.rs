//! The flags that say how a result is put to people.

use std::path::PathBuf;

use anyhow::Result;
use catchment::io::Reader;
use catchment::model::{Frame, Setting, Unit};
use catchment::report::{Style, Units};
use clap::Args;

use crate::choices::one_of;
use crate::session::Session;

const UNITS: &[(&str, Units)] = &[("km", Units::Km), ("mi", Units::Mi)];

#[derive(Args)]
#[command(next_help_heading = "Reports and maps")]
pub struct StyleFlags {
    /// Lengths in the report, maps and pages; JSON and tables keep the data's unit [default: km, or mi for data in feet]
    #[arg(long, value_parser = one_of(UNITS))]
    units: Option<Units>,
    /// Title of a picture or page [default: what the plan is for]
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    /// Polygons, lines or points to draw behind a map, such as a coast, boundaries or rivers
    #[arg(long, value_name = "FILE")]
    background: Option<PathBuf>,
    /// Leave the built-in coasts, lakes and borders off a map
    #[arg(long)]
    no_basemap: bool,
}

impl StyleFlags {
    /// For a result whose maps are in the `frame`, and whose distances are in the `unit`.
    pub fn read(
        &self,
        reader: &mut Reader,
        frame: Option<&Frame>,
        unit: Unit,
        session: &Session,
    ) -> Result<Style> {
        let mut style = Style::default();
        style.units = self.units;
        style.title = self.title.clone();
        style.has_basemap = !self.no_basemap;
        if let (Some(path), Some(frame)) = (&self.background, frame) {
            style.background = Some(reader.background(path, frame)?);
        }
        self.warn_of_idle(frame, unit, session);
        Ok(style)
    }

    fn warn_of_idle(&self, frame: Option<&Frame>, unit: Unit, session: &Session) {
        let idle = |setting, reason: &str| {
            session.warn(format!("{} has no effect, {reason}", session.name(setting)))
        };
        let example = session.set(Setting::Out, "plan.html");
        for (setting, is_given, needs_map) in [
            (Setting::Title, self.title.is_some(), false),
            (Setting::Background, self.background.is_some(), true),
            (Setting::NoBasemap, self.no_basemap, true),
        ] {
            if is_given && !session.may_draw() {
                idle(
                    setting,
                    &format!("as no picture or page is written; give one, as in {example}"),
                );
            } else if is_given && needs_map && frame.is_none() {
                idle(setting, "as the result has no coordinates for a map");
            }
        }
        let has_scale_bar = session.may_draw() && frame.and_then(Frame::metres).is_some();
        match unit {
            _ if self.units.is_none() => {}
            Unit::Unknown if frame.is_some_and(|frame| frame.metres().is_none()) => {
                let crs = session.name(Setting::Crs);
                idle(
                    Setting::Units,
                    &format!("as the unit of the coordinates is unknown; {crs} would say it"),
                );
            }
            Unit::Unknown => idle(Setting::Units, "on distances whose own unit is unknown"),
            _ if !session.is_for_people() => {
                idle(Setting::Units, "as JSON and tables keep the data's unit")
            }
            Unit::Seconds(_) if !has_scale_bar => idle(Setting::Units, "on travel times"),
            _ => {}
        }
    }
}
