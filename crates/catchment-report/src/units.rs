//! Distances, times and travel in the units that people use.

use catchment_geometry::Metric;
use catchment_model::{Frame, Input, Unit};

use crate::draw::text::shortened;
use crate::numbers::{floored, in_words, readable, round_down};
use crate::style::{Style, Units};

const METRES_PER_KM: f64 = 1000.0;
const METRES_PER_MILE: f64 = 1609.344;
const METRES_PER_FOOT: f64 = 0.3048;
/// Less than this many miles is given in feet.
const LEAST_MILES: f64 = 0.1;
/// The significant digits of an amount with a unit. One without is more often compared with a
/// published value.
const DIGITS: usize = 4;
const BARE_LENGTH_DIGITS: usize = 5;
const BARE_DIGITS: usize = 10;
const DEMAND_DIGITS: usize = 7;
/// A column of demand counts people if a word of its name starts with one of the first. It does not say what it
/// counts if all its words are among the second, or single letters.
const PEOPLE: [&str; 5] = ["pop", "people", "person", "inhabitant", "resident"];
const VAGUE: [&str; 7] = ["weight", "weights", "demand", "count", "value", "total", "sum"];
const PERSON: &str = "person";
const MAX_NOUN_COLUMNS: usize = 16;

/// A unit to show amounts in.
#[derive(Clone, Debug, PartialEq)]
pub struct Scale {
    /// So many of it make one of the result's.
    pub factor: f64,
    /// Empty if the unit is unknown.
    pub symbol: String,
}

impl Scale {
    pub fn new(factor: f64, symbol: impl Into<String>) -> Self {
        Scale { factor, symbol: symbol.into() }
    }

    /// Such as "Distance, km".
    pub fn heading(&self, subject: &str) -> String {
        if self.symbol.is_empty() {
            subject.to_owned()
        } else {
            format!("{subject}, {}", self.symbol)
        }
    }

    fn to_power(&self, degree: i32) -> Self {
        let power = if degree == 2 && !self.symbol.is_empty() { "²" } else { "" };
        Scale::new(self.factor.powi(degree), format!("{}{power}", self.symbol))
    }

    fn write(&self, value: f64) -> String {
        match &*self.symbol {
            "" => readable(value, BARE_LENGTH_DIGITS),
            symbol => format!("{} {symbol}", readable(value * self.factor, DIGITS)),
        }
    }
}

/// What an objective's value is.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Quantity {
    Travel,
    Distance,
    Demand,
    /// A cost, or a sum that mixes the others.
    Other,
}

/// Writes a result's amounts for people.
#[derive(Clone, Debug)]
pub struct Ruler {
    unit: Unit,
    units: Units,
    /// The power of length in the travel.
    degree: i32,
    /// What one of the demand is called.
    noun: String,
}

/// Whether a column of demand is of something that it names, other than people.
fn counts_other_than_people(column: &str) -> bool {
    let spaced = String::from_iter(column.chars().zip(" ".chars().chain(column.chars())).flat_map(
        |(c, before)| {
            (c.is_uppercase() && before.is_lowercase())
                .then_some(' ')
                .into_iter()
                .chain(c.to_lowercase())
        },
    ));
    let words = || spaced.split(|c: char| !c.is_alphabetic()).filter(|word| word.len() > 1);
    let is_people =
        |word: &str| word.ends_with("pop") || PEOPLE.iter().any(|start| word.starts_with(start));
    !words().any(is_people) && !words().all(|word| VAGUE.contains(&word))
}

impl Ruler {
    /// For a result in this unit, whose first input with a column of demand says what that counts.
    pub fn new(unit: Unit, style: &Style, inputs: &[Input]) -> Self {
        Ruler::counting(PERSON, unit, style, inputs)
    }

    /// As `new`, where the demand is called by this noun if it has no column.
    pub fn counting(noun: &str, unit: Unit, style: &Style, inputs: &[Input]) -> Self {
        let unit = if unit == Unit::Unknown { style.assumed_unit } else { unit };
        let is_imperial = matches!(unit.symbol(), Some("ft" | "us-ft" | "mi"));
        let units = style.units.unwrap_or(if is_imperial { Units::Mi } else { Units::Km });
        let mut columns = inputs.iter().flat_map(|input| &input.columns);
        let noun = match columns.find(|(role, _)| *role == "weight") {
            Some((_, column)) if counts_other_than_people(column) => column,
            Some(_) => PERSON,
            None => noun,
        };
        Ruler { unit, units, degree: 1, noun: shortened(noun, MAX_NOUN_COLUMNS) }
    }

    /// Where the travel is in this metric.
    pub fn with_metric(self, metric: Metric) -> Self {
        Ruler { degree: metric.degree(), ..self }
    }

    /// For amounts in another unit.
    pub fn in_unit(&self, unit: Unit) -> Self {
        Ruler { unit, ..self.clone() }
    }

    /// For lengths on a map.
    pub fn of_plane(&self, frame: Option<&Frame>) -> Self {
        self.in_unit(frame.map_or(Unit::Unknown, Frame::length_unit))
    }

    /// What its distances are called.
    pub fn subject(&self) -> &'static str {
        if self.unit.is_time() { "Travel time" } else { "Distance" }
    }

    /// The unit for plain lengths or times of about this size.
    pub fn scale_for(&self, typical: f64) -> Scale {
        match (self.unit, self.units) {
            (Unit::Seconds(each), _) if each <= 1.0 && typical * each < 60.0 => {
                Scale::new(each, "s")
            }
            (Unit::Seconds(each), _) => Scale::new(each / 60.0, "min"),
            (Unit::Metres(each), Units::Mi) if typical * each < LEAST_MILES * METRES_PER_MILE => {
                Scale::new(each / METRES_PER_FOOT, "ft")
            }
            (Unit::Metres(each), Units::Mi) => Scale::new(each / METRES_PER_MILE, "mi"),
            (Unit::Metres(each), _) if typical * each < METRES_PER_KM => Scale::new(each, "m"),
            (Unit::Metres(each), _) => Scale::new(each / METRES_PER_KM, "km"),
            _ => Scale::new(1.0, ""),
        }
    }

    fn power_scale(&self, typical: f64, degree: i32) -> Scale {
        self.scale_for(typical.powf(f64::from(degree).recip())).to_power(degree)
    }

    /// For areas on a map.
    pub fn area_scale(&self, frame: Option<&Frame>) -> Scale {
        let scale = self.of_plane(frame).power_scale(f64::INFINITY, 2);
        if scale.symbol.is_empty() { Scale::new(1.0, "unit of area") } else { scale }
    }

    pub fn travel_scale(&self) -> Scale {
        let Scale { factor, symbol } = self.power_scale(f64::INFINITY, self.degree);
        match &*symbol {
            "" => Scale::new(factor, ""),
            "min" => Scale::new(factor, format!("{}-minutes", self.noun)),
            symbol => Scale::new(factor, format!("{}-{symbol}", self.noun)),
        }
    }

    /// The unit for values of a quantity that are of about this size.
    pub fn scale_of(&self, quantity: Quantity, typical: f64) -> Scale {
        match quantity {
            Quantity::Travel => self.travel_scale(),
            Quantity::Distance => self.power_scale(typical, self.degree),
            Quantity::Demand | Quantity::Other => Scale::new(1.0, ""),
        }
    }

    /// A plain length or time, such as "1.5 km".
    pub fn length(&self, value: f64) -> String {
        self.scale_for(value).write(value)
    }

    /// The travel of one of the demand.
    pub fn mean_travel(&self, value: f64) -> String {
        self.power_scale(value, self.degree).write(value)
    }

    /// The travel of so much demand, and that of each one of it.
    pub fn travel_and_mean(&self, travel: f64, demand: f64) -> String {
        let each = if self.noun == PERSON && self.unit != Unit::Unknown {
            "person"
        } else {
            "unit of demand"
        };
        format!("{}, or {} per {each}", self.travel(travel), self.mean_travel(travel / demand))
    }

    /// Such as "67.22 billion person-km".
    pub fn travel(&self, value: f64) -> String {
        self.amount(Quantity::Travel, value)
    }

    /// With the unit of the travel in it, which is the result's own.
    pub fn cost(&self, value: f64) -> String {
        let own =
            Scale::new(1.0, self.unit.symbol().unwrap_or_default()).to_power(self.degree).symbol;
        let unit = if own.is_empty() {
            own
        } else {
            format!(", with travel counted in {}-{own}", self.noun)
        };
        self.amount(Quantity::Other, value) + &unit
    }

    pub fn amount(&self, quantity: Quantity, value: f64) -> String {
        self.write(quantity, value, |value, _| value)
    }

    /// As `amount`, but never rounded up, so that a lower bound stays true.
    pub fn at_least(&self, quantity: Quantity, value: f64) -> String {
        self.write(quantity, value, floored)
    }

    /// The same for an upper bound.
    pub fn at_most(&self, quantity: Quantity, value: f64) -> String {
        self.write(quantity, value, |value, digits| -floored(-value, digits))
    }

    fn write(&self, quantity: Quantity, value: f64, round: fn(f64, usize) -> f64) -> String {
        let Scale { factor, symbol } = self.scale_of(quantity, value);
        if symbol.is_empty() {
            let is_short = quantity == Quantity::Demand && value < 10f64.powi(DEMAND_DIGITS as i32);
            let digits = if is_short { DEMAND_DIGITS } else { BARE_DIGITS };
            return in_words(round(value, digits), digits);
        }
        format!("{} {symbol}", in_words(round(value * factor, DIGITS), DIGITS))
    }

    /// Limits of classes that are round in miles, if those are shown. The model's are multiples of a round
    /// number of metres, so one ratio makes them all round. Any that are so already, as a radius, stay.
    pub fn round_limits(&self, limits: &[f64]) -> Vec<f64> {
        let factor = self.scale_for(limits.last().map_or(0.0, |last| last / 2.0)).factor;
        let is_round = |limit: f64| readable(limit * factor, 3) == readable(limit * factor, 8);
        let first = limits.iter().find(|&&limit| !is_round(limit));
        let Some(first) = first.filter(|_| self.units == Units::Mi && !self.unit.is_time()) else {
            return limits.to_vec();
        };
        let ratio = round_down(std::f64::consts::SQRT_2 * first * factor) / (first * factor);
        let mut moved: Vec<_> = limits
            .iter()
            .map(|&limit| if is_round(limit) { limit } else { limit * ratio })
            .collect();
        moved.sort_by(f64::total_cmp);
        moved.dedup_by(|a, b| readable(*a * factor, 8) == readable(*b * factor, 8));
        moved
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ruler(unit: Unit, units: Option<Units>) -> Ruler {
        Ruler::new(unit, &Style { units, ..Style::default() }, &[])
    }

    #[test]
    fn lengths_and_times_take_the_unit_that_suits_their_size() {
        let (metres, feet) = (Unit::Metres(1.0), Unit::Metres(0.3048));
        for (unit, units, value, text) in [
            (metres, None, 1500.0, "1.5 km"),
            (metres, None, 150.0, "150 m"),
            (metres, Some(Units::Mi), 16093.44, "10 mi"),
            (feet, None, 5280.0, "1 mi"),
            (feet, None, 300.0, "300 ft"),
            (feet, Some(Units::Km), 10_000.0, "3.048 km"),
            (Unit::Seconds(1.0), None, 90.0, "1.5 min"),
            (Unit::MINUTE, Some(Units::Mi), 0.5, "0.5 min"),
            (Unit::Unknown, Some(Units::Mi), 1500.0, "1,500"),
        ] {
            assert_eq!(ruler(unit, units).length(value), text);
        }
    }

    #[test]
    fn travel_has_its_unit_and_a_bound_is_never_raised() {
        let metres = ruler(Unit::Metres(1.0), None);
        assert_eq!(metres.travel(67_216_613_859_923.0), "67.22 billion person-km");
        assert_eq!(
            metres.at_least(Quantity::Travel, 67_216_613_859_923.0),
            "67.21 billion person-km"
        );
        assert_eq!(metres.with_metric(Metric::Squared).travel(5e9), "5,000 person-km²");
        assert_eq!(ruler(Unit::Seconds(1.0), None).travel(600.0), "10 person-minutes");
    }

    #[test]
    fn a_column_that_counts_something_else_names_the_travel() {
        for (column, text) in [
            ("county_tonnes", "2 county_tonnes-km"),
            ("TotPop90", "2 person-km"),
            ("total_2020", "2 person-km"),
        ] {
            let mut input = Input::new("demand.csv");
            input.columns.push(("weight", column.to_owned()));
            assert_eq!(
                Ruler::new(Unit::Metres(1.0), &Style::default(), &[input]).travel(2e3),
                text
            );
        }
    }

    #[test]
    fn limits_become_round_in_miles_and_a_radius_in_miles_stays() {
        let moved =
            ruler(Unit::Metres(1.0), Some(Units::Mi)).round_limits(&[2e3, 4e3, 4023.36, 6e3]);
        let miles: Vec<_> = moved.iter().map(|limit| readable(limit / 1609.344, 9)).collect();
        assert_eq!(miles, ["1", "2", "2.5", "3"]);
    }
}
