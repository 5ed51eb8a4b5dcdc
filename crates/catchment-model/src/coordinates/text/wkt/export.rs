//! Any system in the first version of well-known text, for formats that take nothing else.

use crate::coordinates::crs::{Crs, Form};
use crate::coordinates::datum::Datum;
use crate::coordinates::map_projection::Terms;
use crate::coordinates::text::proj_string;

/// A method under the names of PROJ and of well-known text.
struct Method {
    term: &'static str,
    name: &'static str,
    /// Apart from the false easting and northing, which all have.
    parameters: &'static [Parameter],
}

struct Parameter {
    term: &'static str,
    name: &'static str,
    /// `None` if the method is another without it.
    default: Option<f64>,
}

const fn parameter(term: &'static str, name: &'static str, default: Option<f64>) -> Parameter {
    Parameter { term, name, default }
}

const ORIGIN: Parameter = parameter("lat_0", "latitude_of_origin", Some(0.0));
const MERIDIAN: Parameter = parameter("lon_0", "central_meridian", Some(0.0));
const CENTRE_LATITUDE: Parameter = parameter("lat_0", "latitude_of_center", Some(0.0));
const CENTRE_LONGITUDE: Parameter = parameter("lon_0", "longitude_of_center", Some(0.0));
const FIRST_PARALLEL: Parameter = parameter("lat_1", "standard_parallel_1", None);
const SECOND_PARALLEL: Parameter = parameter("lat_2", "standard_parallel_2", None);
const SCALE: Parameter = parameter("k", "scale_factor", Some(1.0));

/// The commonest. Any other is written as a PROJ string, in GDAL's extension for that.
const METHODS: [Method; 7] = [
    Method { term: "tmerc", name: "Transverse_Mercator", parameters: &[ORIGIN, MERIDIAN, SCALE] },
    Method {
        term: "lcc",
        name: "Lambert_Conformal_Conic_2SP",
        parameters: &[ORIGIN, MERIDIAN, FIRST_PARALLEL, SECOND_PARALLEL],
    },
    Method {
        term: "aea",
        name: "Albers_Conic_Equal_Area",
        parameters: &[CENTRE_LATITUDE, CENTRE_LONGITUDE, FIRST_PARALLEL, SECOND_PARALLEL],
    },
    Method {
        term: "laea",
        name: "Lambert_Azimuthal_Equal_Area",
        parameters: &[CENTRE_LATITUDE, CENTRE_LONGITUDE],
    },
    Method {
        term: "aeqd",
        name: "Azimuthal_Equidistant",
        parameters: &[CENTRE_LATITUDE, CENTRE_LONGITUDE],
    },
    Method { term: "moll", name: "Mollweide", parameters: &[MERIDIAN] },
    Method { term: "sinu", name: "Sinusoidal", parameters: &[CENTRE_LONGITUDE] },
];

impl Crs {
    /// The system in well-known text. `None` for a plane, or where too little is known of it.
    #[doc(hidden)]
    pub fn to_wkt(&self) -> Option<String> {
        let name = self.to_string();
        if name.contains('[') {
            return Some(name);
        }
        let mut text = match self.form() {
            Form::Geographic { datum, degrees } => geographic(datum, *degrees),
            Form::Projected { datum, terms, metres } if terms.method() != "unsupported" => {
                projected(&name, datum, terms, *metres)
            }
            _ => return None,
        };
        if let Some((authority @ ("EPSG" | "ESRI"), code)) = name.split_once(':') {
            text.insert_str(text.len() - 1, &format!(r#",AUTHORITY["{authority}","{code}"]"#));
        }
        Some(text)
    }
}

/// A registered datum goes by its name, since one stated shift would displace all that it has.
fn geographic(datum: &Datum, degrees: f64) -> String {
    let mut datum = datum.clone();
    if datum.code.is_some() && datum.name.is_some() {
        datum.shifts.clear();
    }
    super::written(&datum, degrees)
}

fn projected(name: &str, datum: &Datum, terms: &Terms, metres: f64) -> String {
    let name = if name.contains('=') { "unknown" } else { name };
    let unit = format!(r#"UNIT["{}",{metres}]"#, if metres == 1.0 { "metre" } else { "unnamed" });
    let rest = if let Some(projection) = named_projection(terms.clone(), metres) {
        format!("{projection},{unit}")
    } else {
        let definition = proj_string::written(datum, terms, metres);
        format!(r#"PROJECTION["custom_proj4"],{unit},EXTENSION["PROJ4","{definition}"]"#)
    };
    format!(r#"PROJCS["{name}",{},{rest}]"#, geographic(datum, 1.0))
}

/// `None` unless one of [`METHODS`] has a place for every term.
fn named_projection(mut terms: Terms, metres: f64) -> Option<String> {
    let method = METHODS.iter().find(|method| method.term == terms.method())?;
    terms.rename("k_0", "k");
    let mut take = |term, default| terms.take(term).map_or(default, |value| value.parse().ok());
    let mut text = format!(r#"PROJECTION["{}"]"#, method.name);
    for Parameter { term, name, default } in method.parameters {
        text += &format!(r#",PARAMETER["{name}",{}]"#, take(term, *default)?);
    }
    for (term, name) in [("x_0", "false_easting"), ("y_0", "false_northing")] {
        text += &format!(r#",PARAMETER["{name}",{}]"#, take(term, Some(0.0))? / metres);
    }
    (terms == Terms::parse(&format!("proj={}", method.term))).then_some(text)
}

#[cfg(test)]
mod tests {
    use catchment_geometry::{Vector, point};

    use super::*;

    #[test]
    fn the_text_puts_a_place_where_the_system_does() {
        let on_hayford = "+ellps=intl +towgs84=-87,-98,-121 +x_0=3000 +units=us-ft";
        for projection in [
            "longlat",
            "tmerc +lon_0=4 +k_0=0.999",
            "tmerc +lon_0=4 +axis=wsu",
            "lcc +lat_1=49 +lat_2=52 +lat_0=50",
            "lcc +lat_1=49 +lat_0=49 +k=0.999",
            "aea +lat_1=49 +lat_2=52 +lon_0=3",
            "laea +lat_0=52 +lon_0=10",
            "moll +pm=paris",
            "utm +zone=31",
        ] {
            let crs = Crs::parse(&format!("+proj={projection} {on_hayford}")).unwrap();
            let again = Crs::from_wkt(&crs.to_wkt().unwrap()).unwrap();
            let [p, q] = [crs, again].map(|crs| Crs::wgs84().convert(point(4.4, 50.8), &crs));
            assert!((p.unwrap() - q.unwrap()).norm() < 1e-7, "{projection}");
        }
    }

    #[test]
    fn a_code_is_kept() {
        for name in ["ESRI:54009", "ESRI:102003", "EPSG:9377", "EPSG:4301"] {
            let text = Crs::parse(name).unwrap().to_wkt().unwrap();
            assert_eq!(Crs::from_wkt(&text).unwrap().to_string(), name);
        }
    }
}
