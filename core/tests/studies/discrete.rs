//! Inputs that take only some values.

use mpdem::input::{Discrete, OneOf, Random};
use mpdem::law::Family;
use mpdem::model::from_fn;
use mpdem::{Event, Law};

use crate::support::*;

#[test]
fn a_model_is_run_only_at_values_that_its_inputs_can_take() {
    let (forms, classes) = ([1.0, 3.5, 4.0], [(0.0, 0.7), (2.0, 0.25), (7.0, 0.05)]);
    // The middle form is the worst, so that no corner finds it.
    let effect = |form: f64| if form == 3.5 { 1.0 } else { -0.2 * form };
    let model = from_fn(["form", "class", "count", "u"], ["y"], |[form, class, count, u]| {
        assert!(forms.contains(&form) && classes.iter().any(|one| one.0 == class));
        assert!(count.fract() == 0.0 && (0.0..=3.0).contains(&count));
        [effect(form) + 0.3 * class + 0.5 * count + u]
    });
    let results = study(200)
        .input("form", OneOf::new(forms).unwrap())
        .input("class", Discrete::new(classes).unwrap())
        .input("count", Random::new(Law::new(Family::Binomial, &[3.0, 0.5]).unwrap()))
        .input("u", normal(0.0, 1.0))
        .output("y")
        .event("e", Event::Above("y".into(), 7.0))
        .run(&model)
        .unwrap();
    let cdf = |x: f64, form: f64| -> f64 {
        let counts = [(0.0, 0.125), (1.0, 0.375), (2.0, 0.375), (3.0, 0.125)];
        let both = classes.iter().flat_map(|class| counts.map(|count| (class, count)));
        both.map(|((class, p), (count, q))| {
            p * q * phi(x - effect(form) - 0.3 * class - 0.5 * count)
        })
        .sum()
    };
    assert_eq!(results.failed_runs, 0);
    assert_below(
        error(&results.outputs[0].pbox, (-4.0, 7.0), |x| (cdf(x, 3.5), cdf(x, 4.0))),
        0.004,
    );
    assert_near(results.events[0].upper / (1.0 - cdf(7.0, 3.5)), 1.0, 0.05);
    assert_eq!(results.events[0].attained.upper[0].1, 3.5);
}

#[test]
fn probabilities_that_do_not_add_up_are_refused() {
    assert!(Discrete::new([(0.0, 0.5), (1.0, 0.4)]).is_err());
    assert!(Discrete::new([(0.0, 1.5), (1.0, -0.5)]).is_err());
    assert!(OneOf::new([]).is_err() && OneOf::new([1.0, f64::NAN]).is_err());
}
