"""Two threads in one runner against two runners with one thread each, on the same work in all."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benches import frame
from benches.harness import Row, run_study, seconds


def measure(folder: Path) -> Iterator[Row]:
    whole, half = (
        frame.study(f"DoubleLoop(outer: {outer}, inner: 4000)") for outer in (20, 10)
    )
    threads, processes = [], []
    for _ in range(3):
        threads.append(run_study(whole, folder, "--threads", "2").cost.wall)
        with ThreadPoolExecutor(2) as pool:
            pair = [
                pool.submit(run_study, half, folder, "--threads", "1") for _ in range(2)
            ]
        processes.append(max(one.result().cost.wall for one in pair))
    ours, theirs = min(threads), min(processes)
    what = "80,000 runs on two threads"
    yield Row(
        what,
        seconds(ours),
        f"two processes: {seconds(theirs)}",
        ours / theirs,
        1 / 0.95,
    )
