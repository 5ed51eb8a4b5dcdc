//! Well-known binary (ISO 13249-3), without Z and M values.
//!
//! It is read here because the crates for it panic on damaged input, and refuse the curve types
//! that QGIS uses even for straight edges.

use catchment_geometry::{Point, point};
use geo::{Geometry, LineString};

use super::{collection, points, polygon};
use crate::error::{Result, fail, fault};

/// Collections nested deeper than this are taken for damage, before they overflow the stack.
const MAX_NESTING: usize = 32;
/// The first byte of a big-endian geometry.
const XDR: u8 = 0;

// The geometry types.
const POINT: u32 = 1;
const LINE_STRING: u32 = 2;
const POLYGON: u32 = 3;
const MULTI_POINT: u32 = 4;
const MULTI_LINE_STRING: u32 = 5;
const MULTI_POLYGON: u32 = 6;
const GEOMETRY_COLLECTION: u32 = 7;
const COMPOUND_CURVE: u32 = 9;
const CURVE_POLYGON: u32 = 10;
const MULTI_CURVE: u32 = 11;
const MULTI_SURFACE: u32 = 12;

/// ISO adds this to the type once for Z, twice for M, and three times for both.
const ISO_DIMENSION_STEP: u32 = 1000;
/// PostGIS instead sets one of these bits for Z and the other for M.
const EWKB_DIMENSION_BITS: u32 = 0xc000_0000;
/// It sets this one if the code of a coordinate system follows the type.
const EWKB_SRID_BIT: u32 = 0x2000_0000;

pub fn parse(bytes: &[u8]) -> Result<Geometry> {
    Cursor { rest: bytes, big_endian: false, extra_ordinates: 0 }.geometry(0)
}

struct Cursor<'a> {
    rest: &'a [u8],
    big_endian: bool,
    /// Numbers per vertex beyond x and y.
    extra_ordinates: u32,
}

impl Cursor<'_> {
    /// The next bytes, least significant first.
    fn take<const N: usize>(&mut self) -> Result<[u8; N]> {
        let Some((bytes, rest)) = self.rest.split_first_chunk() else {
            fail!("its shape is cut short or damaged")
        };
        self.rest = rest;
        let mut bytes = *bytes;
        if self.big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    fn double(&mut self) -> Result<f64> {
        self.take().map(f64::from_le_bytes)
    }

    fn vertex(&mut self) -> Result<Point> {
        let vertex = point(self.double()?, self.double()?);
        for _ in 0..self.extra_ordinates {
            self.double()?;
        }
        Ok(vertex)
    }

    /// A count, and then so many things. The count may be damaged, so no memory is reserved by it.
    fn list<T>(&mut self, mut read: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let count = u32::from_le_bytes(self.take()?);
        (0..count).map(|_| read(self)).collect()
    }

    fn vertices(&mut self) -> Result<LineString> {
        self.list(Self::vertex).map(LineString)
    }

    /// The parts of a curve or the rings of a curve polygon, each with a header of its own.
    fn curves(&mut self, depth: usize) -> Result<Vec<LineString>> {
        self.list(|cursor| {
            let curve = cursor.geometry(depth + 1)?;
            LineString::try_from(curve).map_err(|_| fault!("its shape is damaged"))
        })
    }

    /// Reads the byte order and the dimensions, and gives the geometry type.
    fn header(&mut self) -> Result<u32> {
        self.big_endian = self.take()? == [XDR];
        let code = u32::from_le_bytes(self.take()?);
        if code & EWKB_SRID_BIT != 0 {
            self.take::<4>()?;
        }
        let iso_code = code & !(EWKB_DIMENSION_BITS | EWKB_SRID_BIT);
        let iso_dimensions = iso_code / ISO_DIMENSION_STEP;
        if iso_dimensions > 3 {
            fail!("its shape is damaged");
        }
        self.extra_ordinates =
            (code & EWKB_DIMENSION_BITS).count_ones() + iso_dimensions.count_ones();
        Ok(iso_code % ISO_DIMENSION_STEP)
    }

    fn geometry(&mut self, depth: usize) -> Result<Geometry> {
        let kind = self.header()?;
        if depth > MAX_NESTING {
            fail!("its shape is damaged");
        }
        Ok(match kind {
            POINT => points(vec![self.vertex()?]),
            LINE_STRING => self.vertices()?.into(),
            POLYGON => polygon(self.list(Self::vertices)?),
            MULTI_POINT | MULTI_LINE_STRING | MULTI_POLYGON | GEOMETRY_COLLECTION | MULTI_CURVE
            | MULTI_SURFACE => collection(self.list(|cursor| cursor.geometry(depth + 1))?),
            COMPOUND_CURVE => {
                LineString(self.curves(depth)?.into_iter().flatten().collect()).into()
            }
            CURVE_POLYGON => polygon(self.curves(depth)?),
            _ => fail!("its shape is curved or solid; save it with straight edges"),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A little-endian geometry of this type: a count, and then the body.
    fn counted(kind: u32, count: u32, body: &[u8]) -> Vec<u8> {
        [&[1][..], &kind.to_le_bytes(), &count.to_le_bytes(), body].concat()
    }

    fn line(vertices: &[[f64; 2]]) -> Vec<u8> {
        let body: Vec<_> = vertices.iter().flatten().flat_map(|v| v.to_le_bytes()).collect();
        counted(2, vertices.len() as u32, &body)
    }

    #[test]
    fn z_and_m_are_skipped_however_they_are_marked() {
        let expected = Geometry::from(LineString::from(vec![(1.0, 2.0), (3.0, 4.0)]));
        let codes =
            [(2_u32, 0), (1002, 1), (2002, 1), (3002, 2), (0x8000_0002, 1), (0xc000_0002, 2)];
        for (code, extra) in codes {
            let mut bytes = [&[0][..], &code.to_be_bytes(), &2_u32.to_be_bytes()].concat();
            for vertex in [[1.0, 2.0, 9.0, 9.0], [3.0, 4.0, 9.0, 9.0_f64]] {
                bytes.extend(vertex[..2 + extra].iter().flat_map(|v| v.to_be_bytes()));
            }
            assert_eq!(parse(&bytes).unwrap(), expected, "{code}");
        }
    }

    #[test]
    fn the_code_of_a_system_is_skipped() {
        let plain = line(&[[1.0, 2.0], [3.0, 4.0]]);
        let extended = counted(0x2000_0002, 4326, &plain[5..]);
        assert_eq!(parse(&extended).unwrap(), parse(&plain).unwrap());
    }

    #[test]
    fn a_curve_polygon_with_straight_edges_is_a_polygon() {
        let parts = [line(&[[0.0, 0.0], [4.0, 0.0]]), line(&[[4.0, 0.0], [0.0, 3.0], [0.0, 0.0]])];
        let bytes = counted(10, 1, &counted(9, 2, &parts.concat()));
        assert_eq!(geo::Area::unsigned_area(&parse(&bytes).unwrap()), 6.0);
    }

    #[test]
    fn arcs_truncation_false_counts_and_endless_nesting_are_refused() {
        assert!(parse(&counted(8, 0, &[])).is_err());
        let whole = line(&[[0.0, 0.0], [1.0, 1.0]]);
        assert!((0..whole.len()).all(|length| parse(&whole[..length]).is_err()));
        assert!(parse(&counted(2, u32::MAX, &[])).is_err());
        let nested = |depth| [counted(7, 1, &[]).repeat(depth), whole.clone()].concat();
        assert!(parse(&nested(MAX_NESTING)).is_ok());
        assert!(parse(&nested(100_000)).is_err());
    }
}
