//! The flags that say where new sites may stand.

use anyhow::Result;
use catchment::io::{Area, Reader};
use catchment::model::{Frame, Land};
use clap::Args;

#[derive(Args)]
#[command(next_help_heading = "Constraints")]
pub struct LandFlags {
    /// Polygons, or X0,Y0,X1,Y1, where new sites must stand
    #[arg(long, value_name = "FILE", allow_hyphen_values = true)]
    within: Option<Area>,
    /// Polygons, or X0,Y0,X1,Y1, where new sites may not stand
    #[arg(long, value_name = "FILE", allow_hyphen_values = true)]
    forbid: Option<Area>,
    /// Keep new sites where the demand has data: off no-data pixels, and inside the zones
    #[arg(long)]
    pub on_land: bool,
}

fn read(area: Option<&Area>, reader: &mut Reader, frame: &Frame) -> Result<Option<Land>> {
    Ok(area.map(|area| reader.land(area.clone(), frame)).transpose()?)
}

impl LandFlags {
    pub fn within(&self, reader: &mut Reader, frame: &Frame) -> Result<Option<Land>> {
        read(self.within.as_ref(), reader, frame)
    }

    pub fn forbid(&self, reader: &mut Reader, frame: &Frame) -> Result<Option<Land>> {
        read(self.forbid.as_ref(), reader, frame)
    }
}
