//! The predictive law: the mean of a family's laws over the [posterior](super::posterior) of their parameters.

use rayon::prelude::*;

use super::LawFit;
use super::posterior::{REACH, cubic};
use crate::law::{Stage, Stages, Tails};
use crate::math::linear::dot;
use crate::math::{interpolate, linspace, lookup, normal, position};

/// The step between the parameters' scores that are averaged, in one, two and three dimensions.
const STEPS: [f64; 3] = [0.05, 0.2, 0.5];
/// The law is traced to this score on each side, in steps of at most that, and kept at so many for each unit.
const FARTHEST: f64 = 6.5;
const TRACED: f64 = 0.25;
const PER_UNIT: f64 = 64.0;

/// A law by its values at even normal scores. They are kept as t, with the straightened place `centre` + `unit` · sinh t, which
/// is nearly linear in the score even where the tails are heavy.
#[derive(Debug)]
pub(crate) struct Predictive {
    centre: f64,
    unit: f64,
    table: Vec<f64>,
}

impl Predictive {
    /// That of the variable after some `stages`, which all values go through under the same parameters.
    pub(super) fn new(fit: &LawFit, stages: &[Stage]) -> Self {
        let dimension = fit.likelihood.dimension();
        let along =
            linspace(-REACH, REACH, (2.0 * REACH / STEPS[dimension - 1]).round() as usize + 1);
        let node = |number: usize| {
            let scores = Vec::from_iter(
                (0..dimension as u32)
                    .map(|axis| along[number / along.len().pow(axis) % along.len()]),
            );
            let square = Some(dot(&scores, &scores)).filter(|square| *square <= REACH * REACH)?;
            let member = fit.member(&scores);
            member.is_sound().then(|| ((-0.5 * square).exp(), member, member.stages(stages)))
        };
        let members = Vec::from_iter((0..along.len().pow(dimension as u32)).filter_map(node));

        let (central, axis) = (fit.member(&[0.0; 3]), fit.likelihood.axis);
        let near = central.at_scores(stages, &[-1.0, 0.0, 1.0]);
        let [low, centre, high] =
            [0, 1, 2].map(|i| fit.likelihood.straightened(axis.place(near[i])));
        let law = Self { centre, unit: high - low, table: Vec::new() };
        let score = |&t: &f64| {
            let x = law.value(fit, t);
            let add =
                |[below, above]: [f64; 2],
                 (weight, member, stages): &(f64, super::Member, Stages)| {
                    let tails = stages.forward(x, member.tails(x));
                    [below + weight * tails.0, above + weight * tails.1]
                };
            let [below, above] = members.iter().fold([0.0; 2], add);
            (t, normal::score_of_tails(below / (below + above), above / (below + above)))
        };
        let mut traced: Vec<(f64, f64)> = Vec::new();
        let mut new = Vec::from_iter([-24.0, -8.0, -2.0, 0.0, 2.0, 8.0, 24.0]);
        while !new.is_empty() {
            traced.par_extend(new.par_iter().map(score));
            traced.sort_by(|a, b| a.0.total_cmp(&b.0));
            let is_coarse = |pair: &&[(f64, f64)]| {
                let [(from, low), (to, high)] = [pair[0], pair[1]];
                high > -FARTHEST
                    && low < FARTHEST
                    && to - from > 1e-9
                    && (high - low > TRACED || to - from > 1.0)
            };
            new = traced
                .windows(2)
                .filter(is_coarse)
                .map(|pair| pair[0].0.midpoint(pair[1].0))
                .collect();
        }
        traced.retain(|node| node.1.abs() < FARTHEST + 2.0 * TRACED);
        traced.dedup_by(|next, kept| next.1 <= kept.1 + 1e-6);
        let (places, scores): (Vec<f64>, Vec<f64>) = traced.into_iter().unzip();
        let at = |&score: &f64| {
            if scores.len() < 4 || !(scores[0]..scores[scores.len() - 1]).contains(&score) {
                return if scores.is_empty() { 0.0 } else { interpolate(&scores, &places, score) };
            }
            let ((first, weights), above) =
                (cubic(&scores, score), scores.partition_point(|&known| known <= score));
            dot(&weights, &places[first..first + 4]).clamp(places[above - 1], places[above])
        };
        let mut table = Vec::from_iter(
            linspace(-FARTHEST, FARTHEST, (2.0 * FARTHEST * PER_UNIT) as usize + 1).iter().map(at),
        );
        (1..table.len()).for_each(|i| table[i] = table[i].max(table[i - 1]));
        Self { table, ..law }
    }

    fn value(&self, fit: &LawFit, t: f64) -> f64 {
        fit.likelihood.axis.value(fit.likelihood.bent(self.centre + self.unit * t.sinh()))
    }

    /// Its value at a score. Beyond the table, t goes on as it ended.
    pub(crate) fn at_score(&self, fit: &LawFit, score: f64) -> f64 {
        let (within, last) = (score.clamp(-FARTHEST, FARTHEST), self.table.len() - 1);
        let end = if score < 0.0 { 0 } else { last - 1 };
        let beyond = (score - within) * PER_UNIT * (self.table[end + 1] - self.table[end]);
        self.value(fit, lookup(&self.table, (within + FARTHEST) * PER_UNIT) + beyond)
    }

    /// The score of a value, within the table.
    pub(crate) fn score(&self, fit: &LawFit, x: f64) -> f64 {
        let place = fit.likelihood.straightened(fit.likelihood.axis.place(x));
        position(&self.table, ((place - self.centre) / self.unit).asinh()) / PER_UNIT - FARTHEST
    }

    pub(crate) fn tails(&self, fit: &LawFit, x: f64) -> Tails {
        match self.score(fit, x) {
            score if score.abs() < FARTHEST => normal::tails(score),
            score => (f64::from(score > 0.0), f64::from(score < 0.0)),
        }
    }
}
