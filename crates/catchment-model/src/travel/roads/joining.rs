//! Which roads places may join, and where each does.
//!
//! They join only strongly connected parts that count, so that a stray driveway captures nobody.

use catchment_geometry::{Point, Vector, point, ring};
use catchment_travel::{Components, DirectedGraph, Edge, connected_components, strong_components};
use geo::Intersects;
use rayon::prelude::*;

use super::{Link, Origin, Roads};
use crate::coordinates::Frame;
use crate::error::Result;
use crate::shortlist::{ShortlistWarning, StreetParts};
use crate::streets::{LineIndex, Snapped, smallest_gap, snap};
use crate::travel::layout::COUNTING_SHARE;
use crate::travel::{TravelProblem, TravelWarning};
use crate::warning::Warning;

/// A part shorter than this share of the longest holds a place only if the longest is so many
/// metres farther from it. So an island holds its people, and a car park does not.
const MINOR_SHARE: f64 = 0.1;
const DETOUR: f64 = 500.0;
/// On OpenStreetMap, a place so many metres from every road gets a warning. It is an error if all
/// the demand is as far outside the roads' extent.
const FAR: f64 = 5000.0;
/// On lines, it gets one if it is farther from them than this share of their extent.
const FAR_SHARE: f64 = 0.2;
/// A place that joins a line no more metres farther than its nearest gets no warning.
const SAME_SPOT: f64 = 1e-3;
/// A node that is no more metres farther from a place than its nearest edge is as near.
const SAME_NODE: f64 = 1e-9;

/// The places that are to join the roads, in the plane of a frame.
pub(in crate::travel) struct Places<'a> {
    pub frame: &'a Frame,
    pub points: &'a [Point],
    pub weights: &'a [f64],
    pub sites: &'a [Point],
    /// Whether a site was given by the user, and so makes its part count.
    pub is_listed: &'a (dyn Fn(usize) -> bool + Sync),
    /// The id of a point or, counting on after the points, of a site.
    pub id: &'a dyn Fn(usize) -> String,
}

/// The places that are beyond some distance, and the farthest of them.
struct Excess {
    count: usize,
    farthest: f64,
    /// In the demand's coordinates.
    position: Point,
    is_site: bool,
}

impl Places<'_> {
    /// From a distance for each point, and then each site.
    fn beyond(&self, limit: f64, distances: impl Iterator<Item = f64>) -> Result<Option<Excess>> {
        let far: Vec<_> = distances.enumerate().filter(|&(_, distance)| distance > limit).collect();
        let Some(&(place, farthest)) = far.iter().rev().max_by(|a, b| a.1.total_cmp(&b.1)) else {
            return Ok(None);
        };
        let site = place.checked_sub(self.points.len());
        let position = site.map_or_else(|| self.points[place], |site| self.sites[site]);
        let position = self.frame.unproject(position)?;
        Ok(Some(Excess { count: far.len(), farthest, position, is_site: site.is_some() }))
    }
}

pub(in crate::travel) struct Joined {
    /// Of the points, and then of the sites.
    pub spots: Vec<Snapped>,
    /// For each link, whether places may join it.
    pub joinable: Vec<bool>,
    /// If the places are on parts of lines that do not meet.
    pub loose: Option<Box<StreetParts>>,
    pub warnings: Vec<Warning>,
}

/// A division of the roads. A link between two parts is in none.
struct Parts {
    of_link: Vec<Option<u32>>,
    lengths: Vec<f64>,
    /// Of equally long parts, the first.
    longest: u32,
}

impl Parts {
    fn new(roads: &Roads, Components { of_node, count, .. }: Components) -> Self {
        let part = |vertex: u32| of_node[vertex as usize];
        let of_link: Vec<_> = roads
            .links
            .iter()
            .map(|link| Some(part(link.from)).filter(|&of| of == part(link.to)))
            .collect();
        let mut lengths = vec![0.0_f64; count];
        for (link, part) in of_link.iter().enumerate() {
            if let Some(part) = part {
                lengths[*part as usize] += roads.length(link);
            }
        }
        let longest = (0..count).rev().max_by(|&a, &b| lengths[a].total_cmp(&lengths[b]));
        Parts { of_link, lengths, longest: longest.unwrap_or(0) as u32 }
    }

    fn is_longest(&self, link: usize) -> bool {
        self.of_link[link] == Some(self.longest)
    }
}

fn snap_all(index: &LineIndex, positions: &[Point]) -> Vec<Option<Snapped>> {
    positions.par_iter().with_min_len(256).map(|&p| snap(index, p)).collect()
}

impl Roads {
    pub(in crate::travel) fn join(&self, places: &Places) -> Result<Joined> {
        if self.is_open_street_map() && !places.frame.crs().is_convertible() {
            return Err(TravelProblem::NotOnGlobe.into());
        }
        let all = places.points.par_iter().chain(places.sites);
        let positions: Vec<_> = all.map(|&p| self.bring(places.frame, p)).collect::<Result<_>>()?;
        let Origin::Lines { keeps_largest_part, .. } = self.origin else {
            return self.join_ways(places, &positions);
        };

        let undirected: Vec<_> = self
            .links
            .iter()
            .map(|link| Edge::new(link.from as usize, link.to as usize, 0.0))
            .collect();
        let weak = Parts::new(
            self,
            connected_components(&DirectedGraph::two_way(self.vertices.len(), &undirected)?),
        );
        let mut joinable = vec![true; self.links.len()];
        let mut spots = self.spots(&joinable, &positions)?;
        let mut warnings = Vec::new();
        if self.links.iter().any(Link::is_one_way) {
            joinable = self.joinable_lines(&weak, places, &positions)?;
        }
        if joinable.contains(&false) {
            let nearest = std::mem::replace(&mut spots, self.spots(&joinable, &positions)?);
            let detours =
                spots.iter().zip(nearest).map(|(spot, near)| spot.distance - near.distance);
            if let Some(Excess { count, farthest, position, .. }) =
                places.beyond(SAME_SPOT / self.metres(), detours)?
            {
                warnings.push(TravelWarning::BesideDeadEnds { count, farthest, position }.into());
            }
        }
        let mut loose = self.loose_parts(&weak, &spots, places)?;
        if keeps_largest_part && let Some(loose) = loose.take() {
            for (link, is_joinable) in joinable.iter_mut().enumerate() {
                *is_joinable &= weak.is_longest(link);
            }
            spots = self.spots(&joinable, &positions)?;
            warnings.push(Warning::Shortlist(ShortlistWarning::PartsLeftOut(loose)));
        } else if spots
            .windows(2)
            .all(|pair| weak.of_link[pair[0].link] == weak.of_link[pair[1].link])
        {
            loose = None;
        }
        let distance = spots.iter().map(|spot| spot.distance).fold(0.0, f64::max);
        let size = ring::bounds(self.vertices.iter().copied())
            .map_or(0.0, |all| all.width().max(all.height()));
        if distance > FAR_SHARE * size {
            warnings.push(Warning::Shortlist(ShortlistWarning::FarFromStreets { distance }));
        }
        Ok(Joined { spots, joinable, loose, warnings })
    }

    /// The nearest spots on the links that may be joined, for positions in its own plane.
    fn spots(&self, joinable: &[bool], positions: &[Point]) -> Result<Vec<Snapped>> {
        let index = self.index_of(|link| joinable[link]);
        let spots = match self.origin {
            Origin::Lines { nodes, .. } if nodes > 0 => {
                let spot = |&p: &Point| self.snap_to_graph(&index, nodes, p);
                positions.par_iter().map(spot).collect()
            }
            _ => snap_all(&index, positions),
        };
        Ok(spots.into_iter().collect::<Option<_>>().ok_or(TravelProblem::NoRoads)?)
    }

    /// The nearest spot, which is at one of the graph's `nodes` if that is as near as any. Another
    /// edge may pass over that node.
    fn snap_to_graph(&self, index: &LineIndex, nodes: usize, p: Point) -> Option<Snapped> {
        let nearest = snap(index, p)?;
        let limit = nearest.distance + SAME_NODE / self.metres();
        let near = index.locate_within_distance(geo::Point(p), limit * limit);
        let ends = near.flat_map(|segment| {
            let (link, Link { from, to, .. }) = (segment.data, self.links[segment.data]);
            [(from, 0.0), (to, self.length(link))].map(|(vertex, offset)| {
                let distance = (self.vertices[vertex as usize] - p).norm();
                let is_node = (vertex as usize) < nodes && distance <= limit;
                is_node.then_some(Snapped { link, offset, distance })
            })
        });
        let at_node = ends
            .flatten()
            .min_by(|a, b| a.distance.total_cmp(&b.distance).then(a.link.cmp(&b.link)));
        Some(at_node.unwrap_or(nearest))
    }

    /// As `spots`, for positions in the plane of another frame.
    pub(in crate::travel) fn spots_of(
        &self,
        joinable: &[bool],
        frame: &Frame,
        positions: &[Point],
    ) -> Result<Vec<Snapped>> {
        let own: Vec<_> =
            positions.par_iter().map(|&p| self.bring(frame, p)).collect::<Result<_>>()?;
        self.spots(joinable, &own)
    }

    fn strong_parts(&self) -> Result<Parts> {
        Ok(Parts::new(
            self,
            strong_components(&DirectedGraph::new(self.vertices.len(), &self.edges())?),
        ))
    }

    /// For each part, whether it counts, given each place's spot on the longest.
    fn counting(
        &self,
        parts: &Parts,
        places: &Places,
        positions: &[Point],
        on_longest: &[Option<Snapped>],
    ) -> Vec<bool> {
        let others = self.index_of(|link| parts.of_link[link].is_some() && !parts.is_longest(link));
        let holder = |(on_longest, elsewhere): (&Option<Snapped>, Option<Snapped>)| {
            let (on_longest, elsewhere) = on_longest.as_ref().zip(elsewhere)?;
            let part = parts.of_link[elsewhere.link]?;
            let is_minor =
                parts.lengths[part as usize] < MINOR_SHARE * parts.lengths[parts.longest as usize];
            let detour = if is_minor { DETOUR / self.metres() } else { 0.0 };
            (elsewhere.distance + detour < on_longest.distance).then_some(part)
        };
        let holders = on_longest.iter().zip(snap_all(&others, positions)).map(holder);
        let mut counts = vec![false; parts.lengths.len()];
        let mut demands = vec![0.0; parts.lengths.len()];
        for (place, part) in holders.map(|part| part.unwrap_or(parts.longest) as usize).enumerate()
        {
            match place.checked_sub(places.points.len()) {
                Some(site) => counts[part] |= (places.is_listed)(site),
                None => demands[part] += places.weights[place],
            }
        }
        let most = demands.iter().copied().fold(0.0, f64::max);
        let enough = (COUNTING_SHARE * places.weights.iter().sum::<f64>()).min(most);
        counts.iter().zip(demands).map(|(&has_site, demand)| has_site || demand >= enough).collect()
    }

    fn join_ways(&self, places: &Places, positions: &[Point]) -> Result<Joined> {
        let ends = self.links.iter().map(|link| self.vertices[link.from as usize]);
        let extent = ring::bounds(ends).ok_or(TravelProblem::NoRoads)?;
        let around = geo::Rect::new(extent.min() - point(FAR, FAR), extent.max() + point(FAR, FAR));
        if !positions[..places.points.len()].iter().any(|p| around.intersects(p)) {
            return Err(TravelProblem::NoRoadsNearDemand.into());
        }
        let parts = self.strong_parts()?;
        let on_longest = snap_all(&self.index_of(|link| parts.is_longest(link)), positions);
        let counts = self.counting(&parts, places, positions, &on_longest);
        let mut joinable: Vec<_> = parts
            .of_link
            .iter()
            .map(|part| part.is_some_and(|part| counts[part as usize]))
            .collect();
        let is_only_longest =
            (0..joinable.len()).all(|link| joinable[link] == parts.is_longest(link));
        let spots = match on_longest.into_iter().collect::<Option<Vec<_>>>() {
            Some(spots) if is_only_longest => spots,
            Some(_) => self.spots(&joinable, positions)?,
            // With no way back anywhere, any road will have to do.
            None => {
                joinable.fill(true);
                self.spots(&joinable, positions)?
            }
        };
        let far = places.beyond(FAR, spots.iter().map(|spot| spot.distance))?;
        let warning = far.map(|Excess { count, farthest, position, is_site }| {
            TravelWarning::FarFromRoads { count, farthest, position, is_site }
        });
        Ok(Joined {
            spots,
            joinable,
            loose: None,
            warnings: Vec::from_iter(warning.map(Warning::from)),
        })
    }

    /// On one-way lines, in each of the `weak` parts: its longest strong part and any that count, or
    /// all of it if it has no way back anywhere.
    fn joinable_lines(
        &self,
        weak: &Parts,
        places: &Places,
        positions: &[Point],
    ) -> Result<Vec<bool>> {
        let strong = self.strong_parts()?;
        let on_longest = snap_all(&self.index_of(|link| strong.is_longest(link)), positions);
        let counts = self.counting(&strong, places, positions, &on_longest);
        let strong_length =
            |link: usize| strong.of_link[link].map_or(0.0, |part| strong.lengths[part as usize]);
        let weak_part = |link: usize| weak.of_link[link].unwrap_or_default() as usize;
        let mut longest = vec![0.0_f64; weak.lengths.len()];
        for link in 0..self.links.len() {
            longest[weak_part(link)] = longest[weak_part(link)].max(strong_length(link));
        }
        let is_joinable = |link: usize| {
            strong_length(link) == longest[weak_part(link)]
                || strong.of_link[link].is_some_and(|part| counts[part as usize])
        };
        Ok((0..self.links.len()).map(is_joinable).collect())
    }

    /// What has joined other parts than the longest, if anything has.
    fn loose_parts(
        &self,
        parts: &Parts,
        spots: &[Snapped],
        places: &Places,
    ) -> Result<Option<Box<StreetParts>>> {
        let part_of = |link: usize| parts.of_link[link].unwrap_or_default() as usize;
        let mut is_occupied = vec![false; parts.lengths.len()];
        for spot in spots.iter().filter(|spot| !parts.is_longest(spot.link)) {
            is_occupied[part_of(spot.link)] = true;
        }
        let is_loose = |link: usize| is_occupied[part_of(link)];
        if !is_occupied.contains(&true) {
            return Ok(None);
        }
        let longest = self.index_of(|link| parts.is_longest(link));
        let Some(gap) = smallest_gap(&self.index_of(is_loose), &longest) else { return Ok(None) };
        let loose_ids = |range: std::ops::Range<usize>| {
            range.filter(|&place| is_loose(spots[place].link)).map(places.id).collect()
        };
        let occupied = parts.lengths.iter().zip(&is_occupied).filter(|&(_, &is)| is);
        Ok(Some(Box::new(StreetParts {
            parts: parts.lengths.iter().filter(|&&length| length > 0.0).count(),
            longest_length: parts.lengths[parts.longest as usize],
            loose_length: occupied.map(|(length, _)| length).sum(),
            points: loose_ids(0..places.points.len()),
            candidates: loose_ids(places.points.len()..spots.len()),
            gap: gap.width,
            gap_position: self.frame.unproject(gap.position)?,
            unit: self.frame.unit().map(str::to_owned),
        })))
    }

    /// The metres from each of these spots' places to the road.
    pub(in crate::travel) fn walks<'a>(
        &'a self,
        spots: &'a [Snapped],
    ) -> impl Iterator<Item = f64> + 'a {
        spots.iter().map(|spot| spot.distance * self.metres())
    }
}
