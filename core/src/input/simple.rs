//! The inputs whose focal intervals are single values.

use super::{Design, FocalElement, Kind, UncertainInput, Unknown};
use crate::error::{require, require_finite, require_range};
use crate::math::lerp;
use crate::{Error, ImpreciseLaw, Law};

fn points(values: Vec<f64>) -> Vec<(f64, f64)> {
    values.into_iter().map(|value| (value, value)).collect()
}

/// A known value.
#[derive(Clone, Debug, PartialEq)]
pub struct Constant(f64);

impl Constant {
    /// The input that is always `value`.
    pub fn new(value: f64) -> Result<Self, Error> {
        require_finite("the constant", value).map(|()| Self(value))
    }
}

impl UncertainInput for Constant {
    fn kind(&self) -> Kind {
        Kind::Constant
    }

    fn focal_interval(&self, _: &[f64], _: f64) -> (f64, f64) {
        (self.0, self.0)
    }
}

/// A random variable with a known law.
#[derive(Clone, Debug, PartialEq)]
pub struct Random(Law);

impl Random {
    /// The input that follows `law`.
    pub fn new(law: Law) -> Self {
        Self(law)
    }
}

impl UncertainInput for Random {
    fn kind(&self) -> Kind {
        Kind::Random
    }

    fn focal_interval(&self, _: &[f64], score: f64) -> (f64, f64) {
        let value = self.0.at_score(score);
        (value, value)
    }

    fn focal_intervals(&self, _: &[f64], scores: &[f64]) -> Vec<(f64, f64)> {
        points(self.0.at_scores(scores))
    }

    fn focal_elements(&self) -> Option<Vec<FocalElement>> {
        Some(self.0.counts()?.map(|(count, mass)| FocalElement::new(count, count, mass)).collect())
    }

    fn nearest(&self, value: f64) -> f64 {
        self.0.nearest(value)
    }

    fn describe(&self) -> String {
        format!("Random({})", self.0)
    }
}

/// One unknown constant between two ends.
#[derive(Clone, Debug, PartialEq)]
pub struct Interval(f64, f64);

impl Interval {
    /// The input that lies somewhere from `low` to `high`.
    pub fn new(low: f64, high: f64) -> Result<Self, Error> {
        require_range("the interval", (low, high)).map(|()| Self(low, high))
    }
}

impl UncertainInput for Interval {
    fn kind(&self) -> Kind {
        if self.0 < self.1 { Kind::Unknown } else { Kind::Constant }
    }

    fn focal_interval(&self, unknowns: &[f64], _: f64) -> (f64, f64) {
        let value = unknowns.first().copied().unwrap_or(self.0);
        (value, value)
    }

    fn unknowns(&self, _: f64) -> Vec<Unknown> {
        vec![Unknown::new("", self.0, self.1)]
    }
}

/// A design value or an intensity that the results are given against, from one set of runs.
#[derive(Clone, Debug, PartialEq)]
pub struct Sweep(f64, f64);

impl Sweep {
    /// The input that goes from `from` to `to`.
    pub fn new(from: f64, to: f64) -> Result<Self, Error> {
        require_range("the sweep", (from, to))?;
        require(from < to, || "the sweep has no width; widen it, or use Constant".into())?;
        Ok(Self(from, to))
    }
}

impl UncertainInput for Sweep {
    fn kind(&self) -> Kind {
        Kind::Swept
    }

    fn focal_interval(&self, unknowns: &[f64], score: f64) -> (f64, f64) {
        Interval(self.0, self.1).focal_interval(unknowns, score)
    }

    fn unknowns(&self, alpha: f64) -> Vec<Unknown> {
        Interval(self.0, self.1).unknowns(alpha)
    }
}

/// One unknown constant with a nested interval for each membership level.
#[derive(Clone, Debug, PartialEq)]
pub struct Fuzzy {
    support: Interval,
    core: Interval,
}

impl Fuzzy {
    /// Membership 0 outside `low` to `high`, and 1 at `peak`.
    pub fn triangle(low: f64, peak: f64, high: f64) -> Result<Self, Error> {
        Self::trapezoid(low, peak, peak, high)
    }

    /// Membership 0 outside `low` to `high`, and 1 from `core_low` to `core_high`.
    pub fn trapezoid(low: f64, core_low: f64, core_high: f64, high: f64) -> Result<Self, Error> {
        let corners = [low, core_low, core_high, high];
        corners
            .iter()
            .try_for_each(|&corner| require_finite("a corner of the fuzzy number", corner))?;
        require(corners.is_sorted(), || {
            "the corners of a fuzzy number must be in ascending order".into()
        })?;
        Ok(Self { support: Interval(low, high), core: Interval(core_low, core_high) })
    }
}

impl UncertainInput for Fuzzy {
    fn kind(&self) -> Kind {
        self.support.kind()
    }

    fn focal_interval(&self, unknowns: &[f64], score: f64) -> (f64, f64) {
        self.support.focal_interval(unknowns, score)
    }

    fn unknowns(&self, alpha: f64) -> Vec<Unknown> {
        vec![Unknown::new(
            "",
            lerp(self.support.0, self.core.0, alpha),
            lerp(self.support.1, self.core.1, alpha),
        )]
    }

    fn describe(&self) -> String {
        let (Interval(a, d), Interval(b, c)) = (&self.support, &self.core);
        if b == c {
            format!("Fuzzy(Triangle({a:?}, {b:?}, {d:?}))")
        } else {
            format!("Fuzzy(Trapezoid({a:?}, {b:?}, {c:?}, {d:?}))")
        }
    }
}

/// A random variable of a known family whose parameters are unknown constants (Eq. 4).
#[derive(Clone, Debug, PartialEq)]
pub struct ParametricPBox(ImpreciseLaw, Vec<(String, Design)>);

impl ParametricPBox {
    /// The input that follows one of these laws.
    pub fn new(laws: ImpreciseLaw) -> Self {
        Self(laws, Vec::new())
    }

    /// Has the study choose a `parameter`, which the laws must give as the `design`'s [range](Design::range).
    pub fn designed(mut self, parameter: &str, design: Design) -> Result<Self, Error> {
        require(self.0.open_ranges().contains(&(parameter, design.range())), || {
            format!(
                "the laws have no parameter `{parameter}` with the range {:?}; give it that range",
                design.range()
            )
        })?;
        self.1.push((parameter.into(), design));
        Ok(self)
    }
}

impl UncertainInput for ParametricPBox {
    fn kind(&self) -> Kind {
        if self.0.open_ranges().is_empty() { Kind::Random } else { Kind::Parametric }
    }

    fn focal_interval(&self, unknowns: &[f64], score: f64) -> (f64, f64) {
        self.focal_intervals(unknowns, &[score])[0]
    }

    fn unknowns(&self, _: f64) -> Vec<Unknown> {
        self.0
            .open_ranges()
            .into_iter()
            .map(|(name, (low, high))| match self.1.iter().find(|one| one.0 == name) {
                Some((_, design)) => design.named(name),
                None => Unknown::new(name, low, high),
            })
            .collect()
    }

    fn focal_intervals(&self, unknowns: &[f64], scores: &[f64]) -> Vec<(f64, f64)> {
        points(self.0.member(unknowns).at_scores(scores))
    }

    fn nearest(&self, value: f64) -> f64 {
        self.0.nearest(value)
    }

    fn describe(&self) -> String {
        let is_known = !self.1.is_empty() && self.1.len() == self.0.open_ranges().len();
        let laws = format!("{}({})", if is_known { "Random" } else { "ParametricPBox" }, self.0);
        self.1.iter().fold(laws, |laws, (name, design)| {
            laws.replacen(
                &format!("{name}: {:?}", design.range()),
                &format!("{name}: {}", design.describe()),
                1,
            )
        })
    }
}
