"""One Bouc-Wen run on one core, in processor time.

Ours is a whole run: sampling, excitation, damping, integration and result files. The peers only
integrate. Each row gives the error of the mean peak against the same program at a quarter of the step.
"""

import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benches import frame
from benches.harness import Array, Row, number, one_core, run_study, seconds

OMEGA0 = frame.OMEGA0[0]
Peer = Callable[[frame.Samples], Array]


def time_a_run(peer: Peer, batches: list[int], step: float) -> float:
    """At the best batch size, and after any compilation."""
    times = []
    for count in batches:
        frames = frame.samples(count, OMEGA0, step)
        for _ in range(5 if count > 8 else 1):
            start = time.process_time()
            peer(frames)
            times.append((time.process_time() - start) / count)
    return min(times)


def step_error(peer: Peer, count: int, step: float) -> float:
    coarse, fine = (
        peer(frame.samples(count, OMEGA0, h)).mean() for h in (step, step / 4)
    )
    return float(abs(coarse / fine - 1))


def our_step_error(folder: Path) -> float:
    x = np.linspace(0, 0.5, 50_001)
    means = []
    for step in (frame.STEP, frame.STEP / 4):
        study = frame.study("Vertex(inner: 512)", f"step: {step}")
        means.append((1 - run_study(study, folder).bounds("x_max", x)[0]).sum())
    return float(abs(means[0] / means[1] - 1))


def describe(time: float, error: float) -> str:
    return f"{seconds(time)}, error {number(round(100 * error, 3))}%"


def measure(folder: Path) -> Iterator[Row]:
    with one_core():
        # Imported here, so that their thread pools see one core.
        from benches.peers import frame_c, frame_jax, frame_opensees

        study = frame.study("DoubleLoop(outer: 3, inner: 4000)")
        result = run_study(study, folder, "--threads", "1", repeats=5)
        time = result.cost.cpu / result.summary()["model_runs"]
        ours = describe(time, our_step_error(folder))

        in_c, check = frame_c.build(folder), frame.samples(128, OMEGA0)
        np.testing.assert_allclose(frame_jax.peaks(check), in_c(check), rtol=1e-6)
        # JAX gives the same numbers as C, and so has the same error.
        error = step_error(in_c, 512, frame.STEP)
        for name, peer, batches, target in (
            ("vectorised C", in_c, [80, 400], 0.5),
            ("JAX", frame_jax.peaks, [48, 80, 128], 1.0),
        ):
            theirs = time_a_run(peer, batches, frame.STEP)
            yield Row(
                "A Bouc-Wen run",
                ours,
                f"{name}: {describe(theirs, error)}",
                time / theirs,
                target,
            )

        theirs = time_a_run(frame_opensees.peaks, [8], frame.STEP)
        against = describe(theirs, step_error(frame_opensees.peaks, 8, frame.STEP))
        yield Row("A Bouc-Wen run", ours, f"OpenSeesPy: {against}", time / theirs, 1.0)
