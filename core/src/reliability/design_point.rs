//! The design points of an event: for each mode of failure, its point nearest to the origin of the standard normal space.
//!
//! They are sought on the fitted law, at the unknowns of the upper bound, from clusters of the points that fall in the event.

use super::Found;
use super::nearest::{Nearest, nearest};
use crate::bounds::given::{Weighing, ranges};
use crate::bounds::{AdmissibleSet, Cubature, FocalBoxes, Functional};
use crate::conditional::ConditionalLaw;
use crate::math::clusters::clusters;
use crate::math::linear::dot;
use crate::math::random::derive;
use crate::math::{Side, normal, pick, squared_distance, transposed};
use crate::results::{DesignPoint, DesignValue};

const POINTS: usize = 2048;
/// The most starts along a few axes, and along many.
const STARTS: [usize; 2] = [12, 4];
const FEW_AXES: usize = 24;
/// A mode is left out if it has less than this share of the probability.
const LEAST_SHARE: f64 = 0.005;
/// The points say nothing of an event if their planes hold less than this share of it.
const EXPLAINED: f64 = 0.05;

const SPREAD: &str = "the event is spread over many directions, so that no point stands for it";
const LIKELY: &str = "the event happens already at the likeliest values of the inputs";

struct Margin<'a> {
    set: &'a AdmissibleSet<'a>,
    law: &'a ConditionalLaw,
    unknowns: &'a [f64],
    /// The axes that it depends on, apart from any residual's.
    axes: &'a [usize],
}

impl<'a> Margin<'a> {
    /// Some points, with all other scores at 0.
    fn at(&self, points: &[Vec<f64>]) -> Cubature<'a> {
        let mut scores = vec![vec![0.0; points.len()]; self.set.space.axes()];
        self.axes
            .iter()
            .zip(transposed(points, self.axes.len()))
            .for_each(|(&axis, own)| scores[axis] = own);
        Cubature::at_scores(self.set.space, scores)
    }

    fn of_given(&self) -> Option<&ConditionalLaw> {
        self.law.given.as_ref()?.margin.as_ref()
    }

    fn greatest(
        &self,
        cubature: &Cubature<'_>,
        law: &ConditionalLaw,
        within: Option<&ConditionalLaw>,
    ) -> Vec<f64> {
        ranges((self.set, cubature), (law, self.unknowns), within).pop().unwrap_or_default()
    }

    /// Itself, the margin of the events that are given, and each reading's error.
    fn functions(&self, points: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let cubature = self.at(points);
        let errors = self.law.given.iter().flat_map(|given| &given.gauges).map(|(law, gauge)| {
            Vec::from_iter(
                self.greatest(&cubature, law, None)
                    .iter()
                    .map(|&y| (law.output(y) - gauge.mean) / gauge.std),
            )
        });
        let of_given = self.of_given().map(|law| self.greatest(&cubature, law, None));
        [self.greatest(&cubature, self.law, self.of_given())]
            .into_iter()
            .chain(of_given)
            .chain(errors)
            .collect()
    }

    /// One point for each mode, the nearest first. Two are of one mode if the event holds the point between them too.
    fn modes(&self, mut points: Vec<Nearest>) -> Result<Vec<Vec<f64>>, &'static str> {
        points.sort_by(|a, b| a.square.total_cmp(&b.square));
        let points = Vec::from_iter(points.into_iter().map(|one| one.point));
        let length = |point: &[f64]| dot(point, point).sqrt();
        let pairs = Vec::from_iter((0..points.len()).flat_map(|i| (0..i).map(move |j| (i, j))));
        let between = |&(i, j): &(usize, usize)| {
            let sum = Vec::from_iter(points[i].iter().zip(&points[j]).map(|(a, b)| a + b));
            let factor = 1.01 * length(&points[i]).max(length(&points[j])) / length(&sum).max(0.5);
            sum.iter().map(|x| factor * x).collect()
        };
        let margins = if pairs.is_empty() {
            Vec::new()
        } else {
            self.functions(&Vec::from_iter(pairs.iter().map(between))).swap_remove(0)
        };
        let mut leaders = Vec::from_iter(0..points.len());
        for (&(i, j), margin) in pairs.iter().zip(margins) {
            let is_alike =
                length(&points[i]) < 1.03 * length(&points[j]) && self.law.given.is_none();
            if squared_distance(&points[i], &points[j]) < 0.1 || is_alike && margin > 0.0 {
                let (kept, gone) = (leaders[i].min(leaders[j]), leaders[i].max(leaders[j]));
                leaders
                    .iter_mut()
                    .filter(|leader| **leader == gone)
                    .for_each(|leader| *leader = kept);
            }
        }
        // Points that are as far from each other as from the origin lie 60° apart.
        if points
            .iter()
            .zip(&leaders)
            .any(|(point, &leader)| squared_distance(point, &points[leader]) > dot(point, point))
        {
            return Err(SPREAD);
        }
        Ok((0..points.len()).filter(|&i| leaders[i] == i).map(|i| points[i].clone()).collect())
    }

    fn design_point(&self, point: &[f64], share: f64, fractiles: &[(usize, f64)]) -> DesignPoint {
        let (space, cubature, distance) =
            (self.set.space, self.at(&[point.to_vec()]), dot(point, point).sqrt());
        let law = ConditionalLaw { given: None, ..self.law.clone() };
        let boxes = FocalBoxes::new(self.set, &cubature, (&law, self.unknowns), true);
        let values =
            boxes.where_positive(self.of_given(), self.unknowns).extremes(Side::High).columns;
        let tied = space.dependence.scores(self.unknowns, &cubature.axes);
        let input = |(k, coordinate): (usize, &crate::space::Coordinate)| {
            let score = space
                .dependence
                .members()
                .binary_search(&k)
                .map_or(cubature.axes[k][0], |member| tied[member][0]);
            let (value, alpha) = (values[k][0], 0.0 - score / distance);
            let factored = fractiles.iter().find(|one| one.0 == k).map(|&(_, fractile)| {
                let (low, high) = coordinate.focal(self.unknowns, &[normal::score(fractile)])[0];
                let resists = if alpha.abs() > 1e-3 { alpha > 0.0 } else { fractile < 0.5 };
                if resists { (low, low / value) } else { (high, value / high) }
            });
            DesignValue {
                input: coordinate.name.clone(),
                value,
                alpha,
                characteristic: factored.map(|one| one.0),
                partial_factor: factored
                    .map(|one| one.1)
                    .filter(|factor| factor.is_normal() && *factor > 0.0),
            }
        };
        DesignPoint {
            distance,
            share,
            inputs: space.coordinates.iter().enumerate().map(input).collect(),
        }
    }
}

/// The design points of an upper bound that was `found`, or why it has none. Some coordinates have characteristic `fractiles`.
pub(crate) fn design_points(
    found: &Found<'_>,
    is_resolved: bool,
    fractiles: &[(usize, f64)],
) -> Result<Vec<DesignPoint>, String> {
    let (whole, estimate) = found.functional.question();
    let (space, law) = (whole.space, estimate.law.without_failures());
    let set = AdmissibleSet::new(space);
    let active = set.axes(&[&law], &[]);
    let axes = Vec::from_iter(
        active
            .iter()
            .copied()
            .filter(|&axis| axis != space.coordinates.len() && !space.shown().contains(&axis)),
    );
    let stepped = axes
        .iter()
        .filter_map(|&k| space.coordinates.get(k))
        .find(|one| one.input.focal_elements().is_some());
    if !estimate.is_decisive {
        return Err(
            "scatter that the inputs do not explain decides the event, such as a ground motion's"
                .into(),
        );
    } else if axes.is_empty() {
        return Err("no random input decides the event".into());
    } else if let Some(stepped) = stepped {
        return Err(format!(
            "`{}` takes only some values or ranges, and so has no standard normal score",
            stepped.name
        ));
    } else if !is_resolved {
        return Err("the runs do not show where the event begins".into());
    }

    let margin = Margin { set: &set, law: &law, unknowns: found.unknowns(), axes: &axes };
    let cubature = Cubature::draw(
        space,
        &active,
        POINTS,
        &found.functional.density(),
        derive(space.seed, "design point", 0),
    );
    let weights = match &law.given {
        Some(given) => {
            Weighing::new((&set, &cubature), given, margin.unknowns).greatest(&cubature.weights)
        }
        None => cubature.weights.clone(),
    };
    let margins = margin.greatest(&cubature, &law, margin.of_given());
    let rows =
        Vec::from_iter((0..cubature.len()).filter(|&i| margins[i] > 0.0 && weights[i] > 0.0));
    if rows.is_empty() {
        return Err("only failed runs, or too few points of the fit, fall in the event".into());
    }
    let (scores, total) = (
        Vec::from_iter(axes.iter().map(|&axis| pick(&cubature.axes[axis], &rows))),
        weights.iter().sum::<f64>(),
    );
    let weights = Vec::from_iter(rows.iter().map(|&i| weights[i] / total));
    let probability: f64 = weights.iter().sum();

    let starts =
        clusters(&scores, &weights, STARTS[usize::from(axes.len() > FEW_AXES)].min(rows.len()));
    let starts = starts
        .into_iter()
        .filter(|one| one.size > 0.1 * LEAST_SHARE * probability)
        .map(|one| one.centre)
        .collect();
    let settled = nearest(
        starts,
        &|points| margin.functions(points),
        1 + usize::from(margin.of_given().is_some()),
    );
    let (bound, free): (Vec<_>, Vec<_>) = settled.into_iter().partition(|one| one.is_bound);
    if probability > 0.5 && (!free.is_empty() || bound.is_empty()) {
        return Err(LIKELY.into());
    } else if bound.is_empty() {
        return Err("the event begins at a jump or a flat stretch of the response, which has no slope to follow".into());
    }
    let modes = margin.modes(bound)?;
    let explained: f64 = modes.iter().map(|point| normal::cdf(-dot(point, point).sqrt())).sum();
    if law.given.is_none() && explained < EXPLAINED * probability {
        return Err(SPREAD.into());
    }
    let mut shares = vec![0.0; modes.len()];
    for (point, weight) in transposed(&scores, rows.len()).iter().zip(weights) {
        let distance = |mode: usize| squared_distance(point, &modes[mode]);
        shares
            [(0..modes.len()).min_by(|&a, &b| distance(a).total_cmp(&distance(b))).unwrap_or(0)] +=
            weight / probability;
    }
    let kept = modes
        .iter()
        .zip(shares)
        .enumerate()
        .filter(|(rank, (_, share))| *rank == 0 || *share >= LEAST_SHARE);
    Ok(kept
        .map(|(_, (point, share))| margin.design_point(point, share.min(1.0), fractiles))
        .collect())
}
