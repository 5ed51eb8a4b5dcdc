//! The names that people give their columns, in lower case and without punctuation. Every kind of
//! table is read by this one vocabulary.

pub const LONGITUDE: &[&str] = &[
    "lon",
    "lng",
    "long",
    "longitude",
    "longitud",
    "londd",
    "longdd",
    "decimallongitude",
    "intptlon",
    "lonwgs84",
    "längengrad",
];
pub const LATITUDE: &[&str] = &[
    "lat",
    "latitude",
    "latitud",
    "latdd",
    "decimallatitude",
    "intptlat",
    "latwgs84",
    "breitengrad",
];
pub const X: &[&str] = &[
    "x",
    "easting",
    "eastings",
    "east",
    "xcoord",
    "coordx",
    "xcoordinate",
    "pointx",
    "utmx",
    "xutm",
    "rechtswert",
];
pub const Y: &[&str] = &[
    "y",
    "northing",
    "northings",
    "north",
    "ycoord",
    "coordy",
    "ycoordinate",
    "pointy",
    "utmy",
    "yutm",
    "hochwert",
];
pub const WEIGHT: &[&str] = &[
    "weight",
    "weights",
    "w",
    "demand",
    "population",
    "pop",
    "count",
    "people",
    "persons",
    "inhabitants",
];
/// In order of preference.
pub const ID: &[&str] = &["id", "name", "site", "label", "code"];
/// Of what people call a place, from the most particular.
pub const NAME: &[&str] = &[
    "name",
    "label",
    "placename",
    "place",
    "settlement",
    "village",
    "town",
    "city",
    "nom",
    "nombre",
    "nome",
    "naam",
];
pub const CAPACITY: &[&str] = &["capacity", "cap"];
pub const EXISTING: &[&str] = &["existing"];
pub const DISTRICT: &[&str] = &["district", "region", "zone", "county", "province", "state"];
/// Of shapes in well-known text.
pub const GEOMETRY: &[&str] =
    &["wkt", "wktgeom", "wktgeometry", "geometry", "geometrywkt", "geom", "geomwkt", "thegeom"];

pub const FROM: &[&str] =
    &["from", "origin", "source", "fromid", "originid", "sourceid", "demandid", "inputid", "u"];
pub const TO: &[&str] = &[
    "to",
    "destination",
    "target",
    "toid",
    "destinationid",
    "targetid",
    "candidate",
    "facility",
    "candidateid",
    "facilityid",
    "v",
];
pub const DISTANCE: &[&str] =
    &["distance", "length", "dist", "cost", "time", "totalcost", "totallength", "traveltime"];

/// Whole names of columns whose numbers are codes, but for a year or a length at the end.
const CODES: &[&str] = &[
    "fid",
    "gid",
    "oid",
    "uid",
    "objectid",
    "geoid",
    "affgeoid",
    "geoidfq",
    "gisjoin",
    "zip",
    "zipcode",
    "zcta",
    "zctace",
    "postcode",
    "postalcode",
    "plz",
    "cap",
    "cp",
    "cep",
    "statefp",
    "countyfp",
    "tract",
    "tractce",
    "blkgrpce",
    "blockce",
    "geocode",
    "pcode",
    "insee",
    "ags",
    "istat",
    "year",
];
/// Words that make a code of any name that they begin or end.
const CODE_WORDS: &[&str] = &["id", "code", "cod", "codigo", "código", "codice", "fips", "zip"];

/// What a column seems to be about, by the words of its name. This is looser than the names by
/// which columns are read, and only leads to warnings.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Topic {
    Demand,
    /// What a point takes of capacity.
    Load,
    Capacity,
    MinLoad,
    /// Of opening a site.
    Cost,
    Existing,
    OneWay,
    /// The speed, time or cost of travelling a link.
    Travel,
}

/// Words that say nothing of what a column is about, as in `total_pop` or `is_open`.
const QUALIFIERS: &[&str] = &[
    "total",
    "tot",
    "sum",
    "est",
    "estimate",
    "estimated",
    "num",
    "number",
    "no",
    "n",
    "of",
    "is",
    "max",
    "maximum",
    "annual",
    "daily",
    "already",
    "must",
    "site",
    "facility",
    "resident",
];

impl Topic {
    /// The words that name it, whatever stands beside them.
    fn sufficient_words(self) -> &'static [&'static str] {
        match self {
            Topic::Demand => &["population", "inhabitants", "households", "einwohner"],
            Topic::Load | Topic::MinLoad => &[],
            Topic::Capacity => &[
                "capacity",
                "capacities",
                "maxcapacity",
                "capacité",
                "capacite",
                "capacidad",
                "capacidade",
                "capacità",
                "capacita",
                "capaciteit",
                "kapazität",
                "kapazitaet",
            ],
            Topic::Cost => &[
                "cost",
                "costs",
                "fixedcost",
                "openingcost",
                "opencost",
                "setupcost",
                "capex",
                "opex",
                "kosten",
                "fixkosten",
                "coût",
                "cout",
                "costo",
                "coste",
            ],
            Topic::Existing => &["existing", "isexisting", "required", "mandatory", "mustopen"],
            Topic::OneWay => &["oneway", "einbahn"],
            Topic::Travel => &[
                "speed",
                "maxspeed",
                "speedlimit",
                "kph",
                "kmh",
                "mph",
                "time",
                "traveltime",
                "drivetime",
                "duration",
                "minutes",
                "seconds",
                "cost",
                "impedance",
            ],
        }
    }

    /// The names that mean it only when nothing but qualifiers stands beside them.
    fn whole_names(self) -> &'static [&'static str] {
        match self {
            Topic::Demand => &[
                "pop",
                "totpop",
                "totalpop",
                "poptotal",
                "popest",
                "popestimate",
                "weight",
                "weights",
                "demand",
                "count",
                "people",
                "persons",
                "residents",
                "customers",
                "patients",
                "poblacion",
                "población",
                "popolazione",
                "habitants",
                "inwoners",
            ],
            Topic::Load => &["load", "loads", "workload", "caseload"],
            Topic::MinLoad => &[
                "minload",
                "minimumload",
                "leastload",
                "mincap",
                "mincapacity",
                "minimumcapacity",
                "mindemand",
                "minimumdemand",
            ],
            Topic::Capacity => &["cap", "maxcap", "supply", "beds", "seats", "load", "maxload"],
            Topic::Cost => &["price", "rent", "fixedcharge"],
            Topic::Existing => &[
                "exists",
                "open",
                "opened",
                "fixed",
                "forced",
                "locked",
                "built",
                "predefined",
                "facilitytype",
            ],
            Topic::OneWay => &["oneway", "direction", "dir", "dirtravel", "trafdir"],
            Topic::Travel => &["min", "mins", "secs", "hours", "kmperhour"],
        }
    }

    pub fn fits(self, name: &str) -> bool {
        let words = words(name);
        let is_telling = |word: &&String| !QUALIFIERS.contains(&word.as_str());
        let bare: String = words.iter().filter(is_telling).map(String::as_str).collect();
        words
            .iter()
            .chain([&words.concat()])
            .any(|word| self.sufficient_words().contains(&word.as_str()))
            || self.whole_names().contains(&bare.as_str())
    }

    /// As `fits`, where the name could be a place's, such as "Low Cost Store".
    pub fn fits_every_word(self, name: &str) -> bool {
        let is_own = |word: &String| {
            let lists = [QUALIFIERS, COST_KINDS, self.sufficient_words(), self.whole_names()];
            lists.iter().any(|list| list.contains(&word.as_str()))
        };
        self.fits(name) && words(name).iter().all(is_own)
    }
}

/// Words that tell the cost of a site from that of travel.
const COST_KINDS: &[&str] = &["fixed", "opening", "open", "setup", "build"];

/// Whether a name of a cost says that it is a site's.
pub fn is_fixed_cost_name(name: &str) -> bool {
    let key = key(name);
    Topic::Cost.fits(name) && COST_KINDS.iter().any(|kind| key.contains(kind))
}

/// Whether a column's name says that its numbers are codes.
pub fn is_code_name(name: &str) -> bool {
    let words = words(name);
    let mut ends = words.first().into_iter().chain(words.last());
    is_bare_code_name(name) || ends.any(|word| CODE_WORDS.contains(&word.as_str()))
}

/// As `is_code_name`, where the name could be a place's, such as "Cape Cod".
pub fn is_bare_code_name(name: &str) -> bool {
    let joined = words(name).concat();
    CODES.contains(&joined.as_str()) || joined == "fips"
}

/// The words of a name in lower case, without its numbers or a unit in brackets. A capital starts
/// a word, as in `fixedCost`.
fn words(name: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    let mut previous = ' ';
    for letter in stem(name).chars() {
        if letter.is_alphabetic() {
            if !previous.is_alphabetic() || (previous.is_lowercase() && letter.is_uppercase()) {
                words.push(String::new());
            }
            let last = words.len() - 1;
            words[last].extend(letter.to_lowercase());
        }
        previous = letter;
    }
    words
}

/// A name without a unit in brackets.
fn stem(name: &str) -> &str {
    name.split(['(', '[']).next().unwrap_or_default()
}

/// A name without its case, punctuation or a unit in brackets.
pub fn key(name: &str) -> String {
    stem(name).chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether two names differ only in case, spaces and underscores.
pub fn is_same_name(a: &str, b: &str) -> bool {
    let plain =
        |name: &str| name.to_lowercase().replace(|c: char| c.is_whitespace() || c == '_', "");
    plain(a) == plain(b)
}

/// The positions of the names that are among the `usual` ones.
pub fn matching(names: &[String], usual: &[&str]) -> Vec<usize> {
    (0..names.len()).filter(|&i| is_among(&names[i], usual)).collect()
}

/// Whether a name is among the `usual` ones.
pub fn is_among(name: &str, usual: &[&str]) -> bool {
    usual.contains(&key(name).as_str())
}
