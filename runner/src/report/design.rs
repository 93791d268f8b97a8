//! The report's lead on a chosen design, and its section on what lies around that.

use maud::{Markup, html};
use mpdem::results::{Choice, DesignMap, Verdict};

use super::{
    figures::extent,
    page::{Gallery, table},
};
use crate::{
    figure::{Axis, BLUE, Figure, GREY, INK, PALETTE, RED},
    files::Stems,
    findings::{Findings, design},
};

pub fn answer(found: &Findings<'_>, choice: &Choice) -> Markup {
    html! {
        div.answer.(if choice.feasible { "met" } else { found.verdict().map_or("", Verdict::name) }) data-design {
            p.verdict { strong { (design::headline(found, choice)) } }
            (table(["Design value", "Chosen"], design::values(found, choice)))
            (table(["Constraint", "Mean, with numerical error", "Verdict"], choice.constraints.iter().map(|one| design::constraint(found, one))))
            p { (design::remarks(found, choice).join(" ")) }
            p.note { "All results below are those of this design. Their numerical error allows for its having been picked as the best of many." }
        }
    }
}

fn map(found: &Findings<'_>, choice: &Choice, map: &DesignMap) -> Figure {
    let [x, y] = [0, 1].map(|side| {
        Axis::around(
            found.prepared.resolved.label(&map.names[side]),
            extent(&map.grids[side]).0,
            extent(&map.grids[side]).1,
        )
    });
    let mut figure = Figure::new(x, y);
    for (verdict, colour) in
        [(Verdict::Met, PALETTE[2]), (Verdict::Undecided, PALETTE[4]), (Verdict::Missed, RED)]
    {
        let nodes = map.grids[0]
            .iter()
            .zip(&map.verdicts)
            .flat_map(|(x, row)| map.grids[1].iter().zip(row).map(move |(y, own)| (*x, *y, *own)));
        let (x, y): (Vec<f64>, Vec<f64>) =
            nodes.filter(|node| node.2 == verdict).map(|node| (node.0, node.1)).unzip();
        figure.dots(verdict.name(), colour, &x, &y).weight(2.0);
    }
    let [x, y] = map.names.each_ref().map(|name| {
        Vec::from_iter(choice.values.iter().filter(|one| one.0 == *name).map(|one| one.1))
    });
    figure.dots("chosen", INK, &x, &y).weight(2.5);
    figure
}

fn against_targets(label: &str, choice: &Choice) -> Option<Figure> {
    let (factors, objectives): (Vec<f64>, Vec<f64>) =
        choice.against_targets.iter().filter_map(|&(factor, best)| Some((factor, best?))).unzip();
    let (low, high) = Some(extent(&objectives)).filter(|_| !objectives.is_empty())?;
    let mut figure = Figure::new(
        Axis::log_around("Factor on every target", 0.1, 10.0),
        Axis::around(label, low, high),
    );
    figure.curve("best design", BLUE, &factors, &objectives);
    figure.dots("computed", GREY, &factors, &objectives).unlisted();
    Some(figure)
}

pub fn section(found: &Findings<'_>, gallery: &mut Gallery) -> Markup {
    let Some(choice) = &found.results.design else { return html! {} };
    let (label, mut stems) = (found.prepared.resolved.label(&choice.output), Stems::default());
    html! {
        section #design {
            h2 { "Around the design" }
            p.note { "These figures are estimates from the same runs, with the numerical error taken to be that at the chosen design. Run a study before you rely on another design." }
            div.figures {
                @for one in &choice.maps {
                    @let others = if choice.values.len() > 2 { ", with the other design values as chosen" } else { "" };
                    @let name = stems.claim(&one.names.join(" and "));
                    (gallery.show(&format!("{name}.design-map"), &format!("Where the targets and constraints are met{others}."), &map(found, choice, one)))
                }
                @if let Some(figure) = against_targets(&label, choice) {
                    (gallery.show("design.targets", &format!("The best {} if every target were from a tenth to ten times as high.", choice.output), &figure))
                }
            }
            @if !choice.if_known.is_empty() {
                h3 { "What ignorance costs" }
                p { "The best design if one input were known to lie at the centre of what is now admitted." }
                (table(["If this were known", &label, "Better by"], design::if_known(found, choice)))
            }
        }
    }
}
