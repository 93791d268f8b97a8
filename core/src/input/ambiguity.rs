//! The laws that one set-valued input admits, and the greatest mean of a function over them.
//!
//! The probability levels are cut into slices, and each slice may put its mass on any node of its
//! focal interval (Eqs. 8-9). Limits on the mean and the variance (Eqs. 2-3) tie the slices
//! together in a linear programme. The variance is linear only about a fixed mean, so the range of
//! the mean is cut into slabs: in one of half-width δ about m, E(θ - m)² lies from the least
//! variance to the greatest plus δ², which errs on the safe side.

use super::{UncertainInput, simplex};
use crate::Error;
use crate::error::require;
use crate::math::quantiles::levels;
use crate::math::{distinct, extent, lerp, linspace, normal};

/// How finely the levels and the values are cut.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grain {
    /// The probability of a slice in the body.
    pub(crate) step: f64,
    /// The ratio of one slice's probability to the next in a tail.
    pub(crate) ratio: f64,
    /// The nodes between the ends of the focal intervals.
    pub(crate) nodes: usize,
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
    slabs: Vec<Slab>,
    scale: f64,
    /// The range of the mean that the focal intervals alone allow.
    free_mean: (f64, f64),
    moments: [Option<(f64, f64)>; 2],
}

impl Ambiguity {
    /// For an input without unknowns.
    pub(crate) fn new(input: &dyn UncertainInput, grain: Grain) -> Self {
        Self::given(input, &[], grain)
    }

    /// For an input whose unknowns have these values.
    pub(crate) fn given(input: &dyn UncertainInput, unknowns: &[f64], grain: Grain) -> Self {
        let inner = levels(grain.step, grain.ratio, 1e-10);
        let cuts: Vec<f64> = [0.0]
            .into_iter()
            .chain(inner.windows(2).map(|pair| 0.5 * (pair[0] + pair[1])))
            .chain([1.0])
            .collect();
        let scores: Vec<f64> = inner.iter().map(|&level| normal::score(level)).collect();
        let focal = input.focal_intervals(unknowns, &scores);
        let masses: Vec<f64> = cuts.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let free_mean = focal
            .iter()
            .zip(&masses)
            .fold((0.0, 0.0), |sum, (ends, mass)| (sum.0 + mass * ends.0, sum.1 + mass * ends.1));

        let moments = [input.mean(), input.variance()];
        let mean = moments[0].map_or(free_mean, |(low, high)| {
            (low.max(free_mean.0).min(high), high.min(free_mean.1).max(low))
        });
        let ends = |reach: f64| {
            let within = focal.iter().zip(&scores).filter(move |(_, score)| score.abs() <= reach);
            within.flat_map(|(ends, _)| [ends.0, ends.1])
        };
        let (body, all) = (extent(ends(2.5)), extent(ends(f64::INFINITY)));
        let deviation = moments[1].map(|variance| variance.1.sqrt());
        let near = deviation.map_or(mean, |std| (mean.0 - 4.0 * std, mean.1 + 4.0 * std));
        let limited = moments.iter().any(Option::is_some);
        let extra = linspace(near.0, near.1, if limited { grain.nodes } else { 0 });
        let nodes = distinct(
            ends(f64::INFINITY)
                .chain(linspace(body.0, body.1, grain.nodes))
                .chain(extra.into_iter().filter(|x| (all.0..=all.1).contains(x))),
        );

        let mut slices: Vec<Slice> = Vec::new();
        for (ends, &probability) in focal.iter().zip(&masses) {
            let [first, last] = [ends.0, ends.1].map(|end| nodes.partition_point(|&x| x < end));
            match slices.last_mut() {
                Some(same) if (same.first, same.last) == (first, last) => {
                    same.probability += probability;
                }
                _ => slices.push(Slice { first, last, probability }),
            }
        }

        let width = (body.1 - body.0).max(f64::MIN_POSITIVE);
        let scale = deviation.map_or(width, |std| std.clamp(1e-4 * width, width));
        let wanted = deviation.map_or(1.0, |_| (12.0 * (mean.1 - mean.0) / scale).ceil());
        let count = if limited { (wanted as usize).clamp(1, grain.slabs) } else { 0 };
        // The grid itself spreads a law by up to half the spacing of its nodes.
        let spacing = (near.1 - near.0) / (grain.nodes - 1) as f64 / scale;
        let slab = |i: usize| {
            let half_width = 0.5 * (mean.1 - mean.0) / count as f64 / scale;
            let most = ((all.1 - all.0) / scale).powi(2);
            let slack = half_width.powi(2) + 0.25 * spacing.powi(2);
            Slab {
                centre: lerp(mean.0, mean.1, (i as f64 + 0.5) / count as f64),
                half_width: half_width + 1e-9,
                square: moments[1].map_or((0.0, most), |(low, high)| {
                    (low / scale / scale, (high / scale / scale + slack).min(most))
                }),
            }
        };
        Self { slabs: (0..count).map(slab).collect(), nodes, slices, scale, free_mean, moments }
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
                && self.solve(slab, &vec![1.0; self.nodes.len()], 0.0) > 0.0
        };
        require(self.slabs.iter().any(possible), || {
            let mean = self.moments[0].map_or(String::new(), |m| format!(" and a mean in {m:?}"));
            format!(
                "no law between the CDF bounds has a variance in {variance:?}{mean}; widen the variance or the bounds"
            )
        })
    }

    /// The greatest mean, over the admissible laws, of a function given at the nodes.
    pub(crate) fn greatest(&self, values: &[f64]) -> f64 {
        let peaks = self.peaks(values);
        let free: f64 = peaks.map(|(slice, node)| slice.probability * values[node]).sum();
        let (low, high) = extent(values.iter().copied());
        if !self.has_moments() || low == high || !(high - low).is_finite() {
            return free;
        }
        let scaled: Vec<f64> = values.iter().map(|value| (value - low) / (high - low)).collect();
        // The outermost slabs are the likeliest to win, and then cut the others short.
        let (last, rest) = self.slabs.split_last().expect("moments make at least one slab");
        let slabs = [last].into_iter().chain(rest);
        let best = slabs.fold(-1.0, |best: f64, slab| best.max(self.solve(slab, &scaled, best)));
        // A grid too coarse to hold any admissible law falls back on the focal intervals alone.
        if best < -1e-6 { free } else { lerp(low, high, best.clamp(0.0, 1.0)).min(free) }
    }

    /// The least mean, over the admissible laws, of a function given at the nodes.
    pub(crate) fn least(&self, values: &[f64]) -> f64 {
        -self.greatest(&values.iter().map(|value| -value).collect::<Vec<_>>())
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

    /// The linear programme of one slab, for values from 0 to 1.
    fn solve(&self, slab: &Slab, values: &[f64], enough: f64) -> f64 {
        let offset = |node: usize| (self.nodes[node] - slab.centre) / self.scale;
        let limits_square = self.moments[1].is_some();
        let mut priced = vec![0.0; values.len()];
        simplex::highest(enough, |a, b| {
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
        let ambiguity = Ambiguity::new(&input.with_variance(0.5, 0.9).unwrap(), Grain::COARSE);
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
                    let mass = problem.add_var(value, (0.0, 1.0));
                    masses.push((mass, 1.0));
                    let offset = (ambiguity.nodes[node] - 0.2) / ambiguity.scale;
                    offsets.extend((offset.abs() > 1e-9).then_some((mass, offset)));
                }
                problem.add_constraint(&masses, ComparisonOp::Eq, slice.probability);
            }
            let squares: Vec<_> =
                offsets.iter().map(|&(mass, offset)| (mass, offset * offset)).collect();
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
