"""Runs the sections named on the command line, or all, and prints Markdown tables."""

import argparse
import importlib
import os
import platform
import sys
import tempfile
import time
from pathlib import Path

SECTIONS = [
    "frame",
    "motions",
    "threads",
    "double-loop",
    "accuracy",
    "scaling",
    "kernels",
    "adapter",
    "python",
    "convergence",
    "coverage",
    "design",
]
HEADER = "| What | mpdem | Against | Ratio | Target |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="benches/run", description=__doc__)
    parser.add_argument(
        "sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS)
    )
    parser.add_argument(
        "--avx2",
        action="store_true",
        help="hold the frame to AVX2, here and in C and JAX",
    )
    arguments = parser.parse_args()
    if arguments.avx2:
        os.environ |= {"MPDEM_NO_AVX512": "1", "XLA_FLAGS": "--xla_cpu_max_isa=AVX2"}
    sections = arguments.sections or SECTIONS
    for name in set(sections) - set(SECTIONS):
        parser.error(f"no section {name}; choose from {', '.join(SECTIONS)}")

    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = (
        line.split(":")[1].strip() for line in lines if line.startswith("model name")
    )
    cores = len(os.sched_getaffinity(0))
    print(
        f"{next(names, platform.machine())}, {cores} cores, load {os.getloadavg()[0]:.1f}"
    )
    header = ""
    start = time.perf_counter()
    for name in sections:
        section = importlib.import_module(f"benches.sections.{name.replace('-', '_')}")
        if header != (header := getattr(section, "HEADER", HEADER)):
            print(f"\n{header}\n{'|---' * (header.count('|') - 1)}|", flush=True)
        with tempfile.TemporaryDirectory(prefix="mpdem-bench-") as folder:
            for row in section.measure(Path(folder)):
                print(row, flush=True)
    print(f"\nMeasured in {time.perf_counter() - start:.0f} s.", file=sys.stderr)


main()
