//! The names that well-known text has for projections and their parameters, in PROJ's terms.
//!
//! Names are in lower-case letters and digits, and are those of EPSG, GDAL and Esri together.

use super::tree::Node;
use crate::coordinates::datum::Ellipsoid;
use crate::coordinates::map_projection::Terms;
use crate::coordinates::register::simplified;

/// A projection that is stated, but cannot be computed.
const UNSUPPORTED: &str = "proj=unsupported";
/// An azimuth within so many degrees of 90 is due east.
const SAME_AZIMUTH: f64 = 1e-4;

/// The sizes of the units of parameters that state none.
#[derive(Clone, Copy)]
pub struct Units {
    pub degrees: f64,
    pub metres: f64,
}

#[derive(Clone, Copy)]
enum Quantity {
    Angle,
    Length,
    Ratio,
}

/// The terms that a method's name implies.
fn method(name: &str) -> Option<&'static str> {
    Some(match name {
        "transversemercator"
        | "transversemercator3d"
        | "transversemercatorcomplex"
        | "gausskruger" => "tmerc",
        "transversemercatorsouthorientated" => "tmerc axis=wsu",
        "lambertconformalconic"
        | "lambertconformalconic1sp"
        | "lambertconformalconic2sp"
        | "lambertconformalconic2spbelgium"
        | "lambertconicconformal1sp"
        | "lambertconicconformal1spvariantb"
        | "lambertconicconformal2sp"
        | "lambertconicconformal2spbelgium"
        | "lambertconicconformal2spmichigan" => "lcc",
        "albers" | "albersconicequalarea" | "albersequalarea" => "aea",
        "lambertazimuthalequalarea" => "laea",
        "lambertazimuthalequalareaspherical" => "laea R_A",
        "mercator" | "mercator1sp" | "mercator2sp" | "mercatorvarianta" | "mercatorvariantb" => {
            "merc"
        }
        "mercatorauxiliarysphere" | "popularvisualisationpseudomercator" => "webmerc",
        "mercatorspherical" | "mercator1spspherical" => "merc spherical",
        "obliquestereographic" | "doublestereographic" => "sterea",
        "stereographic" | "polarstereographicvarianta" => "stere",
        "polarstereographic"
        | "polarstereographicvariantb"
        | "stereographicnorthpole"
        | "stereographicsouthpole" => "stere polar",
        "hotineobliquemercator"
        | "hotineobliquemercatorvarianta"
        | "hotineobliquemercatorazimuthnaturalorigin"
        | "rectifiedskeworthomorphicnaturalorigin" => "omerc no_uoff",
        "hotineobliquemercatorazimuthcenter"
        | "hotineobliquemercatorvariantb"
        | "obliquemercator"
        | "rectifiedskeworthomorphiccenter"
        | "hotineobliquemercatortwopointnaturalorigin" => "omerc",
        "swissobliquecylindrical" | "swissobliquemercator" => "somerc",
        "krovak" | "krovaknorthorientated" => "krovak",
        "cassini" | "cassinisoldner" => "cass",
        "hyperboliccassinisoldner" => "cass hyperbolic",
        "polyconic" | "americanpolyconic" => "poly",
        "azimuthalequidistant" | "modifiedazimuthalequidistant" => "aeqd",
        "guamprojection" => "aeqd guam",
        "equidistantconic" => "eqdc",
        "equirectangular"
        | "platecarree"
        | "equidistantcylindrical"
        | "equidistantcylindricalspherical" => "eqc",
        "cylindricalequalarea" | "lambertcylindricalequalarea" => "cea",
        "lambertcylindricalequalareaspherical" => "cea R_A",
        "behrmann" => "cea lat_1=30",
        "millercylindrical" => "mill R_A",
        "newzealandmapgrid" => "nzmg",
        "colombiaurban" | "igacplanocartesiano" => "col_urban",
        "orthographic" | "localorthographic" | "local" => "ortho",
        "orthographicspherical" => "ortho spherical",
        "gnomonic" => "gnom",
        "geostationarysatellite" | "geostationarysatellitesweepy" => "geos",
        "geostationarysatellitesweepx" => "geos sweep=x",
        "verticalnearsideperspective" | "verticalperspective" => "nsper",
        "mollweide" => "moll",
        "sinusoidal" => "sinu",
        "robinson" => "robin",
        "equalearth" => "eqearth",
        "eckertiv" => "eck4",
        "winkeltripel" => "wintri",
        "wagneriv" => "wag4",
        "wagnerv" => "wag5",
        _ => return None,
    })
}

/// A parameter's term. Those that PROJ lacks are settled in `adjust`.
fn parameter(name: &str) -> Option<(&'static str, Quantity)> {
    use Quantity::{Angle, Length, Ratio};
    Some(match name {
        "latitudeoforigin"
        | "latitudeofnaturalorigin"
        | "latitudeofcenter"
        | "centralparallel"
        | "latitudeofprojectioncentre"
        | "latitudeoftopocentricorigin" => ("lat_0", Angle),
        "latitudeoffalseorigin" => ("false_lat_0", Angle),
        "centralmeridian"
        | "longitudeoforigin"
        | "longitudeofnaturalorigin"
        | "longitudeofcenter"
        | "longitudeoffalseorigin"
        | "longitudeofprojectioncentre"
        | "longitudeoftopocentricorigin" => ("lon_0", Angle),
        "standardparallel1"
        | "latitudeof1ststandardparallel"
        | "latitudeofstandardparallel"
        | "latitudeofpoint1"
        | "latitudeof1stpoint" => ("lat_1", Angle),
        "standardparallel2"
        | "latitudeof2ndstandardparallel"
        | "latitudeofpoint2"
        | "latitudeof2ndpoint" => ("lat_2", Angle),
        "longitudeofpoint1" | "longitudeof1stpoint" => ("lon_1", Angle),
        "longitudeofpoint2" | "longitudeof2ndpoint" => ("lon_2", Angle),
        "azimuth"
        | "azimuthofinitialline"
        | "azimuthatprojectioncentre"
        | "colatitudeofconeaxis" => ("alpha", Angle),
        "rectifiedgridangle" | "anglefromrectifiedtoskewgrid" | "xyplanerotation" => {
            ("gamma", Angle)
        }
        "pseudostandardparallel1" | "latitudeofpseudostandardparallel" => ("lat_1", Angle),
        "scalefactor"
        | "scalefactoratnaturalorigin"
        | "scalefactoroninitialline"
        | "scalefactoratprojectioncentre"
        | "scalefactoronpseudostandardparallel"
        | "ellipsoidscalingfactor" => ("k", Ratio),
        "falseeasting" | "eastingatfalseorigin" | "eastingatprojectioncentre" => ("x_0", Length),
        "falsenorthing" | "northingatfalseorigin" | "northingatprojectioncentre" => ("y_0", Length),
        "height" | "satelliteheight" | "viewpointheight" | "projectionplaneoriginheight" => {
            ("h", Length)
        }
        "xscale" => ("x_scale", Ratio),
        "yscale" => ("y_scale", Ratio),
        _ => return None,
    })
}

/// The projection of a projected system. `None` if it names no method.
pub fn terms(system: &Node, units: Units, ellipsoid: Ellipsoid) -> Option<Terms> {
    let conversion = system.child(&["CONVERSION"]).unwrap_or(system);
    let name = simplified(conversion.child(&["PROJECTION", "METHOD"])?.name());
    let supported = || {
        let mut terms = Terms::parse(&format!("proj={}", method(&name)?));
        read_parameters(conversion, units, &mut terms)?;
        if let Some(axis) = unusual_axes(system) {
            terms.set("axis", axis);
        }
        // Unless something says otherwise, Krovak's coordinates are a southing and a westing.
        if name == "krovak" && system.child(&["AXIS"]).is_none() && terms.get("x_scale").is_none() {
            terms.set("axis", "swu");
        }
        // Esri's orthographic projection is of a sphere, and only Esri gives it a centre.
        let has_centre = conversion.all(&["PARAMETER"]).any(|p| p.name() == "Longitude_Of_Center");
        if terms.take("spherical").is_some() || name == "orthographic" && has_centre {
            terms.set("R", ellipsoid.semi_major);
        }
        adjust(&mut terms)?;
        Some(terms)
    };
    Some(supported().unwrap_or_else(|| Terms::parse(UNSUPPORTED)))
}

/// `None` if one is not understood, unless it is zero.
fn read_parameters(conversion: &Node, units: Units, terms: &mut Terms) -> Option<()> {
    for node in conversion.all(&["PARAMETER"]) {
        let value = node.number(1)?;
        let Some((term, quantity)) = parameter(&simplified(node.name())) else {
            if value == 0.0 {
                continue;
            }
            return None;
        };
        let unit = match quantity {
            Quantity::Angle => super::degrees_in_unit(node).unwrap_or(units.degrees),
            Quantity::Length => node.unit().unwrap_or(units.metres),
            Quantity::Ratio => node.unit().unwrap_or(1.0),
        };
        terms.set(term, value * unit);
    }
    Some(())
}

/// PROJ's `axis`, where one runs west or south. Polar systems name both after meridians.
fn unusual_axes(system: &Node) -> Option<&'static str> {
    let directions: Vec<_> =
        system.all(&["AXIS"]).take(2).map(|axis| simplified(axis.value(1))).collect();
    Some(match directions.join(" ").as_str() {
        "west south" => "wsu",
        "south west" => "swu",
        "west north" => "wnu",
        "north west" => "nwu",
        "east south" => "esu",
        "south east" => "seu",
        _ => return None,
    })
}

/// Gives the parameters the meanings that they have in this method. `None` if it is unsupported.
fn adjust(terms: &mut Terms) -> Option<()> {
    let origin = terms.number_or("lat_0", 0.0)?;
    let is_polar = terms.take("polar").is_some();
    match terms.method() {
        // Esri turns South Africa's grids round by a negative scale.
        "tmerc" if terms.number_or("k", 1.0)? < 0.0 => {
            terms.set("k", -terms.number_or("k", 1.0)?);
            terms.set("axis", "wsu");
        }
        // A cone with one standard parallel touches at the natural origin.
        "lcc" => {
            terms.set_default("lat_1", origin);
            terms.set_default("lat_2", terms.number_or("lat_1", origin)?);
        }
        "merc" => {
            terms.rename("lat_1", "lat_ts");
            if origin != 0.0 {
                terms.set_default("lat_ts", origin);
            }
        }
        "webmerc" => return terms.has_defaults(&[("lat_1", 0.0)]).then_some(()),
        "cea" | "eqc" => terms.rename("lat_1", "lat_ts"),
        "stere" if is_polar => {
            let true_scale = terms.number_or("lat_1", origin)?;
            terms.set("lat_ts", true_scale);
            terms.set("lat_0", 90f64.copysign(true_scale));
        }
        "omerc" => adjust_oblique_mercator(terms)?,
        "krovak" => adjust_krovak(terms)?,
        "col_urban" => terms.rename("h", "h_0"),
        _ => {}
    }
    terms.rename("false_lat_0", "lat_0");
    terms.has_defaults(&[("x_scale", 1.0), ("y_scale", 1.0)]).then_some(())
}

fn adjust_oblique_mercator(terms: &mut Terms) -> Option<()> {
    let azimuth = terms.number_or("alpha", 0.0)?;
    let is_due_east = |angle: f64| (angle - 90.0).abs() < SAME_AZIMUTH;
    // The grids of Switzerland and Hungary are written so.
    if is_due_east(azimuth)
        && is_due_east(terms.number_or("gamma", azimuth)?)
        && terms.get("no_uoff").is_none()
    {
        terms.set_method("somerc");
    } else {
        terms.rename("lon_0", "lonc");
    }
    Some(())
}

/// Esri turns the southing and westing into easting and northing by three more parameters.
fn adjust_krovak(terms: &mut Terms) -> Option<()> {
    if terms.get("x_scale").is_none() {
        return Some(());
    }
    let mut take = |name| terms.take(name)?.parse::<f64>().ok();
    match [take("x_scale")?, take("y_scale")?, take("gamma")?] {
        [-1.0, 1.0, 90.0] => {}
        [1.0, 1.0, 0.0] => terms.set("axis", "swu"),
        _ => return None,
    }
    Some(())
}
