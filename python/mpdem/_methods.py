"""How the bounds are computed. A form without fields needs no brackets: `points=Sobol`."""

from dataclasses import KW_ONLY

from ._ron import Fields


class Points(Fields):
    """A set of representative points."""


class GfDiscrepancy(Points):
    """The paper's points, of low generalised F-discrepancy."""


class Sobol(Points):
    """A scrambled Sobol sequence."""


class LatinHypercube(Points):
    """A Latin hypercube."""


class MonteCarlo(Points):
    """Independent random points."""


class Limiter(Fields):
    """A flux limiter of `Tvd`."""


class Superbee(Limiter):
    """Roe's limiter, the sharpest."""


class MonotonizedCentral(Limiter):
    """The monotonized central limiter."""


class VanLeer(Limiter):
    """Van Leer's limiter."""


class Minmod(Limiter):
    """The most diffusive limiter."""


class PathIntegration(Fields):
    """Solves the Li-Chen equation along each run's path."""

    _: KW_ONLY
    cells: int | None = None


class Tvd(Fields):
    """Solves the Li-Chen equation by finite differences."""

    _: KW_ONLY
    limiter: Limiter | type[Limiter] | None = None
    courant: float | None = None
    cells: int | None = None


class Conditioning(Fields):
    """How the conditional law is read from the joint density."""


class Detrended(Conditioning):
    """A trend, and the density of what it leaves."""


class Ratio(Conditioning):
    """The paper's estimator as printed."""


class Method(Fields):
    """How the bounds are computed."""


class Mpdem(Method):
    """The method itself. `runs` is a hard cap on model runs."""

    runs: int | None = None
    _: KW_ONLY
    points: Points | type[Points] | None = None
    solver: PathIntegration | Tvd | type[PathIntegration | Tvd] | None = None
    conditioning: Conditioning | type[Conditioning] | None = None
    tolerance: float | None = None


class DoubleLoop(Method):
    """A reference: `inner` random samples at each of `outer` epistemic values."""

    outer: int
    inner: int


class Vertex(Method):
    """A reference for monotone models: `inner` samples at each corner."""

    inner: int
