"""The frame in JAX: jit, f64, a scan over the steps, and all frames in each array."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from benches.frame import Samples
from benches.harness import Array


def integrate(
    mass: Any, stiffness: Any, rayleigh: Any, ground: Any, step: float
) -> Any:
    lightness, floor = 1 / mass, jnp.zeros_like(mass[:1])

    def slope(state: Any, shake: Any) -> Any:
        x, v, z, energy = state
        drift, speed = (a - jnp.concatenate([floor, a[:-1]]) for a in (x, v))
        worn = 1 / (1 + 1000 * energy)
        slip = 0.99 * (1 - jnp.exp(-1000 * energy))
        offset = (jnp.where(speed < 0, -z, z) - 0.25 / 165 * worn) / (
            (0.05 + 5 * energy) * (0.5 + slip)
        )
        pinch = 1 - slip * jnp.exp(-offset * offset)
        force = stiffness * (0.04 * drift + 0.96 * z + rayleigh[1] * speed)
        acceleration = (
            shake
            - rayleigh[0] * v
            + (jnp.concatenate([force[1:], floor]) - force) * lightness
        )
        return (
            v,
            acceleration,
            pinch * (speed * worn - 15 * abs(speed) * z - 150 * speed * abs(z)),
            speed * z,
        )

    def advance(carried: Any, shakes: Any) -> Any:
        state, peak = carried
        rates = [slope(state, shakes[0])]
        for reach, shake in ((0.5, shakes[1]), (0.5, shakes[1]), (1.0, shakes[2])):
            rates.append(
                slope(
                    [
                        y + reach * step * dy
                        for y, dy in zip(state, rates[-1], strict=True)
                    ],
                    shake,
                )
            )
        state = [
            y + step / 6 * (a + 2 * (b + c) + d)
            for y, a, b, c, d in zip(state, *rates, strict=True)
        ]
        return (state, jnp.maximum(peak, abs(state[0][0]))), None

    at_rest = ([jnp.zeros_like(mass)] * 4, floor[0])
    return jax.lax.scan(advance, at_rest, (ground[:-1:2], ground[1::2], ground[2::2]))[
        0
    ][1]


compiled = jax.jit(integrate, static_argnums=4)


def peaks(frames: Samples) -> Array:
    return np.asarray(
        compiled(
            frames.mass, frames.stiffness, frames.rayleigh, frames.ground, frames.step
        )
    )
