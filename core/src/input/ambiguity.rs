//! The laws that one set-valued input admits, and the greatest mean of a function over them.
//!
//! Each focal element may put its mass on any node of its interval (Eqs. 8-9). Evidence gives its
//! elements as they are; a p-box has one for every level, and is cut into thin slices.
//!
//! Limits on the mean and the variance (Eqs. 2-3) tie the elements together in a linear programme.
//! The variance is linear only about a fixed mean, so the range of the mean is cut into slabs: in one
//! of half-width δ about m, E(θ - m)² lies from the least variance to the greatest plus δ², which
//! errs on the safe side.

use super::{FocalElement, UncertainInput, simplex};
use crate::Error;
use crate::error::require;
use crate::math::quantiles::{Quantiles, levels};
use crate::math::{Side, distinct, extent, lerp, linspace, normal, spread_out};

/// How finely the levels and the values are cut.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grain {
    /// The probability of a slice in the body.
    step: f64,
    /// The ratio of one slice's probability to the next in a tail.
    ratio: f64,
    /// The nodes between the ends of the focal intervals.
    nodes: usize,
    slabs: usize,
}

impl Grain {
    pub(crate) const COARSE: Self = Self { step: 0.04, ratio: 4.0, nodes: 33, slabs: 4 };
    pub(crate) const MEDIUM: Self = Self { step: 0.01, ratio: 2.0, nodes: 129, slabs: 8 };
    pub(crate) const FINE: Self = Self { step: 0.0025, ratio: 1.2, nodes: 513, slabs: 24 };
    pub(crate) const FINEST: Self = Self { step: 0.0005, ratio: 1.04, nodes: 2049, slabs: 24 };
}

/// Some probability that lies on the nodes from `first` to `last`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slice {
    pub(crate) first: usize,
    pub(crate) last: usize,
    pub(crate) probability: f64,
}

/// Limits on E(θ - centre) and E(θ - centre)², in units of [`Ambiguity::scale`].
#[derive(Clone, Copy, Debug)]
struct Slab {
    centre: f64,
    half_width: f64,
    square: (f64, f64),
}

/// The admissible laws of one input, on a grid.
#[derive(Clone, Debug)]
pub(crate) struct Ambiguity {
    pub(crate) nodes: Vec<f64>,
    pub(crate) slices: Vec<Slice>,
    /// Whether these are the input's own focal elements.
    pub(crate) is_discrete: bool,
    slabs: Vec<Slab>,
    scale: f64,
    /// The range of the mean that the focal intervals alone allow.
    free_mean: (f64, f64),
    moments: [Option<(f64, f64)>; 2],
}

/// Thin slices of an input's levels.
fn sliced(input: &dyn UncertainInput, unknowns: &[f64], grain: Grain) -> Vec<FocalElement> {
    let middles = levels(grain.step, grain.ratio, 1e-10);
    let inner = middles.windows(2).map(|pair| pair[0].midpoint(pair[1]));
    let cuts: Vec<f64> = [0.0].into_iter().chain(inner).chain([1.0]).collect();
    let scores: Vec<f64> = middles.iter().map(|&level| normal::score(level)).collect();
    let slices = input.focal_intervals(unknowns, &scores).into_iter().zip(cuts.windows(2));
    let mut elements: Vec<FocalElement> = Vec::new();
    for ((low, high), cut) in slices {
        match elements.last_mut() {
            Some(same) if (same.low, same.high) == (low, high) => same.mass += cut[1] - cut[0],
            _ => elements.push(FocalElement::new(low, high, cut[1] - cut[0])),
        }
    }
    elements
}

/// The ends of the elements, and about `count` nodes in each that the others' ends leave bare.
fn nodes_within(elements: &[FocalElement], count: usize) -> Vec<f64> {
    let ends = distinct(elements.iter().flat_map(|element| [element.low, element.high]));
    // Each span between two ends is cut as finely as the narrowest element over it asks.
    let mut spacings = vec![f64::INFINITY; ends.len()];
    for element in elements {
        let [first, last] =
            [element.low, element.high].map(|end| ends.partition_point(|&x| x < end));
        let spacing = (element.high - element.low) / count as f64;
        spacings[first..last].iter_mut().for_each(|least| *least = least.min(spacing));
    }
    let cuts = |i: usize| ((ends[i + 1] - ends[i]) / spacings[i]).ceil().max(1.0);
    let total: f64 = (0..ends.len() - 1).map(|i| cuts(i) - 1.0).sum();
    let share = (2.0 * count as f64 / total).min(1.0);
    let span = |i: usize| linspace(ends[i], ends[i + 1], 2 + (share * (cuts(i) - 1.0)) as usize);
    distinct((0..ends.len() - 1).flat_map(span).chain([ends[0]]))
}

impl Ambiguity {
    /// For an input whose unknowns have these values.
    pub(crate) fn new(input: &dyn UncertainInput, unknowns: &[f64], grain: Grain) -> Self {
        let own = input.focal_elements();
        let (is_discrete, elements) =
            (own.is_some(), own.unwrap_or_else(|| sliced(input, unknowns, grain)));
        let mean_of = |end: fn(&FocalElement) -> f64| {
            elements.iter().map(|element| element.mass * end(element)).sum::<f64>()
        };
        let free_mean = (mean_of(|element| element.low), mean_of(|element| element.high));
        let moments = [input.mean(), input.variance()];
        let mean = moments[0].map_or(free_mean, |(low, high)| {
            (low.max(free_mean.0).min(high), high.min(free_mean.1).max(low))
        });
        let mut nodes = nodes_within(&elements, grain.nodes);
        let (all, centre) = ((nodes[0], nodes[nodes.len() - 1]), mean.0.midpoint(mean.1));

        // The probability lies within the deviation of the mean, or by Markov's inequality within
        // the distance to the nearer end. Beyond that it thins out, and so do the nodes.
        let widest = (free_mean.1 - free_mean.0).max(f64::MIN_POSITIVE);
        let reach = (centre - all.0).min(all.1 - centre).min(widest);
        let scale = moments[1].map_or(reach, |variance| variance.1.sqrt().min(reach));
        let scale =
            scale.max(1e-4 * (mean.1 - mean.0)).max(1e-12 * reach).max(1e-100 * widest).max(1e-150);
        let is_limited = moments.iter().any(Option::is_some);
        let near = (mean.0 - 4.0 * scale, mean.1 + 4.0 * scale);
        if is_limited {
            let [from, to] = [all.0, all.1].map(|end| ((end - centre) / scale).asinh());
            let graded = linspace(from, to, grain.nodes).into_iter();
            nodes.extend(graded.map(|t| centre + scale * t.sinh()));
            nodes.extend(linspace(near.0, near.1, grain.nodes));
            nodes.extend([mean.0, mean.1]);
        }
        let nodes = distinct(nodes.into_iter().filter(|x| (all.0..=all.1).contains(x)));
        let slice = |element: &FocalElement| {
            let [first, last] =
                [element.low, element.high].map(|end| nodes.partition_point(|&x| x < end));
            Slice { first, last, probability: element.mass }
        };
        let slices = elements.iter().map(slice).collect();

        // Slabs a twelfth of the deviation wide add less than 0.2% to the variance.
        let wanted = moments[1].map_or(1.0, |_| (12.0 * (mean.1 - mean.0) / scale).ceil());
        let count = if is_limited { (wanted as usize).clamp(1, grain.slabs) } else { 0 };
        // The grid itself spreads a law by up to half the spacing of its nodes.
        let spacing = (near.1 - near.0) / (grain.nodes - 1) as f64 / scale;
        let slab = |i: usize| {
            let half_width = 0.5 * (mean.1 - mean.0) / count as f64 / scale;
            let most = ((all.1 - all.0) / scale).powi(2).min(f64::MAX);
            let slack = half_width.powi(2) + 0.25 * spacing.powi(2);
            Slab {
                centre: lerp(mean.0, mean.1, (i as f64 + 0.5) / count as f64),
                half_width: half_width + 1e-9,
                square: moments[1].map_or((0.0, most), |(low, high)| {
                    (low / scale / scale, (high / scale / scale + slack).min(most))
                }),
            }
        };
        Self {
            slabs: (0..count).map(slab).collect(),
            nodes,
            slices,
            is_discrete,
            scale,
            free_mean,
            moments,
        }
    }

    /// About `count` of the nodes, with the ends of the elements unless these are more.
    pub(crate) fn some_nodes(&self, count: usize) -> Vec<f64> {
        let few = self.slices.iter().filter(|_| self.slices.len() <= count);
        let ends = few.flat_map(|slice| [self.nodes[slice.first], self.nodes[slice.last]]);
        distinct(spread_out(&self.nodes, count).into_iter().chain(ends))
    }

    /// The same with some `more` nodes. Unless it `keeps` all of its own, only the ends of the elements stay,
    /// which with the others decide the extremes of a function that is monotone between them.
    pub(crate) fn with_nodes(&self, more: &[f64], keeps: bool) -> Self {
        let ends =
            self.slices.iter().flat_map(|slice| [self.nodes[slice.first], self.nodes[slice.last]]);
        let own = self.nodes.iter().copied().filter(|_| keeps);
        let nodes = distinct(more.iter().copied().chain(ends).chain(own));
        let place = |node: usize| nodes.partition_point(|&x| x < self.nodes[node]);
        let moved =
            |slice: &Slice| Slice { first: place(slice.first), last: place(slice.last), ..*slice };
        Self { slices: self.slices.iter().map(moved).collect(), nodes, ..self.clone() }
    }

    /// Ranges that the focal intervals of so much probability are sure to hold: the elements
    /// themselves, or what a slice has in common with its neighbours.
    pub(crate) fn certain_elements(&self) -> Vec<(f64, f64, f64)> {
        let (reach, last) = (usize::from(!self.is_discrete), self.slices.len() - 1);
        let common = |i: usize| {
            let near = &self.slices[i.saturating_sub(reach)..=(i + reach).min(last)];
            let (first, end) = near.iter().fold((0, usize::MAX), |ends, slice| {
                (ends.0.max(slice.first), ends.1.min(slice.last))
            });
            (self.nodes[first], self.nodes[end], self.slices[i].probability)
        };
        (0..=last).map(common).collect()
    }

    /// Whether the slabs are thin enough to add less than 1% to the variance.
    pub(crate) fn is_sharp(&self) -> bool {
        self.moments[1].is_none() || self.slabs.iter().all(|slab| slab.half_width <= 0.1)
    }

    /// The least and the greatest law of a function given at the nodes, traced `step` apart in
    /// normal scores.
    pub(crate) fn laws_of(&self, values: &[f64], step: f64) -> [Quantiles; 2] {
        Side::BOTH.map(|side| {
            // The greatest probability of exceeding x is reached just below a node, the least at one.
            let place = |&y: &f64| if side == Side::High { y.next_down() } else { y };
            let cdf = |x: f64| 1.0 - self.exceedance(side, values, x);
            Quantiles::traced(values.iter().map(place).collect(), step, &cdf)
        })
    }

    /// The extreme probability that a function given at the nodes is above `x`.
    pub(crate) fn exceedance(&self, side: Side, values: &[f64], x: f64) -> f64 {
        let above: Vec<f64> = values.iter().map(|&value| f64::from(value > x)).collect();
        self.extreme(side, &above).clamp(0.0, 1.0)
    }

    /// Whether the mean or the variance is limited.
    pub(crate) fn has_moments(&self) -> bool {
        !self.slabs.is_empty()
    }

    /// Refuses moments that no law between the CDF bounds has.
    pub(super) fn require_a_law(&self) -> Result<(), Error> {
        let (low, high) = self.free_mean;
        if let Some(mean) = self.moments[0] {
            let slack = 1e-3 * (high - low) + 1e-9 * high.abs();
            require(mean.0 <= high + slack && mean.1 >= low - slack, || {
                format!(
                    "no law between the CDF bounds has a mean in {mean:?}: theirs run from {low:.4e} to {high:.4e}; \
                     widen the mean or the bounds"
                )
            })?;
        }
        let Some(variance) = self.moments[1] else { return Ok(()) };
        let possible = |slab: &Slab| {
            slab.square.0 <= slab.square.1
                && self.solve(slab, &vec![1.0; self.nodes.len()], (0.0, 1.0), 0.0) > 0.0
        };
        require(self.slabs.iter().any(possible), || {
            let mean = self.moments[0].map_or(String::new(), |m| format!(" and a mean in {m:?}"));
            format!(
                "no law between the CDF bounds has a variance in {variance:?}{mean}; widen the variance or the bounds"
            )
        })
    }

    /// The least or the greatest mean, over the admissible laws, of a function given at the nodes.
    pub(crate) fn extreme(&self, side: Side, values: &[f64]) -> f64 {
        match side {
            Side::Low => -self.greatest(&values.iter().map(|value| -value).collect::<Vec<_>>()),
            Side::High => self.greatest(values),
        }
    }

    fn greatest(&self, values: &[f64]) -> f64 {
        let peaks = self.peaks(values);
        let free: f64 = peaks.map(|(slice, node)| slice.probability * values[node]).sum();
        let (low, high) = extent(values.iter().copied());
        let Some((last, rest)) = self.slabs.split_last() else { return free };
        if low == high || !(high - low).is_finite() {
            return free;
        }
        // Measured from the value at the mean, the answer keeps its digits in any width of support.
        let origin = values[self.nodes.partition_point(|&x| x < last.centre).min(values.len() - 1)];
        let scaled = |value: &f64| (value - origin) / (high - low);
        let (range, values) = ((scaled(&low), scaled(&high)), values.iter().map(scaled));
        let values: Vec<f64> = values.collect();
        // The outermost slabs are the likeliest to win, and then cut the others short.
        let slabs = [last].into_iter().chain(rest);
        let best =
            slabs.fold(-2.0, |best: f64, slab| best.max(self.solve(slab, &values, range, best)));
        // A grid too coarse to hold any admissible law falls back on the focal intervals alone.
        if best < range.0 - 1e-6 { free } else { (origin + best * (high - low)).max(low).min(free) }
    }

    /// Each slice, with the node of its focal interval where `values` is greatest.
    pub(crate) fn peaks<'a>(
        &'a self,
        values: &'a [f64],
    ) -> impl Iterator<Item = (&'a Slice, usize)> + 'a {
        let summit = |&i: &usize| values[i - 1] < values[i] && values[i] >= values[i + 1];
        let summits: Vec<usize> = (1..values.len().saturating_sub(1)).filter(summit).collect();
        self.slices.iter().map(move |slice| {
            let inside = summits[summits.partition_point(|&i| i <= slice.first)..]
                .iter()
                .take_while(|&&i| i < slice.last);
            let higher = |best: usize, &i: &usize| if values[i] > values[best] { i } else { best };
            (slice, inside.fold(higher(slice.first, &slice.last), higher))
        })
    }

    /// The linear programme of one slab, for values in a `range` within -1 to 1.
    fn solve(&self, slab: &Slab, values: &[f64], range: (f64, f64), enough: f64) -> f64 {
        let offset = |node: usize| (self.nodes[node] - slab.centre) / self.scale;
        let limits_square = self.moments[1].is_some();
        let mut priced = vec![0.0; values.len()];
        simplex::highest(range, enough, |a, b| {
            let curvature = if limits_square { b } else { 0.0 };
            for (node, priced) in priced.iter_mut().enumerate() {
                *priced = values[node] - (a + curvature * offset(node)) * offset(node);
            }
            let mut point = [0.0; 3];
            for (slice, node) in self.peaks(&priced) {
                point[0] += slice.probability * offset(node);
                point[1] += slice.probability * offset(node).powi(2);
                point[2] += slice.probability * values[node];
            }
            point[0] -= slab.half_width.copysign(a);
            point[1] = match (limits_square, b > 0.0) {
                (true, true) => point[1] - slab.square.1,
                (true, false) => point[1] - slab.square.0,
                (false, _) => -1f64.copysign(b),
            };
            point
        })
    }
}

#[cfg(test)]
mod tests {
    use microlp::{ComparisonOp, OptimizationDirection, Problem};

    use super::*;
    use crate::input::{CdfBounds, FreePBox};
    use crate::law::{Family, ImpreciseLaw};
    use crate::math::random::{stream, uniform};

    #[test]
    fn the_greatest_mean_is_that_of_a_general_lp_solver() {
        let laws = ImpreciseLaw::new(Family::Normal, &[(-1.0, 1.0), (0.8, 1.2)]).unwrap();
        let input = FreePBox::new(CdfBounds::envelope(laws)).with_mean(0.2, 0.2).unwrap();
        let ambiguity = Ambiguity::new(&input.with_variance(0.5, 0.9).unwrap(), &[], Grain::COARSE);
        let (slab, mut stream) = (ambiguity.slabs[0], stream(1, "test", 0));
        for _ in 0..8 {
            let [rate, phase] = [4.0, 6.0].map(|most| most * uniform(&mut stream));
            let values: Vec<f64> =
                ambiguity.nodes.iter().map(|x| (rate * x + phase).sin()).collect();
            let mut problem = Problem::new(OptimizationDirection::Maximize);
            let mut offsets = Vec::new();
            for slice in &ambiguity.slices {
                let mut masses = Vec::new();
                for (node, &value) in
                    values.iter().enumerate().take(slice.last + 1).skip(slice.first)
                {
                    let mass = problem.add_var(value * slice.probability, (0.0, 1.0));
                    masses.push((mass, 1.0));
                    let offset = (ambiguity.nodes[node] - 0.2) / ambiguity.scale;
                    offsets.extend((offset.abs() > 1e-9).then_some((
                        mass,
                        offset,
                        slice.probability,
                    )));
                }
                problem.add_constraint(&masses, ComparisonOp::Eq, 1.0);
            }
            let squares: Vec<_> =
                offsets.iter().map(|&(mass, offset, p)| (mass, p * offset * offset)).collect();
            let offsets: Vec<_> =
                offsets.iter().map(|&(mass, offset, p)| (mass, p * offset)).collect();
            problem.add_constraint(&offsets, ComparisonOp::Eq, 0.0);
            problem.add_constraint(&squares, ComparisonOp::Ge, slab.square.0);
            problem.add_constraint(&squares, ComparisonOp::Le, slab.square.1);
            let exact = problem.solve().unwrap().solution().unwrap().objective();
            // The simplex method stops on the safe side, within a thousandth of the values' range.
            let excess = ambiguity.greatest(&values) - exact;
            assert!((-1e-6..2e-3).contains(&excess), "{excess} above {exact}");
        }
    }
}
