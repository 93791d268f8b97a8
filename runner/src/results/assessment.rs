//! The parts of `summary.json` on fitted laws, on what the structure has shown, and on design points.

use mpdem::fit::LawFit;
use mpdem::input::FittedInput;
use mpdem::results::{Bounds, DesignPoint, EventBounds, Output, Update};
use serde_json::{Value, json};

use super::summary::{ends, joined, limited, statistic};
use crate::findings::{Findings, assessment, verdict::reliability_index};
use crate::numbers;

pub fn fits(found: &Findings<'_>, input: &str, fitted: &FittedInput) -> Value {
    let fractile = |fit: &LawFit, level: f64| {
        let (lower, upper) = fit.limits(level);
        (
            numbers::typed(level),
            json!({ "estimate": fit.estimate(level), "predictive": fit.predicted(level), "lower": lower, "upper": upper }),
        )
    };
    let fit = |fit: &LawFit| {
        let (data, levels) = (fit.measurements(), assessment::fractiles(found, input));
        json!({
            "family": fit.family().name(),
            "parameters": Value::from_iter(fit.parameters()),
            "values": data.count(),
            "censored": data.censored(),
            "least": data.range().0,
            "greatest": data.range().1,
            "aic": fit.aic(),
            "p_value": fit.p_value(),
            "confidence": fit.confidence(),
            "fractiles": Value::from_iter(levels.into_iter().map(|level| fractile(fit, level))),
        })
    };
    fitted.fits().iter().map(fit).collect()
}

fn law(output: &Output) -> Value {
    let quantiles = output
        .quantiles
        .iter()
        .map(|(level, quantile)| (numbers::typed(*level), statistic(quantile)));
    json!({ "mean": statistic(&output.mean), "std": statistic(&output.std), "quantiles": Value::from_iter(quantiles) })
}

pub fn update(found: &Findings<'_>, update: &Update) -> Value {
    let event = |event: &EventBounds| {
        let bounds = ends(
            Bounds { lower: event.lower, upper: event.upper },
            event.lower_confidence,
            event.upper_confidence,
        );
        let about = json!({ "reliability_index": reliability_index(event.upper_confidence.upper), "tightness": event.tightness.name() });
        (event.name.clone(), joined(bounds, about))
    };
    let inputs = update.inputs.iter().map(|[before, after]| {
        (&before.name, json!({ "before": law(before), "after": law(after) }))
    });
    let ranges = update.ranges.iter().map(|one| {
        (&one.name, json!({ "before": { "lower": one.before.lower, "upper": one.before.upper }, "after": limited(one.after, &one.confidence) }))
    });
    json!({
        "evidence": assessment::observations(&found.prepared.resolved),
        "probability": update.probability,
        "before": {
            "events": Value::from_iter(update.events_before.iter().map(event)),
            "outputs": Value::from_iter(update.outputs_before.iter().map(|output| (&output.name, law(output)))),
        },
        "inputs": Value::from_iter(inputs),
        "ranges": Value::from_iter(ranges),
    })
}

pub fn design_values(point: &DesignPoint) -> Value {
    let values = point.inputs.iter().map(|one| {
        (&one.input, json!({ "value": one.value, "alpha": one.alpha, "characteristic": one.characteristic, "partial_factor": one.partial_factor }))
    });
    Value::from_iter(values)
}

pub fn modes(event: &EventBounds) -> Value {
    let mode = |point: &DesignPoint| json!({ "distance": point.distance, "share": point.share, "design_point": design_values(point) });
    event.design_points.iter().map(mode).collect()
}

pub fn more_tests(event: &EventBounds) -> Value {
    let ways = event.more_tests.iter();
    ways.map(|way| json!({ "tests": Value::from_iter(way.tests.clone()), "verdict": way.verdict.name() })).collect()
}
