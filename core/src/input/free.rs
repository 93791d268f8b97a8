//! The distribution-free p-box: every CDF between two bounds, perhaps with limits on its mean and
//! variance (Eqs. 1-3).

use std::sync::Arc;

use super::ambiguity::{Ambiguity, Grain};
use super::kolmogorov::critical_distance;
use super::{FocalElement, Kind, UncertainInput};
use crate::error::{require, require_finite, require_range};
use crate::math::{distinct, extent, interpolate, normal};
use crate::{Error, ImpreciseLaw};

/// A lower and an upper CDF.
#[derive(Clone, Debug, PartialEq)]
pub struct CdfBounds {
    shape: Shape,
    description: String,
    /// For an earlier result, the table of its outer confidence limits.
    limits: Option<Shape>,
}

#[derive(Clone, Debug, PartialEq)]
enum Shape {
    Envelope(ImpreciseLaw),
    /// Linear between the rows. What lies beyond them is put at the first and last `x`.
    Table {
        x: Vec<f64>,
        lower: Vec<f64>,
        upper: Vec<f64>,
    },
}

/// The probability that a table may leave outside its rows.
const UNTABULATED: f64 = 1e-3;

impl CdfBounds {
    /// The envelope of the CDFs of these laws.
    pub fn envelope(laws: ImpreciseLaw) -> Self {
        Self {
            description: format!("Envelope({laws})"),
            shape: Shape::Envelope(laws),
            limits: None,
        }
    }

    /// Any law on the values from `low` to `high`.
    pub fn support(low: f64, high: f64) -> Result<Self, Error> {
        require_range("the support", (low, high))?;
        let shape = Shape::Table { x: vec![low, high], lower: vec![0.0; 2], upper: vec![1.0; 2] };
        Ok(Self { shape, description: format!("Support({low:?}, {high:?})"), limits: None })
    }

    /// The Kolmogorov-Smirnov band that holds the law of independent `measurements` with
    /// probability `confidence`. The data say nothing of the tails, so `support` must end them.
    pub fn from_data(
        measurements: &[f64],
        confidence: f64,
        support: (f64, f64),
    ) -> Result<Self, Error> {
        require(!measurements.is_empty(), || {
            "there are no measurements; give at least one".into()
        })?;
        measurements.iter().try_for_each(|&value| require_finite("a measurement", value))?;
        require(confidence > 0.0 && confidence < 1.0, || {
            format!(
                "the confidence is {confidence}; give a probability between 0 and 1, such as 0.95"
            )
        })?;
        require_range("the support", support)?;
        let (least, most) = extent(measurements.iter().copied());
        require(support.0 <= least && most <= support.1, || {
            format!(
                "the measurements run from {least} to {most}, outside the support {support:?}; widen it"
            )
        })?;
        let mut sorted = measurements.to_vec();
        sorted.sort_by(f64::total_cmp);
        let count = sorted.len();
        let distance = critical_distance(count, confidence);
        let steps = sorted.iter().enumerate().flat_map(|(i, &value)| [(value, i), (value, i + 1)]);
        let (x, below): (Vec<f64>, Vec<usize>) =
            [(support.0, 0)].into_iter().chain(steps).chain([(support.1, count)]).unzip();
        let moved = |by: f64| {
            below.iter().map(|&i| (i as f64 / count as f64 + by).clamp(0.0, 1.0)).collect()
        };
        Ok(Self {
            shape: Shape::Table { x, lower: moved(-distance), upper: moved(distance) },
            limits: None,
            description: format!(
                "Data({count} measurements, confidence: {confidence}, half-width: {distance:.4}, support: {support:?})"
            ),
        })
    }

    /// Bounds tabulated at ascending `x`, linear between the rows; a repeated `x` makes a jump.
    /// Both bounds must run from 0 to 1, within 0.001, since nothing else ends the support.
    pub fn table(x: Vec<f64>, lower: Vec<f64>, upper: Vec<f64>) -> Result<Self, Error> {
        let rows = x.len();
        require(rows >= 2 && lower.len() == rows && upper.len() == rows, || {
            "a table of CDF bounds needs x, lower and upper in each of at least two rows".into()
        })?;
        for i in 0..rows {
            require_finite("x", x[i])?;
            let at =
                |fault: &str| format!("{fault} at x = {} (row {} of the numbers)", x[i], i + 1);
            let probabilities = [lower[i], upper[i]].iter().all(|p| (0.0..=1.0).contains(p));
            require(probabilities, || at("a CDF bound is outside 0 to 1"))?;
            require(lower[i] <= upper[i], || at("the CDF bounds cross: lower is above upper"))?;
            let before = i.saturating_sub(1);
            require(x[before] <= x[i], || at("x must be ascending, but falls"))?;
            require(lower[before] <= lower[i] && upper[before] <= upper[i], || {
                at("a CDF bound falls")
            })?;
        }
        require(upper[0] <= UNTABULATED && lower[rows - 1] >= 1.0 - UNTABULATED, || {
            format!(
                "the table leaves probability outside its rows (upper starts at {}, lower ends at {}), as a result with \
                 failed runs does; add a first row with both bounds 0 and a last with both 1, at the ends of the support",
                upper[0],
                lower[rows - 1]
            )
        })?;
        let description = format!("Table({rows} rows from {:?} to {:?})", x[0], x[rows - 1]);
        Ok(Self { shape: Shape::Table { x, lower, upper }, description, limits: None })
    }

    /// The same [table](Self::table) with the low confidence limit of its lower bound and the high one of its upper
    /// bound in each row, as an earlier result has them. That result's error then goes into the limits of a study.
    pub fn with_confidence(
        self,
        mut lower_lo: Vec<f64>,
        mut upper_hi: Vec<f64>,
    ) -> Result<Self, Error> {
        let (x, lower, upper) = match &self.shape {
            Shape::Table { x, lower, upper } => (x.clone(), &lower[..], &upper[..]),
            Shape::Envelope(_) => (Vec::new(), &[][..], &[][..]),
        };
        require(!x.is_empty() && lower_lo.len() == x.len() && upper_hi.len() == x.len(), || {
            "confidence limits need a table, and lower_lo and upper_hi in each of its rows".into()
        })?;
        require(lower_lo.iter().chain(&upper_hi).all(|p| (0.0..=1.0).contains(p)), || {
            "a value of lower_lo or upper_hi is outside 0 to 1; mend it, or remove both columns"
                .into()
        })?;
        // Each limit moves outwards as far as it must to hold its bound, and never to fall.
        let (mut least, mut most): (f64, f64) = (1.0, 0.0);
        for (i, back) in (0..x.len()).zip((0..x.len()).rev()) {
            (least, most) =
                (least.min(lower_lo[back]).min(lower[back]), most.max(upper_hi[i]).max(upper[i]));
            (lower_lo[back], upper_hi[i]) = (least, most);
        }
        Ok(Self { limits: Some(Shape::Table { x, lower: lower_lo, upper: upper_hi }), ..self })
    }

    fn quantiles(&self, scores: &[f64]) -> Vec<(f64, f64)> {
        match &self.shape {
            Shape::Envelope(laws) => laws.envelope(scores),
            Shape::Table { x, lower, upper } => {
                let invert = |cdf: &[f64], level: f64| match cdf.partition_point(|&p| p < level) {
                    0 => x[0],
                    i if i == x.len() => x[i - 1],
                    i => interpolate(&cdf[i - 1..=i], &x[i - 1..=i], level),
                };
                let levels = scores.iter().map(|&score| normal::cdf(score).max(f64::MIN_POSITIVE));
                levels.map(|level| (invert(upper, level), invert(lower, level))).collect()
            }
        }
    }
}

/// A random variable of which only bounds on the CDF, and perhaps on two moments, are known.
#[derive(Clone, Debug, PartialEq)]
pub struct FreePBox {
    bounds: CdfBounds,
    mean: Option<(f64, f64)>,
    variance: Option<(f64, f64)>,
}

impl FreePBox {
    /// The input whose CDF lies between `bounds`.
    pub fn new(bounds: CdfBounds) -> Self {
        Self { bounds, mean: None, variance: None }
    }

    /// Admits only the laws whose mean lies from `low` to `high`.
    pub fn with_mean(self, low: f64, high: f64) -> Result<Self, Error> {
        require_range("the range of the mean", (low, high))?;
        Self { mean: Some((low, high)), ..self }.checked()
    }

    /// Admits only the laws whose variance lies from `low` to `high`.
    pub fn with_variance(self, low: f64, high: f64) -> Result<Self, Error> {
        require_range("the range of the variance", (low, high))?;
        require(low >= 0.0, || format!("a variance cannot be negative, as {low} is"))?;
        Self { variance: Some((low, high)), ..self }.checked()
    }

    fn checked(self) -> Result<Self, Error> {
        Ambiguity::new(&self, &[], Grain::FINE).require_a_law().map(|()| self)
    }
}

impl UncertainInput for FreePBox {
    fn kind(&self) -> Kind {
        match &self.bounds.shape {
            Shape::Table { x, .. } if x.first() == x.last() => Kind::Constant,
            Shape::Envelope(laws) if laws.precise().is_some() => Kind::Random,
            _ => Kind::SetValued,
        }
    }

    fn focal_interval(&self, _: &[f64], score: f64) -> (f64, f64) {
        self.bounds.quantiles(&[score])[0]
    }

    fn focal_intervals(&self, _: &[f64], scores: &[f64]) -> Vec<(f64, f64)> {
        self.bounds.quantiles(scores)
    }

    fn focal_elements(&self) -> Option<Vec<FocalElement>> {
        let Shape::Table { x, lower, upper } = &self.bounds.shape else { return None };
        let is_flat =
            |i: usize| x[i - 1] == x[i] || (lower[i - 1], upper[i - 1]) == (lower[i], upper[i]);
        // Bounds that rise only in steps have one element between each two of their levels.
        (1..x.len()).all(is_flat).then(|| {
            let levels = distinct(lower.iter().chain(upper).copied().chain([0.0, 1.0]));
            let element = |pair: &[f64]| {
                let first = |cdf: &[f64]| x[cdf.partition_point(|&p| p < pair[1]).min(x.len() - 1)];
                FocalElement::new(first(upper), first(lower), pair[1] - pair[0])
            };
            levels.windows(2).map(element).collect()
        })
    }

    fn with_errors(&self) -> Option<(Arc<dyn UncertainInput>, f64)> {
        let shape = self.bounds.limits.clone()?;
        let Shape::Table { lower, upper, .. } = &shape else { return None };
        let outside = upper[0].max(1.0 - lower[lower.len() - 1]);
        let bounds = CdfBounds { shape, description: String::new(), limits: None };
        Some((Arc::new(Self { bounds, ..*self }), outside))
    }

    fn nearest(&self, value: f64) -> f64 {
        if let Shape::Envelope(laws) = &self.bounds.shape { laws.nearest(value) } else { value }
    }

    fn mean(&self) -> Option<(f64, f64)> {
        self.mean
    }

    fn variance(&self) -> Option<(f64, f64)> {
        self.variance
    }

    fn describe(&self) -> String {
        let field = |name: &str, range: Option<(f64, f64)>| {
            range.map_or(String::new(), |r| format!(", {name}: {r:?}"))
        };
        format!(
            "FreePBox(bounds: {}{}{})",
            self.bounds.description,
            field("mean", self.mean),
            field("variance", self.variance)
        )
    }
}
