//! Which ways of OpenStreetMap may be travelled, how fast and in which direction.
//!
//! The rules for driving follow OSRM's, without turn costs, turn restrictions or barrier nodes.

use super::Flow;
use crate::travel::Speeds;

/// Kilometres an hour by `highway` value.
const DRIVING: [(&str, f64); 14] = [
    ("motorway", 90.0),
    ("motorway_link", 45.0),
    ("trunk", 85.0),
    ("trunk_link", 40.0),
    ("primary", 65.0),
    ("primary_link", 30.0),
    ("secondary", 55.0),
    ("secondary_link", 25.0),
    ("tertiary", 40.0),
    ("tertiary_link", 20.0),
    ("unclassified", 25.0),
    ("residential", 25.0),
    ("service", 15.0),
    ("living_street", 10.0),
];
pub(in crate::travel) const WALKING: f64 = 5.0;
const CYCLING: f64 = 15.0;
/// Traffic keeps this share of the speed limit.
const SHARE_OF_LIMIT: f64 = 0.8;
const KM_PER_MILE: f64 = 1.609_344;

/// The ways besides roads that cyclists and walkers take.
const PATHS: [&str; 4] = ["path", "track", "cycleway", "road"];
/// Those that cyclists take only where a tag allows it.
const FOOTPATHS: [&str; 6] =
    ["footway", "pedestrian", "steps", "bridleway", "corridor", "platform"];

/// How people travel.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
#[non_exhaustive]
pub enum Mode {
    /// By car, at a speed for each class of road.
    #[default]
    Drive,
    /// At 5 km/h, both ways on any road or path but motorways.
    Walk,
    /// At 15 km/h, on the same but for footpaths, and with one-way streets.
    Cycle,
}

impl Mode {
    /// The tags that may close a way. The first that it has decides.
    fn access_tags(self) -> &'static [&'static str] {
        match self {
            Mode::Drive => &["motorcar", "motor_vehicle", "vehicle", "access"],
            Mode::Walk => &["foot", "access"],
            Mode::Cycle => &["bicycle", "vehicle", "access"],
        }
    }
}

/// How a way may be travelled.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct WayRule {
    /// In kilometres an hour.
    pub speed: f64,
    /// In which directions.
    pub flow: Flow,
}

/// The rules by which a way's tags give its speed and direction.
///
/// ```
/// use catchment_model::travel::{Flow, Mode, Profile};
///
/// let tags = [("highway", "primary"), ("maxspeed", "50"), ("junction", "roundabout")];
/// let rule = Profile::new(Mode::Drive).rule(&tags).unwrap();
/// assert_eq!((rule.speed, rule.flow), (40.0, Flow::Forward));
/// ```
#[derive(Clone, Debug, Default)]
pub struct Profile {
    mode: Mode,
    ignores_maxspeed: bool,
    speeds: Speeds,
}

impl Profile {
    /// The usual rules for this mode.
    pub fn new(mode: Mode) -> Self {
        Profile { mode, ..Profile::default() }
    }

    /// Says whether a driver keeps to the class's speed, whatever the `maxspeed`.
    pub fn with_maxspeed_ignored(self, ignores_maxspeed: bool) -> Self {
        Profile { ignores_maxspeed, ..self }
    }

    /// Replaces or adds the speeds of `highway` values. A speed of 0 closes a class.
    pub fn with_speeds(self, speeds: Speeds) -> Self {
        Profile { speeds, ..self }
    }

    /// The speeds that were set.
    pub fn speeds(&self) -> &Speeds {
        &self.speeds
    }

    /// How a way with these keys and values may be travelled, if at all.
    pub fn rule(&self, tags: &[(&str, &str)]) -> Option<WayRule> {
        let tag =
            |wanted: &str| tags.iter().find(|(key, _)| *key == wanted).map(|&(_, value)| value);
        let class = tag("highway")?;
        let access = self.mode.access_tags().iter().find_map(|key| tag(key));
        if tag("area") == Some("yes") || matches!(access, Some("no" | "private")) {
            return None;
        }
        let is_invited =
            matches!(tag(self.mode.access_tags()[0]), Some("yes" | "designated" | "permissive"));
        let speed = self.speeds.get(class).or_else(|| self.usual_speed(class, is_invited));
        let mut speed = speed.filter(|&speed| speed > 0.0)?;
        if self.mode == Mode::Drive && !self.ignores_maxspeed {
            speed =
                tag("maxspeed").and_then(speed_limit).map_or(speed, |limit| SHARE_OF_LIMIT * limit);
        }
        let one_way = match self.mode {
            Mode::Drive => tag("oneway"),
            Mode::Cycle => tag("oneway:bicycle").or(tag("oneway")),
            Mode::Walk => Some("no"),
        };
        let is_implied =
            class == "motorway" || matches!(tag("junction"), Some("roundabout" | "circular"));
        let flow = match one_way {
            Some("yes" | "1" | "true") => Flow::Forward,
            Some("-1") => Flow::Backward,
            Some("no") => Flow::Both,
            _ if is_implied => Flow::Forward,
            _ => Flow::Both,
        };
        Some(WayRule { speed, flow })
    }

    /// `is_invited` says whether the mode's own tag allows it.
    fn usual_speed(&self, class: &str, is_invited: bool) -> Option<f64> {
        let driving = DRIVING.iter().find(|(name, _)| *name == class).map(|&(_, speed)| speed);
        let is_motorway = class.starts_with("motorway");
        let is_for_all = driving.is_some() && !is_motorway || PATHS.contains(&class);
        let is_footpath = FOOTPATHS.contains(&class);
        match self.mode {
            Mode::Drive => driving,
            Mode::Walk => (is_for_all || is_footpath).then_some(WALKING),
            Mode::Cycle => (is_for_all || is_footpath && is_invited).then_some(CYCLING),
        }
    }
}

/// A `maxspeed` in kilometres an hour, unless it is no number, as `none` and `DE:urban` are.
fn speed_limit(text: &str) -> Option<f64> {
    let (number, factor) = match text.strip_suffix("mph") {
        Some(miles) => (miles, KM_PER_MILE),
        None => (text.strip_suffix("km/h").unwrap_or(text), 1.0),
    };
    Some(factor * number.trim().parse::<f64>().ok()?).filter(|speed| (1.0..1e3).contains(speed))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rule(profile: &Profile, tags: &str) -> Option<(f64, Flow)> {
        let tags: Vec<_> = tags.split(',').filter_map(|tag| tag.split_once('=')).collect();
        profile.rule(&tags).map(|rule| (rule.speed, rule.flow))
    }

    #[test]
    fn each_mode_has_its_own_ways_access_and_directions() {
        let [drive, walk, cycle] = [Mode::Drive, Mode::Walk, Mode::Cycle].map(Profile::new);
        let all = |tags| [&drive, &walk, &cycle].map(|profile| rule(profile, tags));
        let (both, on, back) = (Flow::Both, Flow::Forward, Flow::Backward);
        assert_eq!(all("highway=motorway"), [Some((90.0, on)), None, None]);
        assert_eq!(all("highway=motorway,oneway=no")[0], Some((90.0, both)));
        assert_eq!(
            all("highway=service,oneway=-1"),
            [(15.0, back), (5.0, both), (15.0, back)].map(Some)
        );
        assert_eq!(all("highway=tertiary,oneway=yes,oneway:bicycle=no")[2], Some((15.0, both)));
        assert_eq!(all("highway=footway"), [None, Some((5.0, both)), None]);
        assert_eq!(all("highway=footway,bicycle=yes")[2], Some((15.0, both)));
        assert_eq!(
            all("highway=primary,access=no,motorcar=yes").map(|way| way.is_some()),
            [true, false, false]
        );
        assert_eq!(
            all("highway=primary,vehicle=private").map(|way| way.is_some()),
            [false, true, false]
        );
        assert_eq!([all("highway=service,area=yes"), all("railway=rail")], [[None; 3]; 2]);
    }

    #[test]
    fn a_limit_comes_before_a_table_and_that_before_the_usual_speed() {
        let speeds = Speeds::new().with("Track", 12.0).unwrap().with("service", 0.0).unwrap();
        let profile = Profile::new(Mode::Drive).with_speeds(speeds);
        let speed = |profile: &Profile, tags| rule(profile, tags).map(|(speed, _)| speed);
        assert_eq!(speed(&profile, "highway=track,maxspeed=none"), Some(12.0));
        assert_eq!(
            speed(&profile, "highway=track,maxspeed=30 mph"),
            Some(0.8 * (KM_PER_MILE * 30.0))
        );
        assert_eq!(speed(&profile, "highway=service,maxspeed=30"), None);
        assert_eq!(
            speed(&profile.with_maxspeed_ignored(true), "highway=trunk,maxspeed=30"),
            Some(85.0)
        );
    }
}
