//! `summary.json`. Its names are a promise to users' scripts: add to them, and never rename.
//! An end that is unbounded is `null`.

use mpdem::results::{
    Attained, Bounds, Confidence, EventBounds, Evolution, Output, Pinching, Statistic,
};
use serde_json::{Value, json};

use crate::{
    findings::{Findings, words},
    numbers,
};

pub fn summary(found: &Findings<'_>) -> Value {
    let Findings { prepared, results, .. } = found;
    let (plan, resolved) = (&results.plan, &prepared.resolved);
    let settings = plan.settings.iter().map(|(name, value)| (name.as_str(), json!(value)));
    let inputs = plan.inputs.iter().map(|input| {
        let about = json!({
            "kind": words::kind(input.kind),
            "form": input.description,
            "unit": resolved.unit(&input.name),
            "default": resolved.defaulted.contains(&input.name),
        });
        (&input.name, about)
    });
    let failures = results.failures.iter().map(|failure| json!({ "run": failure.run, "message": failure.message, "inputs": values(&failure.inputs) }));
    json!({
        "title": prepared.file.title(),
        "model_runs": results.model_runs,
        "failed_runs": results.failed_runs,
        "met_tolerance": results.met_tolerance,
        "warnings": found.warnings,
        "events": Value::from_iter(results.events.iter().map(|bounds| (&bounds.name, event(found, bounds)))),
        "outputs": Value::from_iter(found.outputs().map(|(result, stem)| (&result.name, output(found, result, stem)))),
        "inputs": Value::from_iter(inputs),
        "method": { "name": plan.method, "budget": plan.runs, "settings": Value::from_iter(settings) },
        "seed": plan.seed,
        "model": { "plugin": prepared.file.plugin(), "params": prepared.file.setup().params(), "noise": plan.noise },
        "versions": { "runner": env!("CARGO_PKG_VERSION"), "plugin": prepared.plugin.about.version },
        "failures": Value::from_iter(failures),
        "study": prepared.file.text,
    })
}

fn output(found: &Findings<'_>, output: &Output, stem: &str) -> Value {
    let sobol = output.sobol.iter().map(|index| json!({ "input": index.input, "first_order": limited(index.first_order, &index.first_order_confidence), "total": limited(index.total, &index.total_confidence) }));
    json!({
        "unit": found.prepared.resolved.unit(&output.name),
        "file": crate::folder::pbox_file(stem),
        "tightness": output.tightness.name(),
        "numerical_error": output.numerical_error,
        "interval": output.interval.as_ref().map(statistic),
        "mean": statistic(&output.mean),
        "std": statistic(&output.std),
        "quantiles": Value::from_iter(output.quantiles.iter().map(|(level, quantile)| (numbers::typed(*level), statistic(quantile)))),
        "pinching": pinching(&output.pinching),
        "measure_next": Pinching::leader(&output.pinching).map(|entry| &entry.input),
        "sobol": Value::from_iter(sobol),
        "envelopes": output.evolution.as_ref().map(envelopes),
        "fit": output.fit.as_ref().map(|fit| json!({ "trend": fit.trend, "explained": fit.explained, "residual": fit.residual })),
    })
}

fn event(found: &Findings<'_>, event: &EventBounds) -> Value {
    let levels = event.levels.iter().map(
        |(alpha, range)| json!({ "alpha": alpha, "lower": range.lower, "upper": range.upper }),
    );
    let passage = event.first_passage.iter().zip(&event.first_passage_confidence);
    let passage = passage
        .map(|((time, range), limits)| joined(json!({ "time": time }), limited(*range, limits)));
    json!({
        "condition": found.condition(&event.name),
        "lower": event.lower,
        "upper": event.upper,
        "lower_lo": event.lower_confidence.lower,
        "lower_hi": event.lower_confidence.upper,
        "upper_lo": event.upper_confidence.lower,
        "upper_hi": event.upper_confidence.upper,
        "lower_resolved": event.lower_resolved,
        "upper_resolved": event.upper_resolved,
        "tightness": event.tightness.name(),
        "attained": attained(&event.attained),
        "estimator": event.estimator,
        "pinching": pinching(&event.pinching),
        "measure_next": Pinching::leader(&event.pinching).map(|entry| &entry.input),
        "levels": Value::from_iter(levels),
        "first_passage": Value::from_iter(passage),
    })
}

/// For each time slice of a history, the bounds on its mean and quantiles.
fn envelopes(evolution: &Evolution) -> Value {
    let slice = |(i, time): (usize, &f64)| {
        let quantiles = evolution.quantiles.iter().zip(&evolution.quantile_confidence);
        let quantiles = quantiles.map(|((level, ranges), limits)| {
            (numbers::typed(*level), limited(ranges[i], &limits[i]))
        });
        json!({ "time": time, "mean": limited(evolution.mean[i], &evolution.mean_confidence[i]), "quantiles": Value::from_iter(quantiles) })
    };
    evolution.times.iter().enumerate().map(slice).collect()
}

fn statistic(statistic: &Statistic) -> Value {
    let Statistic { lower, upper, lower_confidence, upper_confidence, .. } = *statistic;
    let about = json!({ "tightness": statistic.tightness.name(), "attained": attained(&statistic.attained) });
    joined(ends(Bounds { lower, upper }, lower_confidence, upper_confidence), about)
}

fn limited(range: Bounds, limits: &Confidence) -> Value {
    ends(range, limits.lower, limits.upper)
}

/// A range, and the confidence limits of each of its ends.
fn ends(range: Bounds, lower: Bounds, upper: Bounds) -> Value {
    json!({ "lower": range.lower, "upper": range.upper, "lower_lo": lower.lower, "lower_hi": lower.upper, "upper_lo": upper.lower, "upper_hi": upper.upper })
}

/// The fields of two objects.
fn joined(first: Value, second: Value) -> Value {
    [first, second]
        .iter()
        .filter_map(Value::as_object)
        .flatten()
        .map(|(name, value)| (name, value.clone()))
        .collect()
}

fn attained(attained: &Attained) -> Value {
    json!({ "lower": values(&attained.lower), "upper": values(&attained.upper) })
}

fn values(values: &[(String, f64)]) -> Value {
    values.iter().map(|(name, value)| (name, *value)).collect()
}

fn pinching(ranking: &[Pinching]) -> Value {
    ranking
        .iter()
        .map(|entry| json!({ "input": entry.input, "reduction": entry.reduction, "reduction_lo": entry.confidence.lower, "reduction_hi": entry.confidence.upper }))
        .collect()
}
