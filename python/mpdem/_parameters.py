"""A function's parameters as a model's inputs, and rows of their values as its arguments."""

import inspect
import math
import numbers
import sys
from collections.abc import Callable, Mapping
from typing import Any

from ._errors import StudyError
from ._motions import Process, Records
from ._outputs import Array, lengths
from ._series import Motion

#: The step of a motion, and the number of its samples.
Grid = tuple[float, int]


def _signature(function: Callable[..., object]) -> inspect.Signature:
    if sys.version_info >= (3, 14):
        # Annotations are evaluated on demand, and may name what only a type checker imports.
        from annotationlib import Format

        return inspect.signature(function, annotation_format=Format.STRING)
    else:
        return inspect.signature(function)


class Parameters:
    """The inputs are in the order of the parameters, which decides a study's points."""

    def __init__(
        self, function: Callable[..., object], inputs: Mapping[str, object]
    ) -> None:
        try:
            declared = list(_signature(function).parameters.values())
        except ValueError as error:
            raise StudyError(
                f"the parameters of {function!r} cannot be read; wrap it in a function "
                "that names them"
            ) from error
        given = lengths(inputs)
        named = [p for p in declared if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
        self._positional = [p for p in named if p.kind is p.POSITIONAL_ONLY]
        defaults: dict[str, float | None] = {}
        for parameter in named:
            name, default = parameter.name, parameter.default
            if name in given or default is parameter.empty:
                defaults[name] = None
            elif isinstance(default, numbers.Real) and math.isfinite(default):
                defaults[name] = float(default)
        if any(parameter.kind is parameter.VAR_KEYWORD for parameter in declared):
            defaults |= dict.fromkeys(given)

        motions = [k for k, one in inputs.items() if isinstance(one, Process | Records)]
        for name in motions:
            if name not in defaults:
                raise StudyError(
                    f"the function has no parameter `{name}` to take this motion; give "
                    "each motion the name of a parameter"
                )
        self._motions = [name for name in defaults if name in motions]
        #: The motions as a plugin describes them. The study decides their `grids`.
        self.signals = [
            {"name": name, "optional": False, "step": 1, "samples": 0}
            for name in self._motions
        ]
        self.grids: list[Grid] = []

        #: The inputs as a plugin describes them.
        self.inputs: list[dict[str, object]] = []
        #: Where each argument lies in a row. A default is left to Python, with its type.
        self._places: dict[str, int | slice] = {}
        at = 0
        for name, default in defaults.items():
            if name in motions:
                continue
            length = given.get(name)
            self.inputs.append({"name": name, "length": length, "default": default})
            if name in given:
                self._places[name] = at if length is None else slice(at, at + length)
            at += length or 1
        self._function, self._width = function, at

    def call(self, values: Array) -> object:
        """Calls the function with one run's row, or with a row for each of many runs."""
        arguments: dict[str, Any] = {}
        for name, place in self._places.items():
            if values.ndim == 1 and isinstance(place, int):
                arguments[name] = float(values[place])
            else:
                # The function may write into its arguments.
                arguments[name] = values[..., place].copy()
        at = self._width
        for name, (step, samples) in zip(self._motions, self.grids, strict=True):
            arguments[name] = Motion(step, values[..., at : at + samples].copy())
            at += samples
        first = [arguments.pop(p.name, p.default) for p in self._positional]
        return self._function(*first, **arguments)
