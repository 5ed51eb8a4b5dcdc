"""A scikit-learn estimator."""

import re
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from catchment._arrays import reals
from catchment._data import Reals
from catchment._errors import InputError
from catchment._optional import require
from catchment._request import Request

_NEED = "FacilityLocation needs scikit-learn 1.6 or later; install that"
if not hasattr(require("sklearn.utils.validation", _NEED), "validate_data"):
    raise ImportError(_NEED, name="sklearn")

from joblib import effective_n_jobs  # noqa: E402
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, ClusterMixin, TransformerMixin  # noqa: E402
from sklearn.metrics import pairwise_distances_argmin  # noqa: E402
from sklearn.utils import check_random_state  # noqa: E402
from sklearn.utils.validation import check_is_fitted, validate_data  # noqa: E402

# Each metric's name in scikit-learn.
_METRICS = {"squared": "euclidean", "euclidean": "euclidean", "manhattan": "manhattan"}
# The parameters that `solve` has other keywords for.
_PARAMETERS = {
    "n": "n_clusters",
    "start": "init",
    "max_iterations": "max_iter",
    "seed": "random_state",
    "threads": "n_jobs",
}
_KEYWORD = re.compile(rf"\b({'|'.join(_PARAMETERS)})(?==)")


class FacilityLocation(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """A replacement for KMeans in two dimensions, which also has other metrics and capacities.

    One fit is a wide search, so there is no `n_init`. The coordinates are taken as plane; for longitude and
    latitude, project them or use `catchment.solve`.

    Args:
        n_clusters: The number of centers.
        metric: What is minimised: the sum of "squared" distances as in k-means, or of "euclidean" or "manhattan"
            ones.
        capacity: The most weight in a cluster: one number for all, or one for each.
        balanced: Whether the clusters are to have equal weight, as nearly as whole points allow.
        effort: How hard to search.
        init: Centers to start from. The fit is never worse than they are.
        max_iter: A limit on the iterations.
        time_limit: Seconds after which the best so far is taken.
        random_state: The seed. None is 0, so that a fit always repeats.
        n_jobs: The number of threads; all cores if it is None or -1, and one fewer for -2.

    Attributes:
        cluster_centers_: In the shape (n_clusters, 2).
        labels_: Each point's cluster. With capacities that need not be the nearest, which `predict` gives.
        inertia_: The sum of weight times distance, in the metric.
        n_iter_: The iterations on the points themselves.
        converged_: Whether the search ended by itself.

    >>> from catchment import FacilityLocation
    >>> model = FacilityLocation(n_clusters=2).fit([[0, 0], [0, 2], [9, 0], [9, 2]], sample_weight=[1, 1, 1, 3])
    >>> sorted(model.cluster_centers_.tolist()), model.inertia_
    ([[0.0, 1.0], [9.0, 1.5]], 5.0)
    """

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        metric: Literal["squared", "euclidean", "manhattan"] = "squared",
        capacity: ArrayLike | None = None,
        balanced: bool = False,
        effort: Literal["quick", "normal", "thorough"] = "normal",
        init: ArrayLike | None = None,
        max_iter: int | None = None,
        time_limit: float | None = None,
        random_state: int | np.random.RandomState | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.metric = metric
        self.capacity = capacity
        self.balanced = balanced
        self.effort = effort
        self.init = init
        self.max_iter = max_iter
        self.time_limit = time_limit
        self.random_state = random_state
        self.n_jobs = n_jobs

    def _points(self, X: ArrayLike, *, reset: bool) -> Reals:
        points: Reals = validate_data(self, X, dtype=np.float64, reset=reset)
        if points.shape[1] != 2:
            raise InputError(f"X has {points.shape[1]} feature(s), but FacilityLocation works in two dimensions")
        return points

    def _request(self, points: Reals, weights: Reals | None) -> Request:
        if not isinstance(self.n_clusters, int | np.integer) or not 1 <= self.n_clusters <= len(points):
            raise InputError(f"n_clusters={self.n_clusters!r} must be from 1 to n_samples={len(points)}")
        if not isinstance(self.metric, str) or self.metric not in _METRICS:
            raise InputError(f"metric= cannot be {self.metric!r}: it is one of {', '.join(map(repr, _METRICS))}")
        if isinstance(self.init, str) or (self.init is not None and np.shape(self.init) != (self.n_clusters, 2)):
            raise InputError("init= is None, or centers in the shape (n_clusters, 2)")
        seed = self.random_state
        if isinstance(seed, np.random.RandomState):
            seed = check_random_state(seed).randint(np.iinfo(np.int32).max)
        return Request(
            "solve",
            points,
            n=self.n_clusters,
            weights=weights,
            crs="plane",
            metric=self.metric,
            capacity=self.capacity,
            balanced=self.balanced,
            single_source=self.capacity is not None or bool(self.balanced),
            effort=self.effort,
            start=self.init,
            max_iterations=self.max_iter,
            time_limit=self.time_limit,
            seed=seed,
            threads=effective_n_jobs(self.n_jobs) if isinstance(self.n_jobs, int) and self.n_jobs < 0 else self.n_jobs,
        )

    def fit(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Find the centers for the points X, of shape (n_samples, 2). `y` is not used."""
        points = self._points(X, reset=True)
        weights = None if sample_weight is None else _weights(sample_weight, len(points))
        try:
            plan = self._request(points, weights)._run(progress=False, areas=False)
        except InputError as error:
            raise type(error)(_KEYWORD.sub(lambda found: _PARAMETERS[found[0]], str(error))) from None
        self.cluster_centers_ = plan.positions
        self.inertia_ = plan.travel
        self.n_iter_ = plan.iterations
        self.converged_ = plan.stop == "converged"
        self._n_features_out = len(self.cluster_centers_)
        self.labels_ = plan.labels.astype(np.int32)
        # A point without weight is served by no site.
        if (weightless := self.labels_ < 0).any():
            self.labels_[weightless] = self._nearest(points[weightless])
        return self

    def _nearest(self, points: Reals) -> NDArray[np.int32]:
        # scikit-learn expands the square, which far from the origin loses digits.
        origin = self.cluster_centers_.mean(axis=0)
        nearest = pairwise_distances_argmin(
            points - origin, self.cluster_centers_ - origin, metric=_METRICS[self.metric]
        )
        return np.asarray(nearest, dtype=np.int32)

    def _distances(self, points: Reals, centers: Reals) -> Reals:
        across, up = points[..., 0] - centers[..., 0], points[..., 1] - centers[..., 1]
        distances: Reals = abs(across) + abs(up) if self.metric == "manhattan" else np.hypot(across, up)
        return distances

    def predict(self, X: ArrayLike) -> NDArray[np.int32]:
        """The nearest center of each point."""
        check_is_fitted(self)
        return self._nearest(self._points(X, reset=False))

    def transform(self, X: ArrayLike) -> Reals:
        """Each point's distance to each center. As in KMeans, it is not squared."""
        check_is_fitted(self)
        return self._distances(self._points(X, reset=False)[:, None], self.cluster_centers_)

    def score(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> float:
        """Minus the inertia of these points, with each at its nearest center."""
        check_is_fitted(self)
        points = self._points(X, reset=False)
        costs = self._distances(points, self.cluster_centers_[self._nearest(points)])
        costs **= 2 if self.metric == "squared" else 1
        return -float(costs.sum() if sample_weight is None else costs @ _weights(sample_weight, len(points)))


def _weights(sample_weight: ArrayLike, count: int) -> Reals:
    weights = reals(sample_weight, "sample_weight")
    if weights.shape not in ((), (count,)):
        raise InputError(f"sample_weight= has the shape {weights.shape}, but there are {count} samples")
    if not (np.isfinite(weights).all() and (weights >= 0).all() and weights.any()):
        raise InputError("sample_weight= must be finite and not negative, with some weight above zero")
    return np.broadcast_to(weights, count)
