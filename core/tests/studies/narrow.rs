//! Bounds that a careless search, a sample or a dropped error would make too narrow.

use mpdem::input::{CdfBounds, Discrete, Evidence, FreePBox, Fuzzy, ParametricPBox, Random, Sweep};
use mpdem::law::Family;
use mpdem::model::{Noise, Signature, Value, from_fn, from_run_fn};
use mpdem::results::{Source, Tightness, Verdict};
use mpdem::{Event, ImpreciseLaw, Law};

use crate::support::*;

fn support(low: f64, high: f64) -> FreePBox {
    FreePBox::new(CdfBounds::support(low, high).unwrap())
}

#[test]
fn a_narrow_valley_is_found_under_any_kind_of_input() {
    let valleys: [fn(f64, f64) -> f64; 2] = [
        |p, u| (p - 37.1).powi(2) + 0.01 * u,
        |p, u| (p - 199.7).powi(2) * (1.0 + 0.001 * p) + 0.01 * u,
    ];
    for valley in valleys {
        let model = from_fn(["p", "u"], ["y"], |[p, u]| [valley(p, u)]);
        let study =
            study(120).input("u", normal(0.0, 1.0)).event("e", Event::Below("y".into(), 0.01));
        let evidence = Evidence::new([((0.0, 200.0), 0.5), ((60.0, 150.0), 0.5)]).unwrap();
        let studies = [
            (study.clone().input("p", support(0.0, 200.0)), 1.0),
            (study.clone().input("p", interval(0.0, 200.0)), 1.0),
            (study.input("p", evidence), 0.5),
        ];
        for (study, mass) in studies {
            let results = study.run(&model).unwrap();
            assert_near(results.events[0].upper, mass * phi(1.0), 0.005);
            assert_near(results.outputs[0].pbox.cdf(0.01).upper, mass * phi(1.0), 0.005);
        }
    }
}

#[test]
fn so_is_one_under_two_free_inputs_or_a_known_mean() {
    let below = Event::Below("y".into(), 0.01);
    let model = from_fn(["p", "q", "u"], ["y"], |[p, q, u]| {
        [(p - 37.1).powi(2) + (q + p - 50.0).powi(2) + 0.01 * u]
    });
    let two = study(120)
        .input("p", support(0.0, 200.0))
        .input("q", support(-50.0, 50.0))
        .input("u", normal(0.0, 1.0));
    assert_near(
        two.event("e", below.clone()).run(&model).unwrap().events[0].upper,
        phi(1.0),
        0.005,
    );

    // With a mean of 10, at most 10 / 37.1 of the probability fits in the valley (Markov).
    let model = from_fn(["p", "u"], ["y"], |[p, u]| [(p - 37.1).powi(2) + 0.01 * u]);
    let one = study(120)
        .input("p", support(0.0, 200.0).with_mean(10.0, 10.0).unwrap())
        .input("u", normal(0.0, 1.0));
    assert_near(
        one.event("e", below).run(&model).unwrap().events[0].upper,
        phi(1.0) * 10.0 / 37.1,
        0.005,
    );
}

#[test]
fn the_worst_unknown_may_move_with_a_swept_value() {
    let model =
        from_fn(["a", "t", "u"], ["y"], |[a, t, u]| [t - 200.0 * (a - t * t).powi(2) + 0.1 * u]);
    let study = study(100).input("a", interval(0.0, 1.0)).input("t", Sweep::new(0.0, 1.0).unwrap());
    let results = study
        .input("u", normal(0.0, 1.0))
        .event("e", Event::Above("y".into(), 0.6))
        .run(&model)
        .unwrap();
    let swept = results.outputs[0].sweep.as_ref().unwrap();
    swept.values.iter().zip(&swept.mean).for_each(|(&t, mean)| assert_near(mean.upper, t, 1e-3));
    for (t, bounds) in results.events[0].sweep.iter().filter(|row| row.0 > 0.1) {
        let exact = phi((t - 0.6) / 0.1);
        assert_near(bounds.upper / exact, 1.0, 0.06);
    }
}

#[test]
fn or_with_time() {
    let times: Vec<f64> = steps(0.0, 4.0, 40).collect();
    let model = from_run_fn(Signature::new(["w", "x"], ["y"]), |v, _| {
        let values = times.iter().map(|t| v[1] * (v[0] * t).cos()).collect();
        Ok(vec![Value::History { times: times.clone().into(), values }])
    });
    let study =
        study(200).time_slices(8).input("w", interval(3.0, 6.0)).input("x", normal(1.0, 0.05));
    let evolution = study.run(&model).unwrap().outputs.remove(0).evolution.unwrap();
    for (t, mean) in evolution.times.iter().zip(&evolution.mean) {
        let (least, most) = extent(steps(3.0, 6.0, 3000).map(|w| (w * t).cos()));
        assert_near(mean.lower, least, 0.005);
        assert_near(mean.upper, most, 0.005);
    }
}

#[test]
fn the_longest_tail_may_belong_to_the_smallest_mean() {
    let laws = ImpreciseLaw::new(Family::LogNormal, &[(0.2, 80.0), (1.0, 1.0)]).unwrap();
    let study = study(200)
        .input("x", ParametricPBox::new(laws))
        .event("e", Event::Above("y".into(), 100.0));
    let event = study.run(&from_fn(["x"], ["y"], |[x]| [x])).unwrap().events.remove(0);
    let exact = extent(
        steps(0.2, 80.0, 4000).map(|mean| Law::log_normal(mean, 1.0).unwrap().survival(100.0)),
    )
    .1;
    assert_near(event.upper / exact, 1.0, 0.02);
}

#[test]
fn a_rare_value_of_a_discrete_law_counts_in_the_mean() {
    let model = from_fn(["n", "x"], ["y"], |[n, x]| [if n == 1.0 { 1e5 } else { n } + x]);
    let rare = Discrete::new([(0.0, 0.5), (1.0, 1e-5), (2.0, 0.5 - 1e-5)]).unwrap();
    let y = study(100)
        .input("n", rare)
        .input("x", normal(0.0, 1.0))
        .run(&model)
        .unwrap()
        .outputs
        .remove(0);
    assert_near(y.mean.upper, 2.0, 0.01);

    let count = Random::new(Law::new(Family::Poisson, &[1e-4]).unwrap());
    let model = from_fn(["n", "a"], ["y"], |[n, a]| [1e4 * n * a]);
    let y = study(100)
        .input("n", count)
        .input("a", interval(1.0, 2.0))
        .run(&model)
        .unwrap()
        .outputs
        .remove(0);
    assert_near(y.mean.lower, 1.0, 1e-3);
    assert_near(y.mean.upper, 2.0, 1e-3);
}

#[test]
fn failed_runs_leave_the_same_doubt_beside_a_fuzzy_input_as_beside_an_interval() {
    let model = from_fn(["a", "x", "z"], ["y"], |[a, x, z]| [x + 0.0 * (a - z).sqrt()]);
    let study = study(400)
        .input("x", normal(0.0, 1.0))
        .input("z", normal(0.0, 1.0))
        .event("e", Event::Above("y".into(), 1.0));
    let exact = 0.5 + 0.5 * phi(-1.0);
    for study in [
        study.clone().input("a", interval(0.0, 2.0)),
        study.input("a", Fuzzy::triangle(0.0, 1.0, 2.0).unwrap()),
    ] {
        let event = study.run(&model).unwrap().events.remove(0);
        assert!(holds(event.upper_confidence, exact), "{event:?}");
        assert_near(event.from_failed_runs, event.upper - phi(-1.0), 0.01);
    }
}

#[test]
fn moments_exist_or_not_as_their_tails_say() {
    let student = |dof: f64| Random::new(Law::new(Family::StudentT, &[dof, 0.0, 1.0]).unwrap());
    let model = from_fn(["x", "t"], ["y"], |[x, t]| [t * x]);
    let run = |x: Random| {
        study(200)
            .input("x", x)
            .input("t", Sweep::new(1.0, 2.0).unwrap())
            .run(&model)
            .unwrap()
            .outputs
            .remove(0)
    };
    for (dof, has_mean, has_std) in [(0.3, false, false), (1.5, true, false), (5.0, true, true)] {
        let y = run(student(dof));
        assert_eq!(
            (y.mean.upper.is_finite(), y.std.upper.is_finite()),
            (has_mean, has_std),
            "{dof}"
        );
        assert!(y.sweep.unwrap().mean.iter().all(|mean| mean.upper.is_finite() == has_mean));
        assert_eq!(y.std.tightness == Tightness::Sharp, has_std);
    }
    let wide = run(Random::new(Law::log_normal(1.0, 30.0).unwrap()));
    assert_near(wide.mean.upper, 2.0, 0.01);
    assert_near(wide.std.upper, 60.0, 3.0);
}

#[test]
fn the_limits_hold_a_dozen_faint_intervals_in_loud_scatter() {
    let names = Vec::from_iter((0..12).map(|k| format!("a{k}")));
    let model =
        from_run_fn(Signature::new(&names, ["y"]).with_noise(Noise::Normal(1)), |a, noise| {
            Ok(vec![Value::Number(0.1 * a.iter().sum::<f64>() + noise[0])])
        });
    let study = names.iter().fold(study(400), |study, name| study.input(name, interval(0.0, 1.0)));
    let missed = |seed| {
        outside(&study.clone().seed(seed).run(&model).unwrap().outputs[0].pbox, |x| {
            (phi(x - 1.2), phi(x))
        })
    };
    assert_below((1..=4).map(missed).sum::<f64>() / 4.0, 0.1);
}

#[test]
fn an_unknown_may_change_the_scatter_and_leave_the_mean() {
    let names = Vec::from_iter((0..16).map(|k| format!("z{k}")));
    let effect = |k: usize, place: f64| {
        (1.0 + f64::from(k == 9)) * (-((place - k as f64 / 15.0) / 0.12).powi(2)).exp()
    };
    let deviation = |place: f64| (0..16).map(|k| effect(k, place).powi(2)).sum::<f64>().sqrt();
    let exact = phi(-7.0 / extent(steps(0.0, 1.0, 500).map(deviation)).1);
    let signature = Signature::new([&names[..], &["place".into()]].concat(), ["y"]);
    let model = from_run_fn(signature, |v, _| {
        Ok(vec![Value::Number((0..16).map(|k| effect(k, v[16]) * v[k]).sum())])
    });
    let study = names.iter().fold(study(500), |study, name| study.input(name, normal(0.0, 1.0)));
    let event = study
        .input("place", interval(0.0, 1.0))
        .event("e", Event::Above("y".into(), 7.0))
        .run(&model)
        .unwrap()
        .events
        .remove(0);
    assert_near(event.upper / exact, 1.0, 0.1);
    assert!(event.upper_confidence.upper >= exact, "{event:?}");
}

#[test]
fn an_earlier_result_brings_its_error_along() {
    let x: Vec<f64> = steps(-7.0, 8.0, 300).collect();
    let cdf = |shift: f64| Vec::from_iter(x.iter().map(|x| phi(x - shift)));
    let bounds = CdfBounds::table(x.clone(), cdf(1.0), cdf(0.0)).unwrap();
    let run = |bounds: CdfBounds, threshold: f64| {
        let study = study(100)
            .input("p", FreePBox::new(bounds))
            .event("e", Event::Above("y".into(), threshold));
        study.run(&from_fn(["p"], ["y"], |[p]| [p])).unwrap()
    };
    let results = run(bounds.clone().with_confidence(cdf(1.3), cdf(-0.3)).unwrap(), 4.0);
    let (event, y) = (&results.events[0], &results.outputs[0]);
    assert_near(event.upper / phi(-3.0), 1.0, 0.02);
    assert!(
        (0.99 * phi(-2.7)..1.1 * phi(-2.7)).contains(&event.upper_confidence.upper),
        "{event:?}"
    );
    assert_eq!(event.budget.parts()[0].0, Source::EarlierStudy);
    assert_near(y.mean.upper_confidence.upper, 1.3, 0.02);

    // What the earlier runs may have missed lies anywhere, beyond the table too.
    let unseen = cdf(1.0).iter().map(|p| 0.99 * p).collect();
    assert!(
        run(bounds.with_confidence(unseen, cdf(0.0)).unwrap(), 20.0).events[0]
            .upper_confidence
            .upper
            > 0.0099
    );
}

#[test]
fn a_few_measurements_show_the_body_and_not_the_tail() {
    let values = [31.2, 29.8, 33.1, 30.4, 28.9, 32.0, 30.9, 31.2, 35.6, 27.4, 33.8, 29.1];
    let run = |values: Vec<f64>, threshold: f64| {
        let study = study(100)
            .input("f", Discrete::equally_likely(values).unwrap())
            .input("s", normal(0.0, 1.0));
        study
            .event("e", Event::Below("y".into(), threshold))
            .run(&from_fn(["f", "s"], ["y"], |[f, s]| [f - s]))
            .unwrap()
    };
    for threshold in [23.0, 10.0] {
        let results = run(values.to_vec(), threshold);
        assert!(results.plan.inputs[0].description.contains("12 values"));
        assert_eq!(results.events[0].verdict(0.01), Verdict::Undecided);
        assert!(results.events[0].upper_confidence.upper > 1.0 / 13.0);
    }
    let body = run(values.to_vec(), 31.0).events.remove(0);
    assert_eq!((body.verdict(0.55), body.verdict(0.9)), (Verdict::Undecided, Verdict::Met));

    let mut dice = Dice::new(1);
    let many = run((0..2000).map(|_| 31.0 + 2.0 * dice.gaussian()).collect(), 26.0);
    assert!(
        many.warnings.is_empty() && many.events[0].verdict(0.03) == Verdict::Met,
        "{:?}",
        many.warnings
    );
}

#[test]
fn a_certain_event_has_a_lower_limit_near_one() {
    let study = study(150).input("a", interval(0.0, 1.0)).input("x", normal(0.0, 1.0));
    let results = study
        .event("e", Event::Above("y".into(), -30.0))
        .run(&from_fn(["a", "x"], ["y"], |[a, x]| [a + x]))
        .unwrap();
    assert!(results.events[0].lower_confidence.lower > 0.9999, "{:?}", results.events[0]);
}

#[test]
fn a_simulation_that_was_placed_amiss_does_not_lower_the_limit() {
    let signature = Signature::new(["t"], ["y"]).with_noise(Noise::Normal(1));
    let model = from_run_fn(signature, |t, noise| Ok(vec![Value::Number(t[0] * noise[0])]));
    let study =
        study(1200).input("t", interval(0.3, 1.0)).event("e", Event::Above("y".into(), 3.0));
    let mut runs = study.run(&model).unwrap().runs.unwrap();
    let notes = runs.runs.iter_mut().flat_map(|run| &mut run.note);
    let mut changed = 0;
    for note in notes.filter(|note| note.contains("subset")) {
        // It found nothing, at the mildest value of the unknown.
        *note = format!("{}/0/0/1e-9/0.3", note.rsplitn(5, '/').last().unwrap());
        changed += 1;
    }
    let event = &study.analyse(&runs).unwrap().events[0];
    assert!(changed > 0 && event.estimator.contains("a limit, after subset"), "{event:?}");
    assert!(event.upper_confidence.upper >= phi(-3.0), "{event:?}");
}

#[test]
fn an_input_cannot_follow_a_valley_that_another_moves_a_little() {
    let model = from_fn(["p", "u"], ["y"], |[p, u]| [(p - 37.1 - u).powi(2)]);
    let study = study(200).input("p", support(0.0, 200.0)).input("u", normal(0.0, 0.02));
    let results = study.event("e", Event::Below("y".into(), 0.04 * 0.04)).run(&model).unwrap();
    assert_near(results.events[0].upper, 2.0 * phi(2.0) - 1.0, 0.01);
}
