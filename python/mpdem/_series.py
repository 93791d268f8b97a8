"""What a function takes and gives that moves through time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray


@dataclass(frozen=True, eq=False)
class History:
    """An output at ascending `times`, which must be the same in every run.

    Time is the last axis of `values`. An axis before it makes a vector of histories.
    """

    times: ArrayLike
    values: ArrayLike


@dataclass(frozen=True, eq=False)
class Motion:
    """A ground acceleration in m/s², from time 0 and linear between its samples.

    Under `vectorized=True`, `values` has a row for each run.
    """

    step: float
    values: NDArray[np.float64]

    @property
    def times(self) -> NDArray[np.float64]:
        """The time of each sample, in seconds."""
        return self.step * np.arange(self.values.shape[-1], dtype=np.float64)

    def __array__(
        self, dtype: DTypeLike | None = None, copy: bool | None = None
    ) -> NDArray[np.float64]:
        return np.array(self.values, dtype) if copy else np.asarray(self.values, dtype)
