"""Error and time at equal model runs, on one core: medians over seeds.

Our time is the whole command's, with error bars and report. A chaos expansion's is its fit and
the two CDFs that are then taken from it, without starting Python.
"""

import json
import os
import subprocess
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benches.harness import Array, Row, one_core, run_study, seconds
from benches.peers import chaos_dakota, chaos_openturns
from benches.problems import PROBLEMS, Problem

SEEDS = 3
Fit = Callable[[Problem, Array, Array, Path], Callable[[Array], Array]]


def by_mpdem(problem: Problem, folder: Path, seed: int) -> tuple[float, float]:
    result = run_study(problem.study(), folder, "--seed", str(seed), "--threads", "1")
    return problem.error(partial(result.bounds, "y")), result.cost.wall


def by_surrogate(
    fit: Fit, problem: Problem, folder: Path, seed: int
) -> tuple[float, float]:
    start = time.perf_counter()
    points = problem.design(seed)
    surrogate = fit(problem, points, problem(points), folder)
    bounds = problem.extremes(surrogate)
    elapsed = time.perf_counter() - start
    return problem.error(bounds), elapsed


def median(
    method: Callable[[Problem, Path, int], tuple[float, float]],
    problem: Problem,
    folder: Path,
) -> Array:
    return np.asarray(
        np.median([method(problem, folder, seed + 1) for seed in range(SEEDS)], axis=0)
    )


def measure(folder: Path) -> Iterator[Row]:
    with one_core():
        command = [os.environ["PBA_PYTHON"], "-W", "ignore", "-m", "benches.peers.pba"]
        by_pba = json.loads(subprocess.check_output(command).splitlines()[-1])
        for problem in PROBLEMS:
            error, elapsed = median(by_mpdem, problem, folder)
            peers = {
                "OpenTURNS": median(
                    partial(by_surrogate, chaos_openturns.fit), problem, folder
                ),
                "Dakota": median(
                    partial(by_surrogate, chaos_dakota.fit), problem, folder
                ),
                "pyuncertainnumber": by_pba[problem.name],
            }
            what = f"{problem.name.capitalize()}, {problem.runs} runs"
            for name, (theirs, _) in peers.items():
                yield Row(
                    f"{what}: error",
                    f"{error:.4f}",
                    f"{name}: {theirs:.4f}",
                    error / theirs,
                )
            for name, (_, theirs) in peers.items():
                target = 1 if name == "OpenTURNS" else None
                yield Row(
                    f"{what}: time",
                    seconds(elapsed),
                    f"{name}: {seconds(theirs)}",
                    elapsed / theirs,
                    target,
                )
