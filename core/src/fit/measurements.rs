//! Test results, of which some may be known only to lie above or below a value.

use crate::math::{mean_and_std, normal};

/// Results of independent tests on one population.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Measurements {
    pub(super) values: Vec<f64>,
    pub(super) at_least: Vec<f64>,
    pub(super) at_most: Vec<f64>,
}

impl Measurements {
    /// Values that were measured in full.
    pub fn new(values: impl IntoIterator<Item = f64>) -> Self {
        Self { values: sorted(values), ..Self::default() }
    }

    /// Adds results that are known only to be at least these, such as the run-outs of fatigue tests.
    #[must_use]
    pub fn at_least(self, values: impl IntoIterator<Item = f64>) -> Self {
        Self { at_least: sorted(self.at_least.into_iter().chain(values)), ..self }
    }

    /// Adds results that are known only to be at most these, such as those under a detection limit.
    #[must_use]
    pub fn at_most(self, values: impl IntoIterator<Item = f64>) -> Self {
        Self { at_most: sorted(self.at_most.into_iter().chain(values)), ..self }
    }

    /// How many results there are, censored ones included.
    pub fn count(&self) -> usize {
        self.values.len() + self.censored()
    }

    /// How many of them are known only on one side.
    pub fn censored(&self) -> usize {
        self.at_least.len() + self.at_most.len()
    }

    /// The least and the greatest number among them.
    pub fn range(&self) -> (f64, f64) {
        crate::math::extent(self.all())
    }

    pub(super) fn all(&self) -> impl Iterator<Item = f64> {
        self.values.iter().chain(&self.at_least).chain(&self.at_most).copied()
    }
}

fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_unstable_by(f64::total_cmp);
    values
}

/// Values, each with how many it stands for.
pub(super) type Weighted = Vec<(f64, f64)>;

/// Up to so many values are kept as they are.
const KEPT: usize = 200;
/// The width of a group of more, in the normal scores of their ranks.
const GROUP: f64 = 0.15;

/// A few values that give nearly the same sum of any smooth function as some `ordered` ones. Neighbours are grouped, and two
/// values with the same first three moments stand for each group. The outermost stay as they are.
pub(super) fn condensed(ordered: &[f64]) -> Weighted {
    if ordered.len() <= KEPT {
        return ordered
            .chunk_by(|a, b| a == b)
            .map(|equal| (equal[0], equal.len() as f64))
            .collect();
    }
    let (count, mut points, mut first) = (ordered.len(), Vec::new(), 0);
    while first < count {
        let next = normal::cdf(normal::score((first as f64 + 0.5) / count as f64) + GROUP);
        let end = ((next * count as f64) as usize).clamp(first + 1, (count - 1).max(first + 1));
        let (group, size) = (&ordered[first..end], (end - first) as f64);
        let (mean, std) = mean_and_std(group);
        if group[0] == group[group.len() - 1] || std == 0.0 {
            points.push((group[0], size));
        } else {
            let half = 0.5 * group.iter().map(|x| ((x - mean) / std).powi(3)).sum::<f64>() / size;
            let (low, high) = (half - half.hypot(1.0), half + half.hypot(1.0));
            points.push((mean + std * low, size * high / (high - low)));
            points.push((mean + std * high, size * -low / (high - low)));
        }
        first = end;
    }
    points
}
