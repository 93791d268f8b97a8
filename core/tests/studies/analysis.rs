//! Pinching, Sobol indices, joint densities and evolution, against closed forms.

use mpdem::Event;
use mpdem::method::Mpdem;
use mpdem::model::{Signature, Value, from_fn, from_run_fn};
use mpdem::solver::Tvd;

use crate::support::*;

#[test]
fn pinching_ranks_inputs_by_their_share_of_the_width() {
    let study = study(100)
        .input("a", interval(0.0, 1.0))
        .input("b", interval(0.0, 1.0))
        .input("idle", interval(0.0, 1.0));
    let study =
        study.input("p", free((0.0, 2.0), (1.0, 1.0))).event("e", Event::Above("y".into(), 4.0));
    let results = study
        .run(&from_fn(["a", "b", "idle", "p"], ["y"], |[a, b, _, p]| [a + 5.0 * b + p]))
        .unwrap();
    for (found, (input, share)) in results.outputs[0].pinching.iter().zip([
        ("b", 0.625),
        ("p", 0.25),
        ("a", 0.125),
        ("idle", 0.0),
    ]) {
        assert_eq!(found.input, input);
        assert_near(found.reduction, share, 0.005);
    }
    let width = |half: f64| phi(half) - phi(-half);
    assert_eq!(results.events[0].pinching[0].input, "b");
    assert_near(results.events[0].pinching[0].reduction, 1.0 - width(1.5) / width(4.0), 0.005);
}

#[test]
fn sobol_indices_are_bounded_over_an_interval() {
    let study = study(100)
        .input("a", interval(1.0, 2.0))
        .input("u", normal(0.0, 1.0))
        .input("v", uniform(-3f64.sqrt(), 3f64.sqrt()));
    let y = study
        .run(&from_fn(["a", "u", "v"], ["y"], |[a, u, v]| [a * u + v + u * v]))
        .unwrap()
        .outputs
        .remove(0);
    // The variance is a² + 1 + 1.
    for (found, exact) in y.sobol.iter().zip([
        [1.0 / 3.0, 4.0 / 6.0, 2.0 / 3.0, 5.0 / 6.0],
        [1.0 / 6.0, 1.0 / 3.0, 2.0 / 6.0, 2.0 / 3.0],
    ]) {
        let found = [
            found.first_order.lower,
            found.first_order.upper,
            found.total.lower,
            found.total.upper,
        ];
        found.into_iter().zip(exact).for_each(|(found, exact)| assert_near(found, exact, 0.015));
    }
    assert_eq!(y.sobol.len(), 2);
}

#[test]
fn the_conditional_cdf_moves_with_its_input() {
    let study = study(50).input("a", interval(0.0, 4.0)).input("x", normal(0.0, 1.0));
    let y = study.run(&from_fn(["a", "x"], ["y"], |[a, x]| [a + x])).unwrap().outputs.remove(0);
    let across = &y.conditionals[0];
    assert_eq!((across.values[0], across.values[8]), (0.0, 4.0));
    for (a, cdf) in across.values.iter().zip(&across.cdfs) {
        across.x.iter().zip(cdf).for_each(|(x, &p)| assert_near(p, phi(x - a), 0.002));
    }
}

#[test]
fn a_pair_has_the_bivariate_normal_density() {
    let study = study(8192).input("u", normal(0.0, 1.0)).input("v", normal(0.0, 1.0));
    let joint = study
        .run(&from_fn(["u", "v"], ["y", "z"], |[u, v]| [u, 0.6 * u + 0.8 * v]))
        .unwrap()
        .joint
        .unwrap();
    let exact = |y: f64, z: f64| {
        (-0.5 * (y * y + ((z - 0.6 * y) / 0.8).powi(2))).exp() / (0.8 * std::f64::consts::TAU)
    };
    for (y, row) in joint.grid(0).centres().into_iter().zip(joint.pair(0, 1)) {
        joint
            .grid(1)
            .centres()
            .into_iter()
            .zip(row)
            .for_each(|(z, p)| assert_near(p, exact(y, z), 0.01));
    }
    assert_near(joint.evaluate(&[(0, 1.0), (1, 0.5)]), exact(1.0, 0.5), 0.005);
    let given = joint.given(0, 1.0).unwrap();
    let mean: f64 = given
        .grid(0)
        .centres()
        .iter()
        .zip(given.marginal(0))
        .map(|(z, p)| z * p * given.grid(0).step)
        .sum();
    assert_near(mean, 0.6, 0.03);
}

#[test]
fn the_joint_density_grows_with_the_sum_of_its_outputs() {
    let stored = |outputs: usize| {
        let signature = Signature::new(["u"], (0..outputs).map(|k| format!("y{k}")));
        let model = from_run_fn(signature, |u, _| {
            Ok((0..outputs).map(|k| Value::Number(u[0] + k as f64)).collect())
        });
        study(200).input("u", normal(0.0, 1.0)).run(&model).unwrap().joint.unwrap().stored_numbers()
    };
    assert!(stored(10) <= 10 * stored(1));
}

#[test]
fn a_history_evolves_as_its_closed_form_under_either_solver() {
    let times: std::sync::Arc<[f64]> = steps(0.0, 2.0, 100).collect();
    let model = from_run_fn(Signature::new(["a", "x"], ["y"]), |v, _| {
        Ok(vec![Value::History {
            times: times.clone(),
            values: times.iter().map(|t| v[0] * t + (1.0 + t) * v[1]).collect(),
        }])
    });
    for method in [Mpdem::new(2000), Mpdem::new(2000).with_solver(Tvd::new())] {
        let study = study(8)
            .method(method)
            .time_slices(4)
            .input("a", interval(1.0, 2.0))
            .input("x", normal(0.0, 1.0));
        let evolution = study.run(&model).unwrap().outputs.remove(0).evolution.unwrap();
        for (i, &t) in evolution.times.iter().enumerate() {
            assert_near(evolution.mean[i].lower, t, 0.01);
            assert_near(evolution.quantiles[2].1[i].upper, 2.0 * t + 1.6449 * (1.0 + t), 0.01);
        }
        for (&t, density) in evolution.density_times.iter().zip(&evolution.density).step_by(20) {
            let mut cdf = 0.0;
            for (centre, p) in evolution.grid.centres().into_iter().zip(density) {
                cdf += p * evolution.grid.step;
                let x = centre + 0.5 * evolution.grid.step;
                assert_near(
                    cdf,
                    steps(1.005, 1.995, 99).map(|a| 0.01 * phi((x - a * t) / (1.0 + t))).sum(),
                    0.015,
                );
            }
            assert_near(cdf, 1.0, 1e-9);
        }
    }
}
