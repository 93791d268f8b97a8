"""Results in memory and from a folder."""

import json
import pickle
import re
import shutil
from pathlib import Path

import mpdem
import numpy as np
import pytest
from scipy import stats
from support import BEAM, CHECKOUT, beam, numbers


def test_results_hold_arrays_and_write_nothing_unasked():
    results = mpdem.run(beam, **BEAM)
    deflection = results.outputs["deflection"]
    pbox = deflection.pbox
    assert pbox.x.dtype == np.float64
    assert pbox.lower == pytest.approx(stats.norm.cdf(4 * pbox.x - 10), abs=0.02)
    assert deflection.quantiles[0.5].upper == pytest.approx(2.5, abs=0.01)
    assert deflection.mean.attained.upper.stiffness == 4
    assert numbers(pickle.loads(pickle.dumps(results))) == numbers(results)
    assert not list(Path().iterdir())
    with pytest.raises(KeyError, match="there are: soft"):
        results.events["hard"]


def test_a_folder_loads_as_it_was_returned():
    results = mpdem.run(beam, **BEAM, out="out")
    loaded = mpdem.load("out")
    assert loaded.summary == results.summary
    assert numbers(loaded) == numbers(results)
    assert loaded.report == results.report == Path("out/report.html").read_text("utf-8")
    assert set(loaded.figures) == set(results.figures)
    assert repr(loaded.events["soft"].upper_hi) in repr(loaded)


def test_later_keys_appear_and_later_formats_are_refused():
    summary = mpdem.run(beam, **BEAM, out="out").summary
    summary["events"]["soft"]["novel"] = {"key": 1}
    Path("out/summary.json").write_text(json.dumps(summary))
    assert mpdem.load("out").events["soft"].novel.key == 1
    Path("out/summary.json").write_text(json.dumps(summary | {"format": 2}))
    with pytest.raises(mpdem.StudyError, match="format 2"):
        mpdem.load("out")
    with pytest.raises(mpdem.StudyError, match="no summary"):
        mpdem.load("elsewhere")


def test_results_of_the_first_release_load():
    shutil.copytree(CHECKOUT / "tests/fixtures/release-1/study.results", "old")
    results = mpdem.load("old")
    assert len(results.tables["runs.csv"]["y"]) == results.model_runs == 40
    assert f"lower {results.outputs['y'].mean.lower}" in repr(results)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_of_the_docs_run(page):
    text, scope = (CHECKOUT / page).read_text("utf-8"), {}
    for example in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(example, scope)  # noqa: S102
    assert scope["results"].events["soft"].upper_hi == pytest.approx(7e-4, rel=0.1)
