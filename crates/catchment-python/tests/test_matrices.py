"""Matrices and graphs in memory, against enumeration and NetworkX."""

from itertools import combinations

import geopandas as gpd
import networkx as nx
import numpy as np
import osmnx
import pandas as pd
import pytest
from scipy import sparse

import catchment


def best(distances, weights, n, required=()):
    """The least travel, and the columns that give it."""
    choices = (list(one) for one in combinations(range(distances.shape[1]), n) if set(required) <= set(one))
    return min((distances[:, one].min(axis=1) @ weights, one) for one in choices)


def test_a_bare_matrix_has_positions_for_ids(distances, homes):
    weights = homes.people.to_numpy()
    travel, columns = best(distances, weights, 3)
    for matrix in [distances, np.asfortranarray(distances), sparse.dok_array(distances), pd.DataFrame(distances)]:
        choice = catchment.select(matrix=matrix, weights=weights, n=3)
        assert (choice.objective, choice.sites.id.tolist()) == (pytest.approx(travel), columns)
        assert choice.assignments.index.tolist() == list(range(60))
        assert (distances[range(60), choice.assignments.site] == distances[:, columns].min(axis=1)).all()


def test_a_bare_matrix_goes_with_frames_by_position(distances, homes, plots):
    travel, columns = best(distances, homes.people, 3)
    choice = catchment.select(homes, matrix=distances, candidates=plots, n=3)
    assert choice.objective == pytest.approx(travel)
    assert choice.sites.index.equals(plots.index[columns]) and choice.sites.crs == plots.crs
    assert choice.sites.distance(plots.loc[choice.sites.index]).max() < 1e-5
    assert choice.assignments.index.equals(homes.index)
    assert catchment.select("homes.gpkg", matrix=distances, candidates="plots.gpkg", n=3).objective == choice.objective
    with pytest.raises(catchment.InputError, match="each of the 60 points .* 8 candidates, but has 8 rows"):
        catchment.select(homes, matrix=distances.T, candidates=plots, n=3)


def test_a_bare_matrix_needs_no_ids(distances, homes, plots):
    travel, columns = best(distances, homes.people, 3, required=[1])
    homes["name"], plots["kind"], homes.index = "alike", list("abababab"), [7] * 60
    for candidates in [plots, plots[["kind"]], plots.index]:
        for existing in [plots[1:2], [110]]:
            choice = catchment.select(homes, matrix=distances, candidates=candidates, existing=existing, n=2)
            assert (choice.objective, list(choice.sites.index)) == (pytest.approx(travel), list(plots.index[columns]))
            assert choice.assignments.index.equals(homes.index)


def test_other_places_are_not_taken_for_the_first_candidates(distances, homes, plots):
    plots, others = plots.reset_index(drop=True), homes[:2].reset_index(drop=True)
    for matrix in [distances, pd.DataFrame(distances, homes.index)]:
        request = catchment.Request("select", homes, matrix=matrix, candidates=plots, n=2)
        for existing in [others.geometry, others.get_coordinates().to_numpy(), list(others.geometry)]:
            with pytest.raises(catchment.InputError, match="existing= must be among the candidates"):
                request.replace(existing=existing).run()
        first = request.run()
        for existing in [first, first.sites, plots.loc[first.sites.index]]:
            sites = request.replace(existing=existing).run().sites
            assert sites.index[sites.existing].equals(first.sites.index)
        assert request.replace(existing=plots[:1]).run().sites.existing[0]


def test_labelled_matrices_are_joined_by_id(distances, homes, plots):
    travel, columns = best(distances, homes.people, 3)
    wide = pd.DataFrame(distances, homes.index, plots.index).sort_index().iloc[:, ::-1]
    long = wide.stack().rename_axis(["from", "to"]).rename("distance")
    for matrix in [wide, wide.rename_axis("home").reset_index(), long, long.reset_index(), wide.stack()]:
        for choice in [
            catchment.select(homes, matrix=matrix, candidates=plots, n=3),
            catchment.select(matrix=matrix, weights=homes.people, n=3),
        ]:
            assert choice.objective == pytest.approx(travel)
            assert sorted(choice.sites.index) == list(plots.index[columns])
            assert choice.assignments.index.equals(homes.index)


def test_lists_and_arrays_describe_the_columns(distances):
    ones = np.ones(60)
    travel, columns = best(distances, ones, 3, required=[6])
    for given in [dict(existing=[6]), dict(required=np.arange(8) == 6)]:
        choice = catchment.select(matrix=distances, n=2, **given)
        assert (choice.objective, choice.sites.id.tolist()) == (pytest.approx(travel), columns)
    choice = catchment.select(matrix=distances, candidates=[5, 0, 2], n=2)
    assert choice.objective == pytest.approx(best(distances[:, [0, 2, 5]], ones, 2)[0])
    costs = np.linspace(5_000, 40_000, 8)
    every = (list(one) for n in range(1, 9) for one in combinations(range(8), n))
    cheapest = min(distances[:, one].min(axis=1).sum() + costs[one].sum() for one in every)
    assert catchment.select(matrix=distances, fixed_cost=costs).objective == pytest.approx(cheapest)


def test_districts_may_be_given_as_values():
    matrix, districts = np.abs(np.subtract.outer(range(6), range(6))), list("aaaaab")
    choice = catchment.select(matrix=matrix, district=districts, n=2)
    assert (choice.objective, choice.sites.id.tolist()) == (6, [2, 5])


def test_what_a_sparse_matrix_lacks_has_no_route():
    matrix = sparse.coo_array(([0.0, 4.0, 1.0, 9.0, 7.0], ([0, 0, 1, 1, 2], [0, 1, 0, 1, 1])), shape=(3, 2))
    assert catchment.select(matrix=matrix, n=1).objective == 4 + 9 + 7
    assert catchment.select(matrix=matrix.tocsc(), n=2).objective == 0 + 1 + 7
    assert catchment.select(matrix=[[0, 4], [1, 9], [np.nan, 7]], n=1).objective == 4 + 9 + 7


@pytest.mark.parametrize(("cost", "unit"), [("travel_time", "s"), ("length", "m")])
@pytest.mark.parametrize("direction", ["to-site", "from-site"])
def test_an_osmnx_graph_keeps_its_costs_and_directions(streets, cost, unit, direction):
    nodes = osmnx.convert.graph_to_gdfs(streets, edges=False)[["geometry"]]
    shortest = nx.floyd_warshall_numpy(streets, weight=cost)
    travel, columns = best(shortest if direction == "to-site" else shortest.T, np.ones(25), 2)
    named = {"distance": cost} if cost == "length" else {}
    choice = catchment.select(nodes, network=streets, n=2, direction=direction, **named)
    assert (choice.objective, choice.unit) == (pytest.approx(travel), unit)
    assert cost == "length" or choice.sites.id.tolist() == columns


@pytest.mark.parametrize("crs", [4326, 31370])
def test_places_beside_a_street_leave_it_either_way(streets, homes, plots, crs):
    both_ways = osmnx.project_graph(streets, to_crs=crs).to_undirected()
    directed = both_ways.to_directed()
    found, expected = (catchment.evaluate(homes, plots, network=graph).assignments for graph in (directed, both_ways))
    assert found.distance.to_numpy() == pytest.approx(expected.distance.to_numpy())


def test_each_direction_of_a_street_has_its_own_cost():
    graph = nx.DiGraph([(0, 1, {"weight": 10}), (1, 0, {"weight": 20})])
    graph.add_nodes_from([(0, {"x": 1000, "y": 0}), (1, {"x": 2000, "y": 0})])
    for site, expected in [([1000, 0], 2), ([2000, 0], 9), ([1600, -5], 5)]:
        assert catchment.evaluate([[1100, 10]], [site], network=graph).travel == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore::catchment.CatchmentWarning")
@pytest.mark.parametrize("seed", range(20))
def test_edges_meet_only_at_their_nodes(seed):
    """On a small lattice, edges cross, overlap and pass over other nodes."""
    random = np.random.default_rng(seed)
    places = 1000 + 100 * np.array(np.divmod(random.permutation(12)[:8], 4)).T
    graph = nx.MultiDiGraph()
    graph.add_nodes_from((node, {"x": x, "y": y}) for node, (x, y) in enumerate(places))
    pairs = [(node, (node + 1) % 8) for node in range(8)] + random.integers(0, 8, (10, 2)).tolist()
    graph.add_weighted_edges_from((start, end, random.uniform(1, 50)) for start, end in pairs)
    found = catchment.evaluate(places, places[:1], network=graph).assignments.distance
    assert found.to_numpy() == pytest.approx(nx.floyd_warshall_numpy(graph)[:, 0])


def test_an_edge_without_length_keeps_its_cost():
    graph = nx.Graph([(0, 1, {"weight": 10}), (1, 2, {"weight": "500"}), (2, 3, {"weight": 10})])
    graph.add_nodes_from((node, {"x": x, "y": 0}) for node, x in enumerate([1000, 2000, 2000, 3000]))
    assert catchment.evaluate([[1000, 0]], [[3000, 0]], network=graph).travel == pytest.approx(520)
    graph.edges[1, 2]["weight"] = [1, 2]
    with pytest.raises(catchment.InputError, match='feature "1 to 2", column "weight"'):
        catchment.evaluate([[1000, 0]], [[3000, 0]], network=graph)


def test_two_way_streets_count_once_in_a_network(streets):
    lines = osmnx.convert.graph_to_gdfs(streets.to_undirected(), nodes=False)
    plan = catchment.network(streets, [1], shares=True, unweighted=True)
    assert plan.total_demand == pytest.approx(lines.length.sum())
    assert isinstance(plan.layer("stretch"), gpd.GeoDataFrame) and plan.sites.crs == lines.crs


def test_graphs_without_positions():
    graph = nx.path_graph(5)
    nx.set_edge_attributes(graph, 2.0, "length")
    graph.add_node(9)
    adjacency = nx.to_scipy_sparse_array(graph, weight="length")
    for given, alone in [(graph, 9), (adjacency, 5), (adjacency.toarray(), 5)]:
        choice = catchment.select(graph=given, n=2)
        assert (choice.objective, choice.sites.id.tolist()) == (12, [2, alone])
    graph.remove_node(9)
    assert catchment.select(graph=nx.grid_2d_graph(3, 3), n=1).sites.id.tolist() == [(1, 1)]
    nx.set_node_attributes(graph, 1, "demand")
    with pytest.warns(catchment.CatchmentWarning, match='"demand" was not read'):
        catchment.select(graph=graph, n=1)
    assert catchment.network(graph, [5]).travel == 12
