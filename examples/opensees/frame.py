"""A two-storey steel moment frame under one ground motion, in newtons, metres and seconds.

Usage: python3 frame.py YIELD_STRESS FLOOR_MASS DAMPING STEP SAMPLES

The yield stress is in MPa and the mass in tonnes. ground.txt holds one acceleration to a line.
The members are sized for this example, to no design code.
"""

import math
import sys

import openseespy.opensees as ops

STOREYS, HEIGHT, BAY = 2, 3.5, 6.0
MODULUS, HARDENING, GRAVITY = 210e9, 0.02, 9.81
# Depth, web thickness, flange width and flange thickness of each I-section.
COLUMN = (0.30, 0.011, 0.30, 0.019)
BEAM = (0.40, 0.0086, 0.18, 0.0135)


def joint(floor: int, side: int) -> int:
    return 10 * floor + side + 1


def build(yield_stress: float, floor_mass: float) -> None:
    """One bay of fibre members on fixed feet. The columns feel the weight as they sway."""
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.uniaxialMaterial("Steel01", 1, yield_stress, MODULUS, HARDENING)
    column, beam = 1, 2
    for tag, shape, geometry in ((column, COLUMN, "PDelta"), (beam, BEAM, "Linear")):
        ops.section("WFSection2d", tag, 1, *shape, 6, 1)
        ops.beamIntegration("Lobatto", tag, tag, 4)
        ops.geomTransf(geometry, tag)
    for side in (0, 1):
        ops.node(joint(0, side), side * BAY, 0.0)
        ops.fix(joint(0, side), 1, 1, 1)
    for floor in range(1, STOREYS + 1):
        for side in (0, 1):
            top, foot = joint(floor, side), joint(floor - 1, side)
            ops.node(top, side * BAY, floor * HEIGHT)
            ops.mass(top, floor_mass / 2, 0.0, 0.0)
            ops.element("forceBeamColumn", top, foot, top, column, column)
        left, right = joint(floor, 0), joint(floor, 1)
        ops.element("forceBeamColumn", right + 1, left, right, beam, beam)


def load(floor_mass: float) -> None:
    """Puts each floor's weight on its joints, and leaves it there."""
    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    for floor in range(1, STOREYS + 1):
        for side in (0, 1):
            ops.load(joint(floor, side), 0.0, -GRAVITY * floor_mass / 2, 0.0)
    prepare("Static", "LoadControl", 0.0)
    if ops.analyze(1) != 0:
        sys.exit("the frame does not carry its weight")
    ops.wipeAnalysis()


def prepare(analysis: str, *integrator: str | float) -> None:
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-8, 30)
    ops.algorithm("Newton")
    ops.integrator(*integrator)
    ops.analysis(analysis)


def damp(ratio: float) -> float:
    """Gives both modes of sway this damping ratio, and returns the longer period."""
    slow, fast = map(math.sqrt, ops.eigen(2))
    share = 2 * ratio / (slow + fast)
    ops.rayleigh(share * slow * fast, 0.0, 0.0, share)
    return math.tau / slow


def shake(step: float, samples: int) -> float:
    """The largest drift of any storey at any time, as a share of its height."""
    ops.timeSeries("Path", 2, "-dt", step, "-filePath", "ground.txt")
    ops.pattern("UniformExcitation", 2, 1, "-accel", 2)
    prepare("Transient", "Newmark", 0.5, 0.25)
    peak = 0.0
    for _ in range(samples - 1):
        if ops.analyze(1, step) != 0 and ops.analyze(10, step / 10) != 0:
            sys.exit(f"no convergence at {ops.getTime():.2f} s")
        sway = [ops.nodeDisp(joint(floor, 0), 1) for floor in range(STOREYS + 1)]
        peak = max(peak, *(abs(sway[i + 1] - sway[i]) for i in range(STOREYS)))
    return peak / HEIGHT


def main() -> None:
    megapascals, tonnes, damping, step, samples = map(float, sys.argv[1:])
    build(1e6 * megapascals, 1e3 * tonnes)
    load(1e3 * tonnes)
    print("period", damp(damping))
    print("drift", 100 * shake(step, round(samples)))


if __name__ == "__main__":
    main()
