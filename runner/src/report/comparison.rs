//! The report of `runner compare`: several results on the same axes.

use maud::html;

use super::{
    page::{Gallery, table},
    view::View,
};
use crate::{
    comparison::{Comparison, DISTANCE_COLUMNS, EVENT_COLUMNS, Overlay},
    figure::{Figure, GREY, PALE, PALETTE},
    files::Stems,
    folder::File,
};

/// The smallest probability in a figure of a tail.
const TAIL: f64 = 1e-4;

pub fn page(comparison: &Comparison<'_>) -> Vec<File> {
    let (mut gallery, mut stems) = (Gallery::default(), Stems::default());
    let body = html! {
        @for overlay in &comparison.outputs {
            @let stem = stems.claim(overlay.name);
            section {
                h2 { (overlay.label) }
                p { "Distance from " strong { (overlay.boxes[0].0) } ":" }
                (table(DISTANCE_COLUMNS, overlay.rows()))
                div.figures {
                    @for view in View::ALL {
                        (gallery.show(&format!("{stem}.{}", view.name()), &view.caption(overlay.name), &figure(view, overlay)))
                    }
                }
            }
        }
        @if !comparison.events.is_empty() { section { h2 { "Events" } (table(EVENT_COLUMNS, comparison.events.iter().cloned())) } }
        p.note {
            "The distance of a bound is its largest difference in probability. The area is that between the two results' bounds, "
            "averaged over both, in the output's unit; it stays small where a jump has only shifted. "
            "The bands overlap where the 95% confidence limits of the two results meet."
        }
    };
    gallery.into_page("Comparison of results", &[comparison.labels.join(" · ")], body)
}

fn figure(view: View, overlay: &Overlay<'_>) -> Figure {
    let columns: Vec<_> = overlay
        .boxes
        .iter()
        .map(|(_, pbox)| [&pbox.x[..], &pbox.lower.cdf, &pbox.upper.cdf])
        .collect();
    let mut figure = view.figure(&overlay.label, &columns, &[], TAIL);
    let colours = [PALE].into_iter().chain(PALETTE.into_iter().cycle());
    for (index, ((label, pbox), colour)) in overlay.boxes.iter().zip(colours).enumerate() {
        // Each line is thinner than the one under it, so that results which agree all stay in sight.
        let above = (overlay.boxes.len() - 1 - index).min(3) as f64;
        let weight = 0.8 + 0.7 * above + if index == 0 { 1.2 } else { 0.0 };
        let [upper, lower] = [&pbox.upper.cdf, &pbox.lower.cdf].map(|cdf| view.heights(cdf));
        figure
            .curve(&format!("{label}, upper"), colour, &pbox.x, &upper)
            .legend(*label)
            .weight(weight);
        figure
            .curve(&format!("{label}, lower"), colour, &pbox.x, &lower)
            .unlisted()
            .dashed()
            .weight(weight);
    }
    figure.curve(view.bounds()[0], GREY, &[], &[]);
    figure.curve(view.bounds()[1], GREY, &[], &[]).dashed();
    figure
}
