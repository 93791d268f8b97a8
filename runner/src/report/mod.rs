//! `report.html` and its figures, for a study or for a comparison of several.

mod answer;
pub mod comparison;
mod figures;
mod page;
mod sections;
mod view;

use maud::{Markup, html};
use page::{Gallery, table};
use rayon::prelude::*;

use crate::{
    files::Stems,
    findings::{Findings, words},
    folder::File,
    numbers,
};

/// The most outputs that get a section with figures, and the most failed runs that are listed.
const MOST_OUTPUTS: usize = 60;
const MOST_FAILURES: usize = 50;

pub fn study(found: &Findings<'_>) -> Vec<File> {
    let outputs: Vec<_> = found.outputs().take(MOST_OUTPUTS).collect();
    let section = |&(output, stem): &_| {
        let mut gallery = Gallery::default();
        (sections::output(found, output, stem, &mut gallery), gallery.files)
    };
    let (outputs, files): (Vec<_>, Vec<_>) = outputs.par_iter().map(section).unzip();
    let (mut gallery, mut stems) =
        (Gallery { files: files.into_iter().flatten().collect() }, Stems::default());
    let body = html! {
        (answer::answer(found))
        @for section in outputs { (section) }
        @if found.results.outputs.len() > MOST_OUTPUTS {
            p.note { "Figures are drawn for the first " (MOST_OUTPUTS) " outputs. The CSV files and summary.json hold them all." }
        }
        @for event in &found.results.events { (sections::event(found, event, &stems.claim(&event.name), &mut gallery)) }
        (sections::joint(found, &mut gallery))
        (failures(found))
        (provenance(found))
    };
    gallery.into_page(&found.prepared.file.title(), &found.effort(), body)
}

fn failures(found: &Findings<'_>) -> Markup {
    let results = found.results;
    let rows = results.failures.iter().take(MOST_FAILURES).map(|failure| {
        [
            failure.run.to_string(),
            failure.message.chars().take(600).collect(),
            words::values(&failure.inputs, &found.prepared.resolved),
        ]
    });
    html! {
        @if results.failed_runs > 0 {
            section #failures {
                h2 { "Failed runs" }
                p {
                    (results.failed_runs) " of " (numbers::count(results.model_runs, "run")) " failed. Their probability is counted in the gap between the bounds."
                    @if results.failed_runs > MOST_FAILURES { " The first " (MOST_FAILURES) " follow." }
                }
                (table(["Run", "Cause", "Inputs"], rows))
            }
        }
    }
}

/// The inputs as they were understood, and all that is needed to repeat the study.
fn provenance(found: &Findings<'_>) -> Markup {
    let (prepared, plan) = (found.prepared, &found.results.plan);
    let versions = [
        ["runner".to_owned(), env!("CARGO_PKG_VERSION").to_owned()],
        ["plugin".to_owned(), prepared.plugin_version()],
    ];
    html! {
        section #inputs {
            h2 { "Inputs as understood" }
            (table(["Input", "Kind", "What is known"], words::inputs(plan, &prepared.resolved)))
            @if plan.noise > 0 { p.note { "Each run also draws " (numbers::count(plan.noise, "random number")) " for the model's own noise." } }
        }
        section #repeat {
            h2 { "To repeat this study" }
            (table(["Setting", "Value"], words::settings(plan).into_iter().chain(versions)))
            p { "Save this text as a study file, with any files that it names, and run " code { "runner study.ron --seed " (plan.seed) } "." }
            pre { (prepared.file.text) }
        }
    }
}
