"""What makes a library's batches faster: Morton order and a pool of threads."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from protocol import Integers, Reals, Request

Part = TypeVar("Part")

# Cells of this many bits fit NumPy's radix sort, and keep the tree in cache.
CELL_BITS = 16
SMALLEST_CHUNK = 256
CHUNKS_PER_THREAD = 8


def morton_order(points: Reals) -> Integers:
    dimension = points.shape[1]
    bits = min(CELL_BITS // dimension, 8)
    steps = np.arange(1 << bits, dtype=np.uint16)
    spread = np.zeros_like(steps)
    for bit in range(bits):
        spread |= (steps >> bit & 1) << bit * dimension
    cells = np.zeros(len(points), np.uint16)
    for axis, values in enumerate(points.T):
        low, high = values.min(), values.max()
        if high > low:
            step = ((values - low) / (high - low) * len(steps)).astype(np.intp)
            cells |= spread.take(step, mode="clip") << axis
    return np.argsort(cells, kind="stable")


def in_chunks(request: Request, search: Callable[[Integers], Part]) -> list[Part]:
    """Calls `search` on the rows of one compact group of queries after another."""
    with request.phase("sort"):
        order = morton_order(request.points)
    chunks = min(CHUNKS_PER_THREAD * request.threads, len(order) // SMALLEST_CHUNK + 1)
    with request.phase("search"), ThreadPoolExecutor(request.threads) as pool:
        return list(pool.map(search, np.array_split(order, chunks)))


def all_nearest(
    request: Request, k: int, query: Callable[[Reals], tuple[Reals, Integers]]
) -> tuple[Integers, Reals]:
    """The rows and distances in input order, from a `query` that gives distances and rows."""
    rows = np.empty((len(request.points), k), np.uint32)
    distances = np.empty(rows.shape, request.points.dtype)

    def search(chunk: Integers) -> None:
        found = query(request.points.take(chunk, axis=0))
        distances[chunk], rows[chunk] = (array.reshape(-1, k) for array in found)

    in_chunks(request, search)
    return rows, distances


def all_within(
    request: Request, query: Callable[[Reals], tuple[Integers, Integers]]
) -> tuple[Integers, Integers]:
    """The counts and rows in input order, from a `query` that gives them for a chunk."""
    parts = in_chunks(request, lambda chunk: (chunk, *query(request.points.take(chunk, axis=0))))
    with request.phase("search"):
        counts = np.empty(len(request.points), np.intp)
        for chunk, own_counts, _ in parts:
            counts[chunk] = own_counts
        ends = counts.cumsum()
        rows = np.empty(ends[-1], np.uint32)
        for chunk, own_counts, own_rows in parts:
            shifts = np.repeat(ends[chunk] - own_counts.cumsum(), own_counts)
            rows[shifts + np.arange(len(own_rows))] = own_rows
    return counts, rows
