//! The part of `summary.json` on a chosen design.

use mpdem::Constraint;
use mpdem::results::{Checked, Choice};
use serde_json::{Value, json};

use super::summary::statistic;
use crate::findings::design::gain;

pub fn summary(choice: &Choice, study: Option<&str>) -> Value {
    let constraint = |one: &Checked| {
        let kind =
            if matches!(one.constraint, Constraint::AtMost(..)) { "AtMost" } else { "AtLeast" };
        json!({ "output": one.constraint.output(), "kind": kind, "limit": one.constraint.limit(), "mean": statistic(&one.mean), "confirmed": one.is_confirmed, "verdict": one.verdict.name() })
    };
    let if_known = choice.if_known.iter().map(|(input, best)| json!({ "input": input, "objective": best, "gain": best.filter(|_| choice.feasible).map(|best| gain(choice, best)) }));
    let against = choice
        .against_targets
        .iter()
        .map(|(factor, best)| json!({ "factor": factor, "objective": best }));
    json!({
        "values": Value::from_iter(choice.values.clone()),
        "feasible": choice.feasible,
        "output": choice.output,
        "maximised": choice.is_maximised,
        "objective": statistic(&choice.objective),
        "constraints": Value::from_iter(choice.constraints.iter().map(constraint)),
        "binding": choice.binding,
        "at_ends": choice.at_ends,
        "searches": choice.searches,
        "agreeing": choice.agreeing,
        "unconfirmed": choice.unconfirmed,
        "against_targets": Value::from_iter(against),
        "if_known": Value::from_iter(if_known),
        "study": study,
    })
}
