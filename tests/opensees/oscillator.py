"""A linear oscillator in OpenSees under ground.txt: `oscillator.py OMEGA ZETA STEP SAMPLES`."""

import sys

import openseespy.opensees as ops

# Newmark's rule lengthens the period by (omega step)² / 12, so it takes shorter steps than the motion.
PARTS = 4

omega, zeta, step, samples = map(float, sys.argv[1:])
ops.model("basic", "-ndm", 1, "-ndf", 1)
ops.node(1, 0.0)
ops.node(2, 0.0, "-mass", 1.0)
ops.fix(1, 1)
ops.uniaxialMaterial("Elastic", 1, omega**2, 2 * zeta * omega)
ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
ops.timeSeries("Path", 1, "-dt", step, "-filePath", "ground.txt")
ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
ops.constraints("Plain")
ops.numberer("Plain")
ops.system("BandGeneral")
ops.algorithm("Linear")
ops.integrator("Newmark", 0.5, 0.25)
ops.analysis("Transient")
with open("response.csv", "w") as table:
    print("time,displacement\n0,0", file=table)
    for sample in range(1, round(samples)):
        if ops.analyze(PARTS, step / PARTS) != 0:
            sys.exit("the analysis failed")
        print(f"{sample * step},{ops.nodeDisp(2, 1)}", file=table)
