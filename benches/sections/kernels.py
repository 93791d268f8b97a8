"""Two kernels of the library against NumPy and SciPy, on one core."""

import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benches.harness import ROOT, Row, one_core, seconds
from benches.peers import kernels_numpy as peer

CARGO_BENCH = ["cargo", "bench", "--quiet", "-p", "mpdem", "--bench", "kernels"]


def ours(kernel: str) -> float:
    printed = subprocess.check_output([*CARGO_BENCH, "--", kernel], cwd=ROOT, text=True)
    return float(printed.split()[-1])


def row(
    what: str, our_time: float, name: str, their_time: float, at_most: float | None
) -> Row:
    return Row(
        what,
        seconds(our_time),
        f"{name}: {seconds(their_time)}",
        our_time / their_time,
        at_most,
    )


def measure(_: Path) -> Iterator[Row]:
    subprocess.run([*CARGO_BENCH, "--no-run"], cwd=ROOT, check=True)
    with one_core():
        gf, weights = ours("gf"), []
        for name, nearest in (
            ("SciPy's `cdist`", peer.nearest_by_distances),
            ("NumPy's BLAS in f32", peer.nearest_by_products),
        ):
            start = time.perf_counter()
            weights.append(peer.gf_points(2000, 20, 100_000, nearest)[1])
            yield row(
                "GF points, 2000 in 20 dimensions",
                gf,
                name,
                time.perf_counter() - start,
                0.1,
            )
        np.testing.assert_allclose(weights[0], weights[1], atol=3e-5)

        courants = 0.9 * np.sin(
            0.03 * np.arange(1000)[:, None] + np.linspace(0, 6, 2000)
        )
        start = time.perf_counter()
        masses = peer.tvd(courants, 200)
        elapsed = time.perf_counter() - start
        np.testing.assert_allclose(
            np.arange(202) @ masses, 100 + courants.sum(0), atol=0.5
        )
        yield row("TVD, 2000 points × 1000 steps", ours("tvd"), "NumPy", elapsed, 0.1)
