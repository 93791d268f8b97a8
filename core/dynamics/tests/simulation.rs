//! Integrators, excitation and lanes against closed forms.

use std::f64::consts::{PI, TAU};

use mpdem_dynamics::spectrum::{CloughPenzien, Imprecise, KanaiTajimi};
use mpdem_dynamics::*;
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

const ADAPTIVE: Integrator = Integrator::Adaptive { relative: 1e-7, absolute: 1e-10 };

/// Each is chosen at run time, so that the driver is compiled once.
enum Problem {
    /// `ẏ = -λ (y - cos t) - sin t` from 1, which is `cos t` whatever the stiffness `λ`.
    Relaxation,
    /// `ẏ = y²` from 1, which blows up at `t = 1`.
    BlowUp,
    /// Robertson's chemical reactions.
    Robertson,
    /// `ẍ = -ω² x` from `x = 1`.
    Swing,
    /// `ẏ = ξ`. Quantity 1 is `ξ`, and those above are functions of the input.
    Probe,
}

impl DynamicalSystem for Problem {
    fn dimension(&self) -> usize {
        match self {
            Self::Robertson => 3,
            Self::Swing => 2,
            _ => 1,
        }
    }

    fn initial<T: Real>(&self, _: &[T], state: &mut [T]) {
        state[0] = T::one();
    }

    fn rate<T: Real>(&self, now: &Instant<T>, rate: &mut [T]) {
        let ([p], y) = (now.inputs(), now.state);
        match self {
            Self::Relaxation => rate[0] = -p * (y[0] - now.time.cos()) - now.time.sin(),
            Self::BlowUp => rate[0] = y[0] * y[0],
            Self::Robertson => {
                rate[0] = y[1] * y[2] * 1e4 - y[0] * 0.04;
                rate[2] = y[1] * y[1] * 3e7;
                rate[1] = -rate[0] - rate[2];
            }
            Self::Swing => rate.copy_from_slice(&[y[1], -p * p * y[0]]),
            Self::Probe => rate[0] = now.excitation,
        }
    }

    fn spectrum<T: Real>(&self, inputs: &[T]) -> impl Spectrum<T> {
        KanaiTajimi::new(inputs[0], 15.0.into(), 0.6.into())
    }

    fn observe<T: Real>(&self, now: &Instant<T>, quantity: usize) -> T {
        let x = now.inputs[0];
        match (self, quantity) {
            (Self::Probe, 1) => now.excitation,
            (Self::Probe, 2) => x.exp(),
            (Self::Probe, 3) => {
                (x.sign() + x.abs().sqrt() + x.powi(-3) + x % 0.7).max(x).min(x.tanh() * 9.0)
            }
            (Self::Probe, 4) => (T::from(now.time) - 0.5).sqrt(),
            (Self::Probe, 5) => x.sin(),
            (Self::Probe, 6) => x.cos(),
            (Self::Probe, 7) => x.exp2(),
            _ => now.state[quantity],
        }
    }

    fn check(&self, inputs: &[f64]) -> Result<(), String> {
        if inputs[0] == 13.0 { Err("unlucky".into()) } else { Ok(()) }
    }
}

fn simulation(duration: f64, step: f64) -> Simulation {
    Simulation::new(duration, step).unwrap().record(Record::Last(0))
}

fn run_all(
    simulation: &Simulation,
    problem: &Problem,
    inputs: &[f64],
) -> Vec<Result<Vec<f64>, Error>> {
    let samples: Vec<_> = inputs.chunks(1).map(|input| Sample::new(input, &[])).collect();
    let mut outcomes = vec![Ok(Vec::new()); inputs.len()];
    simulation
        .run_all(problem, &samples, |run, values| outcomes[run] = values.map(<[f64]>::to_vec));
    outcomes
}

fn order(integrator: Integrator) -> f64 {
    let error = |step| {
        let simulation =
            simulation(2.0, step).record(Record::History(0)).with_integrator(integrator).unwrap();
        let values = simulation.run(&Problem::Relaxation, &[1.0], &[]).unwrap();
        simulation.times().zip(&values[1..]).map(|(t, y)| (y - t.cos()).abs()).fold(0.0, f64::max)
    };
    (error(0.04) / error(0.02)).log2()
}

#[test]
fn each_integrator_has_its_order() {
    assert!((order(Integrator::FixedStep) - 4.0).abs() < 0.1);
    let never_dividing = Integrator::Adaptive { relative: 1.0, absolute: 1.0 };
    assert!((order(never_dividing) - 3.0).abs() < 0.1, "{}", order(never_dividing));
}

#[test]
fn the_adaptive_integrator_solves_stiff_systems() {
    let adaptive = simulation(2.0, 0.5).with_integrator(ADAPTIVE).unwrap();
    for stiffness in [1.0, 1e4, 1e9] {
        let found = adaptive.run(&Problem::Relaxation, &[stiffness], &[]).unwrap()[0];
        assert!((found - 2.0_f64.cos()).abs() < 1e-6, "{stiffness}: {found}");
    }
    // SciPy's Radau, at a tolerance of 1e-12.
    let adaptive =
        simulation(40.0, 40.0).record(Record::Last(1)).with_integrator(ADAPTIVE).unwrap();
    let found = adaptive.run(&Problem::Robertson, &[0.0], &[]).unwrap();
    assert!(
        (found[0] / 0.715_827_069 - 1.0).abs() < 1e-5
            && (found[1] / 9.185_534_76e-6 - 1.0).abs() < 1e-5,
        "{found:?}"
    );
}

#[test]
fn a_diverging_run_fails_alone_even_before_it_overflows() {
    let outcomes =
        run_all(&simulation(1.0, 0.01), &Problem::Swing, &[10.0, 290.0, 1e5, 13.0, 20.0]);
    assert!((outcomes[0].as_ref().unwrap()[0] - 10.0_f64.cos()).abs() < 1e-4);
    assert!(
        outcomes[1..3].iter().all(|outcome| matches!(outcome, Err(Error::Diverged { .. }))),
        "{outcomes:?}"
    );
    assert_eq!(outcomes[3], Err(Error::Inputs("unlucky".into())));
    assert!((outcomes[4].as_ref().unwrap()[0] - 20.0_f64.cos()).abs() < 1e-3);

    let adaptive = simulation(2.0, 0.5).with_integrator(ADAPTIVE).unwrap();
    let stalled = adaptive.run(&Problem::BlowUp, &[0.0], &[]);
    assert!(
        matches!(stalled, Err(Error::Stalled { time, .. }) if (time - 1.0).abs() < 1e-3),
        "{stalled:?}"
    );
    assert!(
        simulation(1.0, 0.1).record(Record::Peak(4)).run(&Problem::Probe, &[0.0], &[]).is_err()
    );
}

#[test]
fn histories_and_peaks_are_on_the_grid_that_is_announced() {
    let simulation = simulation(7.0, 0.0023).record(Record::History(0)).record(Record::Peak(1));
    let values = simulation.run(&Problem::Swing, &[2.0], &[]).unwrap();
    let times: Vec<f64> = simulation.times().collect();
    assert!(times.len() <= 1001 && times.last() == Some(&7.0) && simulation.step() <= 0.0023);
    assert_eq!(values.len(), times.len() + 2);
    assert!(times.iter().zip(&values[1..]).all(|(t, x)| (x - (2.0 * t).cos()).abs() < 1e-9));
    assert!((values[times.len() + 1] - 2.0).abs() < 1e-5);
    assert_eq!(Simulation::new(1.1, 0.1).unwrap().times().len(), 12);
}

#[test]
fn every_instruction_set_computes_what_plain_numbers_do_at_every_length() {
    let mut random = Random::seed_from_u64(1);
    for instructions in InstructionSet::available() {
        let probe = Simulation::new(1.0, 1.0).unwrap().with_instructions(instructions).unwrap();
        let probe = probe.record(Record::Last(2)).record(Record::Last(3)).record(Record::Last(7));
        for runs in 0..70 {
            let reach = [1.0, 700.0][runs % 2];
            let inputs: Vec<f64> = (0..runs).map(|_| random.random_range(-reach..reach)).collect();
            for (x, values) in inputs.iter().zip(run_all(&probe, &Problem::Probe, &inputs)) {
                let values = values.unwrap();
                assert!((values[0] / x.exp() - 1.0).abs() < 1e-15, "{instructions:?}: exp({x})");
                assert!((values[2] / x.exp2() - 1.0).abs() < 1e-15, "{instructions:?}: exp2({x})");
                let mixed = (x.signum() + x.abs().sqrt() + 1.0 / (x * x * x) + x % 0.7)
                    .max(*x)
                    .min(x.tanh() * 9.0);
                assert!((values[1] - mixed).abs() <= 1e-14 * mixed.abs(), "{instructions:?}: {x}");
            }
        }
        let edges = run_all(&probe, &Problem::Probe, &[-1e300, 1e300, f64::NAN]);
        assert!(
            edges[0].as_ref().is_ok_and(|values| values[0] == 0.0 && values[2] == 0.0)
                && edges[1].is_err()
                && edges[2].is_err()
        );
    }
}

#[test]
fn sines_and_cosines_in_lanes_are_those_of_plain_numbers() {
    let mut random = Random::seed_from_u64(3);
    let angles: Vec<f64> =
        (0..4000).map(|i| random.random_range(-1.0..1.0) * 10.0_f64.powi(i % 10 - 3)).collect();
    for instructions in InstructionSet::available() {
        let probe = Simulation::new(1.0, 1.0).unwrap().with_instructions(instructions).unwrap();
        let probe = probe.record(Record::Last(5)).record(Record::Last(6));
        for (x, values) in angles.iter().zip(run_all(&probe, &Problem::Probe, &angles)) {
            let values = values.unwrap();
            assert!(
                (values[0] - x.sin()).abs() < 2e-15 * x.abs().min(1.0),
                "{instructions:?}: {x}"
            );
            assert!((values[1] - x.cos()).abs() < 2e-15, "{instructions:?}: {x}");
        }
    }
}

#[test]
fn the_fft_gives_the_sum_of_cosines_at_whole_and_half_steps() {
    let mut random = Random::seed_from_u64(2);
    // Transforms of 32, 128 and 256 terms, whose periods are these.
    for (frequencies, period) in [(1, 0.64), (60, 2.56), (100, 5.12)] {
        let excitation = Excitation::Spectral { cutoff: 150.0, frequencies };
        let probe =
            simulation(0.3, 0.02).with_excitation(excitation).unwrap().record(Record::History(1));
        assert!(probe.noise() > frequencies);
        let phases: Vec<f64> = (0..probe.noise()).map(|_| random.random()).collect();
        let spacing = TAU / period;
        let direct = |t: f64| -> f64 {
            let term = |(k, phase): (usize, &f64)| {
                let omega = k as f64 * spacing;
                let variance = KanaiTajimi::new(0.3, 15.0, 0.6).density(omega)
                    * spacing
                    * if k == 0 { 1.0 } else { 2.0 };
                (2.0 * variance).sqrt() * (omega * t + TAU * phase).cos()
            };
            phases.iter().enumerate().map(term).sum()
        };
        let simpson: f64 = probe
            .times()
            .skip(1)
            .map(|t| direct(t - 0.02) + 4.0 * direct(t - 0.01) + direct(t))
            .sum();
        for instructions in InstructionSet::available() {
            let probe = probe.clone().with_instructions(instructions).unwrap();
            let values = probe.run(&Problem::Probe, &[0.3], &phases).unwrap();
            assert!(
                probe.times().zip(&values[1..]).all(|(t, found)| (found - direct(t)).abs() < 1e-11)
            );
            assert!((values[0] - 1.0 - simpson * 0.02 / 6.0).abs() < 1e-12);
        }
        let adaptive =
            probe.with_integrator(ADAPTIVE).unwrap().run(&Problem::Probe, &[0.3], &phases).unwrap();
        assert!((adaptive[0] - 1.0 - simpson * 0.02 / 6.0).abs() < 1e-6);
    }
}

#[test]
fn white_noise_refuses_a_spectrum_that_it_would_not_follow() {
    let white = simulation(1.0, 0.5).with_excitation(Excitation::WhiteNoise).unwrap();
    for (intensity, says) in [(0.3, "`Excitation::Spectral`"), (-0.3, "not be negative")] {
        let error = white.run(&Problem::Probe, &[intensity], &[1.0, 1.0]).unwrap_err();
        assert!(error.to_string().contains(says), "{error}");
    }
}

/// The integral over the real line, with `ω = 30 tan θ`.
fn variance(spectrum: impl Spectrum<f64>) -> f64 {
    let angles = (0..20_000).map(|i| (f64::from(i) + 0.5) * PI / 40_000.0);
    angles
        .map(|angle| spectrum.density(30.0 * angle.tan()) * 30.0 / angle.cos().powi(2))
        .sum::<f64>()
        * PI
        / 20_000.0
}

#[test]
fn spectra_have_their_known_variances() {
    let ground = KanaiTajimi::new(0.02, 15.0, 0.6);
    assert!((variance(ground) / (PI * 0.02 * 15.0 * (1.0 + 4.0 * 0.36) / 1.2) - 1.0).abs() < 1e-9);
    let filtered = CloughPenzien::new(ground, 1.5, 0.4);
    assert_eq!(filtered.density(0.0), 0.0);
    assert!((filtered.density(1.5) / ground.density(1.5) - 1.0 / 0.64).abs() < 1e-12);
    for (omega0, rho) in [(23.91, 17.33), (45.22, 17.33), (3.0, 0.2), (150.0, 400.0)] {
        assert!((variance(Imprecise::new(1.06, omega0, rho)) / 1.06 - 1.0).abs() < 1e-9);
    }
    assert!((Imprecise::new(1.06, 23.91_f64, 17.33).beta0() - 1.805_045).abs() < 1e-6);
    assert!((Imprecise::new(1.06, 45.22_f64, 17.33).beta0() - 1.753_531).abs() < 1e-6);
}

#[test]
fn senseless_settings_are_refused_by_name() {
    let spectral = |step, cutoff, frequencies| {
        simulation(1.0, step).with_excitation(Excitation::Spectral { cutoff, frequencies })
    };
    for (outcome, name) in [
        (Simulation::new(0.0, 0.1), "`duration`"),
        (Simulation::new(1.0, f64::NAN), "`step`"),
        (Simulation::new(1e9, 1e-9), "`step`"),
        (spectral(0.1, 200.0, 10), "`step`"),
        (spectral(0.01, -1.0, 10), "`cutoff`"),
        (spectral(0.01, 200.0, 0), "`frequencies`"),
        (spectral(0.01, 200.0, usize::MAX), "`frequencies`"),
    ] {
        assert!(outcome.unwrap_err().to_string().starts_with(name));
    }
}

/// `ẍ + ω² x = a(t)` and `ẏ = b(t)` from rest, under the signals `a` and `b`. Quantity 3 is `b`.
struct Shaken;

impl DynamicalSystem for Shaken {
    fn dimension(&self) -> usize {
        3
    }

    fn rate<T: Real>(&self, now: &Instant<T>, rate: &mut [T]) {
        let ([omega], [x, v, _], [a, b]) = (now.inputs(), now.state(), now.signals());
        rate.copy_from_slice(&[v, a - omega * omega * x, b]);
    }

    fn observe<T: Real>(&self, now: &Instant<T>, quantity: usize) -> T {
        if quantity == 3 { now.signals[1] } else { now.state[quantity] }
    }
}

#[test]
fn a_series_is_linear_between_its_samples_and_zero_outside_them() {
    let series = Series::new(0.1, &[1.0, 3.0, -1.0, 5.0]);
    let expected =
        [(-0.01, 0.0), (0.0, 1.0), (0.05, 2.0), (0.175, 0.0), (0.1 + 0.2, 5.0), (0.301, 0.0)];
    for (time, value) in expected {
        assert!((series.at(time) - value).abs() < 1e-12, "{time}: {}", series.at(time));
    }
    assert_eq!(Series::new(1.0, &[]).at(0.0), 0.0);
}

#[test]
fn each_lane_follows_its_own_signals() {
    // Run k has the ramp a = k t, and a triangle b of height k that ends at 1 s, on another grid.
    let heights = || (1..=37).map(f64::from);
    let ramps: Vec<_> = heights().map(|k| [0.0, k, 2.0 * k]).collect();
    let triangles: Vec<_> = heights().map(|k| [0.0, k / 2.0, k, k / 2.0, 0.0]).collect();
    let omegas: Vec<_> = heights().map(|k| [1.0 + k / 10.0]).collect();
    let signals: Vec<_> =
        (0..37).map(|k| [Series::new(1.0, &ramps[k]), Series::new(0.25, &triangles[k])]).collect();
    let samples: Vec<_> =
        (0..37).map(|k| Sample::new(&omegas[k], &[]).with_signals(&signals[k])).collect();
    let fixed = simulation(2.0, 0.005).record(Record::Last(2)).record(Record::History(3));
    let in_lanes =
        InstructionSet::available().into_iter().map(|set| fixed.clone().with_instructions(set));
    for simulation in in_lanes.chain([fixed.clone().with_integrator(ADAPTIVE)]) {
        let (simulation, mut reported) = (simulation.unwrap(), 0);
        simulation.run_all(&Shaken, &samples, |run, values| {
            let (values, k, [omega]) = (values.unwrap(), run as f64 + 1.0, omegas[run]);
            let exact = k * (2.0 - (2.0 * omega).sin() / omega) / (omega * omega);
            assert!((values[0] / exact - 1.0).abs() < 1e-6, "{run}: {} for {exact}", values[0]);
            assert!((values[1] / k - 0.5).abs() < 1e-9, "{run}: {}", values[1]);
            for (time, b) in simulation.times().zip(&values[2..]) {
                assert!((b / k - (1.0 - (2.0 * time - 1.0).abs()).max(0.0)).abs() < 1e-12);
            }
            reported += 1;
        });
        assert_eq!(reported, 37);
    }
}

#[test]
fn a_run_whose_signals_are_on_another_grid_fails_alone() {
    let (usual, other) = ([Series::new(1.0, &[1.0; 3]); 2], [Series::new(0.5, &[1.0; 3]); 2]);
    let samples = [&usual, &other, &usual].map(|one| Sample::new(&[1.0], &[]).with_signals(one));
    let mut outcomes = [const { None }; 3];
    simulation(2.0, 0.01).run_all(&Shaken, &samples, |run, values| {
        outcomes[run] = Some(values.map(|values| values[0]));
    });
    let [first, second, third] = outcomes.map(Option::unwrap);
    assert!(second.unwrap_err().to_string().contains("other steps or lengths"));
    assert!([first, third].into_iter().all(|x| (x.unwrap() - 1.0 + 2.0_f64.cos()).abs() < 1e-9));
}
