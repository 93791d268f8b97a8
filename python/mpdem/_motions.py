"""Ground motions. A parameter may be a number, any form of input, or `SameAs`."""

import os
from collections.abc import Sequence
from dataclasses import KW_ONLY

from ._inputs import Input, Table
from ._laws import Distribution, File
from ._ron import Fields


class SameAs(Fields, positional=True):
    """The value that the same parameter has in another motion."""

    motion: str


Parameter = float | Input | Distribution | SameAs


class White(Fields):
    """The same two-sided density at every frequency."""

    s0: Parameter


class KanaiTajimi(Fields):
    """White noise through a layer of soil."""

    s0: Parameter
    omega_g: Parameter
    zeta_g: Parameter


class CloughPenzien(Fields):
    """Kanai and Tajimi's spectrum without its lowest frequencies."""

    s0: Parameter
    omega_g: Parameter
    zeta_g: Parameter
    omega_f: Parameter
    zeta_f: Parameter


class Imprecise(Fields):
    """The paper's spectrum, with a peak at `omega0`."""

    variance: Parameter
    omega0: Parameter
    rho: Parameter


class Jennings(Fields):
    """(t / rise)^2, then 1 until the time `hold`, then exp(-decay (t - hold))."""

    rise: Parameter
    hold: Parameter
    decay: Parameter


class DoubleExponential(Fields):
    """exp(-a t) - exp(-b t), scaled to a peak of 1."""

    a: Parameter
    b: Parameter


class Process(Input):
    """A Gaussian motion with zero mean, times the envelope."""

    spectrum: White | KanaiTajimi | CloughPenzien | Imprecise | Table
    envelope: Jennings | DoubleExponential | None = None
    _: KW_ONLY
    duration: float
    step: float
    scale: Parameter | None = None


class Records(Input):
    """One of these accelerograms, each as likely."""

    files: Sequence[File] | File
    _: KW_ONLY
    scale: Parameter | None = None
    peak: Parameter | None = None
    unit: str | None = None
    step: float | None = None
    channel: int | str | None = None

    def _spelt(self) -> dict[str, object]:
        files = self.files
        every = [files] if isinstance(files, str | os.PathLike) else list(files)
        return self._given() | {"files": every}
