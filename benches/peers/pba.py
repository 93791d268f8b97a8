"""pyuncertainnumber's two sampling methods on each problem. Prints errors and times as JSON.

It runs in an interpreter of its own, and gets whichever method and split of the budget does best.
"""

import json
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pyuncertainnumber as pun
from pyuncertainnumber import pba

from benches.harness import Array
from benches.problems import PROBLEMS, Problem


def interval_monte_carlo(problem: Problem) -> Any:
    """Only the corners that differ are counted as runs."""
    inputs = [pba.normal(0, 1) for _ in problem.normals] + [
        pba.I(-1, 1) for _ in problem.intervals
    ]
    samples = problem.runs // 2 ** len(problem.intervals)
    return pun.interval_monte_carlo(
        inputs, problem, "endpoints", samples, random_state=1
    )


class RowNumbers:
    """`double_monte_carlo` takes one aleatory input, so it is given the row of a Sobol sample."""

    def sample(self, count: int) -> Array:
        return np.arange(float(count))


def double_loop(outer: int, problem: Problem) -> Any:
    scatter = problem.scatter(problem.runs // (outer + 2))

    def model(rows: Array) -> Array:
        return problem(np.hstack([scatter[rows[:, 0].astype(int)], rows[:, 1:]]))

    ones = np.ones(len(problem.intervals)).squeeze()
    intervals = pba.I(-ones, ones)
    return pun.double_monte_carlo(RowNumbers(), intervals, len(scatter), outer, model)


def bounds(pbox: Any, x: Array) -> Array:
    return np.array(
        [np.searchsorted(edge, x) / len(edge) for edge in (pbox.right, pbox.left)]
    )


def best(problem: Problem) -> tuple[float, float]:
    """The error and the time of the method with the least error."""
    methods: list[Callable[[Problem], Any]] = [interval_monte_carlo]
    methods += [partial(double_loop, outer) for outer in (1, 4)]
    results = []
    for method in methods:
        start = time.perf_counter()
        pbox = method(problem)
        elapsed = time.perf_counter() - start
        results.append((problem.error(partial(bounds, pbox)), elapsed))
    return min(results)


if __name__ == "__main__":
    print(json.dumps({problem.name: best(problem) for problem in PROBLEMS}))
