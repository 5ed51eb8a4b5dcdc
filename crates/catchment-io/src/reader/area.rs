//! The area that clips the demand.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use catchment_geometry::{MultiPolygon, Polygon, Rect, Region, check_points, point, ring};
use geo::{BoundingRect, Intersects, Translate};

use super::{Reader, locate};
use crate::error::{Result, excerpt, fail};
use crate::layer::{Claim, Found, Sorted, repair};
use crate::table::Table;
use crate::{Crs, Frame, IoError};

/// A part of the plane, as a user names it. It parses from `X0,Y0,X1,Y1` or a path.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Area {
    /// West, south, east and north, in the demand's coordinates. With longitudes, an east below
    /// the west crosses the 180th meridian.
    Box([f64; 4]),
    /// All the polygons of a file.
    File(PathBuf),
}

impl FromStr for Area {
    type Err = IoError;

    fn from_str(text: &str) -> Result<Self, IoError> {
        let numbers: Result<Vec<f64>, _> =
            text.split(',').map(|word| word.trim().parse()).collect();
        match numbers.as_deref() {
            Ok(&[x0, y0, x1, y1]) if check_points([point(x0, y0), point(x1, y1)]).is_ok() => {
                Ok(Area::Box([x0, y0, x1, y1]))
            }
            Ok(_) => {
                fail!("{} is no box; write four finite numbers, as X0,Y0,X1,Y1", excerpt(text))
            }
            Err(_) => Ok(Area::File(text.into())),
        }
    }
}

/// One feature of a polygon file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct District {
    /// Its id or name, or else its number in the file, from 1.
    pub name: String,
    /// Its land, in the plane.
    pub region: Region,
}

/// An area that has been read, but whose coordinates are not yet tied to the demand's.
pub(super) enum Outline {
    Box([f64; 4]),
    Shapes { areas: Vec<MultiPolygon>, claim: Claim, extent: Rect, path: PathBuf },
}

/// A file's polygons, repaired, one shape per feature.
pub(super) struct Polygons {
    pub areas: Found<MultiPolygon>,
    pub table: Table,
    pub claim: Claim,
    pub extent: Rect,
}

impl Reader {
    /// Reads the current file as polygons.
    pub(super) fn polygon_layer(&mut self) -> Result<Polygons> {
        let layer = self.layer("polygons")?;
        let shapes = layer.shapes.sorted();
        let extent = locate::extent(&shapes, &layer.table)?;
        let Sorted { mut areas, .. } = shapes;
        match layer.table.len() - areas.items.len() {
            _ if areas.items.is_empty() => fail!("it has no polygons"),
            0 => {}
            others => {
                self.warn(format!("{others} of its features are not polygons, and were left out"))
            }
        }
        repair::repair(&mut areas, &layer.table, &mut self.current.warnings)?;
        Ok(Polygons { areas, table: layer.table, claim: layer.claim, extent })
    }

    pub(super) fn outline(&mut self) -> Result<Option<Outline>, IoError> {
        self.region.clone().map(|area| self.outline_of(area)).transpose()
    }

    fn outline_of(&mut self, area: Area) -> Result<Outline, IoError> {
        match area {
            Area::Box(sides) => Ok(Outline::Box(sides)),
            Area::File(path) => {
                let Polygons { areas, claim, extent, .. } =
                    self.reading(&path, Reader::polygon_layer)?;
                Ok(Outline::Shapes { areas: areas.items, claim, extent, path })
            }
        }
    }

    /// Reads each feature of a polygon file as a district, in the plane of `frame`.
    pub fn districts(
        &mut self,
        path: impl AsRef<Path>,
        frame: &Frame,
    ) -> Result<Vec<District>, IoError> {
        self.reading(path.as_ref(), |reader| {
            let Polygons { areas, table, claim, extent } = reader.polygon_layer()?;
            let names = reader.id_column(&table, false)?;
            let source = reader.conversion(&claim, extent, frame.crs(), frame.extent)?;
            locate::check_range(source.as_ref().unwrap_or(frame.crs()), extent)?;
            let district = |(shape, row): (MultiPolygon, usize)| {
                let region = || -> Result<Region> {
                    let shape = source.as_ref().map_or(Ok(shape.clone()), |source| {
                        locate::convert_shape(&shape, source, frame.crs())
                    })?;
                    Ok(Region::new(frame.project_land(shape)?)?)
                };
                let name = names
                    .and_then(|column| table.label(row, column).ok())
                    .map_or_else(|| (row + 1).to_string(), str::to_owned);
                Ok(District { name, region: region().map_err(|fault| fault.at(table.place(row)))? })
            };
            areas.items.into_iter().zip(areas.rows).map(district).collect()
        })
    }

    /// Reads an area that sites must keep to, or keep off, into the plane of `frame`.
    pub fn area(&mut self, area: Area, frame: &Frame) -> Result<Region, IoError> {
        let outline = self.outline_of(area)?;
        let polygons = outline.polygons(self, frame.crs(), frame.extent)?;
        let land = polygons
            .into_iter()
            .map(|polygon| frame.project_land(polygon.into()))
            .collect::<Result<Vec<_>>>()?;
        Ok(outline.merged(land.into_iter().flatten().collect())?)
    }
}

impl Outline {
    /// The polygons in the demand's system, for demand with this extent.
    fn polygons(&self, reader: &Reader, crs: &Crs, reach: Option<Rect>) -> Result<Vec<Polygon>> {
        match self {
            &Outline::Box([x0, y0, x1, y1]) => {
                let x1 = if x1 < x0 { x1 + crs.period().unwrap_or(0.0) } else { x1 };
                if x0 >= x1 || y0 >= y1 {
                    fail!(
                        "--region: the region is empty; write X0,Y0,X1,Y1 with X0 below X1 and Y0 below Y1"
                    );
                }
                let rect = Rect::new((x0, y0), (x1, y1));
                locate::check_range(crs, rect).map_err(|fault| fault.at("--region"))?;
                Ok(vec![ring::to_polygon(&ring::corners(rect))])
            }
            Outline::Shapes { areas, claim, extent, path } => {
                let converted = || {
                    let source = reader.conversion(claim, *extent, crs, reach)?;
                    locate::check_range(source.as_ref().unwrap_or(crs), *extent)?;
                    let convert = |area: &MultiPolygon| {
                        source.as_ref().map_or(Ok(area.clone()), |source| {
                            locate::convert_shape(area, source, crs)
                        })
                    };
                    areas.iter().map(convert).collect::<Result<Vec<_>>>()
                };
                Ok(converted()
                    .map_err(|fault| fault.at(path.display()))?
                    .into_iter()
                    .flatten()
                    .collect())
            }
        }
    }

    fn merged(&self, polygons: Vec<Polygon>) -> Result<Region> {
        let place = if let Outline::Shapes { path, .. } = self {
            path.display().to_string()
        } else {
            "--region".to_owned()
        };
        Region::union(polygons).map_err(|error| crate::error::Fault::from(error).at(place))
    }

    /// The region in the demand's own coordinates, moved round the globe to where the demand is.
    pub(super) fn region(&self, reader: &Reader, crs: &Crs, extent: Rect) -> Result<Region> {
        let polygons = self.polygons(reader, crs, Some(extent))?;
        let Some(period) = crs.period() else { return self.merged(polygons) };
        let copies = |polygon: Polygon| {
            let meets = |copy: &Polygon| {
                copy.bounding_rect().is_some_and(|bounds| bounds.intersects(&extent))
            };
            let copies: Vec<_> = [0.0, -period, period]
                .map(|turn| polygon.translate(turn, 0.0))
                .into_iter()
                .filter(meets)
                .collect();
            if copies.is_empty() { vec![polygon] } else { copies }
        };
        self.merged(polygons.into_iter().flat_map(copies).collect())
    }

    /// The region in the plane of `frame`.
    pub(super) fn plane_region(&self, reader: &Reader, frame: &Frame) -> Result<Region> {
        let polygons = self.polygons(reader, frame.crs(), frame.extent)?;
        self.merged(frame.project_shape(MultiPolygon(polygons))?.0)
    }
}
