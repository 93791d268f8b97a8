//! Each kind of input, through models whose bounds are known in closed form or by quadrature.

use mpdem::input::{CdfBounds, Evidence, FreePBox, Fuzzy, ParametricPBox};
use mpdem::method::{Conditioning, Mpdem};
use mpdem::model::{Signature, Value, from_fn, from_run_fn};
use mpdem::points::{GfDiscrepancy, LatinHypercube, MonteCarlo};
use mpdem::results::Tightness;
use mpdem::solver::Tvd;
use mpdem::{Event, Law};

use crate::support::*;

#[test]
fn an_extreme_inside_an_interval_is_found_and_named() {
    let model = from_fn(["a", "x"], ["y"], |[a, x]| [(2.0 * a).sin() + 0.2 * x]);
    let results =
        study(100).input("a", interval(0.0, 1.0)).input("x", normal(0.0, 1.0)).run(&model).unwrap();
    let y = &results.outputs[0];
    assert_sound(&y.pbox);
    assert_below(error(&y.pbox, (-1.0, 2.0), |x| (phi((x - 1.0) / 0.2), phi(x / 0.2))), 0.002);
    assert_near(y.mean.upper, 1.0, 1e-3);
    assert_near(y.mean.attained.upper[0].1, std::f64::consts::FRAC_PI_4, 0.01);
    assert_near(y.std.upper, 0.2, 1e-3);
    assert_eq!((y.tightness, results.model_runs), (Tightness::Sharp, 100));
}

#[test]
fn each_level_may_have_its_own_worst_value() {
    let model = from_fn(["a", "x"], ["y"], |[a, x]| [a * x - a * a]);
    let results =
        study(100).input("a", interval(0.1, 2.0)).input("x", normal(1.5, 1.0)).run(&model).unwrap();
    let exact = |x: f64| extent(steps(0.1, 2.0, 2000).map(|a| phi(x / a + a - 1.5)));
    assert_below(error(&results.outputs[0].pbox, (-6.0, 5.0), exact), 0.003);
}

#[test]
fn twelve_intervals_with_saddles_and_inner_extremes() {
    let names: Vec<String> = (0..13).map(|k| format!("v{k}")).collect();
    let model = from_run_fn(Signature::new(&names, ["y"]), |v, _| {
        let bowls: f64 = (4..12).map(|k| (v[k] - 0.1 * (k - 3) as f64).powi(2)).sum();
        Ok(vec![Value::Number(v[0] * v[1] - 0.1 * v[2] * v[3] + bowls + v[12])])
    });
    let intervals =
        names[..12].iter().fold(study(300), |study, name| study.input(name, interval(0.0, 1.0)));
    let results = intervals.input("v12", normal(0.0, 1.0)).run(&model).unwrap();
    let most = 1.0 + (1..=8).map(|k| (0.1 * f64::from(k.max(10 - k))).powi(2)).sum::<f64>();
    assert_below(
        error(&results.outputs[0].pbox, (-3.0, 8.0), |x| (phi(x - most), phi(x + 0.1))),
        0.002,
    );
}

#[test]
fn intervals_alone_give_an_interval() {
    let model =
        from_fn(["a", "b"], ["y"], |[a, b]| [(a - 0.3).powi(2) * b.exp() + (3.0 * b).cos()]);
    let results = study(150)
        .input("a", interval(0.0, 1.0))
        .input("b", interval(0.0, 1.5))
        .run(&model)
        .unwrap();
    let (y, most) = (&results.outputs[0], 0.49 * 1.5f64.exp() + 4.5f64.cos());
    let range = y.interval.as_ref().unwrap();
    assert_near(range.lower, -1.0, 1e-3);
    assert_near(range.upper, most, 1e-3);
    assert_eq!((y.pbox.cdf(0.0).lower, y.pbox.cdf(0.0).upper), (0.0, 1.0));
}

#[test]
fn a_free_pbox_through_a_valley_beats_its_edge_laws() {
    let model = from_fn(["p", "x"], ["y"], |[p, x]| [p * p + 0.3 * x]);
    let results = study(100)
        .input("p", free((-1.0, 0.5), (1.0, 1.0)))
        .input("x", normal(0.0, 1.0))
        .run(&model)
        .unwrap();
    let nearest = |z: f64| (z - 1.0).max(-z - 0.5).max(0.0).powi(2);
    let farthest = |z: f64| (1.0 - z).max(z + 0.5).powi(2);
    let exact = |x: f64| {
        (
            expectation(|z| phi((x - farthest(z)) / 0.3)),
            expectation(|z| phi((x - nearest(z)) / 0.3)),
        )
    };
    let y = &results.outputs[0];
    assert_sound(&y.pbox);
    assert_below(error(&y.pbox, (-1.0, 9.0), exact), 0.003);
    assert_near(y.mean.lower, expectation(nearest), 0.003);
    assert_near(y.mean.upper, expectation(farthest), 0.005);
    assert_eq!(y.tightness, Tightness::Sharp);
}

#[test]
fn two_free_pboxes_give_a_sharp_bound_for_a_sum() {
    let model = from_fn(["p", "q"], ["y"], |[p, q]| [p - q]);
    let study =
        study(60).input("p", free((0.0, 1.0), (0.6, 0.6))).input("q", free((0.0, 2.0), (0.8, 0.8)));
    let y = study.run(&model).unwrap().outputs.remove(0);
    assert_below(error(&y.pbox, (-5.0, 4.0), |x| (phi(x - 1.0), phi(x + 2.0))), 0.002);
    assert_eq!(y.tightness, Tightness::Sharp);
}

#[test]
fn a_parametric_pbox_admits_its_family_alone() {
    let model = from_fn(["p"], ["y"], |[p]| [p * p]);
    let results = study(60)
        .input("p", ParametricPBox::new(normals((-0.5, 1.0), (0.5, 1.0))))
        .run(&model)
        .unwrap();
    let laws =
        steps(-0.5, 1.0, 60).flat_map(|mean| steps(0.5, 1.0, 60).map(move |std| (mean, std)));
    let exact = |x: f64| {
        extent(
            laws.clone()
                .map(|(mean, std)| phi((x.sqrt() - mean) / std) - phi((-x.sqrt() - mean) / std)),
        )
    };
    assert_below(error(&results.outputs[0].pbox, (0.01, 9.0), exact), 0.002);
    assert_eq!(
        results.outputs[0].mean.attained.upper,
        [("p.mean".into(), 1.0), ("p.std".into(), 1.0)]
    );
}

#[test]
fn a_mean_and_a_variance_give_cantellis_bounds() {
    let input = FreePBox::new(CdfBounds::support(-50.0, 50.0).unwrap());
    let input = input.with_mean(0.0, 0.0).unwrap().with_variance(0.0, 4.0).unwrap();
    let y = study(40)
        .input("p", input)
        .run(&from_fn(["p"], ["y"], |[p]| [p]))
        .unwrap()
        .outputs
        .remove(0);
    let cantelli = |x: f64| 4.0 / (4.0 + x * x);
    assert_below(error(&y.pbox, (0.5, 8.0), |x| (1.0 - cantelli(x), 1.0)), 0.005);
    assert_below(error(&y.pbox, (-8.0, -0.5), |x| (0.0, cantelli(x))), 0.005);
    assert_near(y.std.upper, 2.0, 0.01);
}

#[test]
fn evidence_gives_belief_and_plausibility() {
    let a = Evidence::new([((-1.0, 0.5), 0.3), ((1.0, 2.0), 0.7)]).unwrap();
    let b = Evidence::new([((0.0, 1.0), 0.6), ((2.0, 3.0), 0.4)]).unwrap();
    let study = study(80).input("a", a).input("b", b).event("high", Event::Above("y".into(), 2.5));
    let results = study.run(&from_fn(["a", "b"], ["y"], |[a, b]| [a * a + b])).unwrap();
    // The four boxes give [0, 2], [2, 4], [1, 5] and [3, 7], with 0.18, 0.12, 0.42 and 0.28.
    for (x, belief, plausibility) in
        [(0.5, 0.0, 0.18), (2.5, 0.18, 0.72), (4.5, 0.3, 1.0), (6.0, 0.72, 1.0)]
    {
        assert_near(results.outputs[0].pbox.cdf(x).lower, belief, 1e-3);
        assert_near(results.outputs[0].pbox.cdf(x).upper, plausibility, 1e-3);
    }
    assert_near(results.events[0].lower, 0.28, 2e-4);
    assert_near(results.events[0].upper, 0.82, 2e-4);
    assert_eq!(results.outputs[0].tightness, Tightness::Sharp);
}

#[test]
fn a_fuzzy_input_gives_a_box_at_each_level() {
    let study = study(60)
        .input("f", Fuzzy::trapezoid(0.0, 1.0, 2.0, 5.0).unwrap())
        .input("x", normal(0.0, 1.0));
    let study = study.event("high", Event::Above("y".into(), 4.0));
    let results = study.run(&from_fn(["f", "x"], ["y"], |[f, x]| [f + x])).unwrap();
    assert_eq!(results.outputs[0].levels.len(), 5);
    for ((alpha, pbox), (_, event)) in
        results.outputs[0].levels.iter().zip(&results.events[0].levels)
    {
        assert_below(
            error(pbox, (-3.0, 8.0), |x| (phi(x - 5.0 + 3.0 * alpha), phi(x - alpha))),
            0.002,
        );
        assert_near(event.upper / phi(1.0 - 3.0 * alpha), 1.0, 0.03);
        assert_near(event.lower / phi(alpha - 4.0), 1.0, 0.05);
    }
}

#[test]
fn an_inner_fuzzy_level_is_resolved_where_the_widest_is_not() {
    let study =
        study(60).input("f", Fuzzy::triangle(-8.0, 2.0, 3.0).unwrap()).input("x", normal(0.0, 1.0));
    let results = study
        .event("e", Event::Above("y".into(), 4.0))
        .run(&from_fn(["f", "x"], ["y"], |[f, x]| [f + x]))
        .unwrap();
    assert!(!results.events[0].lower_resolved);
    assert_near(results.events[0].levels[4].1.lower, phi(-2.0), 5e-4);
}

#[test]
fn correlated_scores_add_as_a_gaussian_copula_says() {
    let wide = mpdem::input::Random::new(Law::log_normal(1.0, (1f64.exp() - 1.0).sqrt()).unwrap());
    let study = study(100).input("a", wide.clone()).input("b", wide).correlation("a", "b", -0.68);
    let y = study.run(&from_fn(["a", "b"], ["y"], |[a, b]| [a * b])).unwrap().outputs.remove(0);
    assert_below(
        error(&y.pbox, (0.02, 4.0), |x| (phi((x.ln() + 1.0) / 0.8), phi((x.ln() + 1.0) / 0.8))),
        0.002,
    );
}

#[test]
fn a_known_conditional_law_is_used_as_it_is() {
    let model = from_run_fn(Signature::new(["s"], ["y"]), |s, _| {
        Ok(vec![Value::Normal { mean: 0.0, std: s[0] }])
    });
    let y = study(20).input("s", interval(1.0, 2.0)).run(&model).unwrap().outputs.remove(0);
    assert_below(error(&y.pbox, (-6.0, 6.0), |x| extent([phi(x), phi(x / 2.0)].into_iter())), 5e-4);
    assert_near(y.pbox.cdf(-9.0).upper / phi(-4.5), 1.0, 0.03);
    assert!(y.interval.is_none());
}

#[test]
fn every_solver_point_set_and_conditioning_gives_the_answer() {
    let signature = Signature::new(["a", "x"], ["y"]).with_noise(mpdem::model::Noise::Normal(1));
    let model = from_run_fn(signature, |v, noise| {
        Ok(vec![Value::Number(v[0] + 0.6 * v[1] + 0.8 * noise[0])])
    });
    let method = || Mpdem::new(3000);
    let methods = [
        (method(), 0.03),
        (method().with_solver(Tvd::new()), 0.03),
        (method().with_points(GfDiscrepancy::new()), 0.03),
        (method().with_points(LatinHypercube::new()), 0.03),
        (method().with_points(MonteCarlo::new()), 0.03),
        (method().with_conditioning(Conditioning::Ratio), 0.1),
    ];
    let mut tables = Vec::new();
    for (method, tolerance) in methods {
        let study =
            study(8).method(method).input("a", interval(0.0, 1.0)).input("x", normal(0.0, 1.0));
        let pbox = study.run(&model).unwrap().outputs.remove(0).pbox;
        assert_below(error(&pbox, (-3.0, 4.0), |x| (phi(x - 1.0), phi(x))), tolerance);
        assert!(!tables.contains(&pbox), "a setting had no effect");
        tables.push(pbox);
    }
}
