"""kdcount's friends-of-friends as an engine. It has no threads."""

import kdcount
import numpy as np

from batch import morton_order
from protocol import Box, Integers, Request, serve

LEAF_SIZE = 10


def friends_of_friends(request: Request, box: Box, eps: float, _min_pts: int) -> Integers:
    with request.phase("sort"):
        order = morton_order(request.points)
        points = request.points.take(order, axis=0)
    with request.phase("build"):
        sides = None
        periodic = np.isfinite(box.sides)
        if periodic.any():
            # It repeats all axes or none, so an open one gets a side that no link can cross.
            extents = np.ptp(points, axis=0).astype(np.float64)
            sides = np.where(periodic, box.sides, 4 * extents + 1)
        tree = kdcount.KDTree(points, boxsize=sides, thresh=LEAF_SIZE)
    with request.phase("link"):
        labels = np.empty(len(order), np.int64)
        labels[order] = tree.root.fof(eps)
    return labels


if __name__ == "__main__":
    serve(f"jobs=fof periodic=yes library=kdcount-{kdcount.__version__}", friends_of_friends)
