"""What the `external` plugin and the run records cost, on a command that does next to nothing.

Our time is the whole study's, with its folders, records, analysis and report.
"""

from collections.abc import Iterator
from pathlib import Path

from benches.harness import Row, cost_of, run_study, seconds

RUNS = 10_000


def study_time(runs: int, folder: Path) -> float:
    deck = folder / "deck"
    deck.write_text("y = {{x}}\n")
    study = f"""(
        model: (plugin: "external", params: (
            templates: ["{deck}"],
            command: ["cat", "deck"],
            outputs: {{"y": Regex(pattern: "y = (.*)")}},
            parallel: 2,
        )),
        inputs: {{"x": Random(Normal(mean: 0, std: 1))}},
        method: Mpdem(runs: {runs}),
    )"""
    result = run_study(study, folder, repeats=2)
    made = len((result.folder / "records.jsonl").read_text().splitlines()) - 1
    if made != runs:
        raise RuntimeError(f"the study made {made} runs of {runs}")
    return result.cost.wall


def measure(folder: Path) -> Iterator[Row]:
    tenth, ours = (study_time(runs, folder) for runs in (RUNS // 10, RUNS))
    (folder / "list").write_text("deck\n" * RUNS)
    xargs = ["xargs", "--arg-file=list", "--max-args=1", "--max-procs=2", "cat"]
    theirs = min(cost_of(xargs, folder).wall for _ in range(2))
    what = "10,000 external runs of `cat`"
    yield Row(what, seconds(ours), f"`xargs`: {seconds(theirs)}", ours / theirs, 3)
    yield Row(what, seconds(ours), f"a tenth: {seconds(tenth)}", ours / tenth, 12)
