"""A Python function as a study's model.

A study must know its model's outputs before the first run, and a function shows them only
by a call. So the study begins with a guess. If the first answer refutes it, the study
begins again, asks for the same runs, and gets the answers that were kept for it.
"""

import json
import traceback
from collections import deque
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from . import _outputs
from ._outputs import Array, Layout
from ._parameters import Grid, Parameters
from ._register import Register

#: The outputs of some runs, or why one run failed.
Outcome = Array | str


class OtherOutputs(Exception):
    """The study must begin again."""


class Function:
    def __init__(
        self,
        function: Callable[..., object],
        inputs: Mapping[str, object],
        guess: Layout,
        vectorized: bool,
        register: Register | None,
    ) -> None:
        self._parameters = Parameters(function, inputs)
        self._vectorized, self._register = vectorized, register
        self._layout = (register and register.layout) or guess
        self._lone_name = self._layout[0].name if len(self._layout) == 1 else "y"
        self.was_called = self.has_succeeded = False
        #: The first exception, while no run has succeeded.
        self.exception: Exception | None = None
        #: The runs up to the first success, and those that are kept for a new beginning.
        self._early: list[tuple[Array, Outcome]] = []
        self._kept: deque[tuple[Array, Outcome]] = deque()

    def declaration(self) -> str:
        """What the compiled part must know of it."""
        description: dict[str, object] = {
            "inputs": self._parameters.inputs,
            "outputs": [output.described() for output in self._layout],
        }
        if self._parameters.signals:
            description["signals"] = self._parameters.signals
        declared = {"description": description, "vectorized": self._vectorized}
        if self._register:
            declared["fingerprint"] = self._register.fingerprint(description)
            description["warnings"] = self._register.warnings
        return json.dumps(declared)

    def answer(
        self, runs: int, inputs: bytes, grids: list[Grid]
    ) -> tuple[bytes, dict[int, str]]:
        """The outputs of some runs, and the causes of those that failed."""
        self._parameters.grids = grids
        rows = np.frombuffer(inputs).reshape(runs, len(inputs) // 8 // runs)
        values = np.zeros((runs, sum(output.width for output in self._layout)))
        failures, at = {}, 0
        for outcome in self._outcomes(rows):
            if isinstance(outcome, str):
                failures[at] = outcome
                at += 1
            else:
                values[at : at + len(outcome)] = outcome
                at += len(outcome)
        return values.tobytes(), failures

    def _outcomes(self, rows: Array) -> Iterator[Outcome]:
        while self._kept and len(rows):
            asked, outcome = self._kept.popleft()
            count = min(len(asked), len(rows))
            if not np.array_equal(asked[:count], rows[:count]):
                self._kept.clear()
                break
            if count < len(asked):
                self._kept.appendleft((asked[count:], outcome[count:]))
            yield outcome if isinstance(outcome, str) else outcome[:count]
            rows = rows[count:]
        size = max(len(rows), 1) if self._vectorized else 1
        for first in range(0, len(rows), size):
            yield from self._call(rows[first : first + size])

    def _call(self, rows: Array) -> Iterator[Outcome]:
        outcome: Outcome | None
        self.was_called = True
        try:
            answer = self._parameters.call(rows if self._vectorized else rows[0])
        except Exception as exception:  # noqa: BLE001
            outcome = self._failure(exception) if len(rows) == 1 else None
        else:
            outcome = self._read(answer, rows)
        if outcome is None:
            # A run must not fail for the company that it is in.
            yield from self._call(rows[: len(rows) // 2])
            yield from self._call(rows[len(rows) // 2 :])
            return
        if not self.has_succeeded:
            self._early.append((rows, outcome))
        yield outcome

    def _failure(self, exception: Exception) -> str:
        if not self.has_succeeded:
            self.exception = self.exception or exception
        told = traceback.TracebackException.from_exception(exception)
        del told.stack[:2]
        headline = f"{type(exception).__name__}: {told}".removesuffix(": ")
        text = f"{headline}\n{''.join(told.format())}".rstrip()
        return text.encode(errors="backslashreplace").decode()

    def _read(self, answer: object, rows: Array) -> Outcome:
        if not self._vectorized and _outputs.is_lone_nan(answer):
            return "the function returned NaN"
        runs = len(rows) if self._vectorized else None
        found = _outputs.read(answer, runs, self._lone_name)
        if self.has_succeeded:
            return _outputs.rows(found, self._layout)
        guess, self._layout = self._layout, tuple(one for one, _ in found.values())
        values = _outputs.rows(found, self._layout)
        self.has_succeeded, self.exception = True, None
        if self._register:
            self._register.learn(self._layout)
        if self._layout != guess:
            self._kept = deque([*self._early, (rows, values)])
            raise OtherOutputs
        return values
