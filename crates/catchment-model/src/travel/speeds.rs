//! Speeds by class of land or of road.

use std::collections::BTreeMap;

use super::TravelProblem;
use crate::error::Result;

/// Speeds outside this range, in km/h, give times that cannot be added up.
const SPEEDS: std::ops::RangeInclusive<f64> = 1e-9..=1e9;

/// The minutes that a metre takes at so many kilometres an hour.
pub(super) fn minutes_per_metre(km_per_hour: f64) -> f64 {
    0.06 / km_per_hour
}

pub(super) fn check_speed(speed: f64) -> Result<()> {
    if SPEEDS.contains(&speed) { Ok(()) } else { Err(TravelProblem::BadSpeed(speed).into()) }
}

/// Kilometres an hour for each land class or `highway` value. A speed of 0 is a barrier.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Speeds(BTreeMap<String, f64>);

/// A class in one spelling, so that `7.0` is `7` and `Track` is `track`.
fn key(class: &str) -> String {
    let class = class.trim();
    class.parse::<f64>().map_or_else(|_| class.to_lowercase(), |number| number.to_string())
}

impl Speeds {
    /// A table with no classes.
    pub fn new() -> Self {
        Speeds::default()
    }

    /// Adds a class.
    ///
    /// # Errors
    ///
    /// If the speed is negative or not finite, or the class has another already.
    pub fn with(mut self, class: &str, km_per_hour: f64) -> Result<Self> {
        if km_per_hour != 0.0 {
            check_speed(km_per_hour)?;
        }
        match self.0.insert(key(class), km_per_hour) {
            Some(earlier) if earlier != km_per_hour => {
                Err(TravelProblem::RepeatedClass(class.to_owned()).into())
            }
            _ => Ok(self),
        }
    }

    /// A class's speed, if it has one.
    pub fn get(&self, class: &str) -> Option<f64> {
        if self.0.is_empty() { None } else { self.0.get(&key(class)).copied() }
    }

    /// Its classes, in lower case.
    pub fn classes(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }
}
