//! Opening data that was given in memory.

use super::{Contents, Decoded};
use crate::Crs;
use crate::error::{Result, fail};
use crate::layer::{CrsClaim, Layer};
use crate::memory::{Dataset, StatedCrs};
use crate::reader::file::OpenFile;
use crate::table::Table;

impl OpenFile<'_> {
    /// What it holds, unless it is a file or the bytes of one.
    pub(super) fn decode_in_memory(&mut self) -> Result<Option<Decoded>> {
        Ok(Some(match self.dataset {
            None | Some(Dataset::Bytes(_)) => return Ok(None),
            Some(Dataset::Matrix(_)) => fail!("a matrix of distances cannot stand here"),
            Some(Dataset::Raster(raster)) => {
                let crs = self.stated_crs(raster.crs.as_ref())?;
                Decoded::Located(Contents::Raster(raster.open(crs)?))
            }
            Some(Dataset::Table(data)) => {
                let table = Table::in_memory(data)?;
                let Some(shapes) = &data.shapes else { return Ok(Some(Decoded::Table(table))) };
                let shapes = shapes.parse(&table)?;
                let crs = self.stated_crs(data.crs.as_ref())?;
                let claim = crs.map_or(CrsClaim::Unstated, CrsClaim::Stated);
                Layer { shapes, table, claim, coordinates: None }.into()
            }
        }))
    }

    /// A system that is not understood yields to the user's.
    fn stated_crs(&mut self, stated: Option<&StatedCrs>) -> Result<Option<Crs>> {
        let parsed = stated.map(StatedCrs::parse).transpose();
        parsed.or_else(|fault| self.yield_to_given_crs(fault).map(|()| None))
    }
}
