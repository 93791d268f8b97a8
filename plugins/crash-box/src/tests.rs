use std::collections::BTreeMap;

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

use super::*;

/// Side, wall and length in mm, and yield and ultimate stress in MPa.
type Specimen = [f64; 5];

/// Drop-hammer tests by Abramowicz and Jones (Int. J. Impact Eng. 2:179, 1984, and 4:243, 1986): velocity in m/s,
/// mass in kg and mean force in kN. These figures and those below are quoted from the compilation in
/// galion-studio/cargen, and were not checked against the papers.
const DROPPED: [(Specimen, f64, f64, f64); 23] = [
    ([37.07, 1.152, 133.2, 277.5, 330.5], 6.35, 73.6, 23.8),
    ([37.07, 1.152, 133.0, 277.5, 330.5], 8.963, 73.6, 27.5),
    ([37.07, 1.152, 177.9, 277.5, 330.5], 9.806, 73.6, 25.0),
    ([37.07, 1.152, 222.0, 277.5, 330.5], 7.847, 73.6, 25.6),
    ([37.07, 1.152, 244.4, 277.5, 330.5], 6.207, 73.6, 30.0),
    ([37.07, 1.152, 244.0, 277.5, 330.5], 10.291, 73.6, 24.2),
    ([37.07, 1.152, 267.1, 277.5, 330.5], 10.271, 73.6, 25.7),
    ([49.31, 1.63, 133.3, 264.5, 328.5], 6.364, 73.6, 47.8),
    ([49.31, 1.63, 178.1, 264.5, 328.5], 6.301, 73.6, 62.7),
    ([49.31, 1.63, 222.0, 264.5, 328.5], 10.369, 73.6, 49.0),
    ([49.31, 1.63, 244.4, 264.5, 328.5], 10.097, 73.6, 45.7),
    ([49.31, 1.63, 267.2, 264.5, 328.5], 10.262, 73.6, 47.3),
    ([49.31, 1.63, 100.1, 264.5, 328.5], 10.381, 73.6, 48.4),
    ([18.16, 0.92, 100.4, 372.5, 413.3], 4.62, 77.25, 13.14),
    ([18.15, 0.92, 200.3, 372.5, 413.3], 5.55, 77.25, 13.6),
    ([18.16, 0.91, 200.0, 372.5, 413.3], 6.47, 77.25, 13.16),
    ([36.64, 1.64, 178.1, 272.7, 315.6], 8.14, 77.25, 53.72),
    ([36.49, 1.63, 222.1, 272.7, 315.6], 9.62, 135.5, 44.61),
    ([36.55, 1.62, 222.0, 272.7, 315.6], 4.99, 135.5, 48.41),
    ([36.45, 1.64, 268.0, 272.7, 315.6], 10.09, 77.25, 40.99),
    ([36.45, 1.64, 267.7, 272.7, 315.6], 6.84, 135.5, 48.6),
    ([36.46, 1.63, 289.0, 272.7, 315.6], 10.91, 77.25, 48.15),
    ([36.42, 1.64, 288.8, 272.7, 315.6], 6.84, 135.5, 51.13),
];

/// Slow tests: first peak and mean force in kN. Six are from the 1984 paper, and those with a peak are by Park, Cho
/// and Kim (Materials 15:2107, 2022).
const PRESSED: [(Specimen, Option<f64>, f64); 12] = [
    ([49.3, 1.625, 244.1, 264.5, 328.5], None, 35.28),
    ([49.34, 1.635, 289.1, 264.5, 328.5], None, 36.71),
    ([37.11, 1.145, 244.1, 277.5, 330.5], None, 20.75),
    ([37.11, 1.145, 289.0, 277.5, 330.5], None, 17.9),
    ([37.1, 1.155, 100.1, 277.5, 330.5], None, 19.75),
    ([37.06, 1.175, 100.2, 277.5, 330.5], None, 18.5),
    ([100.0, 2.2, 450.0, 286.1, 351.9], Some(231.3), 60.6),
    ([100.0, 2.8, 450.0, 310.8, 363.3], Some(337.1), 101.0),
    ([100.0, 3.0, 450.0, 299.3, 351.2], Some(361.6), 106.2),
    ([100.0, 4.2, 450.0, 366.8, 450.8], Some(626.0), 271.6),
    ([75.0, 2.1, 450.0, 328.5, 399.4], Some(193.1), 59.0),
    ([75.0, 3.2, 450.0, 427.6, 477.2], Some(404.7), 148.4),
];

fn run(params: &str, inputs: &[(&str, f64)]) -> BTreeMap<String, Vec<f64>> {
    Instance::of::<Simulated<Impact>>(params).unwrap().run(inputs, &[]).unwrap()
}

fn params([side, wall, length, yields, ultimate]: Specimen, rest: &str) -> String {
    let tube =
        format!("width: {side}e-3, depth: {side}e-3, thickness: {wall}e-3, length: {length}e-3");
    let steel = format!("yield_stress: {yields}e6, ultimate_stress: {ultimate}e6");
    format!("(tube: ({tube}), steel: ({steel}), {rest})")
}

fn mean_force(values: &BTreeMap<String, Vec<f64>>) -> f64 {
    values["internal_energy"][0] / values["crush"][0]
}

/// The least, the mean and the greatest of the relative errors.
fn spread(what: &str, errors: &[f64]) -> [f64; 3] {
    let mean = errors.iter().sum::<f64>() / errors.len() as f64;
    let [least, most] = [f64::min, f64::max].map(|pick| errors.iter().copied().fold(mean, pick));
    println!("{what}: {least:+.3} to {most:+.3}, {mean:+.3} on average");
    [least, mean, most]
}

/// The formula for the mean force is itself within -28% and +31% of these tests.
#[test]
fn the_mean_force_is_that_of_drop_hammer_tests() {
    let errors = DROPPED.map(|(specimen, velocity, mass, measured)| {
        let params = params(specimen, "duration: 0.08");
        let values = run(&params, &[("velocity", velocity), ("mass", mass)]);
        assert!(values["velocity_history"].last().unwrap().abs() < 1e-9);
        mean_force(&values) / (1e3 * measured) - 1.0
    });
    let [least, mean, most] = spread("dynamic mean force", &errors);
    assert!(least > -0.28 && mean.abs() < 0.1 && most < 0.31, "{errors:?}");
}

/// The formula alone is 31% above the worst of these. The model adds the work of the first peak to it.
#[test]
fn the_first_peak_and_the_mean_force_are_those_of_slow_tests() {
    let (mut peaks, mut means) = (Vec::new(), Vec::new());
    for (specimen, peak, mean) in PRESSED {
        // Two thirds of the length, at an assumed 10 mm a minute.
        let duration = 4.0 * specimen[2];
        let params = params(specimen, &format!("duration: {duration}, step: {}", duration / 4e3));
        let values = run(&params, &[("velocity", 1.0 / 6000.0), ("mass", 1e18)]);
        peaks.extend(peak.map(|peak| values["peak_force"][0] / (1e3 * peak) - 1.0));
        means.push(mean_force(&values) / (1e3 * mean) - 1.0);
    }
    let [least, _, most] = spread("first peak", &peaks);
    assert!(least > -0.15 && most < 0.15, "{peaks:?}");
    let [least, _, most] = spread("static mean force", &means);
    assert!(least > -0.28 && most < 0.38, "{means:?}");
}

#[test]
fn over_whole_folds_the_force_has_the_mean_of_abramowicz_and_jones() {
    let (side, wall, velocity) = (0.08_f64, 0.002_f64, 10.0);
    let fold = 0.73 * 2.0 * 0.99 * (side * side * wall).cbrt();
    let energy = |folds: f64| {
        let params = format!("(duration: {})", folds * fold / velocity);
        run(&params, &[("velocity", velocity), ("mass", 1e12)])["internal_energy"][0]
    };
    let rate = 1.0 + (0.33 * velocity / (6844.0 * side)).powf(1.0 / 3.91);
    let expected = 13.06 * 3.5e8 * wall.powf(5.0 / 3.0) * side.cbrt() * rate;
    assert!(((energy(5.0) - energy(2.0)) / (3.0 * fold) / expected - 1.0).abs() < 1e-4);
}

#[test]
fn energy_and_momentum_balance_through_folding_bottoming_out_and_rest() {
    let model = Instance::of::<Simulated<Impact>>("(duration: 0.1)").unwrap();
    let mut random = Random::seed_from_u64(1);
    for _ in 0..12 {
        let (mass, start) = (random.random_range(100.0..2000.0), random.random_range(2.0..15.0));
        let mut inputs = vec![("mass", mass), ("velocity", start)];
        inputs.extend(["angle_x", "angle_y"].map(|name| (name, random.random_range(-3.0..3.0))));
        inputs.push(("thickness_factor", random.random_range(0.8..1.3)));
        let values = model.run(&inputs, &[]).unwrap();
        let [energy, crush, force, velocity] = ["internal_energy", "crush", "force", "velocity"]
            .map(|name| &values[&format!("{name}_history")]);
        let brought = 0.5 * mass * start * start;
        for (energy, v) in energy.iter().zip(velocity) {
            assert!(((energy + 0.5 * mass * v * v) / brought - 1.0).abs() < 1e-4, "{inputs:?}");
        }
        assert!(energy.is_sorted() && crush.is_sorted() && values["crush"][0] < 0.3, "{inputs:?}");
        // The history has every tenth step, which is coarse for the last jolt.
        let impulse = 1e-4 * force.iter().sum::<f64>();
        let lost = mass * (start - velocity[1000]);
        assert!((impulse - lost).abs() < 1e-4 * values["peak_force"][0], "{inputs:?}");
    }
}

#[test]
fn each_input_acts_in_the_direction_that_mechanics_gives() {
    let nominal = run("()", &[]);
    // The change in the energy, the crush and the peak.
    for (input, value, signs) in [
        ("scale_x", 1.2, [1.0, -1.0, 1.0]),
        ("scale_y", 1.2, [1.0, -1.0, 1.0]),
        ("thickness_factor", 1.05, [1.0, -1.0, 1.0]),
        ("angle_x", 1.0, [-1.0, 1.0, -1.0]),
        ("angle_y", -1.0, [-1.0, 1.0, -1.0]),
        ("mass", 950.0, [1.0, 1.0, 1.0]),
        ("velocity", 11.0, [1.0, 1.0, 1.0]),
    ] {
        let changed = run("()", &[(input, value)]);
        let change = |output: &str| (changed[output][0] / nominal[output][0] - 1.0) * 1e9;
        let changes = ["internal_energy", "crush", "peak_force"].map(change);
        assert!(changes.iter().zip(signs).all(|(a, b)| a * b > 1.0), "{input}: {changes:?}");
    }
}

#[test]
fn a_tube_that_is_used_up_bottoms_out() {
    let stopped = |velocity| run("(duration: 0.1)", &[("velocity", velocity)]);
    let (gentle, hard) = (stopped(5.0), stopped(11.0));
    assert!(gentle["crush"][0] < 0.73 * 0.3 && (0.73 * 0.3..0.3).contains(&hard["crush"][0]));
    assert!(hard["peak_force"][0] > 3.0 * gentle["peak_force"][0]);
}

#[test]
fn the_default_step_is_converged() {
    let inputs = [("velocity", 11.0), ("angle_x", 0.7), ("angle_y", 0.2)];
    let (usual, fine) = (run("()", &inputs), run("(step: 1e-6)", &inputs));
    for (output, tolerance) in [("internal_energy", 1e-4), ("crush", 1e-5), ("peak_force", 5e-3)] {
        assert!((usual[output][0] / fine[output][0] - 1.0).abs() < tolerance, "{output}");
    }
}

#[test]
fn senseless_tubes_and_impacts_are_refused() {
    for (params, place) in [
        ("(tube: (length: 0))", "0"),
        ("(tube: (thickness: 2))", "2"),
        ("(steel: (ultimate_stress: 350))", "(ultimate_stress: 350)"),
    ] {
        let error = Instance::of::<Simulated<Impact>>(params).unwrap_err();
        assert_eq!(&params[error.span().unwrap()], place);
    }
    let model = Instance::of::<Simulated<Impact>>("()").unwrap();
    for (input, value, says) in
        [("mass", -650.0, "positive"), ("angle_y", 30.0, "between"), ("velocity", 90.0, "`step`")]
    {
        assert!(model.run(&[(input, value)], &[]).unwrap_err().message().contains(says), "{input}");
    }
}
