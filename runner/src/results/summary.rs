//! `summary.json`. Its names are a promise to users' scripts: add to them, and never rename.
//! An end that is unbounded is `null`.

use mpdem::results::{Attained, Bounds, EventBounds, Output, Pinching, Statistic};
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
    let sobol = output.sobol.iter().map(|index| json!({ "input": index.input, "first_order": bounds(index.first_order), "total": bounds(index.total) }));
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
        "sobol": Value::from_iter(sobol),
        "fit": output.fit.as_ref().map(|fit| json!({ "trend": fit.trend, "explained": fit.explained, "residual": fit.residual })),
    })
}

fn event(found: &Findings<'_>, event: &EventBounds) -> Value {
    let series = |key: &str, rows: &[(f64, Bounds)]| {
        Value::from_iter(
            rows.iter()
                .map(|(at, range)| json!({ key: at, "lower": range.lower, "upper": range.upper })),
        )
    };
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
        "levels": series("alpha", &event.levels),
        "first_passage": series("time", &event.first_passage),
    })
}

fn statistic(statistic: &Statistic) -> Value {
    json!({ "lower": statistic.lower, "upper": statistic.upper, "tightness": statistic.tightness.name(), "attained": attained(&statistic.attained) })
}

fn bounds(bounds: Bounds) -> Value {
    json!({ "lower": bounds.lower, "upper": bounds.upper })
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
        .map(|entry| json!({ "input": entry.input, "reduction": entry.reduction }))
        .collect()
}
