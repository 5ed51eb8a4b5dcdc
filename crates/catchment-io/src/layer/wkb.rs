//! Well-known binary (ISO 13249-3), without Z and M values.
//!
//! It is read here because the crates for it panic on damaged input, and refuse the curve types
//! that QGIS uses even for straight edges.

use catchment_geometry::{Point, point};
use geo::{Geometry, GeometryCollection, LineString, Polygon};

use crate::error::{Result, fail, fault};

const MAX_NESTING: usize = 32;

struct Cursor<'a> {
    rest: &'a [u8],
    big_endian: bool,
    /// Numbers per vertex beyond x and y.
    extras: u32,
}

impl Cursor<'_> {
    /// The next bytes, least significant first.
    fn take<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (&(mut bytes), rest) = self
            .rest
            .split_first_chunk()
            .ok_or_else(|| fault!("its shape is cut short or damaged"))?;
        self.rest = rest;
        if self.big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    fn vertex(&mut self) -> Result<Point> {
        let (x, y) = (f64::from_le_bytes(self.take()?), f64::from_le_bytes(self.take()?));
        (0..self.extras).try_for_each(|_| self.take::<8>().map(drop))?;
        Ok(point(x, y))
    }

    /// A count, and then so many things. Nothing is set aside on the count's word.
    fn many<T>(&mut self, mut read: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..u32::from_le_bytes(self.take()?)).map(|_| read(self)).collect()
    }

    fn line(&mut self, depth: usize) -> Result<LineString> {
        LineString::try_from(self.geometry(depth + 1)?).map_err(|_| fault!("its shape is damaged"))
    }

    fn geometry(&mut self, depth: usize) -> Result<Geometry> {
        self.big_endian = self.take()? == [0];
        let code = u32::from_le_bytes(self.take()?);
        // PostGIS marks Z and M by the top bits, and ISO by the thousands.
        let (flags, code) = (code >> 30, code & 0x3fff_ffff);
        self.extras = flags.count_ones() + (code / 1000).count_ones();
        let polygon = |mut rings: Vec<LineString>| match rings.is_empty() {
            true => Geometry::GeometryCollection(GeometryCollection::default()),
            false => Polygon::new(rings.remove(0), rings).into(),
        };
        Ok(match code % 1000 {
            _ if depth > MAX_NESTING || code >= 4000 => fail!("its shape is damaged"),
            // An empty point is written as NaN.
            1 => geo::MultiPoint::from_iter(
                Some(self.vertex()?).filter(|p| !(p.x.is_nan() && p.y.is_nan())),
            )
            .into(),
            2 => LineString(self.many(Self::vertex)?).into(),
            3 => polygon(self.many(|cursor| cursor.many(Self::vertex).map(LineString))?),
            4..=7 | 11 | 12 => Geometry::GeometryCollection(GeometryCollection(
                self.many(|cursor| cursor.geometry(depth + 1))?,
            )),
            9 => LineString(
                self.many(|cursor| cursor.line(depth))?
                    .into_iter()
                    .flat_map(|part| part.0)
                    .collect(),
            )
            .into(),
            10 => polygon(self.many(|cursor| cursor.line(depth))?),
            _ => fail!("its shape is curved or solid; save it with straight edges"),
        })
    }
}

pub fn parse(bytes: &[u8]) -> Result<Geometry> {
    Cursor { rest: bytes, big_endian: false, extras: 0 }.geometry(0)
}
