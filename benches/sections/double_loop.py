"""The paper's full double loop, checked against the frame in C, and the study that replaces it."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benches import frame
from benches.harness import Array, Row, number, run_study, seconds
from benches.peers import frame_c

X = np.geomspace(0.005, 0.2, 400)


def reference(folder: Path) -> Array:
    """The bounds from 40,000 runs at each end of the interval, where they lie. Good to about 0.005."""
    peaks = frame_c.build(folder)
    ends = [
        [peaks(frame.samples(2000, omega0, seed=seed)) for seed in range(20)]
        for omega0 in frame.OMEGA0
    ]
    return np.array(
        [np.searchsorted(np.sort(np.ravel(end)), X) / 40_000 for end in ends]
    )


def measure(folder: Path) -> Iterator[Row]:
    exact = reference(folder)
    loop = run_study(frame.study("DoubleLoop(outer: 201, inner: 10000)"), folder)
    memory, error = loop.cost.memory, abs(loop.bounds("x_max", X) - exact).max()
    yield Row(
        "Double loop of 201 × 10,000 runs: memory",
        f"{number(memory)} MB",
        "300 MB",
        memory / 300,
        1,
    )
    yield Row(
        "Its largest distance from the frame in C",
        f"{error:.4f}",
        "0.02",
        error / 0.02,
        1,
    )
    for solver in ("PathIntegration", "Tvd"):
        study = run_study(
            frame.study(f"Mpdem(runs: 2000, solver: {solver}())"), folder, repeats=3
        )
        error = abs(study.bounds("x_max", X) - exact).max()
        yield Row(
            f"2000-run study with report, `{solver}`",
            f"{seconds(study.cost.wall)}, error {error:.3f}",
            f"the double loop: {seconds(loop.cost.wall)}",
            study.cost.wall / loop.cost.wall,
            0.01,
        )
