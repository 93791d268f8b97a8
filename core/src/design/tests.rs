//! Where a batch goes, against what each acquisition is for.

use std::sync::Arc;

use super::*;
use crate::fixtures::{interval, setup, standard_normal};
use crate::input::{Discrete, UncertainInput};
use crate::model::Value;
use crate::{Event, Study};

/// The first two batches of a study of 200 runs.
fn batches(
    study: Study,
    inputs: &[Arc<dyn UncertainInput>],
    model: fn(&[f64]) -> f64,
) -> [Vec<Run>; 2] {
    let (setup, settings) = (setup(study, inputs), Mpdem::new(200));
    let next = |runs: &[Run]| {
        let Ok(Step::Runs(proposal)) = (Planner { setup: &setup, settings: &settings }).next(
            (runs, &mut Default::default()),
            200,
            false,
            None,
        ) else {
            panic!("there are runs left")
        };
        let made = |run: Run| Run { outcome: Ok(vec![Value::Number(model(&run.inputs))]), ..run };
        Vec::from_iter(proposal.unmade().into_iter().map(made))
    };
    let first = next(&[]);
    [first.clone(), next(&first)]
}

fn those(runs: &[Run], role: Role) -> Vec<&[f64]> {
    runs.iter().filter(|run| run.role == role).map(|run| &run.inputs[..]).collect()
}

#[test]
fn exploring_reaches_both_ends_and_refining_goes_to_the_extremes() {
    let [first, second] = batches(Study::new(), &[interval(0.0, 1.0), standard_normal()], |x| {
        (x[0] - 0.3).powi(2) + x[1]
    });
    assert_eq!(crate::math::extent(those(&first, Role::Explore).iter().map(|x| x[0])), (0.0, 1.0));
    let refining = those(&second, Role::Refine);
    let (least, greatest) = (
        refining.iter().filter(|x| (x[0] - 0.3).abs() < 0.2),
        refining.iter().filter(|x| x[0] == 1.0),
    );
    assert_eq!((first.len(), least.count(), greatest.count()), (60, 10, 10));
}

#[test]
fn a_rare_event_gets_runs_on_both_sides_of_its_limit_state_that_carry_no_probability() {
    let study = Study::new().event("e", Event::Above("y".into(), 4.0));
    let [_, second] =
        batches(study, &[standard_normal(), standard_normal()], |x| 0.6 * x[0] + 0.8 * x[1]);
    let margins = Vec::from_iter(
        those(&second, Role::LimitState).iter().map(|x| 0.6 * x[0] + 0.8 * x[1] - 4.0),
    );
    assert!(margins.iter().filter(|margin| margin.abs() < 0.2).count() >= 3, "{margins:?}");
    assert!(
        margins.iter().any(|&margin| margin > 0.0) && margins.iter().any(|&margin| margin < -4.0)
    );
    assert!(second.iter().all(|run| (run.role == Role::LimitState) == (run.probability == 0.0)));
}

#[test]
fn a_rare_value_gets_runs_at_once() {
    let rare = Arc::new(Discrete::new([(0.0, 0.9999), (7.0, 0.0001)]).unwrap());
    let [first, _] = batches(Study::new(), &[interval(0.0, 1.0), rare], |x| x[0] + x[1]);
    assert_eq!(those(&first, Role::LimitState).iter().filter(|x| x[1] == 7.0).count(), 6);
}
