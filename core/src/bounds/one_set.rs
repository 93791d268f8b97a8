//! The sharp bounds for one set-valued input (Eqs. 8-10): at each x, the extreme mean of F(x | θ)
//! over the laws that the input admits.

use super::spread::deviations;
use super::{Resolution, Spread};
use crate::emulator::Side;
use crate::input::Ambiguity;
use crate::math::quantiles::{Quantiles, level_of, or_infinite};
use crate::math::{lerp, lookup, normal, position};

/// The extreme mean, to one side, of a function given at the nodes.
fn extreme(ambiguity: &Ambiguity, side: Side, values: &[f64]) -> f64 {
    if side == Side::Low { ambiguity.least(values) } else { ambiguity.greatest(values) }
}

/// For a response that has one value at each node.
pub(super) fn of_values(ambiguity: &Ambiguity, values: &[f64], resolution: Resolution) -> Spread {
    if !ambiguity.has_moments() {
        let [low, high] = Side::BOTH.map(|side| {
            let signed: Vec<f64> = values.iter().map(|value| side.sign() * value).collect();
            ambiguity.peaks(&signed).map(|(_, node)| values[node]).collect::<Vec<f64>>()
        });
        let weights: Vec<f64> = ambiguity.slices.iter().map(|slice| slice.probability).collect();
        return Spread::of_intervals(&low, &high, &weights, resolution.levels());
    }
    let above = |_: Side, x: f64| values.iter().map(|&value| f64::from(value > x)).collect();
    // The greatest probability of exceeding x is reached just below a node, the least at one.
    let places = |side: Side| {
        values.iter().map(|y| if side == Side::High { y.next_down() } else { *y }).collect()
    };
    assemble(ambiguity, resolution, places, &above, Some((values, &vec![0.0; values.len()])))
}

/// For a response that has the law `laws[i]` at `nodes[i]`, and quantiles linear between these.
pub(super) fn of_laws(
    ambiguity: &Ambiguity,
    nodes: &[f64],
    laws: &[Spread],
    resolution: Resolution,
) -> Spread {
    let positions: Vec<f64> = ambiguity.nodes.iter().map(|&node| position(nodes, node)).collect();
    let levels = resolution.levels();
    let above = |side: Side, x: f64| {
        // Neighbouring nodes have much the same level, so each search starts where the last ended.
        let mut beyond = levels.len() / 2;
        let exceedance = |&position: &f64| {
            let row = position as usize;
            let [here, next] =
                [row, (row + 1).min(laws.len() - 1)].map(|row| &laws[row].side(side).values);
            let value = |i: usize| lerp(here[i], next[i], position - row as f64);
            while beyond < levels.len() && value(beyond) <= x {
                beyond += 1;
            }
            while beyond > 0 && value(beyond - 1) > x {
                beyond -= 1;
            }
            1.0 - level_of(levels, levels.len(), beyond, x, value)
        };
        positions.iter().map(exceedance).collect()
    };
    let places = |side: Side| {
        let some = |law: &Spread| crate::math::spread_out(&law.side(side).values, 200);
        laws.iter().flat_map(some).collect()
    };
    let at_nodes = |moment: fn(&Spread) -> f64| {
        let table: Vec<f64> = laws.iter().map(moment).collect();
        positions.iter().map(|&position| lookup(&table, position)).collect::<Vec<f64>>()
    };
    let (mean, std) = (at_nodes(|law| law.mean[1]), at_nodes(|law| law.std[1]));
    let is_known = laws.iter().all(|law| or_infinite(law.mean[1]).is_finite());
    assemble(ambiguity, resolution, places, &above, is_known.then_some((&mean, &std)))
}

/// `above` gives the probability of exceeding x at each node, `places` the x worth trying, and
/// `moments` the mean and the deviation at each node.
fn assemble(
    ambiguity: &Ambiguity,
    resolution: Resolution,
    places: impl Fn(Side) -> Vec<f64>,
    above: &(dyn Fn(Side, f64) -> Vec<f64> + Sync),
    moments: Option<(&[f64], &[f64])>,
) -> Spread {
    let exceedance = |side: Side, x: f64| extreme(ambiguity, side, &above(side, x)).clamp(0.0, 1.0);
    let step = resolution.score_step() * if ambiguity.has_moments() { 2.5 } else { 1.0 };
    let [low, mut high] = Side::BOTH.map(|side| {
        let places = with_jumps(places(side));
        let cdf = |i: usize| 1.0 - exceedance(side, places[i]);
        let last = (places.len() - 1, 1.0);
        let mut rows = trace((0, 0.0), last, step, &cdf);
        rows.push(last);
        let mut highest = 0.0;
        let rising = rows.into_iter().map(|(i, p)| {
            highest = p.max(highest);
            (places[i], highest)
        });
        let (x, cdf): (Vec<f64>, Vec<f64>) = rising.unzip();
        Quantiles::of_cdf(&x, &cdf, resolution.levels())
    });
    high.merge(&low, f64::max);
    let (ends, positive) = ([low, high], Side::BOTH.map(|side| exceedance(side, 0.0)));
    let Some((means, stds)) = moments else { return Spread::without_moments(ends, positive) };
    let mean = Side::BOTH.map(|side| extreme(ambiguity, side, means));
    let square = |side: Side, centre: f64| {
        let squares: Vec<f64> =
            means.iter().zip(stds).map(|(m, s)| (m - centre).powi(2) + s * s).collect();
        extreme(ambiguity, side, &squares)
    };
    Spread { ends, mean, std: deviations(mean, square), positive }
}

/// The places in ascending order, with the neighbours of those at which the CDF may jump.
fn with_jumps(mut places: Vec<f64>) -> Vec<f64> {
    places.sort_unstable_by(f64::total_cmp);
    let (mut all, last) = (Vec::with_capacity(places.len() + 4), places[places.len() - 1]);
    for equal in places.chunk_by(|a, b| a == b) {
        let x = equal[0];
        let jumps = equal.len() > 1 || x == places[0] || x == last;
        for near in if jumps { vec![x.next_down(), x, x.next_up()] } else { vec![x] } {
            if all.last().is_none_or(|&before| before < near) {
                all.push(near);
            }
        }
    }
    all
}

/// Rows of a CDF from `from` up to but without `to`, by halving until their scores are `step` apart.
fn trace(
    from: (usize, f64),
    to: (usize, f64),
    step: f64,
    cdf: &(dyn Fn(usize) -> f64 + Sync),
) -> Vec<(usize, f64)> {
    let [low, high] = [from.1, to.1].map(|p| normal::score(p).clamp(-6.2, 6.2));
    if to.0 - from.0 < 2 || high - low <= step * (1.0 + 0.3 * low.abs().min(high.abs())) {
        return vec![from];
    }
    let middle = from.0.midpoint(to.0);
    let middle = (middle, cdf(middle));
    let (mut rows, rest) =
        rayon::join(|| trace(from, middle, step, cdf), || trace(middle, to, step, cdf));
    rows.extend(rest);
    rows
}
