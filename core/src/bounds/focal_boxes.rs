//! Several set-valued inputs: at each random point, the extreme response over the box of their
//! focal intervals.
//!
//! This lets each input's choice depend on the levels of the others, which independent inputs
//! cannot do. So the bound is an outer one, unless the choices turn out not to depend on them.

use std::borrow::Cow;

use rayon::prelude::*;

use super::{AdmissibleSet, Cubature};
use crate::conditional::{ConditionalLaw, Nodes};
use crate::input::Kind;
use crate::math::quantiles::{quantile, robust_deviation};
use crate::math::{Side, extent, lerp, mean_and_std, pick, pick_points, spread, spread_out};
use crate::optimiser::{Effort, Height, Optimum, Status, maximise};
use crate::results::Tightness;

/// The boxes that one thread optimises together.
const CHUNK: usize = 512;
/// The boxes of a pilot search, for a guide and for a result.
const PILOT: [usize; 2] = [12, 96];
/// A shortfall below this share of the deviation of the extremes is none, for a cheap law and for a costly one, which is never as exact.
const SHORTFALL: [f64; 2] = [1e-3, 3e-3];
/// A guide may fall short by so many times that.
const ROUGH: f64 = 5.0;
/// So small a share of the pilot's boxes may go unconfirmed.
const UNCONFIRMED: f64 = 0.03;
/// Choices within this share of their intervals are the same. In a wide interval, a valley can move by little and still matter.
const ALIKE: f64 = 1e-5;
/// Along so few axes, even a guide's search can afford to be polished.
const FEW_AXES: usize = 2;
/// One in so many boxes is searched first, to see which corners matter.
const SCOUTED: usize = 12;
/// An interval is scanned in so many spans for where evidence holds, and the outermost are halved so often.
const CUT_SPANS: usize = 8;
const CUT_HALVINGS: usize = 10;
/// The efforts that are tried in turn, until one does as well as a thorough search.
const EFFORTS: [Effort; 4] = [Effort::ENDS, Effort::GLANCE, Effort::LOCAL, Effort::CAREFUL];

/// The extreme response at each point of a cubature, and the coordinates that give it.
pub(crate) struct Paths<'a> {
    pub(crate) values: Vec<f64>,
    pub(crate) columns: Vec<Cow<'a, [f64]>>,
    /// Whether independent inputs can choose so.
    pub(super) are_independent: bool,
}

impl Paths<'_> {
    /// The same with each constant at every point.
    fn spread(mut self) -> Self {
        for column in self.columns.iter_mut().filter(|column| column.len() == 1) {
            *column = spread(column, self.values.len()).into_owned().into();
        }
        self
    }
}

/// How to search all boxes, by a thorough search of some.
#[derive(Clone)]
pub(crate) struct Plan {
    effort: Effort,
    starts: Vec<Vec<f64>>,
    /// The rise that does not matter in a box, and the same to a guide.
    slack: f64,
    rough_slack: f64,
    /// Whether every box is searched in full, even where the first few agree on a corner.
    is_checked: bool,
    /// What that search established.
    pub(super) tightness: Tightness,
}

impl Plan {
    const ENDS: Self = Self {
        effort: Effort::ENDS,
        starts: Vec::new(),
        slack: 0.0,
        rough_slack: 0.0,
        is_checked: true,
        tightness: Tightness::Sharp,
    };

    /// The same to guide a search, or to place points.
    pub(super) fn rough(&self) -> Self {
        let most = if self.starts.first().is_some_and(|start| start.len() > FEW_AXES) {
            Effort::GLANCE
        } else {
            Effort::LOCAL
        };
        Self { effort: self.effort.min(most), slack: self.rough_slack, ..self.clone() }
    }

    /// One that suits the boxes of both.
    pub(super) fn with(mut self, other: Self) -> Self {
        self.starts.extend(other.starts);
        self.starts.dedup();
        let (effort, slack) = (self.effort.max(other.effort), self.slack.min(other.slack));
        Self { effort, slack, tightness: self.tightness.worse(other.tightness), ..self }
    }
}

pub(crate) struct FocalBoxes<'a, 's> {
    admissible: &'a AdmissibleSet<'s>,
    cubature: &'a Cubature<'a>,
    law: &'a ConditionalLaw,
    sets: Vec<usize>,
    intervals: Vec<Cow<'a, [(f64, f64)]>>,
    columns: Vec<Cow<'a, [f64]>>,
    residual: Cow<'a, [f64]>,
}

impl<'a, 's> FocalBoxes<'a, 's> {
    /// At some values of the unknowns, with all coordinates or only those in use.
    pub(crate) fn new(
        admissible: &'a AdmissibleSet<'s>,
        cubature: &'a Cubature<'a>,
        (law, unknowns): (&'a ConditionalLaw, &[f64]),
        with_all: bool,
    ) -> Self {
        let sets = admissible.sets(&[law]);
        let intervals = sets.iter().map(|&k| cubature.focal(k, unknowns)).collect();
        let columns = cubature.columns(&admissible.pins, unknowns, |k| with_all || law.uses(k));
        Self {
            admissible,
            cubature,
            law,
            sets,
            intervals,
            columns,
            residual: cubature.residual(law),
        }
    }

    fn nodes<'b>(&'b self, columns: &'b [Cow<'_, [f64]>]) -> Nodes<'b> {
        Nodes { residual: &self.residual, ..self.cubature.nodes(columns) }
    }

    /// The same with each interval cut down to where a `margin` is positive, if that depends on one set-valued input.
    pub(crate) fn where_positive(
        mut self,
        margin: Option<&ConditionalLaw>,
        unknowns: &[f64],
    ) -> Self {
        let Some(margin) = margin else { return self };
        let [k] = self.admissible.sets(&[margin])[..] else { return self };
        let Some(set) = self.sets.iter().position(|&own| own == k) else { return self };
        let (own, len) = (
            FocalBoxes::new(self.admissible, self.cubature, (margin, unknowns), false),
            self.cubature.len(),
        );
        let holds = |shares: &[f64]| {
            let values =
                Vec::from_iter(shares.iter().enumerate().map(|(i, &share)| own.value(0, i, share)));
            let mut at = own.nodes(&own.columns);
            at.columns[k] = &values;
            Vec::from_iter(margin.evaluate(&at, Side::High).into_iter().map(|margin| margin > 0.0))
        };
        let scan = Vec::from_iter(
            (0..=CUT_SPANS).map(|node| holds(&vec![node as f64 / CUT_SPANS as f64; len])),
        );
        let [low, high] = Side::BOTH.map(|side| {
            let bracket = |i: usize| {
                let mut nodes = (0..=CUT_SPANS).filter(|&node| scan[node][i]);
                let node = if side == Side::Low { nodes.next() } else { nodes.next_back() };
                let inside = node
                    .map_or(f64::from(side == Side::High), |node| node as f64 / CUT_SPANS as f64);
                (inside, (inside + side.sign() / CUT_SPANS as f64).clamp(0.0, 1.0))
            };
            let mut brackets = Vec::from_iter((0..len).map(bracket));
            for _ in 0..CUT_HALVINGS {
                let middles = Vec::from_iter(
                    brackets.iter().map(|&(inside, outside)| f64::midpoint(inside, outside)),
                );
                for ((bracket, &middle), holds) in
                    brackets.iter_mut().zip(&middles).zip(holds(&middles))
                {
                    *if holds { &mut bracket.0 } else { &mut bracket.1 } = middle;
                }
            }
            brackets
        });
        self.intervals[set] =
            (0..len).map(|i| (own.value(0, i, low[i].1), own.value(0, i, high[i].1))).collect();
        self
    }

    /// The optimum in the box of each of some points.
    fn optima(&self, points: &[usize], side: Side, plan: &Plan) -> Vec<Optimum> {
        let structure = self.law.structure(self.columns.len()).select(&self.sets);
        let all = self.nodes(&self.columns);
        let chunk = |points: &[usize]| {
            let mut heights = |boxes: &[usize], places: &[f64]| {
                let points = pick(points, boxes);
                let column = |k: usize| match self.sets.iter().position(|&set| set == k) {
                    Some(j) => {
                        let shares = places.iter().skip(j).step_by(self.sets.len());
                        points
                            .iter()
                            .zip(shares)
                            .map(|(&i, &share)| self.value(j, i, share))
                            .collect()
                    }
                    None if self.law.uses(k) => pick_points(all.columns[k], &points),
                    None => Vec::new(),
                };
                let columns: Vec<Vec<f64>> = (0..all.columns.len()).map(column).collect();
                let (residual, chance) = (pick(all.residual, &points), pick(all.chance, &points));
                let at = Nodes {
                    columns: columns.iter().map(Vec::as_slice).collect(),
                    residual: &residual,
                    chance: &chance,
                };
                let height = |value: f64| Height { value: side.sign() * value, slack: plan.slack };
                self.law.evaluate(&at, side).into_iter().map(height).collect()
            };
            maximise(points.len(), &structure, &plan.starts, plan.effort, &mut heights)
        };
        points.par_chunks(CHUNK).flat_map_iter(chunk).collect()
    }

    /// The value of the `set`th input a share of the way through its interval at a point.
    fn value(&self, set: usize, point: usize, share: f64) -> f64 {
        let (low, high) = self.intervals[set][point];
        lerp(low, high, share)
    }

    /// The paths that reach farthest to one side.
    pub(crate) fn extremes(&self, side: Side) -> Paths<'a> {
        self.paths(side, &self.plan(side, false).rough()).spread()
    }

    /// The same among the corners of the boxes.
    pub(super) fn at_ends(&self, side: Side) -> Paths<'a> {
        self.paths(side, &Plan::ENDS)
    }

    pub(super) fn paths(&self, side: Side, plan: &Plan) -> Paths<'a> {
        let mut columns = self.columns.clone();
        if self.sets.is_empty() {
            let values = self.law.evaluate(&self.nodes(&columns), side);
            return Paths { values, columns, are_independent: true };
        }
        let all: Vec<usize> = (0..self.cubature.len()).collect();
        let optima = self.optima(&all, side, self.scouted(side, plan).as_ref().unwrap_or(plan));
        for (j, &k) in self.sets.iter().enumerate() {
            columns[k] = all.iter().map(|&i| self.value(j, i, optima[i].place[j])).collect();
        }
        let values = optima.iter().map(|optimum| side.sign() * optimum.height).collect();
        Paths { values, columns, are_independent: self.are_independent(&all, &optima) }
    }

    /// A plan to try only the corners that some of the boxes have their extremes at, if none has it elsewhere. What
    /// that misses would show beside a cheap law, which may be exact.
    fn scouted(&self, side: Side, plan: &Plan) -> Option<Plan> {
        if plan.is_checked
            || plan.effort > Effort::ENDS
            || self.cubature.is_enumeration
            || !self.law.quantile.is_costly()
        {
            return None;
        }
        let scouts = Vec::from_iter((0..self.cubature.len()).step_by(SCOUTED));
        let mut starts: Vec<Vec<f64>> = Vec::new();
        for Optimum { place, .. } in self.optima(&scouts, side, plan) {
            if !starts.contains(&place) {
                starts.push(place);
            }
        }
        let are_corners = starts.iter().flatten().all(|share| share.fract() == 0.0);
        (are_corners && starts.len() <= 2).then(|| Plan {
            effort: Effort::STARTS,
            starts,
            ..plan.clone()
        })
    }

    /// Whether no input's choice at some points depends on the levels of the others.
    fn are_independent(&self, points: &[usize], optima: &[Optimum]) -> bool {
        let (space, drawn) = (self.admissible.space, self.admissible.axes(&[self.law], &[]));
        let is_independent = |(j, &k): (usize, &usize)| {
            let (mut weights, mut places) = (Vec::new(), Vec::new());
            for (&i, optimum) in points.iter().zip(optima) {
                if self.intervals[j][i].0 < self.intervals[j][i].1 {
                    weights.push(self.cubature.weights[i]);
                    places.push(optimum.place[j]);
                }
            }
            // Far out in the tails, a trend may turn where no probability that is reported lies.
            let usual = if places.is_empty() { 0.0 } else { quantile(&places, 0.5) };
            let strays = places.iter().zip(&weights).filter(|one| (one.0 - usual).abs() > ALIKE);
            let is_alike =
                strays.map(|one| one.1).sum::<f64>() <= 1e-9 * weights.iter().sum::<f64>();
            !space.coordinates[k].has_moments()
                && (is_alike || self.admissible.is_separable(self.law, k))
        };
        // Bodies of evidence are independent as random sets, whatever each then picks from its element.
        let is_evidence =
            |&k: &usize| space.coordinates.get(k).is_some_and(|one| one.kind == Kind::RandomSet);
        drawn.iter().all(is_evidence) || self.sets.iter().enumerate().all(is_independent)
    }

    /// The least effort that does as well as a thorough search on some of the boxes, more of them for a `result`.
    pub(super) fn plan(&self, side: Side, result: bool) -> Plan {
        let mut plan = Plan { is_checked: result, ..Plan::ENDS };
        if self.sets.is_empty() {
            return plan;
        }
        let pilot = spread_out(&Vec::from_iter(0..self.cubature.len()), PILOT[usize::from(result)]);
        let heights = |optima: &[Optimum]| {
            Vec::from_iter(optima.iter().map(|one| one.height.clamp(-1e100, 1e100)))
        };
        // A few are searched to the last digits, since only they can show how narrow a peak is.
        let few = heights(&self.optima(
            &spread_out(&pilot, 6),
            side,
            &Plan { effort: Effort::CAREFUL, ..plan.clone() },
        ));
        let ends = heights(&self.optima(&pilot, side, &plan));
        let (least, most) = extent(few.iter().chain(&ends).copied());
        plan.slack = SHORTFALL[usize::from(self.law.quantile.is_costly())]
            * robust_deviation(&few).max(1e-6 * (most - least)).max(1e-9 * most.abs());
        plan.rough_slack = ROUGH * plan.slack;
        let most_effort = if result { Effort::THOROUGH } else { Effort::CAREFUL };
        let best = self.optima(&pilot, side, &Plan { effort: most_effort, ..plan.clone() });

        let inside = best.iter().filter(|one| one.place.iter().any(|share| share.fract() != 0.0));
        plan.starts = spread_out(&Vec::from_iter(inside.map(|one| one.place.clone())), 2);
        let reached = mean_and_std(&heights(&best)).0 - plan.slack;
        let suffices = |&effort: &Effort| {
            mean_and_std(&heights(&self.optima(&pilot, side, &Plan { effort, ..plan.clone() }))).0
                >= reached
        };
        let is_whole = result && pilot.len() == self.cubature.len();
        let tried = EFFORTS
            .into_iter()
            .skip(
                usize::from(!plan.starts.is_empty())
                    * if self.sets.len() > FEW_AXES { 1 } else { 2 },
            )
            .filter(|_| !is_whole)
            .find(suffices);
        plan.effort = tried.unwrap_or(most_effort);
        let unconfirmed = best.iter().filter(|one| one.status == Status::Unconfirmed).count();
        if result && unconfirmed as f64 > UNCONFIRMED * pilot.len() as f64 {
            plan.tightness = Tightness::Inner;
        } else if !self.are_independent(&pilot, &best) {
            plan.tightness = Tightness::Outer;
        }
        // The few boxes that hold a narrow valley may have a far finer scale than the rest. Along few axes that costs little.
        Plan {
            slack: if self.sets.len() <= FEW_AXES {
                plan.slack.min(1e-9 * (most - least))
            } else {
                plan.slack
            },
            ..plan
        }
    }
}
