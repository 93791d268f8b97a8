//! The paper's joint density carries the result, under either conditioning.

use mpdem::Results;
use mpdem::method::{Conditioning, Mpdem};
use mpdem::model::{Noise, Signature, Value, from_run_fn};
use mpdem::solver::{Density, PathIntegration, PdeSolver};

use crate::support::*;

/// Carries each density so many times as far as it should.
#[derive(Debug)]
struct Hasty(f64);

impl PdeSolver for Hasty {
    fn solve(&self, initial: &Density, path: &[f64], observe: &mut dyn FnMut(&Density)) {
        let path: Vec<f64> = path.iter().map(|moved| self.0 * moved).collect();
        PathIntegration::new().solve(initial, &path, observe);
    }
}

/// Adds up how far each density travels, back and forth, and keeps the longest way.
#[derive(Clone, Debug, Default)]
struct Odometer(std::sync::Arc<std::sync::Mutex<f64>>);

impl PdeSolver for Odometer {
    fn solve(&self, initial: &Density, path: &[f64], observe: &mut dyn FnMut(&Density)) {
        let way: f64 = path.windows(2).map(|step| (step[1] - step[0]).abs()).sum();
        let (low, high) = extent(path.iter().copied());
        let mut longest = self.0.lock().unwrap();
        *longest = longest.max(way / (high - low).max(1.0));
        PathIntegration::new().solve(initial, path, observe);
    }
}

fn shifted_noise(method: Mpdem) -> Results {
    let signature = Signature::new(["a"], ["y"]).with_noise(Noise::Normal(1));
    let model = from_run_fn(signature, |a, noise| Ok(vec![Value::Number(a[0] + noise[0])]));
    study(8).method(method).input("a", interval(0.0, 1.0)).run(&model).unwrap()
}

#[test]
fn a_biased_solver_moves_the_result_under_both_conditionings() {
    for conditioning in [Conditioning::Ratio, Conditioning::Detrended] {
        let [true_one, biased] = [1.0, 0.5].map(|factor| {
            let method =
                Mpdem::new(1000).with_conditioning(conditioning).with_solver(Hasty(factor));
            shifted_noise(method).outputs.remove(0).std.upper
        });
        assert_near(true_one, 1.0, 0.15);
        assert_near(biased / true_one, 0.5, 0.12);
    }
}

#[test]
fn the_ratio_is_taken_from_the_joint_density_of_the_results() {
    let results = shifted_noise(Mpdem::new(400).with_conditioning(Conditioning::Ratio));
    assert!(results.plan.settings.iter().any(|(_, value)| value.starts_with("GfDiscrepancy")));
    let (joint, across) = (results.joint.unwrap(), &results.outputs[0].conditionals[0]);
    for (&a, cdf) in across.values.iter().zip(&across.cdfs) {
        let given = joint.given(1, a).unwrap();
        let (grid, density) = (given.grid(0), given.marginal(0));
        for (&x, &p) in across.x.iter().zip(cdf) {
            let share = |centre: f64| ((x - centre) / grid.step + 0.5).clamp(0.0, 1.0);
            let cells = grid.centres().into_iter().zip(&density);
            assert_near(p, cells.map(|(centre, p)| share(centre) * p * grid.step).sum(), 0.01);
        }
    }
}

#[test]
fn the_solver_follows_a_historys_own_motion() {
    let times: std::sync::Arc<[f64]> = steps(0.0, 1.0, 120).collect();
    let model = from_run_fn(Signature::new(["a", "x"], ["y"]), |v, _| {
        let swing = |t: &f64| (v[0] + v[1]) * (6.5 * std::f64::consts::PI * t).sin();
        Ok(vec![Value::History { times: times.clone(), values: times.iter().map(swing).collect() }])
    });
    let odometer = Odometer::default();
    let method =
        Mpdem::new(60).with_conditioning(Conditioning::Ratio).with_solver(odometer.clone());
    let study = study(8).method(method).time_slices(0).input("a", interval(0.0, 1.0));
    study.input("x", normal(0.0, 1.0)).run(&model).unwrap();
    // Three and a quarter cycles cross their range six and a half times.
    assert_near(*odometer.0.lock().unwrap(), 6.5, 0.1);
}
