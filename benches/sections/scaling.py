"""Ten times the runs, outputs, storeys or time steps of the Bouc-Wen study, on one thread."""

from collections.abc import Iterator
from pathlib import Path

from benches import frame
from benches.harness import Row, number, run_study, seconds

METHOD = "Mpdem(runs: 2000)"


def storeys(count: int) -> str:
    return frame.study(
        METHOD, f"masses: {[2.6e5] * count}, stiffnesses: {[2e7] * count}"
    )


def drifts(count: int) -> str:
    return frame.study(
        METHOD, outputs=", ".join(f'"drift[{i + 1}]"' for i in range(count))
    )


def measure(folder: Path) -> Iterator[Row]:
    for what, small, large in (
        ("20,000 runs", frame.study(METHOD), frame.study("Mpdem(runs: 20000)")),
        ("10 outputs", drifts(1), drifts(10)),
        ("100 storeys", storeys(10), storeys(100)),
        ("10,000 steps", frame.study(METHOD), frame.study(METHOD, "step: 0.001")),
    ):
        before = run_study(small, folder, "--threads", "1", repeats=2).cost
        after = run_study(large, folder, "--threads", "1").cost
        tenth = f"a tenth: {seconds(before.cpu)}"
        yield Row(
            f"{what}: time", seconds(after.cpu), tenth, after.cpu / before.cpu, 12
        )
        tenth = f"a tenth: {number(before.memory)} MB"
        yield Row(
            f"{what}: memory",
            f"{number(after.memory)} MB",
            tenth,
            after.memory / before.memory,
            12,
        )
