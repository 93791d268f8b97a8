"""The package among signals, terminals and notebooks, and the `runner` command."""

import os
import pty
import signal
import subprocess
import sys
import time
from pathlib import Path

import mpdem
import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from support import BEAM, BEAM_FILE, RUNNER, SLOW_SOLVER_FILE, beam, numbers

#: Seconds after which a process counts as hung.
PATIENCE = 120


def interrupted(command):
    """The end of a process that gets a Ctrl-C once it has made the file `$BEGUN`."""
    begun = Path("begun").absolute()
    with subprocess.Popen(
        command,
        env=os.environ | {"BEGUN": str(begun)},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        # A job in a shell's background is born deaf to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # noqa: PLW1509
    ) as process:
        while not begun.exists() and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        try:
            return process.communicate(timeout=PATIENCE)[0], process.returncode
        finally:
            process.kill()


@pytest.mark.parametrize(
    "study",
    [
        "mpdem.run(lambda x: (begin(), time.sleep(600)), X, out='slow.results')",
        "mpdem.run('slow.ron')",
        "Timer(1, begin).start(); mpdem.run(mpdem.Plugin('sdof'), OMEGA, method=ENDLESS)",
    ],
)
def test_ctrl_c_raises_and_leaves_the_session_fit_for_use(study):
    Path("slow.ron").write_text(SLOW_SOLVER_FILE)
    script = f"""
import pathlib, signal, time, mpdem
from threading import Timer
begin, X = pathlib.Path("begun").touch, {{"x": mpdem.Interval(0, 1)}}
OMEGA, ENDLESS = {{"omega": mpdem.Interval(6, 7)}}, mpdem.DoubleLoop(100000, 10000)
try:
    {study}
except KeyboardInterrupt:
    print(mpdem.run(lambda x: x, X, runs=10, out="slow.results", version=1).model_runs)
try:
    signal.raise_signal(signal.SIGINT)
except KeyboardInterrupt:
    print("caught")
"""
    printed, code = interrupted([sys.executable, "-c", script])
    assert (printed.split()[-2:], code) == (["10", "caught"], 0)


def test_the_command_stops_its_solver_in_order():
    Path("slow.ron").write_text(SLOW_SOLVER_FILE)
    printed, code = interrupted([RUNNER, "slow.ron"])
    assert code == 1
    assert printed.startswith("error: interrupted")


def test_the_command_runs_a_study_and_refuses_as_the_binary_does():
    def runner(*arguments):
        command = [RUNNER, *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    Path("beam.ron").write_text(BEAM_FILE)
    assert "Event `soft`" in runner("beam.ron").stdout
    assert numbers(mpdem.load("beam.results")) == numbers(mpdem.run(beam, **BEAM))
    assert runner("--version").stdout == f"runner {mpdem.__version__}\n"
    assert (runner("missing.ron").returncode, runner("--bogus").returncode) == (1, 2)


@pytest.mark.parametrize("progress", [True, False])
def test_progress_on_a_terminal(progress, monkeypatch):
    screen, terminal = pty.openpty()
    with open(terminal, "w") as stderr:
        monkeypatch.setattr(sys, "stderr", stderr)
        mpdem.run(beam, **BEAM, progress=progress)
        print(file=stderr, flush=True)
        shown = os.read(screen, 1 << 16)
    os.close(screen)
    assert (b"/60 runs" in shown) == progress


def test_progress_and_figures_in_a_notebook(monkeypatch):
    shell = InteractiveShell.instance()
    monkeypatch.setattr(shell, "kernel", object(), raising=False)
    with capture_output() as captured:
        results = mpdem.run(beam, **BEAM, title="<b>")
    bars = [output.data["text/html"] for output in captured.outputs]
    assert bars[0].startswith("<progress")
    assert bars[-1] == ""
    page = shell.display_formatter.format(results)[0]
    assert page["text/html"].startswith("<pre>&lt;b&gt;")
    assert "image/svg+xml" in page["text/html"]
    assert "Event `soft`" in page["text/plain"]
    figure = shell.display_formatter.format(results.figures["deflection.pbox"])[0]
    assert figure["image/svg+xml"].startswith("<svg")
