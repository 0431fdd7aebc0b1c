"""scikit-learn's KDTree and DBSCAN as an engine."""

import sys

import numpy as np
import sklearn
from sklearn.cluster import DBSCAN
from sklearn.neighbors import KDTree

from batch import all_nearest, all_within, morton_order
from protocol import Box, Integers, Reals, Request, serve

LEAF_SIZE = 32


class Tree:
    def __init__(self, request: Request, _box: Box) -> None:
        with request.phase("build"):
            self.tree = KDTree(request.points, LEAF_SIZE)

    def radius(self, request: Request, radius: float) -> tuple[Integers, Integers]:
        def query(queries: Reals) -> tuple[Integers, Integers]:
            lists = self.tree.query_radius(queries, radius)
            return np.fromiter(map(len, lists), np.intp, len(lists)), np.concatenate(lists)

        return all_within(request, query)

    def nearest(self, request: Request, k: int) -> tuple[Integers, Reals]:
        return all_nearest(request, k, lambda queries: self.tree.query(queries, k))


def dbscan(request: Request, _box: Box, eps: float, min_pts: int) -> Integers:
    # It takes neither 0 nor infinity.
    eps = min(max(eps, sys.float_info.min), sys.float_info.max)
    model = DBSCAN(
        eps, min_samples=min_pts, algorithm="kd_tree", leaf_size=LEAF_SIZE, n_jobs=request.threads
    )
    with request.phase("sort"):
        order = morton_order(request.points)
    with request.phase("cluster"):
        labels = np.empty(len(order), np.int64)
        labels[order] = model.fit_predict(request.points.take(order, axis=0))
    return labels


if __name__ == "__main__":
    sklearn.set_config(assume_finite=True)
    library = f"scikit-learn-{sklearn.__version__}"
    serve(f"jobs=radius,nearest,dbscan periodic=no library={library}", dbscan, Tree)
