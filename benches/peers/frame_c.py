"""The frame in C, compiled for this very processor with vectorised `exp`."""

import ctypes
import os
import subprocess
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benches.frame import Samples
from benches.harness import Array


def build(folder: Path) -> Callable[[Samples], Array]:
    source = Path(__file__).with_name("frame.c")
    tuning = [
        "-O3",
        "-march=native",
        "-mno-avx512f"
        if "MPDEM_NO_AVX512" in os.environ
        else "-mprefer-vector-width=512",
        "-ffast-math",
        "-fopenmp-simd",
    ]
    subprocess.run(
        ["gcc", *tuning, "-fPIC", "-c", source, "-o", "frame.o"], cwd=folder, check=True
    )
    # Linked without -ffast-math, which would change the rounding of this whole process.
    subprocess.run(
        ["gcc", "-shared", "frame.o", "-o", "frame.so", "-lmvec", "-lm"],
        cwd=folder,
        check=True,
    )
    function = ctypes.CDLL(str(folder / "frame.so")).peaks
    array = np.ctypeslib.ndpointer(np.float64, flags="C")
    function.argtypes = [ctypes.c_long, ctypes.c_long, ctypes.c_double, *[array] * 5]

    def peaks(frames: Samples) -> Array:
        times, count = frames.ground.shape
        peak = np.empty(count)
        arrays = (frames.mass, frames.stiffness, frames.rayleigh, frames.ground, peak)
        function(count, times // 2, frames.step, *arrays)
        return peak

    return peaks
