//! The figures of a study's results.

use mpdem::results::{
    Bounds, ConditionalCdfs, Evolution, JointDensity, Output, PBox, Pinching, SobolIndex,
};

use super::view::{Columns, View};
use crate::{
    figure::{Axis, BLUE, Field, Figure, GREY, INK, PALETTE, RED, shade},
    numbers,
};

/// The most rows of a ranking, and the most curves of a family.
const MOST_ROWS: usize = 12;
const MOST_CURVES: usize = 6;

/// The probabilities that the contours of a joint density enclose. Further out, a contour
/// would circle single runs.
const ENCLOSED: [f64; 3] = [0.25, 0.5, 0.9];

/// An event's name and one of its thresholds.
pub type Mark<'a> = (&'a str, f64);

pub fn columns(pbox: &PBox) -> Columns<'_> {
    [&pbox.x, &pbox.lower, &pbox.upper]
}

fn marked_axes(view: View, label: &str, pbox: &PBox, marks: &[Mark<'_>], floor: f64) -> Figure {
    let thresholds: Vec<_> = marks.iter().map(|mark| mark.1).collect();
    let mut figure = view.figure(label, &[columns(pbox)], &thresholds, floor);
    marks.iter().for_each(|(event, at)| figure.mark(event, *at));
    figure
}

/// A p-box with its confidence bands. Its tails are drawn down to the probability `floor`.
pub fn pbox(view: View, label: &str, pbox: &PBox, marks: &[Mark<'_>], floor: f64) -> Figure {
    let mut figure = marked_axes(view, label, pbox, marks, floor);
    let sides = [
        [&pbox.upper, &pbox.upper_lo, &pbox.upper_hi],
        [&pbox.lower, &pbox.lower_lo, &pbox.lower_hi],
    ];
    let [upper, lower] = sides.map(|side| side.map(|cdf| view.heights(cdf)));
    if pbox.lower == pbox.upper {
        figure.curve("probability", BLUE, &pbox.x, &upper[0]);
    } else {
        figure.curve(view.bounds()[0], RED, &pbox.x, &upper[0]);
        figure.curve(view.bounds()[1], BLUE, &pbox.x, &lower[0]);
        figure.band("between the bounds", GREY, 0.1, &pbox.x, [&lower[0], &upper[0]]).unlisted();
        figure.band("confidence band", RED, 0.25, &pbox.x, [&upper[1], &upper[2]]).unlisted();
    }
    figure.band("95% confidence", BLUE, 0.25, &pbox.x, [&lower[1], &lower[2]]);
    figure
}

/// The nested boxes of the membership levels.
pub fn fuzzy(label: &str, output: &Output, marks: &[Mark<'_>]) -> Figure {
    let mut figure = marked_axes(View::Whole, label, &output.pbox, marks, 0.0);
    for (alpha, pbox) in some_of(&output.levels) {
        let (name, colour) = (format!("α = {}", numbers::value(*alpha)), shade(*alpha));
        figure.band(&name, BLUE, 0.07, &pbox.x, [&pbox.lower, &pbox.upper]).unlisted();
        figure.curve(&format!("{name}, upper"), colour, &pbox.x, &pbox.upper).legend(&name);
        figure.curve(&format!("{name}, lower"), colour, &pbox.x, &pbox.lower).unlisted();
    }
    figure
}

pub fn conditional(label: &str, output: &Output, across: &ConditionalCdfs) -> Figure {
    let mut figure = View::Whole.figure(label, &[columns(&output.pbox)], &[], 0.0);
    let family: Vec<_> = across.values.iter().zip(&across.cdfs).collect();
    let shown = some_of(&family);
    let last = (shown.len().max(2) - 1) as f64;
    for (index, (value, cdf)) in shown.into_iter().enumerate() {
        let value = numbers::among(**value, &across.values);
        let name = format!("{} = {value}", across.input);
        figure.curve(&name, shade(index as f64 / last), &across.x, cdf).legend(if index == 0 {
            &name
        } else {
            &value
        });
    }
    figure
}

/// A few evenly spaced items, with the first and the last.
fn some_of<T>(items: &[T]) -> Vec<&T> {
    let gaps = items.len().saturating_sub(1);
    let even = (3..MOST_CURVES).rev().find(|&shown| gaps.is_multiple_of(shown));
    let shown = even.unwrap_or(MOST_CURVES - 1).min(gaps);
    (0..=shown).filter_map(|index| items.get(index * gaps / shown.max(1))).collect()
}

pub fn pinching(ranking: &[Pinching]) -> Figure {
    let ranking = &ranking[..ranking.len().min(MOST_ROWS)];
    let rows = ranking.iter().map(|entry| entry.input.clone()).collect();
    let mut figure = Figure::new(
        Axis::linear("Narrowing of the bounds if the input were known (%)", 0.0, 100.0),
        Axis::rows(rows),
    );
    for (row, entry) in ranking.iter().enumerate() {
        let Bounds { lower, upper } = entry.confidence;
        figure.bar("narrowing", BLUE, row, (0, 2), (0.0, 100.0 * entry.reduction));
        figure.bar("95% confidence", GREY, row, (1, 2), (100.0 * lower, 100.0 * upper));
    }
    figure
}

pub fn sobol(indices: &[SobolIndex]) -> Figure {
    let mut ranking: Vec<_> = indices.iter().collect();
    ranking.sort_by(|a, b| b.total.upper.total_cmp(&a.total.upper));
    ranking.truncate(MOST_ROWS);
    let rows = ranking.iter().map(|index| index.input.clone()).collect();
    let mut figure = Figure::new(Axis::probability("Share of the variance"), Axis::rows(rows));
    for (row, index) in ranking.iter().enumerate() {
        let kinds = [
            ("first order", BLUE, index.first_order, &index.first_order_confidence),
            ("total", RED, index.total, &index.total_confidence),
        ];
        for (slot, (name, colour, range, limits)) in kinds.into_iter().enumerate() {
            figure.bar(
                "95% confidence",
                GREY,
                row,
                (slot, 2),
                (limits.lower.lower, limits.upper.upper),
            );
            figure.bar(name, colour, row, (slot, 2), (range.lower, range.upper));
        }
    }
    figure
}

/// What the trend predicts for runs that it was not fitted to, against what they gave.
pub fn validation(label: &str, pairs: &[(f64, f64)]) -> Figure {
    let (predicted, observed): (Vec<f64>, Vec<f64>) = pairs.iter().copied().unzip();
    let (low, high) = extent(&[&predicted[..], &observed].concat());
    let axis = |name: String| {
        if low > 0.0 && high > 100.0 * low {
            Axis::log_around(name, low, high)
        } else {
            Axis::around(name, low, high)
        }
    };
    let mut figure =
        Figure::new(axis(format!("Predicted {label}")), axis(format!("Observed {label}")));
    figure.contour("equal", GREY, vec![vec![(low, low), (high, high)]]).weight(0.6);
    figure.dots("runs", BLUE, &predicted, &observed);
    figure
}

pub fn density(time_label: &str, label: &str, evolution: &Evolution) -> Figure {
    let field = Field {
        label: "Probability density".to_owned(),
        x: evolution.density_times.clone(),
        y: evolution.grid.centres(),
        values: evolution.density.concat(),
    };
    let ((start, end), (low, high)) = (extent(&field.x), field.visible_y());
    let mut figure =
        Figure::new(Axis::linear(time_label, start, end), Axis::linear(label, low, high));
    figure.field = Some(field);
    figure
}

/// Contours of the density of two variables, each enclosing a stated probability. Smoothing
/// spills over the `range` of the first, so they are held within it.
pub fn joint(
    joint: &JointDensity,
    (first, second): (usize, usize),
    [x_label, y_label]: [String; 2],
    range: Option<(f64, f64)>,
) -> Figure {
    let field = Field {
        label: String::new(),
        x: joint.grid(first).centres(),
        y: joint.grid(second).centres(),
        values: joint.pair(first, second).concat(),
    };
    let mut contours = field.levels_enclosing(ENCLOSED).map(|level| field.contours(level));
    if let Some((low, high)) = range {
        contours
            .iter_mut()
            .flatten()
            .flatten()
            .for_each(|point| point.0 = point.0.clamp(low, high));
    }
    let (x, y): (Vec<_>, Vec<_>) = contours.iter().flatten().flatten().copied().unzip();
    let ((left, right), (bottom, top)) = (extent(&x), extent(&y));
    let mut figure =
        Figure::new(Axis::around(x_label, left, right), Axis::around(y_label, bottom, top));
    for ((share, lines), colour) in ENCLOSED.into_iter().zip(contours).zip([INK, BLUE, PALETTE[5]])
    {
        figure.contour(&format!("holds {}", numbers::percent(share)), colour, lines);
    }
    figure
}

/// The least and the greatest of the finite values.
pub fn extent(values: &[f64]) -> (f64, f64) {
    let finite = values.iter().filter(|value| value.is_finite());
    finite.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &value| {
        (low.min(value), high.max(value))
    })
}
