//! A law as its quantile function. Envelopes of laws are then taken level by level, and atoms, gaps
//! and heavy tails need no grid in the variable itself.

use std::sync::LazyLock;

use super::{Side, argsort, lerp, mean_and_std, normal, pick};

/// Stands for the value of a failed run: beyond all others, on the side that widens the bounds.
pub(crate) const BEYOND: f64 = 1e300;

/// The value itself, or an infinity if a failed run went into it.
pub(crate) fn or_infinite(value: f64) -> f64 {
    if value.abs() < 1e200 { value } else { f64::INFINITY.copysign(value) }
}

/// The levels of results.
pub(crate) static FINE: LazyLock<Vec<f64>> = LazyLock::new(|| levels(0.001, 1.12, 1e-9));
/// The levels at which results are compared.
pub(crate) static MEDIUM: LazyLock<Vec<f64>> = LazyLock::new(|| levels(0.005, 1.35, 1e-9));
/// The levels that steer a search: 39 even steps of the normal score.
pub(crate) static COARSE: LazyLock<Vec<f64>> =
    LazyLock::new(|| (-19..=19).map(|i| normal::cdf(0.2 * f64::from(i))).collect());

/// Levels `step` apart in the body, which fall by `ratio` through each tail down to `least`.
pub(crate) fn levels(step: f64, ratio: f64, least: f64) -> Vec<f64> {
    let next = |&level: &f64| Some((level - step).max(level / ratio));
    let falling: Vec<f64> = std::iter::successors(Some(0.5 - 0.5 * step), next)
        .take_while(|&level| level * ratio > least)
        .collect();
    falling.iter().rev().copied().chain(falling.iter().map(|level| 1.0 - level)).collect()
}

/// A quantile function, linear between its knots. A repeated value is an atom, and a repeated level
/// a gap.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Quantiles {
    pub(crate) levels: Vec<f64>,
    pub(crate) values: Vec<f64>,
}

impl Quantiles {
    /// The law of a variable that is always zero.
    pub(crate) fn zero() -> Self {
        Self { levels: vec![0.5], values: vec![0.0] }
    }

    /// The law of a weighted sample, at ascending `levels` and at the edges of its atoms. A value
    /// that occurs once stands at the middle of its weight, which makes a fine sample smooth, unless
    /// the sample is an `enumeration` of all that can happen.
    pub(crate) fn of(values: &[f64], weights: &[f64], levels: &[f64], enumeration: bool) -> Self {
        /// An atom keeps its edges if it holds this share of the tail that it lies in.
        const VISIBLE: f64 = 1e-3;
        /// A sample this coarse is not smoothed.
        const HEAVY: f64 = 0.002;
        let sorted = Vec::from_iter(argsort(values).into_iter().map(|i| (values[i], weights[i])));
        let total: f64 = sorted.iter().map(|(_, weight)| weight).sum();
        let inverse = 1.0 / total;
        let room = || Vec::with_capacity(levels.len());
        let (mut law, mut wanted) =
            (Self { levels: room(), values: room() }, levels.iter().copied().peekable());
        let (mut below, mut before) = (0.0, (0.0, sorted[0].0));
        for equal in sorted.chunk_by(|a, b| a.0 == b.0) {
            let (value, weight) = (equal[0].0, equal.iter().map(|pair| pair.1).sum::<f64>());
            // Most values lie between two levels, and add no knot.
            let is_idle = |level: &f64| level * total > below + weight;
            if equal.len() == 1
                && !enumeration
                && weight < HEAVY * total
                && wanted.peek().is_none_or(is_idle)
            {
                (below, before) = (below + weight, ((below + 0.5 * weight) * inverse, value));
                continue;
            }
            let (from, to) = (below / total, ((below + weight) / total).min(1.0));
            let is_atom = enumeration || equal.len() > 1 || to - from > HEAVY;
            let is_atom = is_atom && to - from > VISIBLE * to.min(1.0 - from).min(0.25);
            let (first, last) =
                if is_atom { (from, to) } else { (from.midpoint(to), from.midpoint(to)) };
            while let Some(level) = wanted.next_if(|&level| level <= last) {
                if level < first || !is_atom {
                    let share = ((level - before.0) / (first - before.0)).clamp(0.0, 1.0);
                    law.push(level, lerp(before.1, value, share).min(value));
                }
            }
            if is_atom {
                law.push(before.0, before.1);
                law.push(first, value);
                law.push(last, value);
            }
            (below, before) = (below + weight, (last, value));
        }
        wanted.for_each(|level| law.push(level, before.1));
        law
    }

    /// The same for the points of a cubature, of which only equal ones make an atom, however few they are.
    pub(crate) fn of_points(values: &[f64], weights: &[f64], levels: &[f64]) -> Self {
        let order = argsort(values);
        let sorted = pick(values, &order);
        if sorted.windows(2).fold(false, |is_tied, pair| is_tied | (pair[0] == pair[1])) {
            return Self::of(values, weights, levels, false);
        }
        let (mut middles, mut total) = (pick(weights, &order), 0.0);
        for weight in &mut middles {
            (*weight, total) = (total + 0.5 * *weight, total + *weight);
        }
        let mut above = 0;
        let at = |level: &f64| {
            let wanted = level * total;
            above += middles[above..].iter().take_while(|&&middle| middle < wanted).count();
            let (from, to) = (above.saturating_sub(1), above.min(sorted.len() - 1));
            let share = if from == to {
                1.0
            } else {
                (wanted - middles[from]) / (middles[to] - middles[from])
            };
            lerp(sorted[from], sorted[to], share).min(sorted[to])
        };
        Self { levels: levels.to_vec(), values: levels.iter().map(at).collect() }
    }

    /// Appends a knot, held to the order of those before it.
    pub(crate) fn push(&mut self, level: f64, value: f64) {
        let last = self.levels.last().copied().zip(self.values.last().copied());
        let knot = last.map_or((level, value), |last| (level.max(last.0), value.max(last.1)));
        if last != Some(knot) {
            self.levels.push(knot.0);
            self.values.push(knot.1);
        }
    }

    /// The law whose CDF is `cdf`, from rows at some of the `places`, about `step` apart in normal
    /// scores. It may jump at the ends and where a place is repeated.
    pub(crate) fn traced(places: Vec<f64>, step: f64, cdf: &(dyn Fn(f64) -> f64 + Sync)) -> Self {
        let places = with_jumps(places);
        let last = (places.len() - 1, 1.0);
        let mut law = Self::default();
        for (i, level) in trace((0, 0.0), last, step, &|i| cdf(places[i])).into_iter().chain([last])
        {
            law.push(level, places[i]);
        }
        // Rows that hold no probability lie outside the law's range.
        let first = law.levels.partition_point(|&level| level <= 0.0).saturating_sub(1);
        let kept = first..=law.levels.partition_point(|&level| level < 1.0).max(first);
        Self { levels: law.levels[kept.clone()].to_vec(), values: law.values[kept].to_vec() }
    }

    /// The probability of being at most `x`.
    pub(crate) fn cdf(&self, x: f64) -> f64 {
        let above = self.values.partition_point(|&value| value <= x);
        level_of(&self.levels, above, x, |i| self.values[i])
    }

    /// The quantile at any level: the least value with that much probability at or below it.
    pub(crate) fn at(&self, level: f64) -> f64 {
        self.before(self.levels.partition_point(|&known| known < level), level)
    }

    /// The same where the `i`th knot is the first that reaches the level.
    #[inline]
    fn before(&self, i: usize, level: f64) -> f64 {
        let Self { levels, values } = self;
        match i {
            0 => values[0],
            i if i == levels.len() => values[i - 1],
            i => lerp(
                values[i - 1],
                values[i],
                (level - levels[i - 1]) / (levels[i] - levels[i - 1]),
            ),
        }
    }

    /// The same at each of some ascending levels.
    pub(crate) fn at_each(&self, levels: &[f64]) -> Vec<f64> {
        let mut i = 0;
        let at = |&level: &f64| {
            i += self.levels[i..].iter().take_while(|&&known| known < level).count();
            self.before(i, level)
        };
        levels.iter().map(at).collect()
    }

    /// The mean of a function of the variable.
    pub(crate) fn mean_of(&self, f: impl Fn(f64) -> f64) -> f64 {
        let (last, at) = (self.levels.len() - 1, |i: usize| f(self.values[i]));
        let strip = |i: usize| 0.5 * (at(i - 1) + at(i)) * (self.levels[i] - self.levels[i - 1]);
        let ends = at(0) * self.levels[0] + at(last) * (1.0 - self.levels[last]);
        ends + (1..=last).map(strip).sum::<f64>()
    }

    /// The law whose every quantile is the farther of this one's and another's.
    pub(crate) fn farther(&self, other: &Self, side: Side) -> Self {
        let mut law = Self::default();
        // Each law, and its first knot above the last level.
        let mut knots = [(self, 0), (other, 0)];
        let next = |(one, above): &(&Self, usize)| one.levels.get(*above).copied();
        while let Some(level) = knots.iter().filter_map(next).reduce(f64::min) {
            let [(a, after_a), (b, after_b)] = knots.each_mut().map(|(one, above)| {
                let first = *above;
                *above += one.levels[first..].iter().take_while(|&&known| known <= level).count();
                let at = one.before(first, level);
                (at, if *above > first { one.values[*above - 1] } else { at })
            });
            law.push(level, side.farther(a, b));
            law.push(level, side.farther(after_a, after_b));
        }
        law
    }

    /// The law of a function of the variable that never falls, and jumps or bends only at `breaks`.
    pub(crate) fn mapped(&self, breaks: &[f64], f: impl Fn(f64) -> f64) -> Self {
        let (mut law, mut breaks) = (Self::default(), breaks.iter().copied().peekable());
        for (i, (&level, &value)) in self.levels.iter().zip(&self.values).enumerate() {
            while let Some(at) = breaks.next_if(|&at| at < value) {
                if i > 0 {
                    law.push(self.cdf(at), f(at));
                    law.push(self.cdf(at), f(at.next_up()));
                }
            }
            law.push(level, f(value));
        }
        law
    }
}

/// The CDF at `x` of the quantiles at `levels`, of which the one at index `above` is the first
/// beyond `x`.
#[inline]
pub(crate) fn level_of(levels: &[f64], above: usize, x: f64, value: impl Fn(usize) -> f64) -> f64 {
    match above {
        0 => 0.0,
        i if i == levels.len() => 1.0,
        i => lerp(levels[i - 1], levels[i], (x - value(i - 1)) / (value(i) - value(i - 1))),
    }
}

/// The quantiles of weighted values at ascending `levels`.
pub(crate) fn weighted(values: &[f64], weights: &[f64], levels: &[f64]) -> Vec<f64> {
    Quantiles::of(values, weights, levels, false).at_each(levels)
}

/// One quantile of equally likely values.
pub(crate) fn quantile(values: &[f64], level: f64) -> f64 {
    weighted(values, &vec![1.0; values.len()], &[level])[0]
}

/// The deviation of the normal law with the same quartiles as these values, or their own where
/// those coincide.
pub(crate) fn robust_deviation(values: &[f64]) -> f64 {
    let quartiles = weighted(values, &vec![1.0; values.len()], &[0.25, 0.75]);
    let deviation = (quartiles[1] - quartiles[0]) / 1.349;
    if deviation > 0.0 { deviation } else { mean_and_std(values).1 }
}

/// The places in ascending order, with the neighbours of those at which a CDF may jump.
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

/// Rows of a CDF from `from` up to but without `to`, by halving until their scores are `step` apart,
/// or more in the tails.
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
