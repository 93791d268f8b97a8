//! The sharp bounds for one set-valued input (Eqs. 8-10): at each x, the extreme mean of F(x | θ)
//! over the laws that the input admits.

use super::Enclosure;
use super::enclosure::{RandomSet, deviations};
use crate::input::Ambiguity;
use crate::math::linear::dot;
use crate::math::quantiles::{Quantiles, level_of, or_infinite};
use crate::math::{Side, lerp, lookup, position, spread_out};
use crate::results::Tightness;

/// The admissible laws of the input, and how finely the response's are taken.
pub(super) struct OneSet<'a> {
    pub(super) ambiguity: &'a Ambiguity,
    pub(super) levels: &'a [f64],
    /// The distance in normal scores between the rows of a CDF that is traced.
    pub(super) step: f64,
}

impl OneSet<'_> {
    /// For a response that has one latent value at each node, and this `output` of it.
    pub(super) fn of_values(&self, values: &[f64], output: impl Fn(f64) -> f64) -> Enclosure {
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
                is_enumeration: ambiguity.is_discrete,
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
    pub(super) fn of_laws(&self, nodes: &[f64], laws: &[Enclosure]) -> Enclosure {
        let Self { ambiguity, levels, step } = *self;
        let positions: Vec<f64> =
            ambiguity.nodes.iter().map(|&node| position(nodes, node)).collect();
        let [(low, least), (high, most)] = Side::BOTH.map(|side| {
            let row =
                |law: &Enclosure| levels.iter().map(|&level| law.side(side).at(level)).collect();
            let rows: Vec<Vec<f64>> = laws.iter().map(row).collect();
            let decisive = self.decisive(side, &rows, &positions);
            let exceedance = |x: f64| {
                match &decisive {
                    Some((ends, masses)) => dot(&exceedances(&rows, levels, ends, x), masses),
                    None => ambiguity.extreme(side, &exceedances(&rows, levels, &positions, x)),
                }
                .clamp(0.0, 1.0)
            };
            let places = rows.iter().flat_map(|row| spread_out(row, 200)).collect();
            (Quantiles::traced(places, step, &|x| 1.0 - exceedance(x)), exceedance(0.0))
        });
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
