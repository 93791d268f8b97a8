//! Many cheap points of the random inputs, on which a conditional law is integrated.
//!
//! They are Sobol points in independent normal scores, one axis for each coordinate, then one
//! for the residual, and any for parameters that are averaged, drawn from a mixture and weighed to make up for it. Focal elements and the values of a discrete law are
//! taken as
//! they are: every combination of them where nothing else is drawn, and else each in its share of
//! the points, which is never small.

use std::borrow::Cow;

use super::Pin;
use crate::conditional::Nodes;
use crate::input::{FocalElement, Kind};
use crate::math::elementary::{apply, exp, rough_score};
use crate::math::linear::{add_scaled, vectorised};
use crate::math::{cumulative, lerp};
use crate::points::Sequence;
use crate::space::{Coordinate, Space};

/// A normal law of the scores that a share of the points is drawn from.
#[derive(Clone, Debug)]
pub(crate) struct Component {
    pub(crate) share: f64,
    /// Its mean along each axis, or nothing for the origin.
    pub(crate) centre: Vec<f64>,
    /// Its deviation, or none for one that reaches all tails.
    pub(crate) width: Option<f64>,
}

impl Component {
    /// Points as the laws have them and, for a quarter of `share`, points in all tails.
    pub(crate) fn plain(share: f64) -> Vec<Self> {
        [(0.75, Some(1.0)), (0.25, None)]
            .map(|(part, width)| Self { share: part * share, centre: Vec::new(), width })
            .to_vec()
    }
}

pub(crate) struct Cubature<'a> {
    space: &'a Space,
    /// The independent scores along each axis. A coordinate's are empty if it was not asked for.
    pub(crate) axes: Vec<Vec<f64>>,
    pub(crate) weights: Vec<f64>,
    /// Whether the points are all that can happen.
    pub(crate) is_enumeration: bool,
    chance: Vec<f64>,
    /// For a coordinate with unknowns, its scores, which are dependent unless their dependence is unknown.
    scores: Vec<Vec<f64>>,
    /// For one without, its focal intervals if it is set-valued, and their middles.
    focal: Vec<Vec<(f64, f64)>>,
    central: Vec<Vec<f64>>,
}

impl<'a> Cubature<'a> {
    /// At most `len` points along the `active` axes, which must be whole groups of correlated ones.
    pub(crate) fn draw(
        space: &'a Space,
        active: &[usize],
        len: usize,
        density: &[Component],
        seed: u64,
    ) -> Self {
        let count = space.coordinates.len();
        let elements = |axis: usize| space.strata(axis);
        let (discrete, continuous): (Vec<usize>, Vec<usize>) =
            active.iter().partition(|&&axis| elements(axis).is_some());
        let bodies: Vec<&[FocalElement]> =
            discrete.iter().filter_map(|&axis| elements(axis)).collect();
        let combinations =
            bodies.iter().fold(1usize, |product, body| product.saturating_mul(body.len()));
        let is_enumeration = continuous.is_empty() && combinations <= len;
        let len = if is_enumeration { combinations } else { len };

        let sequence = Sequence::new(active.len() + 1, seed);
        let (scores, mut weights) = importance(&sequence, &continuous, len, density);
        let mut axes = vec![Vec::new(); space.axes()];
        axes[count] = vec![0.0; len];
        continuous.iter().zip(scores).for_each(|(&axis, scores)| axes[axis] = scores);
        let mut cubature = Self::with_values(space, axes, Coordinate::rough_focal);
        let mut stride = 1;
        for (dimension, (&k, body)) in (continuous.len()..).zip(discrete.iter().zip(bodies)) {
            let shares =
                if is_enumeration { vec![1.0; body.len()] } else { Coordinate::shares(body) };
            let sums = cumulative(shares.iter().copied());
            for (i, level) in sequence.column(dimension, len).enumerate() {
                let drawn = || sums.partition_point(|&sum| sum < level).min(body.len() - 1);
                let index = if is_enumeration { i / stride % body.len() } else { drawn() };
                let FocalElement { low, high, mass } = body[index];
                weights[i] *= mass / shares[index];
                cubature.focal[k].push((low, high));
                cubature.central[k].push(lerp(low, high, 0.5));
            }
            stride = stride.saturating_mul(body.len());
        }
        let chance = sequence.column(active.len(), len).collect();
        Self { weights, is_enumeration, chance, ..cubature }
    }

    /// Equally likely points with these scores, at none of which a run fails.
    pub(crate) fn at_scores(space: &'a Space, axes: Vec<Vec<f64>>) -> Self {
        Self::with_values(space, axes, |coordinate, scores| coordinate.focal(&[], scores))
    }

    fn with_values(
        space: &'a Space,
        axes: Vec<Vec<f64>>,
        intervals: impl Fn(&Coordinate, &[f64]) -> Vec<(f64, f64)>,
    ) -> Self {
        let (count, len) = (space.coordinates.len(), axes[space.coordinates.len()].len());
        let (mut scores, mut focal, mut central) =
            (vec![Vec::new(); count], vec![Vec::new(); count], vec![Vec::new(); count]);
        let (members, is_known) = (space.dependence.members(), space.coefficients().is_empty());
        let mut tied = if is_known { space.dependence.scores(&[], &axes) } else { Vec::new() };
        for k in space.those(Kind::has_score).into_iter().filter(|&k| !axes[k].is_empty()) {
            let own = match members.binary_search(&k) {
                Ok(_) if !is_known => continue,
                Ok(member) => Cow::Owned(std::mem::take(&mut tied[member])),
                Err(_) => Cow::Borrowed(&axes[k][..]),
            };
            let coordinate = &space.coordinates[k];
            if coordinate.unknowns.is_empty() {
                let intervals = intervals(coordinate, &own);
                central[k] = intervals.iter().map(|&(low, high)| lerp(low, high, 0.5)).collect();
                focal[k] = if coordinate.kind.has_sets() { intervals } else { Vec::new() };
            } else {
                scores[k] = own.into_owned();
            }
        }
        let (weights, chance) = (vec![1.0; len], vec![1.0; len]);
        Self { space, axes, weights, is_enumeration: false, chance, scores, focal, central }
    }

    pub(crate) fn len(&self) -> usize {
        self.weights.len()
    }

    /// A set-valued coordinate's focal interval at each point.
    pub(super) fn focal(&self, k: usize, unknowns: &[f64]) -> Cow<'_, [(f64, f64)]> {
        match &self.scores[k][..] {
            [] => Cow::Borrowed(&self.focal[k]),
            scores => Cow::Owned(self.space.coordinates[k].focal(unknowns, scores)),
        }
    }

    /// The values of the coordinates that are `wanted`, set-valued ones at their middles. A constant has only one.
    pub(crate) fn columns(
        &self,
        pins: &[Pin],
        unknowns: &[f64],
        wanted: impl Fn(usize) -> bool,
    ) -> Vec<Cow<'_, [f64]>> {
        let (dependence, members) = (&self.space.dependence, self.space.dependence.members());
        let is_open = !self.space.coefficients().is_empty() && members.iter().any(|&k| wanted(k));
        let tied = if is_open { dependence.scores(unknowns, &self.axes) } else { Vec::new() };
        let column = |(k, coordinate): (usize, &Coordinate)| match pins[k] {
            _ if !wanted(k) => Cow::Borrowed(&[][..]),
            Pin::Value(value) => Cow::Owned(vec![value]),
            _ if is_open && members.contains(&k) => {
                Cow::Owned(coordinate.central(unknowns, &tied[members.partition_point(|&j| j < k)]))
            }
            _ if !coordinate.kind.has_score() => Cow::Owned(coordinate.central(unknowns, &[0.0])),
            _ if coordinate.unknowns.is_empty() => Cow::Borrowed(&self.central[k][..]),
            _ => Cow::Owned(coordinate.central(unknowns, &self.scores[k])),
        };
        self.space.coordinates.iter().enumerate().map(column).collect()
    }

    /// The points, with these values of the coordinates.
    pub(crate) fn nodes<'b>(&'b self, columns: &'b [Cow<'_, [f64]>]) -> Nodes<'b> {
        let columns = columns.iter().map(|column| &column[..]).collect();
        Nodes { columns, residual: &self.axes[self.space.coordinates.len()], chance: &self.chance }
    }
}

/// The scores of `len` points along some axes, and their weights: the standard normal density over
/// that of the mixture.
fn importance(
    sequence: &Sequence,
    axes: &[usize],
    len: usize,
    density: &[Component],
) -> (Vec<Vec<f64>>, Vec<f64>) {
    // A deviation of 2.2 puts one point in 300 beyond a score of 6. Along many axes at once, points
    // spread so widely would all have no weight.
    let wide = if axes.len() <= 8 { 2.2 } else { 1.0 + 2.0 / (axes.len() as f64).sqrt() };
    let law = |component: &Component, axis: usize| {
        (component.centre.get(axis).copied().unwrap_or(0.0), component.width.unwrap_or(wide))
    };
    let sums = cumulative(density.iter().map(|component| component.share));
    let cuts: Vec<usize> =
        [0.0].iter().chain(&sums).map(|sum| (sum * len as f64).round() as usize).collect();
    let mut ln_ratios = vec![vec![0.0; len]; density.len()];
    let mut draw = |(dimension, &axis): (usize, &usize)| {
        let mut scores = Vec::from_iter(sequence.column(dimension, len));
        apply(&mut scores, rough_score);
        for (component, cut) in density.iter().zip(cuts.windows(2)) {
            let (centre, width) = law(component, axis);
            apply(&mut scores[cut[0]..cut[1]], |z| centre + width * z);
        }
        for (component, ln_ratios) in density.iter().zip(&mut ln_ratios) {
            let (centre, width) = law(component, axis);
            let (inverse, ln_width) = (1.0 / width, width.ln());
            vectorised(
                #[inline(always)]
                || {
                    for (sum, z) in ln_ratios.iter_mut().zip(&scores) {
                        *sum += 0.5 * (z * z - ((z - centre) * inverse).powi(2)) - ln_width;
                    }
                },
            );
        }
        scores
    };
    let (scores, mut weights) = (axes.iter().enumerate().map(&mut draw).collect(), vec![0.0; len]);
    for (mut ratios, cut) in ln_ratios.into_iter().zip(cuts.windows(2)) {
        apply(
            &mut ratios,
            #[inline(always)]
            |ln| exp(ln.min(600.0)),
        );
        add_scaled(&mut weights, (cut[1] - cut[0]) as f64, &ratios);
    }
    apply(&mut weights, f64::recip);
    (scores, weights)
}
