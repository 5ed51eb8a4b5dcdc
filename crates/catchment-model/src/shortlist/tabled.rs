//! A shortlist from a table of distances or a list of links, and what can be said of it by index.

use std::collections::HashMap;
use std::sync::Arc;

use catchment_discrete::{Access, Accesses, Matrix, PathDistances, SparseMatrix};
use catchment_geometry::Point;
use catchment_network::{Graph, Link};
use catchment_travel::{Edge, Router};

use super::distances::AnyDistances;
use super::{Places, Shortlist};
use crate::coordinates::Frame;
use crate::error::{ModelError, Result, check_length};
use crate::network::NetworkProblemError;

impl Places {
    fn named(ids: impl IntoIterator<Item = impl Into<String>>) -> Arc<Self> {
        Arc::new(Places { ids: ids.into_iter().map(Into::into).collect(), ..Places::default() })
    }

    fn only(&self, kept: &[usize]) -> Self {
        fn pick<T: Clone>(all: &[T], kept: &[usize]) -> Vec<T> {
            kept.iter().filter_map(|&index| all.get(index).cloned()).collect()
        }
        Places {
            ids: pick(&self.ids, kept),
            positions: pick(&self.positions, kept),
            districts: pick(&self.districts, kept),
            terms: pick(&self.terms, kept),
        }
    }
}

impl Shortlist {
    /// Points with a demand of 1 each, and candidates, at the distances of a matrix.
    ///
    /// # Errors
    ///
    /// If there is not one id for each of its rows and columns.
    pub fn of_matrix(
        point_ids: impl IntoIterator<Item = impl Into<String>>,
        candidate_ids: impl IntoIterator<Item = impl Into<String>>,
        matrix: Matrix,
    ) -> Result<Self> {
        Shortlist::tabled(
            Places::named(point_ids),
            Places::named(candidate_ids),
            AnyDistances::of_matrix(matrix),
        )
    }

    /// Nodes that are each a candidate with a demand of 1, at the lengths of the shortest paths
    /// along these two-way links.
    ///
    /// # Errors
    ///
    /// If a link's node or length is unusable, or there are no nodes.
    pub fn of_graph(
        node_ids: impl IntoIterator<Item = impl Into<String>>,
        links: impl Into<Vec<Link>>,
    ) -> Result<Self> {
        let nodes = Places::named(node_ids);
        let count = nodes.ids.len();
        let graph = Graph::new(count, links).map_err(NetworkProblemError::from)?;
        let edges = graph.links().iter().map(|link| Edge::new(link.from, link.to, link.length));
        let edges: Vec<_> = edges.flat_map(|edge| [edge, edge.reversed()]).collect();
        let all: Accesses = (0..count).map(|node| Some(Access::at(node))).collect();
        let distances = PathDistances::new(Router::of_edges(count, &edges)?, all.clone(), all)?;
        if count == 0 {
            return Err(ModelError::NoSites);
        }
        Shortlist::tabled(Arc::clone(&nodes), nodes, AnyDistances::Paths(Arc::new(distances)))
    }

    /// As [`of_matrix`](Self::of_matrix), for a table that lists only the pairs within reach.
    ///
    /// # Errors
    ///
    /// If there is not one id for each of its points and candidates.
    pub fn of_sparse_matrix(
        point_ids: impl IntoIterator<Item = impl Into<String>>,
        candidate_ids: impl IntoIterator<Item = impl Into<String>>,
        matrix: SparseMatrix,
    ) -> Result<Self> {
        Shortlist::tabled(
            Places::named(point_ids),
            Places::named(candidate_ids),
            AnyDistances::Sparse(Arc::new(matrix)),
        )
    }

    /// Puts the places of a table on the map, in the frame of a shortlist that has coordinates. The
    /// distances stay as they are. Each position is in that one's plane, and the points need none.
    ///
    /// # Errors
    ///
    /// If there is not one for each point and each candidate.
    #[doc(hidden)]
    pub fn with_positions(
        mut self,
        frame: &Frame,
        points: Option<Vec<Point>>,
        candidates: Vec<Point>,
    ) -> Result<Self> {
        if let Some(points) = points {
            check_length("positions of points", points.len(), self.points.ids.len())?;
            Arc::make_mut(&mut self.points).positions = points;
        }
        check_length("positions of candidates", candidates.len(), self.candidates.ids.len())?;
        Arc::make_mut(&mut self.candidates).positions = candidates;
        Ok(Shortlist { frame: Some(frame.clone()), ..self })
    }

    /// The points' positions in the plane, or nothing if they have none.
    #[doc(hidden)]
    pub fn point_positions(&self) -> &[Point] {
        &self.points.positions
    }

    /// Each point's district, or nothing if they have none.
    pub fn point_districts(&self) -> &[String] {
        &self.points.districts
    }

    fn tabled(
        points: Arc<Places>,
        candidates: Arc<Places>,
        distances: AnyDistances,
    ) -> Result<Self> {
        check_length("ids of points", points.ids.len(), distances.as_dyn().points())?;
        check_length("ids of candidates", candidates.ids.len(), distances.as_dyn().candidates())?;
        Ok(Shortlist::new(points, candidates, distances, "the table of distances".to_owned()))
    }

    /// Sets each point's demand.
    ///
    /// # Errors
    ///
    /// If there is not one for each point.
    pub fn with_weights(self, weights: impl Into<Vec<f64>>) -> Result<Self> {
        let weights = weights.into();
        check_length("weights", weights.len(), self.points.ids.len())?;
        Ok(Shortlist { weights, ..self })
    }

    /// Names each point's district; demand is then served only from its own. If the candidates
    /// have none yet, and each has the id of a point, it is put in that point's. Otherwise they need
    /// [`with_candidate_districts`](Self::with_candidate_districts).
    ///
    /// # Errors
    ///
    /// If there is not one for each point.
    pub fn with_point_districts(
        mut self,
        districts: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Self> {
        let districts: Vec<String> = districts.into_iter().map(Into::into).collect();
        check_length("districts of points", districts.len(), self.points.ids.len())?;
        // In reverse, so that the first point with an id counts.
        let by_id: HashMap<_, _> = self.points.ids.iter().zip(&districts).rev().collect();
        let of_candidates: Option<Vec<_>> =
            self.candidates.ids.iter().map(|id| by_id.get(id).map(|&name| name.clone())).collect();
        if let Some(of_candidates) = of_candidates
            && self.candidates.districts.is_empty()
        {
            Arc::make_mut(&mut self.candidates).districts = of_candidates;
        }
        Arc::make_mut(&mut self.points).districts = districts;
        Ok(self)
    }

    /// Names each candidate's district.
    ///
    /// # Errors
    ///
    /// If there is not one for each candidate.
    pub fn with_candidate_districts(
        mut self,
        districts: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Self> {
        let districts: Vec<String> = districts.into_iter().map(Into::into).collect();
        check_length("districts of candidates", districts.len(), self.candidates.ids.len())?;
        Arc::make_mut(&mut self.candidates).districts = districts;
        Ok(self)
    }

    /// Keeps only the candidates with these indices, and any that are open already. They stay in
    /// their order, and are numbered anew.
    ///
    /// # Errors
    ///
    /// If an index is that of no candidate, or none is left.
    pub fn with_only_candidates(mut self, listed: &[usize]) -> Result<Self> {
        self.check_candidates(listed)?;
        let mut kept = [listed, &self.existing].concat();
        kept.sort_unstable();
        kept.dedup();
        for site in &mut self.existing {
            *site = kept.partition_point(|other| other < site);
        }
        self.candidates = Arc::new(self.candidates.only(&kept));
        self.distances = self.distances.with_only(&kept)?;
        Ok(self)
    }
}
