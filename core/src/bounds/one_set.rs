//! The sharp bounds for one set-valued input (Eqs. 8-10): at each x, the extreme mean of F(x | θ)
//! over the laws that the input admits.

use rayon::prelude::*;

use super::enclosure::{Draws, RandomSet, deviations};
use super::{Enclosure, Resolution};
use crate::conditional::{ConditionalLaw, Nodes};
use crate::input::Ambiguity;
use crate::math::linear::dot;
use crate::math::quantiles::{Quantiles, level_of, or_infinite};
use crate::math::{
    Side, argsort, bisect, distinct, extent, lerp, lookup, pick, pick_points, position, spread_out,
};
use crate::optimiser::{Effort, Height, Structure, maximise};
use crate::results::Tightness;

/// At each resolution: the nodes at which the response's law is taken, which are fewer for a rough fit, and the points of the other inputs
/// along which its peaks and valleys are sought.
const NODES: [[usize; 3]; 2] = [[17, 41, 129], [17, 33, 65]];
const PROBES: [usize; 3] = [2, 3, 9];
/// The most peaks, the most valleys and the most changes of sign that become nodes, for one such point.
const TURNS: usize = 8;

/// A law along one set-valued input, at some points of the others.
pub(super) struct OneSet<'a> {
    pub(super) law: &'a ConditionalLaw,
    pub(super) coordinate: usize,
    pub(super) points: Nodes<'a>,
    pub(super) levels: &'a [f64],
    pub(super) at: Resolution,
    /// Whether the laws are wanted, or only the probability of being above zero.
    pub(super) is_traced: bool,
    /// The only side that is wanted, if one is.
    pub(super) only: Option<Side>,
}

impl OneSet<'_> {
    /// The enclosure over the laws of an `ambiguity`. `precise` gives the law at some points.
    pub(super) fn enclosure(
        &self,
        ambiguity: &Ambiguity,
        precise: &(dyn Fn(&Nodes<'_>) -> Enclosure + Sync),
    ) -> Enclosure {
        let (len, turns) = (self.points.residual.len(), self.turns(&ambiguity.nodes));
        // Each row of a CDF under moment limits costs a linear programme.
        let step =
            self.at.choose([0.2, 0.11, 0.0125]) * if ambiguity.has_moments() { 2.5 } else { 1.0 };
        let (levels, only) = (self.levels, self.only);
        if len == 1 {
            let roots = if ambiguity.has_moments() {
                self.roots(&ambiguity.nodes, &turns)
            } else {
                Vec::new()
            };
            let ambiguity = &ambiguity.with_nodes(&[turns, roots].concat(), true);
            let values = self.response(&vec![0; ambiguity.nodes.len()], &ambiguity.nodes);
            return Mixture { ambiguity, levels, step, only }
                .of_values(&values, |latent| self.law.output(latent));
        }
        let is_rough = self.law.quantile.is_costly() || self.law.quantile.is_random();
        // Beside a turn the quantiles are far from linear, so the nodes close in on it.
        let even = ambiguity.some_nodes(self.at.choose(NODES[usize::from(is_rough)]));
        let beside = turns
            .iter()
            .filter(|_| turns.len() <= 4 && self.at != Resolution::Coarse)
            .flat_map(|&turn| {
                let above = even.partition_point(|&node| node < turn).clamp(1, even.len() - 1);
                [0.1, 0.4].map(|share| [above - 1, above].map(|i| lerp(turn, even[i], share)))
            });
        let nodes =
            distinct(beside.flatten().chain(even.clone()).chain(spread_out(&turns, even.len())));
        let at_node = |&node: &f64| {
            let (mut points, column) = (self.points.clone(), [node]);
            points.columns[self.coordinate] = &column;
            precise(&points)
        };
        let laws: Vec<Enclosure> = nodes.par_iter().map(at_node).collect();
        let ambiguity = &ambiguity.with_nodes(&nodes, ambiguity.has_moments());
        // These laws are smooth, and few rows follow them.
        let step = if self.is_traced {
            step.max(if is_rough { 0.06 } else { 0.03 })
        } else {
            f64::INFINITY
        };
        Mixture { ambiguity, levels, step, only }.of_laws(&nodes, &laws)
    }

    /// The latent response at some of the points, each with a value of the input.
    fn response(&self, points: &[usize], values: &[f64]) -> Vec<f64> {
        let columns =
            Vec::from_iter(self.points.columns.iter().map(|column| pick_points(column, points)));
        let residual = pick(self.points.residual, points);
        let mut at = Nodes::new(&columns, &residual);
        at.columns[self.coordinate] = values;
        self.law.quantile.evaluate(&at)
    }

    /// The peaks and the valleys of the response that lie between `nodes`, to the last digits.
    fn turns(&self, nodes: &[f64]) -> Vec<f64> {
        let (last, mut brackets, mut range) = (nodes.len() - 1, Vec::new(), 0.0);
        let probes =
            spread_out(&Vec::from_iter(0..self.points.residual.len()), self.at.choose(PROBES));
        for probe in probes.into_iter().filter(|_| last > 0) {
            let values = self.response(&vec![probe; nodes.len()], nodes);
            let (least, most) = extent(values.iter().copied());
            range = f64::max(range, most - least);
            for sign in [-1.0, 1.0] {
                let depth = |i: usize| -sign * values[i];
                let is_turn = |&i: &usize| {
                    (i == 0 || depth(i) < depth(i - 1)) && (i == last || depth(i) <= depth(i + 1))
                };
                let turns: Vec<usize> = (0..=last).filter(is_turn).collect();
                let order = argsort(&Vec::from_iter(turns.iter().map(|&i| depth(i))));
                let about = |j: usize| {
                    (probe, sign, nodes[turns[j].saturating_sub(1)], nodes[last.min(turns[j] + 1)])
                };
                brackets.extend(order.into_iter().take(TURNS).map(about));
            }
        }
        let value =
            |bracket: usize, share: f64| lerp(brackets[bracket].2, brackets[bracket].3, share);
        let mut heights = |functions: &[usize], shares: &[f64]| {
            let (probes, values): (Vec<usize>, Vec<f64>) = functions
                .iter()
                .zip(shares)
                .map(|(&i, &share)| (brackets[i].0, value(i, share)))
                .unzip();
            let height =
                |(&i, y): (&usize, f64)| Height { value: brackets[i].1 * y, slack: 1e-12 * range };
            functions.iter().zip(self.response(&probes, &values)).map(height).collect()
        };
        let optima =
            maximise(brackets.len(), &Structure::unknown(1), &[], Effort::LOCAL, &mut heights);
        let inside = optima.iter().enumerate().filter(|(_, one)| one.place[0].fract() != 0.0);
        let mut turns = distinct(inside.map(|(i, one)| value(i, one.place[0])));
        turns.dedup_by(|a, b| *a - *b < 1e-6 * (nodes[last] - nodes[0]) / last as f64);
        turns
    }

    /// Values on both sides of where the response changes sign. Under limits on the moments, the worst law puts
    /// its mass just where an event begins.
    fn roots(&self, nodes: &[f64], turns: &[f64]) -> Vec<f64> {
        let nodes = distinct(nodes.iter().chain(turns).copied());
        let values = self.response(&vec![0; nodes.len()], &nodes);
        let around = |i: usize| {
            let is_past = |x: f64| (self.response(&[0], &[x])[0] > 0.0) == (values[i] > 0.0);
            let root = bisect(nodes[i - 1], nodes[i], |x| if is_past(x) { 1.0 } else { -1.0 });
            [-1e-6, 1e-6].map(|share| root + share * (nodes[i] - nodes[i - 1]))
        };
        let crossings = (1..nodes.len()).filter(|&i| (values[i - 1] > 0.0) != (values[i] > 0.0));
        crossings
            .take(2 * TURNS)
            .filter(|_| self.at != Resolution::Coarse)
            .flat_map(around)
            .collect()
    }
}

/// The mixtures of the response's laws at the nodes that the input admits, and how finely they are taken.
struct Mixture<'a> {
    ambiguity: &'a Ambiguity,
    levels: &'a [f64],
    /// The distance in normal scores between the rows of a CDF, or infinite if none is traced.
    step: f64,
    only: Option<Side>,
}

impl Mixture<'_> {
    /// For a response that has one latent value at each node, and this `output` of it.
    fn of_values(&self, values: &[f64], output: impl Fn(f64) -> f64) -> Enclosure {
        let ambiguity = self.ambiguity;
        if !ambiguity.has_moments() {
            let [low, high] = Side::BOTH.map(|side| {
                let signed: Vec<f64> = values.iter().map(|value| side.sign() * value).collect();
                ambiguity.peaks(&signed).map(|(_, node)| values[node]).collect::<Vec<f64>>()
            });
            let weights: Vec<f64> =
                ambiguity.slices.iter().map(|slice| slice.probability).collect();
            let draws = RandomSet {
                ends: [&low, &high],
                weights: &weights,
                draws: if ambiguity.is_discrete { Draws::Enumeration } else { Draws::Sample },
            };
            return draws.enclosure(self.levels, output);
        }
        let positive = Side::BOTH.map(|side| ambiguity.exceedance(side, values, 0.0));
        let means: Vec<f64> = values.iter().map(|&value| output(value)).collect();
        self.assemble(
            ambiguity.laws_of(values, self.step),
            positive,
            &means,
            &vec![0.0; means.len()],
        )
    }

    /// For a response that has the law `laws[i]` at `nodes[i]`, and quantiles linear between these.
    fn of_laws(&self, nodes: &[f64], laws: &[Enclosure]) -> Enclosure {
        let Self { ambiguity, levels, step, only } = *self;
        let positions: Vec<f64> =
            ambiguity.nodes.iter().map(|&node| position(nodes, node)).collect();
        let reach = |side: Side| {
            let rows: Vec<Vec<f64>> =
                laws.iter().map(|law| law.side(side).at_each(levels)).collect();
            let decisive = self.decisive(side, &rows, &positions);
            let exceedance = |x: f64| {
                match &decisive {
                    Some((ends, masses)) => dot(&exceedances(&rows, levels, ends, x), masses),
                    None => ambiguity.extreme(side, &exceedances(&rows, levels, &positions, x)),
                }
                .clamp(0.0, 1.0)
            };
            let places = || rows.iter().flat_map(|row| spread_out(row, 200)).collect();
            let traced = || Quantiles::traced(places(), step, &|x| 1.0 - exceedance(x));
            (if step.is_finite() { traced() } else { Quantiles::zero() }, exceedance(0.0))
        };
        let [(low, least), (high, most)] =
            only.map(reach).map_or_else(|| Side::BOTH.map(reach), |one| [one.clone(), one]);
        let at_nodes = |moment: fn(&Enclosure) -> f64| {
            let table: Vec<f64> = laws.iter().map(moment).collect();
            positions.iter().map(|&position| lookup(&table, position)).collect::<Vec<f64>>()
        };
        self.assemble(
            [low, high],
            [least, most],
            &at_nodes(|law| law.mean[1]),
            &at_nodes(|law| law.std[1]),
        )
    }

    /// If every quantile moves one way along the input, one end of each focal element decides a side. These
    /// are then the ends' positions, and their masses.
    fn decisive(
        &self,
        side: Side,
        rows: &[Vec<f64>],
        positions: &[f64],
    ) -> Option<(Vec<f64>, Vec<f64>)> {
        let moves = |way: &Side| {
            rows.windows(2)
                .all(|pair| pair[0].iter().zip(&pair[1]).all(|(a, b)| way.sign() * (b - a) >= 0.0))
        };
        let way = Side::BOTH.into_iter().find(moves).filter(|_| !self.ambiguity.has_moments())?;
        let slices = self.ambiguity.slices.iter();
        Some(
            slices
                .map(|one| {
                    (positions[if way == side { one.last } else { one.first }], one.probability)
                })
                .unzip(),
        )
    }

    /// The enclosure with these laws, given the mean and the deviation at each node.
    fn assemble(
        &self,
        [low, high]: [Quantiles; 2],
        positive: [f64; 2],
        means: &[f64],
        stds: &[f64],
    ) -> Enclosure {
        let high = high.farther(&low, Side::High);
        if means.iter().any(|&mean| or_infinite(mean).is_infinite()) {
            return Enclosure::without_moments([low, high], positive);
        }
        let mean = Side::BOTH.map(|side| self.ambiguity.extreme(side, means));
        let square = |side: Side, centre: f64| {
            let squares: Vec<f64> =
                means.iter().zip(stds).map(|(m, s)| (m - centre).powi(2) + s * s).collect();
            self.ambiguity.extreme(side, &squares)
        };
        let tightness =
            [if self.ambiguity.is_sharp() { Tightness::Sharp } else { Tightness::Outer }; 2];
        Enclosure { ends: [low, high], mean, std: deviations(mean, square), positive, tightness }
    }
}

/// The probability of exceeding `x` at some fractional `positions` among rows of quantiles.
fn exceedances(rows: &[Vec<f64>], levels: &[f64], positions: &[f64], x: f64) -> Vec<f64> {
    // Neighbouring nodes have much the same level, so each search starts where the last ended.
    let mut beyond = levels.len() / 2;
    let exceedance = |&position: &f64| {
        let row = position as usize;
        let [here, next] = [row, (row + 1).min(rows.len() - 1)].map(|row| &rows[row]);
        let value = |i: usize| lerp(here[i], next[i], position - row as f64);
        while beyond < levels.len() && value(beyond) <= x {
            beyond += 1;
        }
        while beyond > 0 && value(beyond - 1) > x {
            beyond -= 1;
        }
        1.0 - level_of(levels, beyond, x, value)
    };
    positions.iter().map(exceedance).collect()
}
