//! An input's focal intervals against their score, as a table. Most quantile functions cost ten times as much as
//! reading one, and a rare event's search asks for millions of them.

use crate::math::linspace;

/// The table reaches so many scores to each side, with so many nodes for each.
const REACH: f64 = 8.0;
const PER_UNIT: f64 = 32.0;
/// A span is interpolated if that gives its middle within this share of its rise.
const TOLERANCE: f64 = 1e-4;

/// For each span in which both ends are smooth, their cubics in the share of the span.
#[derive(Clone, Debug)]
pub(super) struct FocalTable(Vec<Option<[[f64; 4]; 2]>>);

type Exact<'a> = &'a dyn Fn(&[f64]) -> Vec<(f64, f64)>;

#[inline]
fn cubic([a, b, c, d]: [f64; 4], t: f64) -> f64 {
    a + t * (b + t * (c + t * d))
}

impl FocalTable {
    pub(super) fn new(exact: Exact<'_>) -> Self {
        let (spans, beyond) = ((2.0 * REACH * PER_UNIT) as usize, REACH + 1.0 / PER_UNIT);
        let intervals = exact(&linspace(-beyond, beyond, 2 * spans + 5));
        let span = |near: &[(f64, f64)]| {
            let fit = |end: fn(&(f64, f64)) -> f64| {
                let [before, middle, to, after] =
                    [0, 3, 4, 6].map(|i| end(&near[i]) - end(&near[2]));
                let (c, d) = (0.5 * (before + to), (after - 3.0 * to - before) / 6.0);
                let is_smooth = (cubic([0.0, to - c - d, c, d], 0.5) - middle).abs()
                    <= TOLERANCE * to
                    && c.abs() + d.abs() <= 0.25 * to;
                is_smooth.then_some([end(&near[2]), to - c - d, c, d])
            };
            Some([fit(|one| one.0)?, fit(|one| one.1)?])
        };
        Self(intervals.windows(7).step_by(2).map(span).collect())
    }

    /// The focal intervals at some scores. Those at a kink, at a jump or beyond the table are `exact`.
    pub(super) fn at(&self, scores: &[f64], exact: Exact<'_>) -> Vec<(f64, f64)> {
        let (mut intervals, mut left) = (vec![(0.0, 0.0); scores.len()], Vec::new());
        for (i, (interval, score)) in intervals.iter_mut().zip(scores).enumerate() {
            let index = (score + REACH) * PER_UNIT;
            match self.0.get(index as u32 as usize).filter(|_| index >= 0.0) {
                Some(Some(ends)) => {
                    let [low, high] = ends.map(|end| cubic(end, index - f64::from(index as u32)));
                    *interval = (low, if high > low { high } else { low });
                }
                _ => left.push(i),
            }
        }
        for (&i, interval) in left.iter().zip(exact(&crate::math::pick(scores, &left))) {
            intervals[i] = interval;
        }
        intervals
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::normal;

    #[test]
    fn smooth_kinked_and_stepped_quantiles_are_all_read_rightly() {
        let laws: [fn(f64) -> f64; 5] = [
            normal::cdf,
            |z| (2.0 * z).exp(),
            |z| z.max(3.0 * z - 0.77),
            |z| (3.3 * z).round(),
            |_| 4.0,
        ];
        let scores = linspace(-9.0, 9.0, 10_007);
        for law in laws {
            let exact =
                |scores: &[f64]| Vec::from_iter(scores.iter().map(|&z| (law(z), law(z + 0.1))));
            for (found, exact) in
                FocalTable::new(&exact).at(&scores, &exact).iter().zip(exact(&scores))
            {
                let error = (found.0 - exact.0).abs().max((found.1 - exact.1).abs());
                assert!(error <= 1e-5 * exact.1.abs().max(1.0), "{found:?} for {exact:?}");
            }
        }
    }
}
