"""What a `Process` costs beside the frame's own excitation, on one thread."""

from collections.abc import Iterator
from pathlib import Path

from benches import frame
from benches.harness import Cost, Row, number, run_study, seconds

LOOP_RUNS = 12_000


def cost(method: str, is_process: bool, folder: Path, repeats: int = 1) -> Cost:
    study = frame.study(method, is_process=is_process)
    return run_study(study, folder, "--threads", "1", repeats=repeats).cost


def measure(folder: Path) -> Iterator[Row]:
    loop = f"DoubleLoop(outer: 3, inner: {LOOP_RUNS // 3})"
    ours, own = (
        cost(loop, given, folder, 3).cpu / LOOP_RUNS for given in (True, False)
    )
    against = f"its own excitation: {seconds(own)}"
    yield Row(
        "A run of the frame under a `Process`", seconds(ours), against, ours / own, 1.3
    )

    def growth(is_process: bool) -> float:
        few, many = (
            cost(f"Mpdem(runs: {runs})", is_process, folder).memory
            for runs in (4000, 20_000)
        )
        return many - few

    # Keeping the motions of those runs would add 256 MB.
    ours, own = growth(True), growth(False)
    yield Row(
        "Memory that 20,000 such runs take beyond 4000",
        f"{number(ours)} MB",
        f"its own excitation: {number(own)} MB",
        ours / own,
        1.3,
    )
