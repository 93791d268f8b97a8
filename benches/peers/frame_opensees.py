"""The frame in OpenSeesPy, with the whole record in one `analyze` call.

No OpenSees material both degrades and pinches as the paper's does. This is the cheaper half,
`BoucWen`, so OpenSees does less work than we do.
"""

import tempfile

import numpy as np
from openseespy import opensees as ops

from benches.frame import Samples
from benches.harness import Array


def peak(frames: Samples, frame: int) -> float:
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(0, 0.0)
    ops.fix(0, 1)
    for storey, (mass, k) in enumerate(
        zip(frames.mass[:, frame], frames.stiffness[:, frame], strict=True), 1
    ):
        wear = 1000 / (0.96 * k)
        ops.node(storey, 0.0, "-mass", mass)
        ops.uniaxialMaterial(
            "BoucWen", storey, 0.04, k, 1.0, 150.0, 15.0, 1.0, 0.0, wear, wear
        )
        ops.element(
            "zeroLength",
            storey,
            storey - 1,
            storey,
            "-mat",
            storey,
            "-dir",
            1,
            "-doRayleigh",
            1,
        )
    ops.rayleigh(frames.rayleigh[0, frame], 0.0, frames.rayleigh[1, frame], 0.0)
    ops.timeSeries(
        "Path", 1, "-dt", frames.step, "-values", *frames.ground[::2, frame], "-useLast"
    )
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("BandSPD")
    ops.test("NormDispIncr", 1e-7, 30)
    ops.algorithm("Newton")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    with tempfile.NamedTemporaryFile("r") as envelope:
        ops.recorder(
            "EnvelopeNode",
            "-file",
            envelope.name,
            "-precision",
            10,
            "-node",
            1,
            "-dof",
            1,
            "disp",
        )
        if ops.analyze(len(frames.ground) // 2, frames.step):
            raise RuntimeError("OpenSees did not converge")
        ops.wipe()
        return float(envelope.read().split()[-1])


def peaks(frames: Samples) -> Array:
    return np.array([peak(frames, frame) for frame in range(frames.mass.shape[1])])
