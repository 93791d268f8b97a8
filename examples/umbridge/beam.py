"""A cantilever under a tip load, served over UM-Bridge: `python beam.py [PORT]`."""

import functools
import sys
from typing import Any

import umbridge
from aiohttp import web

Config = dict[str, Any]


class Beam(umbridge.Model):  # type: ignore[misc]
    """Tip deflection (m) and root stress (Pa) from load (N), modulus (Pa) and side (m)."""

    def get_input_sizes(self, config: Config) -> list[int]:
        return [3]

    def get_output_sizes(self, config: Config) -> list[int]:
        return [2]

    def supports_evaluate(self) -> bool:
        return True

    def __call__(self, inputs: list[list[float]], config: Config) -> list[list[float]]:
        load, modulus, side = inputs[0]
        length = config["length"]
        deflection = 4 * load * length**3 / (modulus * side**4)
        return [[deflection, 6 * load * length / side**3]]


def serve(models: list[umbridge.Model], port: int) -> None:
    """Serves to this machine only: by itself umbridge listens on every interface."""
    web.run_app = functools.partial(web.run_app, host="127.0.0.1")
    umbridge.serve_models(models, port, max_workers=4)


if __name__ == "__main__":
    serve([Beam("beam")], int(sys.argv[1]) if len(sys.argv) > 1 else 4242)
