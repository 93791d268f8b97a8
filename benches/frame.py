"""The paper's ten-storey Bouc-Wen frame (Eqs. 34-46): our study, and samples for the peers."""

from dataclasses import dataclass

import numpy as np

from benches.harness import Array

DURATION, STEP = 10.0, 0.01
OMEGA0 = (23.91, 45.22)
MASSES = np.full(10, 2.6e5)
STIFFNESSES = 1e7 * np.array([4.9, 2, 2, 2, 1.8, 1.8, 1.8, 1, 1, 1])


def study(
    method: str,
    params: str = "",
    outputs: str = '"x_max"',
    omega0: str = f"Interval{OMEGA0}",
    is_process: bool = False,
) -> str:
    """Under the plugin's own excitation, or else under a process of the study with the same spectrum."""
    spectrum = f"Imprecise(variance: 1.06, omega0: {omega0}, rho: 17.33)"
    ground = (
        f'"ground": Process(spectrum: {spectrum}, duration: {DURATION}, step: {STEP / 2})'
        if is_process
        else f'"omega0": {omega0}'
    )
    return f"""(
        model: (plugin: "bouc-wen", params: ({params})),
        inputs: {{
            "mass_factor": Random(Uniform(min: 0.7, max: 1.3)),
            "stiffness_factor": Random(LogNormal(mean: 1, std: 0.15)),
            {ground},
        }},
        outputs: [{outputs}],
        method: {method},
    )"""


@dataclass(frozen=True)
class Samples:
    """Frames with their ground motions. The last axis of each array runs over the frames."""

    mass: Array
    stiffness: Array
    rayleigh: Array
    ground: Array
    """Accelerations at every half step."""
    step: float


def samples(count: int, omega0: float, step: float = STEP, seed: int = 0) -> Samples:
    """The same frames and motions for a seed, whatever the step."""
    random = np.random.default_rng(seed)
    mass = MASSES * random.uniform(0.7, 1.3, (count, 10))
    spread = np.sqrt(np.log1p(0.15**2))
    stiffness = STIFFNESSES * random.lognormal(-(spread**2) / 2, spread, (count, 10))

    drift = np.eye(10) - np.eye(10, k=-1)
    scaled = drift * np.sqrt(stiffness[:, :, None] / mass[:, None, :])
    modes = np.sqrt(np.linalg.eigvalsh(scaled.transpose(0, 2, 1) @ scaled))
    rayleigh = (
        0.1
        * np.array([modes[:, 0] * modes[:, 2], np.ones(count)])
        / (modes[:, 0] + modes[:, 2])
    )

    # Eq. 45, scaled to its variance, by spectral representation with a period of 40.96 s.
    period, rho = 40.96, 17.33
    omega = np.arange(1, 200 * period // (2 * np.pi)) * 2 * np.pi / period
    density = (
        omega**2
        / (omega**2 + (0.1 * omega0) ** 2)
        / (omega**4 + (omega0 + 0.8 * rho) ** 4)
    )
    density *= 1 / (rho**2 + (omega + omega0) ** 2) + 1 / (
        rho**2 + (omega - omega0) ** 2
    )
    waves = np.sqrt(2 * 1.06 * density / density.sum()) * np.exp(
        2j * np.pi * random.random((count, omega.size))
    )
    length = round(2 * period / step)
    ground = np.fft.irfft(np.pad(waves, ((0, 0), (1, 0))), length) * length / 2
    ground = ground[:, : round(2 * DURATION / step) + 1]
    return Samples(mass.T.copy(), stiffness.T.copy(), rayleigh, ground.T.copy(), step)
