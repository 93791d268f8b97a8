//! Each candidate on a response of its own kind, at points that it has not seen.

use super::*;
use crate::math::random::gaussian;
use crate::math::transposed;

/// Standard normal columns, of which the first `unknowns` are even from -2 to 2.
fn points(width: usize, unknowns: usize, count: usize, seed: u64) -> Vec<Vec<f64>> {
    let column = |k: usize| {
        let mut stream = stream(seed, "test", k);
        (0..count)
            .map(|_| {
                if k < unknowns { 4.0 * uniform(&mut stream) - 2.0 } else { gaussian(&mut stream) }
            })
            .collect()
    };
    (0..width).map(column).collect()
}

/// The surrogate of a `response` with some `noise`, and its usual error at other points as a share of their deviation.
fn fitted(
    (width, unknowns, count): (usize, usize, usize),
    noise: f64,
    response: impl Fn(&[f64]) -> f64,
) -> (Surrogate, f64) {
    let values = |columns: &[Vec<f64>]| {
        Vec::from_iter(transposed(columns, columns[0].len()).iter().map(|x| response(x)))
    };
    let (columns, others) = (points(width, unknowns, count, 1), points(width, unknowns, 500, 2));
    let y = Vec::from_iter(
        values(&columns).iter().zip(&points(1, 0, count, 3)[0]).map(|(y, z)| y + noise * z),
    );
    let surrogate = Surrogate::new(&Data {
        columns: &columns,
        y: &y,
        explored: &Vec::from_iter(0..count),
        unknowns: &Vec::from_iter(0..unknowns),
        reached: &[],
        is_noisy: noise > 0.0,
        is_glance: false,
        champions: None,
        transform: None,
        categories: None,
        seed: 1,
    });
    let (trend, exact) = (surrogate.trend(), values(&others));
    let predicted = trend.predict(&trend.features(&regression::slices(&others)), 500);
    let errors =
        predicted.iter().zip(&exact).map(|(&m, y)| trend.link.output(trend.transform.undo(m)) - y);
    let error = mean_size(&Vec::from_iter(errors)) / mean_and_std(&exact).1;
    (surrogate, error)
}

#[track_caller]
fn assert_fits((surrogate, error): (Surrogate, f64), words: &str, most: f64) {
    let described = surrogate.trend().describe();
    assert!(described.contains(words) && error < most, "{described}: {error}");
}

#[test]
fn a_sparse_polynomial_is_recovered_and_cross_validation_shows_it() {
    let found = fitted((5, 0, 60), 0.0, |x| 1.0 + x[0] * x[1] - x[3].powi(3));
    assert_eq!(found.0.unexplained(&Vec::from_iter(0..60), 0.0), 0.0);
    assert_fits(found, "sparse polynomial", 1e-10);
}

#[test]
fn modes_follow_a_kink_and_a_partition_a_jump() {
    assert_fits(
        fitted((3, 0, 120), 0.0, |x| (x[0] + x[1] * x[1]).min(1.0 - x[0] + x[2])),
        "least of 2",
        1e-9,
    );
    assert_fits(
        fitted((2, 0, 200), 0.0, |x| x[0] + 3.0 * f64::from(x[0] + x[1] > 0.3)),
        "split along",
        0.02,
    );
}

#[test]
fn kriging_follows_waves_and_a_narrow_peak() {
    assert_fits(fitted((2, 2, 150), 0.0, |x| (1.5 * x[0] * x[1]).cos()), "kriging", 0.01);
    assert_fits(
        fitted((2, 1, 200), 0.0, |x| (-(x[0] / 0.15).powi(2)).exp() + 0.05 * x[1]),
        "kriging",
        0.01,
    );
}

#[test]
fn effects_may_vary_with_an_unknown() {
    let response = |x: &[f64]| {
        (1..13).map(|k| x[k] * (-(2.0 * x[0] + 4.0 - 0.6 * k as f64).powi(2)).exp()).sum()
    };
    assert_fits(fitted((13, 1, 400), 0.0, response), "effects that are kriged", 0.03);
}

#[test]
fn a_clipped_output_shows_its_latent_response() {
    assert_fits(
        fitted((2, 0, 100), 0.0, |x| (x[0] + 0.5 * x[1] - 0.3).max(0.0)),
        "steps or limits",
        1e-6,
    );
}

#[test]
fn under_noise_a_peak_inside_a_range_keeps_its_height_or_the_replicates_reach_it() {
    let (surrogate, _) = fitted((1, 1, 1500), 1.0, |x| 0.8 * (-(x[0] / 0.6).powi(2)).exp());
    let top = |trend: &Trend| trend.predict(&trend.features(&[&[0.0]]), 1)[0];
    let (estimate, subsampling) = (top(surrogate.trend()), surrogate.subsampling());
    let distances = subsampling
        .subsamples(1500, 1)
        .into_iter()
        .map(|runs| top(&surrogate.replicate(&runs, &[0])) - estimate);
    let half_width = subsampling.half_width(distances);
    assert!((estimate - 0.8).abs() < half_width && half_width < 0.4, "{estimate} ± {half_width}");
}

#[test]
fn the_jackknife_gives_a_mean_its_standard_error() {
    let width = |(seed, rate): (u64, f64)| {
        let (values, subsampling) =
            (points(1, 0, 240, seed).remove(0), Subsampling::for_rate(rate));
        let mean =
            |runs: Vec<usize>| mean_and_std(&pick(&values, &runs)).0 - mean_and_std(&values).0;
        subsampling.half_width(subsampling.subsamples(240, seed).into_iter().map(mean))
    };
    let usual = mean_and_std(&Vec::from_iter((0..200).map(|seed| width((seed, 0.5))))).0;
    assert!((usual * 240f64.sqrt() / 2.2 - 1.0).abs() < 0.08, "{usual}");
}

#[test]
fn features_that_all_points_share_change_no_prediction() {
    let responses: [fn(&[f64]) -> f64; 3] = [
        |x| x[0] * x[1] * x[2] + x[0] * x[0] * x[1] + x[2].powi(3) + x[1],
        |x| (2.0 * x[0]).sin() + (-x[1] * x[1]).exp() + x[2].tanh(),
        |x| 1.0 / (0.3 + (x[0] - x[1]).powi(2) + 0.2 * x[2] * x[2]),
    ];
    for response in responses {
        let trend = fitted((3, 2, 150), 0.0, response).0.trend().clone();
        for shared in 1..8 {
            let mut features = points(3, 3, 40, 2);
            (0..3).filter(|k| shared >> k & 1 == 1).for_each(|k| features[k].fill(0.7));
            for (i, together) in trend.predict(&features, 40).into_iter().enumerate() {
                let alone = trend.predict(&pick_rows(&features, &[i]), 1)[0];
                assert!((together - alone).abs() < 1e-7, "{together} for {alone}");
            }
        }
    }
}
