"""The real UM-Bridge server around a model that misbehaves on request: `server.py PORT WORKERS`."""

import functools
import os
import sys
import threading
import time
from collections import Counter
from typing import Any, ClassVar

import umbridge
from aiohttp import web

Config = dict[str, Any]


class Probe(umbridge.Model):  # type: ignore[misc]
    """Takes [x], [a, b] and gives [x^2], [a, b, a b]. `config` says at which x to do what."""

    calls: ClassVar[Counter[float]] = Counter()
    meeting = threading.Barrier(4)

    def get_input_sizes(self, config: Config) -> list[int]:
        if "log" in config:
            with open(config["log"], "a") as log:
                log.write("sizes\n")
        time.sleep(config.get("queue", 0))
        return [1, 2]

    def get_output_sizes(self, config: Config) -> list[int]:
        return [1, 3]

    def supports_evaluate(self) -> bool:
        return True

    def __call__(self, inputs: list[list[float]], config: Config) -> list[list[float]]:
        (x,), (a, b) = inputs
        self.calls[x] += 1
        if config.get("meet"):
            self.meeting.wait(30)
        time.sleep(config.get("work", 0))
        if x == config.get("slow"):
            time.sleep(5)
        if x == config.get("die"):
            os._exit(1)
        if x == config.get("hang"):
            time.sleep(600)
        if x == config.get("raise") or (
            x == config.get("stumble") and self.calls[x] == 1
        ):
            raise ArithmeticError
        return [[float("nan") if x == config.get("nan") else x * x], [a, b, a * b]]


if __name__ == "__main__":
    # By itself umbridge listens on every interface.
    web.run_app = functools.partial(web.run_app, host="127.0.0.1")
    port, workers = map(int, sys.argv[1:])
    umbridge.serve_models([Probe("forward")], port, workers, error_checks=False)
