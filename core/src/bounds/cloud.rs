//! Many cheap points of the random inputs, on which an emulator is integrated.
//!
//! They are Sobol points in independent normal scores, one axis for each coordinate and a last one
//! for the residual. A share of them is moved or spread into the tails, and weighed to make up for it.

use std::borrow::Cow;

use super::{Pin, Scene};
use crate::emulator::At;
use crate::input::Kind;
use crate::math::{lerp, normal};
use crate::points::Sequence;

/// The deviation of the scores that are spread into the tails.
const WIDE: f64 = 2.2;

/// A share of the points, drawn from a normal law of its own.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub(crate) share: f64,
    /// Its mean along each axis, or nothing for the origin.
    pub(crate) centre: Vec<f64>,
    pub(crate) is_wide: bool,
}

impl Part {
    /// Points as the laws have them and, for a quarter of `share`, points in all tails.
    pub(crate) fn plain(share: f64) -> Vec<Self> {
        [(0.75, false), (0.25, true)]
            .map(|(part, is_wide)| Self { share: part * share, centre: Vec::new(), is_wide })
            .to_vec()
    }
}

pub(crate) struct Cloud {
    /// The independent scores along each axis. A coordinate's are empty if it was not asked for.
    pub(crate) axes: Vec<Vec<f64>>,
    pub(crate) weights: Vec<f64>,
    chance: Vec<f64>,
    /// For a coordinate with unknowns, its correlated scores.
    scores: Vec<Vec<f64>>,
    /// For one without, its focal intervals if it is set-valued, and their middles.
    focal: Vec<Vec<(f64, f64)>>,
    central: Vec<Vec<f64>>,
}

impl Cloud {
    /// `len` points along the `active` axes, which must be whole groups of correlated ones.
    pub(crate) fn draw(
        scene: &Scene<'_>,
        active: &[usize],
        len: usize,
        parts: &[Part],
        seed: u64,
    ) -> Self {
        let coordinates = &scene.space.coordinates;
        let sequence = Sequence::new(active.len() + 1, seed);
        // Along many axes at once, widely spread points would all have no weight.
        let wide = if active.len() <= 8 { WIDE } else { 1.0 + 2.0 / (active.len() as f64).sqrt() };
        let law = |part: &Part, axis: usize| {
            let has_tails = coordinates.get(axis).is_none_or(|c| c.kind != Kind::RandomSet);
            (
                part.centre.get(axis).copied().unwrap_or(0.0),
                if part.is_wide && has_tails { wide } else { 1.0 },
            )
        };
        let mut cuts = vec![0];
        cuts.extend(
            crate::math::cumulative(parts.iter().map(|part| part.share))
                .iter()
                .map(|sum| (sum * len as f64).round() as usize),
        );

        let mut axes = vec![Vec::new(); coordinates.len() + 1];
        axes[coordinates.len()] = vec![0.0; len];
        let mut log_ratios = vec![vec![0.0; len]; parts.len()];
        for (dimension, &axis) in active.iter().enumerate() {
            let mut scores: Vec<f64> = sequence.column(dimension, len).map(normal::score).collect();
            for (part, cut) in parts.iter().zip(cuts.windows(2)) {
                let (centre, width) = law(part, axis);
                scores[cut[0]..cut[1]].iter_mut().for_each(|z| *z = centre + width * *z);
            }
            for (part, log_ratios) in parts.iter().zip(&mut log_ratios) {
                let (centre, width) = law(part, axis);
                let (inverse, log_width) = (1.0 / width, width.ln());
                for (sum, z) in log_ratios.iter_mut().zip(&scores) {
                    *sum += 0.5 * (z * z - ((z - centre) * inverse).powi(2)) - log_width;
                }
            }
            axes[axis] = scores;
        }
        let weight = |i: usize| {
            let densities = log_ratios
                .iter()
                .zip(cuts.windows(2))
                .map(|(log, cut)| (cut[1] - cut[0]) as f64 * log[i].min(600.0).exp());
            1.0 / densities.sum::<f64>()
        };
        let chance = sequence.column(active.len(), len).collect();
        Self { weights: (0..len).map(weight).collect(), chance, ..Self::of(scene, axes) }
    }

    /// Equally likely points with these scores, at none of which a run fails.
    pub(crate) fn of(scene: &Scene<'_>, axes: Vec<Vec<f64>>) -> Self {
        let (space, len) = (scene.space, axes[axes.len() - 1].len());
        let count = space.coordinates.len();
        let (mut scores, mut focal, mut central) =
            (vec![Vec::new(); count], vec![Vec::new(); count], vec![Vec::new(); count]);
        for k in space.those(Kind::has_score).into_iter().filter(|&k| !axes[k].is_empty()) {
            let (coordinate, own) = (&space.coordinates[k], space.copula.scores(k, |j| &axes[j]));
            if coordinate.unknowns.is_empty() {
                let intervals = scene.focal(k, &[], &own);
                central[k] = intervals.iter().map(|&(low, high)| lerp(low, high, 0.5)).collect();
                focal[k] = if coordinate.kind.has_sets() { intervals } else { Vec::new() };
            } else {
                scores[k] = own;
            }
        }
        Self { axes, weights: vec![1.0; len], chance: vec![1.0; len], scores, focal, central }
    }

    pub(crate) fn len(&self) -> usize {
        self.weights.len()
    }

    /// A set-valued coordinate's focal interval at each point.
    pub(crate) fn focal(
        &self,
        scene: &Scene<'_>,
        k: usize,
        unknowns: &[f64],
    ) -> Cow<'_, [(f64, f64)]> {
        match &self.scores[k][..] {
            [] => Cow::Borrowed(&self.focal[k]),
            scores => Cow::Owned(scene.focal(k, unknowns, scores)),
        }
    }

    /// The values of the coordinates that are `wanted`, set-valued ones at their middles.
    pub(crate) fn columns(
        &self,
        scene: &Scene<'_>,
        pins: &[Pin],
        unknowns: &[f64],
        wanted: impl Fn(usize) -> bool,
    ) -> Vec<Cow<'_, [f64]>> {
        let column = |(k, coordinate): (usize, &crate::space::Coordinate)| match pins[k] {
            _ if !wanted(k) => Cow::Borrowed(&[][..]),
            Pin::Value(value) => Cow::Owned(vec![value; self.len()]),
            _ if !coordinate.kind.has_score() => {
                Cow::Owned(coordinate.central(unknowns, &[0.0]).repeat(self.len()))
            }
            _ if coordinate.unknowns.is_empty() => Cow::Borrowed(&self.central[k][..]),
            _ => Cow::Owned(coordinate.central(unknowns, &self.scores[k])),
        };
        scene.space.coordinates.iter().enumerate().map(column).collect()
    }

    /// The points, with these values of the coordinates.
    pub(crate) fn at<'a>(&'a self, columns: &'a [Cow<'_, [f64]>]) -> At<'a> {
        let columns = columns.iter().map(|column| &column[..]).collect();
        At { columns, residual: &self.axes[self.axes.len() - 1], chance: &self.chance }
    }
}
