"""The estimator, against KMeans and scikit-learn's own conventions."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.cluster import KMeans
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from catchment import FacilityLocation

RANDOM = np.random.default_rng(5)
X = RANDOM.normal(size=(600, 2)) + RANDOM.uniform(0, 20, (12, 2)).repeat(50, axis=0)
WEIGHTS = RANDOM.integers(0, 5, 600)


@pytest.mark.parametrize(
    ("metric", "known_as"), [("squared", "sqeuclidean"), ("euclidean", "euclidean"), ("manhattan", "cityblock")]
)
def test_the_attributes_agree_with_scipy(metric, known_as):
    points = X + 5e6
    model = FacilityLocation(7, metric=metric).fit(points, sample_weight=WEIGHTS)
    costs = cdist(points, model.cluster_centers_, known_as)
    assert costs[range(600), model.labels_] == pytest.approx(costs.min(axis=1))
    assert costs[range(600), model.predict(points)] == pytest.approx(costs.min(axis=1))
    assert model.inertia_ == pytest.approx(costs.min(axis=1) @ WEIGHTS)
    assert model.score(points, sample_weight=WEIGHTS) == pytest.approx(-model.inertia_)
    assert model.transform(points) ** (1 + (metric == "squared")) == pytest.approx(costs)


def test_it_is_no_worse_than_kmeans():
    peer = KMeans(9, n_init=10, random_state=0).fit(X, sample_weight=WEIGHTS)
    for init in [None, peer.cluster_centers_]:
        assert FacilityLocation(9, init=init).fit(X, sample_weight=WEIGHTS).inertia_ <= peer.inertia_ * (1 + 1e-9)


def test_the_labels_keep_to_the_capacities():
    model = FacilityLocation(5, capacity=120).fit(X)
    costs = cdist(X, model.cluster_centers_, "sqeuclidean").repeat(120, axis=1)
    assert np.bincount(model.labels_).tolist() == [120] * 5
    assert model.inertia_ == pytest.approx(costs[linear_sum_assignment(costs)].sum())
    limits = [200, 300, 800]
    labels = FacilityLocation(3, capacity=limits).fit_predict(X, sample_weight=WEIGHTS)
    assert (np.bincount(labels, WEIGHTS) <= limits).all()
    assert np.ptp(np.bincount(FacilityLocation(6, balanced=True).fit_predict(X))) <= 2


def test_errors_name_its_own_parameters():
    with pytest.raises(ValueError, match="n_clusters=: 3 facilities .* only 2 distinct"):
        FacilityLocation(3, n_jobs=-2).fit([[0, 0], [0, 0], [1, 1]])


def test_it_works_in_pipelines_and_searches():
    frame = pd.DataFrame(X, columns=["a", "b"])
    pipeline = make_pipeline(StandardScaler(), FacilityLocation(3)).set_output(transform="pandas").fit(frame)
    assert list(pickle.loads(pickle.dumps(pipeline)).transform(frame)) == [f"facilitylocation{i}" for i in range(3)]
    assert (
        GridSearchCV(FacilityLocation(), {"n_clusters": [1, 6]}, cv=2).fit(X[RANDOM.permutation(600)]).best_index_ == 1
    )
    with pytest.raises(NotFittedError):
        clone(pipeline[-1]).predict(X)


def test_it_passes_each_of_scikit_learns_checks_that_has_two_features():
    results = check_estimator(FacilityLocation(2), on_fail=None, on_skip=None)

    def is_of_dimensions(error):
        return error is not None and ("two dimensions" in str(error) or is_of_dimensions(error.__cause__))

    failed = [
        result for result in results if result["status"] == "failed" and not is_of_dimensions(result["exception"])
    ]
    assert not [(result["check_name"], result["exception"]) for result in failed]
    assert sum(result["status"] == "passed" for result in results) > 20
