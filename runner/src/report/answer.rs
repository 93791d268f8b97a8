//! The top of the report: the answer in words, and what to know before trusting it.

use maud::{Markup, html};
use mpdem::results::{EventBounds, Output};

use super::page::table;
use crate::findings::{Findings, words};

/// With more outputs than this, they are given as a table.
const MOST_IN_WORDS: usize = 4;

pub fn answer(found: &Findings<'_>) -> Markup {
    let (results, study) = (found.results, &found.prepared.resolved);
    let row = |output: &Output| {
        let quantile = |level: f64| {
            output
                .quantiles
                .iter()
                .find(|(at, _)| *at == level)
                .map(|(_, bounds)| words::range(output, bounds))
                .unwrap_or_default()
        };
        [
            study.label(&output.name),
            words::range(output, &output.mean),
            quantile(0.05),
            quantile(0.95),
            output.tightness.name().to_owned(),
            words::numerical_error(output),
        ]
    };
    html! {
        section #answer {
            @for event in &results.events { (event_answer(found, event)) }
            @if results.outputs.len() <= MOST_IN_WORDS {
                @for output in &results.outputs { (output_answer(found, output)) }
            } @else {
                (table(["Output", "Mean", "5% quantile", "95% quantile", "Bounds", "Numerical error"], results.outputs.iter().map(row)))
            }
            @for warning in &found.warnings { div.warning { p { strong { "Warning. " } (with_code(warning)) } } }
            p.note {
                "A range from one value to another reflects what is not known about the inputs: only better knowledge narrows it. "
                "Numerical error is given apart, at 95% confidence: more model runs narrow that."
                @if let Some(reading) = found.reading() { " " (reading) }
            }
        }
    }
}

/// A message whose names stand in backticks.
fn with_code(message: &str) -> Markup {
    html! {
        @for (index, part) in message.split('`').enumerate() {
            @if index % 2 == 1 { code { (part) } } @else { (part) }
        }
    }
}

fn event_answer(found: &Findings<'_>, event: &EventBounds) -> Markup {
    html! {
        div.answer data-event=(event.name) {
            p { "The probability of " strong { (event.name) } " (" (found.condition(&event.name)) ") is " strong { (words::probability(event)) } "." }
            p.note {
                "With numerical error it is " (words::probability_with_error(event)) ". "
                @if !event.upper_resolved { "The runs cannot tell it from zero, so this is a limit and not an estimate. " }
                @else if !event.lower_resolved { "The runs cannot tell its lower bound from zero. " }
                @if let Some(bounds) = words::most_plausible(event) { "At membership 1 it is " (bounds) ". " }
                "These are " (words::tightness(event.tightness)) "."
                @if let Some(advice) = words::advice(&event.pinching) { " Of the inputs, " (advice) "." }
            }
        }
    }
}

fn output_answer(found: &Findings<'_>, output: &Output) -> Markup {
    let range = |statistic| {
        found.prepared.resolved.with_unit(words::range(output, statistic), &output.name)
    };
    let quantile = |level: f64| {
        output.quantiles.iter().find(|(at, _)| *at == level).map(|(_, bounds)| range(bounds))
    };
    let name =
        html! { strong { (output.name) } @if output.evolution.is_some() { " at the final time" } };
    let has_mean = output.mean.lower.is_finite() && output.mean.upper.is_finite();
    html! {
        div.answer data-output=(output.name) {
            p {
                @if let Some(interval) = &output.interval {
                    "The value of " (name) " is " strong { (range(interval)) } "."
                } @else {
                    @if let (false, Some(median)) = (has_mean, quantile(0.5)) {
                        "The median of " (name) " is " strong { (median) } "."
                    } @else {
                        "The mean of " (name) " is " strong { (range(&output.mean)) } "."
                    }
                    @if let (Some(low), Some(high)) = (quantile(0.05), quantile(0.95)) {
                        " Its 5% quantile is " (low) ", and its 95% quantile " (high) "."
                    }
                }
            }
            p.note {
                "These are " (words::tightness(output.tightness)) ". The numerical error is " (words::scaled_error(output)) "."
                @if let Some(why) = words::unbounded(output, found.results.failed_runs) { " " (why) }
                @if let Some(advice) = words::advice(&output.pinching) { " Of the inputs, " (advice) "." }
            }
        }
    }
}
