"""What a function returns, as a row of numbers for each run and the layout of that row."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import StudyError
from ._series import History

Array = NDArray[np.float64]
COMPONENT = re.compile(r"(.+)\[([1-9][0-9]{0,3}|10000)\]", re.DOTALL)


@dataclass(frozen=True)
class Output:
    """A number or a history, or a vector of either."""

    name: str
    length: int | None = None
    times: tuple[float, ...] | None = None

    @property
    def width(self) -> int:
        return (self.length or 1) * (1 if self.times is None else len(self.times))

    def described(self) -> dict[str, object]:
        """As a plugin describes it."""
        kind = "number" if self.times is None else {"history": {"times": self.times}}
        return {"name": self.name, "kind": kind, "length": self.length, "wanted": True}

    def __str__(self) -> str:
        vector = "" if self.length is None else f"[{self.length}]"
        history = "" if self.times is None else f" at {len(self.times)} times"
        return f"`{self.name}{vector}`{history}"


Layout = tuple[Output, ...]


def lengths(names: Iterable[object]) -> dict[str, int | None]:
    """Each name, with its highest component if any of them is named."""
    found: dict[str, int | None] = {}
    for name in names:
        if isinstance(name, str) and (part := COMPONENT.fullmatch(name)):
            found[part[1]] = max(found.get(part[1]) or 0, int(part[2]))
        elif isinstance(name, str) and name:
            found.setdefault(name, None)
    return found


def guess(names: Iterable[object]) -> Layout:
    """A layout with the outputs that a study names, to serve until the function is called."""
    return tuple(Output(*one) for one in lengths(names).items()) or (Output("y"),)


def is_lone_nan(answer: object) -> bool:
    """Whether the function has given NaN in place of all its outputs."""
    return isinstance(answer, float | np.floating) and bool(np.isnan(answer))


def read(
    answer: object, runs: int | None, lone_name: str
) -> dict[str, tuple[Output, Array]]:
    """Each output of one run, or of so many `runs`, with a row of its values for each."""
    if isinstance(answer, tuple) and hasattr(answer, "_asdict"):
        answer = answer._asdict()
    if isinstance(answer, tuple):
        raise StudyError(
            "the function returned a tuple; name its outputs in a dict, such as "
            '{"stress": a, "drift": b}, or return a vector as an array'
        )
    # A data frame or a row of one has `keys` too.
    named: Any = answer if hasattr(answer, "keys") else {lone_name: answer}
    is_named = all(isinstance(name, str) and name for name in named.keys())  # noqa: SIM118
    if not is_named and not isinstance(answer, Mapping):
        named = {lone_name: answer}
    elif not is_named or not len(named):
        raise StudyError('the function must name its outputs, as in {"stress": 1.5}')
    return {name: _read_one(name, value, runs) for name, value in named.items()}


def _read_one(name: str, value: object, runs: int | None) -> tuple[Output, Array]:
    if runs is None and isinstance(value, float):
        return Output(name), np.array([[value]])
    axes = [] if runs is None else [runs]
    times = None
    if isinstance(value, History):
        instants = _numbers(name, value.times)
        if instants.ndim != 1 or not np.isfinite(instants).all():
            raise StudyError(f"the times of `{name}` must be one row of finite numbers")
        times, value = tuple(instants.tolist()), value.values
    values = _numbers(name, value)
    last = [] if times is None else [len(times)]
    vector = list(values.shape[len(axes) : values.ndim - len(last)])
    if len(vector) > 1 or not values.size or list(values.shape) != axes + vector + last:
        plain, several = (", ".join(map(str, axes + k + last)) for k in ([], ["k"]))
        each = "" if runs is None else f" for {runs} runs at once"
        raise StudyError(
            f"the output `{name}` has the shape {values.shape}; it must be ({plain})"
            f"{each}, or ({several}) for a vector"
        )
    length = vector[0] if vector else None
    return Output(name, length, times), values.reshape(runs or 1, -1)


def _numbers(name: str, value: object) -> Array:
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.array(None)
    if array.dtype.kind == "c":
        # Where NumPy's root of a negative number is NaN, Python's is complex.
        array = np.where(array.imag == 0, array.real, np.nan)
    elif array.dtype.kind not in "biuf":
        found = "None" if value is None else f"a {type(value).__name__}"
        raise StudyError(
            f"the function returned {found} for `{name}`; return a number, an array of "
            "numbers or a History, and raise an exception where a run fails"
        )
    if isinstance(value, np.ma.MaskedArray):
        array = np.where(np.ma.getmaskarray(value), np.nan, array)
    return array.astype(np.float64)


def rows(found: Mapping[str, tuple[Output, Array]], layout: Layout) -> Array:
    """The values end to end. Every run must give the same outputs."""
    if {output for output, _ in found.values()} != set(layout):
        now, before = (
            ", ".join(map(str, outputs))
            for outputs in ([output for output, _ in found.values()], layout)
        )
        change = "other times than" if now == before else f"{now}, after {before} in"
        raise StudyError(
            f"the function returned {change} an earlier run; give the same outputs in "
            "every run, and interpolate a history onto fixed times"
        )
    return np.concatenate([found[output.name][1] for output in layout], axis=1)
