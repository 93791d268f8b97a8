//! Which of many candidate points tell most about where an event begins: likely ones, on the limit
//! state as it is predicted, and far from the runs so far.

use crate::conditional::{ConditionalLaw, Nodes};
use crate::math::clusters::squared_distances;
use crate::math::linear::dot;
use crate::math::quantiles::quantile;
use crate::math::random::{Stream, stream, uniform};
use crate::math::{
    argsort, extent, lerp, pick, pick_rows, spread_out, squared_distance, transposed,
};
use crate::space::Space;

/// The candidates that are short-listed for each run.
const SHORT_LIST: usize = 6;
/// Along more axes than this, a point halfway between two candidates is unlike either.
const FEW_AXES: usize = 8;
/// The halvings that bring a candidate to the limit state. They vary, so that the runs show its slope too.
const HALVINGS: std::ops::Range<usize> = 2..8;
/// The most earlier runs that new ones keep away from.
const NEIGHBOURS: usize = 2000;

pub(super) struct Candidates<'a> {
    pub(super) space: &'a Space,
    pub(super) law: &'a ConditionalLaw,
    pub(super) columns: Vec<Vec<f64>>,
    pub(super) margins: Vec<f64>,
    pub(super) weights: Vec<f64>,
}

impl Candidates<'_> {
    /// The coordinates of up to `count` runs, given those of the runs so far.
    pub(super) fn pick(&self, count: usize, runs: &[Vec<f64>], seed: u64) -> Vec<Vec<f64>> {
        let mut stream = stream(seed, "limit state", 0);
        let (inside, outside): (Vec<usize>, Vec<usize>) =
            (0..self.margins.len()).partition(|&i| self.margins[i] > 0.0);
        let listed = [&inside, &outside]
            .map(|points| self.near(points, SHORT_LIST * count / 2, &mut stream))
            .concat();
        let mut columns = pick_rows(&self.columns, &listed);
        let tails: Vec<usize> =
            (0..columns.len()).filter(|&k| self.space.coordinates[k].has_tails()).collect();
        if tails.len() <= FEW_AXES && !inside.is_empty() && !outside.is_empty() {
            let scores = self.space.scores(&self.columns);
            let [within, without] =
                [&inside, &outside].map(|rows| (rows, pick_rows(&scores, rows)));
            let opposite = |&i: &usize| {
                let (others, columns) = if self.margins[i] > 0.0 { &without } else { &within };
                let distances = squared_distances(columns, &pick_rows(&scores, &[i]).concat());
                let least = extent(distances.iter().copied()).0;
                distances.iter().position(|&distance| distance == least).map_or(i, |j| others[j])
            };
            columns = self.bisected(&listed, &listed.iter().map(opposite).collect::<Vec<_>>());
        }

        // Greedily the farthest from all runs, though less so for an unlikely point.
        let kept = spread_out(&Vec::from_iter(0..runs.first().map_or(0, Vec::len)), NEIGHBOURS);
        let (points, earlier) = (self.points(&columns), self.space.scores(&pick_rows(runs, &kept)));
        let gap = |point: &Vec<f64>| extent(squared_distances(&earlier, point)).0;
        let mut gaps: Vec<f64> = points.iter().map(gap).collect();
        let spread = (tails.len() as f64 / FEW_AXES as f64).max(1.0);
        let likelihood = |point: &Vec<f64>| {
            (-0.15 * dot(&pick(point, &tails), &pick(point, &tails)) / spread.powi(2)).exp()
        };
        let (likelihoods, mut chosen): (Vec<f64>, Vec<usize>) =
            (points.iter().map(likelihood).collect(), Vec::new());
        // The sides take turns, or the likelier one would get all the runs.
        let worth = |gaps: &[f64], i: usize, turn: usize| {
            gaps[i]
                * likelihoods[i]
                * if (self.margins[listed[i]] > 0.0) == turn.is_multiple_of(2) { 1.0 } else { 1e-9 }
        };
        while chosen.len() < count
            && let Some(best) = (0..gaps.len()).filter(|&i| gaps[i] > 0.0).max_by(|&a, &b| {
                worth(&gaps, a, chosen.len()).total_cmp(&worth(&gaps, b, chosen.len()))
            })
        {
            gaps.iter_mut()
                .zip(&points)
                .for_each(|(gap, point)| *gap = gap.min(squared_distance(point, &points[best])));
            chosen.push(best);
        }
        pick_rows(&columns, &chosen)
    }

    /// Points in scores, where distances compare.
    fn points(&self, columns: &[Vec<f64>]) -> Vec<Vec<f64>> {
        transposed(&self.space.scores(columns), columns.first().map_or(0, Vec::len))
    }

    /// Up to `count` of some points, the likelier for a greater weight and a margin nearer to zero.
    fn near(&self, points: &[usize], count: usize, stream: &mut Stream) -> Vec<usize> {
        if points.is_empty() {
            return Vec::new();
        }
        let sizes: Vec<f64> = points.iter().map(|&i| self.margins[i].abs()).collect();
        let usual = quantile(&sizes, 0.25).max(1e-300);
        // The least of such keys are a draw without replacement (Efraimidis and Spirakis).
        let key = |(size, &i): (&f64, &usize)| {
            (-uniform(stream).ln()).ln() + (size / usual).min(3.0).powi(2)
                - 0.5 * self.weights[i].max(1e-300).ln()
        };
        let order = argsort(&sizes.iter().zip(points).map(key).collect::<Vec<_>>());
        pick(points, &order[..count.min(order.len())])
    }

    /// The coordinates near where the margin changes sign, on the way from some points to others.
    fn bisected(&self, from: &[usize], to: &[usize]) -> Vec<Vec<f64>> {
        let (mut brackets, zeros) = (vec![(0.0, 1.0); from.len()], vec![0.0; from.len()]);
        let middles = |brackets: &[(f64, f64)]| {
            let middle = |column: &Vec<f64>, j: usize| {
                lerp(column[from[j]], column[to[j]], f64::midpoint(brackets[j].0, brackets[j].1))
            };
            self.columns
                .iter()
                .map(|column| (0..from.len()).map(|j| middle(column, j)).collect())
                .collect::<Vec<Vec<f64>>>()
        };
        for halving in 0..HALVINGS.end {
            let columns = middles(&brackets);
            let margins = self.law.quantile.evaluate(&Nodes::new(&columns, &zeros));
            for (j, bracket) in brackets
                .iter_mut()
                .enumerate()
                .filter(|(j, _)| halving < HALVINGS.start + j % HALVINGS.len())
            {
                let middle = f64::midpoint(bracket.0, bracket.1);
                *bracket = if (margins[j] > 0.0) == (self.margins[from[j]] > 0.0) {
                    (middle, bracket.1)
                } else {
                    (bracket.0, middle)
                };
            }
        }
        middles(&brackets)
    }
}
