"""GF-discrepancy points and the TVD scheme in vectorised NumPy and SciPy."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import spatial, special

from benches.harness import Array
from benches.problems import sobol


def nearest_by_distances(sites: Array, probes: Array) -> Any:
    """As one would first write it. A k-d tree is slower still in 20 dimensions."""
    blocks = np.array_split(probes, len(probes) // 200)
    return np.concatenate(
        [
            spatial.distance.cdist(block, sites, "sqeuclidean").argmin(1)
            for block in blocks
        ]
    )


def nearest_by_products(sites: Array, probes: Array) -> Any:
    """The least of |s|²/2 - s·p, as one single-precision BLAS product for each block that fits the cache."""
    columns = np.vstack([-sites.T, (sites**2).sum(1) / 2]).astype(np.float32)
    rows = np.column_stack([probes, np.ones(len(probes))]).astype(np.float32)
    return np.concatenate(
        [
            (block @ columns).argmin(1)
            for block in np.array_split(rows, len(rows) // 100)
        ]
    )


def gf_points(
    count: int, dimension: int, probes: int, nearest: Callable[[Array, Array], Any]
) -> tuple[Array, Array]:
    """Probability levels of normal inputs, and assigned probabilities."""
    levels = sobol(count, dimension, 1)
    cells = nearest(special.ndtri(levels), special.ndtri(sobol(probes, dimension, 2)))
    weights = (np.bincount(cells, minlength=count) + 1) / (probes + count)
    order = levels.argsort(0)
    np.put_along_axis(levels, order, weights[order].cumsum(0) - weights[order] / 2, 0)
    return levels, weights


def tvd(courants: Array, cells: int) -> Array:
    """Superbee steps of a pulse that starts in the middle. `courants` is steps by points."""
    blocks = []
    # A block of points stays in the cache through all its steps.
    for block in np.array_split(courants, courants.shape[1] // 80, axis=1):
        mass = np.zeros((cells + 2, block.shape[1]))
        mass[cells // 2] = 1
        inner = mass[1:-1]
        for courant in block:
            jumps = np.diff(mass, axis=0)
            least, most = (
                np.minimum(jumps[1:], jumps[:-1]),
                np.maximum(jumps[1:], jumps[:-1]),
            )
            slope = np.maximum(np.minimum(2 * least, most), 0) + np.minimum(
                np.maximum(2 * most, least), 0
            )
            leaving = abs(courant) * inner + courant * (1 - abs(courant)) / 2 * slope
            rightward = leaving * (courant > 0)
            inner -= leaving
            mass[2:] += rightward
            mass[:-2] += leaving - rightward
        blocks.append(mass)
    return np.hstack(blocks)
