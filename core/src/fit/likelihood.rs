//! The likelihood of a family's parameters, in coordinates whose ranges are unbounded and in which the prior is simple.
//!
//! The prior is flat in the location, in the logarithms of the scale and of a positive shape, and from -1 to 1 in the shape of
//! `Gev` and Pareto's law. A shape comes first among the coordinates and a location last, in units of the scale before it.

use libm::lgamma;

use super::measurements::{Measurements, Weighted, condensed};
use super::member::{Axis, Member};
use crate::law::{Family, log_std, reduced};
use crate::math::{Side, mean_and_std, normal};

/// Values of the coordinates, of which those beyond the likelihood's dimension are 0.
pub(super) type Coordinates = [f64; 3];

/// The scatter, where it is known beforehand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Scatter {
    Std(f64),
    Cov(f64),
}

/// What is known beside the measurements.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Known {
    pub(super) scatter: Option<Scatter>,
    /// The least value of a positive family, of Pareto's or of Beta, and the greatest of Beta.
    pub(super) origin: f64,
    pub(super) end: f64,
    pub(super) dof: f64,
}

#[derive(Debug)]
pub(super) struct Likelihood {
    pub(super) family: Family,
    pub(super) known: Known,
    standard: Family,
    pub(super) axis: Axis,
    /// On the axis: the values, and the limits that others lie above and below.
    exact: Weighted,
    above: Weighted,
    below: Weighted,
    /// The number of values, and the sums of the two functions of them that Gamma's or Beta's density needs.
    count: f64,
    sums: [f64; 2],
    /// The logarithm of the axis' slope, summed over the values.
    slopes: f64,
    /// A usual place on the axis and a usual distance from it, and the mean of the values in the input.
    centre: f64,
    spread: f64,
    mean: f64,
}

impl Likelihood {
    pub(super) fn new(family: Family, data: &Measurements, known: Known) -> Self {
        let (standard, sign) = match family {
            Family::LogNormal => (Family::Normal, Some(1.0)),
            Family::Weibull => (Family::Gumbel, Some(-1.0)),
            Family::Frechet => (Family::Gumbel, Some(1.0)),
            own => (own, None),
        };
        let axis = Axis { origin: known.origin, sign };
        let placed = |values: &[f64]| Vec::from_iter(values.iter().map(|&x| axis.place(x)));
        let exact = placed(&data.values);
        let (below, above) = axis.oriented((&data.at_most, &data.at_least));
        let sum = |of: &dyn Fn(f64) -> f64| exact.iter().map(|&y| of(y)).sum::<f64>();
        let width = known.end - known.origin;
        let (centre, spread) = mean_and_std(&placed(&Vec::from_iter(data.all())));
        Self {
            sums: match standard {
                Family::Gamma => [sum(&f64::ln), sum(&|y| y)],
                Family::Beta => [sum(&|y| (y / width).ln()), sum(&|y| (-y / width).ln_1p())],
                _ => [0.0; 2],
            },
            slopes: sign.map_or(0.0, |sign| -sign * sum(&|y| y)),
            count: exact.len() as f64,
            exact: condensed(&exact),
            above: condensed(&placed(above)),
            below: condensed(&placed(below)),
            mean: mean_and_std(&data.values).0,
            family,
            known,
            standard,
            axis,
            centre,
            spread,
        }
    }

    /// The number of parameters that are fitted.
    pub(super) fn dimension(&self) -> usize {
        match self.family {
            _ if self.known.scatter.is_some() => 1,
            Family::Exponential => 1,
            Family::Gev => 3,
            _ => 2,
        }
    }

    pub(super) fn has_shape(&self) -> bool {
        self.has_tail_shape()
            || self.dimension() > 1 && matches!(self.family, Family::Gamma | Family::Beta)
    }

    pub(super) fn has_tail_shape(&self) -> bool {
        matches!(self.family, Family::Gev | Family::GeneralisedPareto)
    }

    /// About how far a coordinate may be from its likeliest value.
    pub(super) fn width(&self) -> f64 {
        self.count.sqrt().recip()
    }

    /// The end of the last coordinate's range where the `others` give the law an end, and which end that is.
    pub(super) fn edge(&self, others: &Coordinates) -> Option<(f64, Side)> {
        let shape =
            Some(others[0].tanh()).filter(|shape| self.has_tail_shape() && *shape != 0.0)?;
        let (side, censored) =
            if shape < 0.0 { (Side::High, &self.above) } else { (Side::Low, &self.below) };
        let values = self.exact.iter().chain(censored).map(|point| point.0);
        let outermost = values.reduce(|a, b| side.farther(a, b))?;
        if self.family == Family::GeneralisedPareto {
            return (shape < 0.0).then(|| ((-shape * outermost / self.spread).ln(), Side::Low));
        }
        let scale = self.spread * others[1].exp();
        Some(((outermost - self.centre) / scale + shape.recip(), side.opposite()))
    }

    /// The law at some coordinates, and the logarithm of the prior's density there.
    pub(super) fn member(&self, &[a, b, c]: &Coordinates) -> (Member, f64) {
        let Self { centre, spread, .. } = *self;
        let of_shape = || -2.0 * a.cosh().ln();
        let member = |parameters| Member { standard: self.standard, parameters, axis: self.axis };
        if let Some(scatter) = self.known.scatter {
            return (member(self.of_mean(scatter, a)), 0.0);
        }
        let (parameters, ln_prior) = match self.standard {
            Family::Exponential => ([1.0 / (centre * a.exp()), 0.0, 0.0, 0.0], 0.0),
            Family::Gev => {
                let scale = spread * b.exp();
                ([centre + c * scale, scale, a.tanh(), 0.0], b + of_shape())
            }
            Family::GeneralisedPareto => ([0.0, spread * b.exp(), a.tanh(), 0.0], of_shape()),
            Family::Gamma => {
                let shape = (centre / spread).powi(2) * a.exp();
                let unit = (1.0 + shape).sqrt() / shape;
                (
                    [shape, centre * (b * unit).clamp(-300.0, 300.0).exp() / shape, 0.0, 0.0],
                    unit.ln(),
                )
            }
            Family::Beta => {
                let width = self.known.end - self.known.origin;
                let (odds, room) = (centre / (width - centre), centre * (width - centre));
                let size = room / (spread * spread) * a.exp();
                let unit = (1.0 + size * room / (width * width)).sqrt().recip();
                let odds = odds * (b * unit).exp();
                ([size * odds / (1.0 + odds), size / (1.0 + odds), 0.0, width], unit.ln())
            }
            _ => (self.located(centre + b * spread * a.exp(), spread * a.exp()), a),
        };
        (member(parameters), ln_prior)
    }

    fn located(&self, location: f64, scale: f64) -> [f64; 4] {
        match self.standard {
            Family::StudentT => [self.known.dof, location, scale, 0.0],
            _ => [location, scale, 0.0, 0.0],
        }
    }

    /// The parameters with a known `scatter`, where the mean is about `by` deviations from that of the values.
    fn of_mean(&self, scatter: Scatter, by: f64) -> [f64; 4] {
        let above = self.mean - self.known.origin;
        let (mean, std) = match scatter {
            Scatter::Std(std) if !self.family.is_positive() => (above + by * std, std),
            Scatter::Std(std) => (above * (by * (std / above).min(1.0)).exp(), std),
            Scatter::Cov(cov) => {
                let mean = above * (by * cov.min(1.0)).exp();
                (mean, cov * (mean + self.known.origin).abs())
            }
        };
        let own = self.family.of_moments([self.known.dof, 0.0, 0.0, 0.0], mean, std);
        match (self.family, own.unwrap_or([f64::NAN; 4])) {
            (Family::LogNormal, _) => {
                let sigma = log_std(mean, std);
                self.located(mean.ln() - 0.5 * sigma * sigma, sigma)
            }
            (Family::Weibull, [shape, scale, ..]) => self.located(-scale.ln(), shape.recip()),
            (Family::Frechet, [shape, scale, ..]) => self.located(scale.ln(), shape.recip()),
            (_, own) => own,
        }
    }

    /// A member's parameters as its family has them, with any that are known.
    pub(super) fn parameters(&self, member: &Member) -> Vec<(&'static str, f64)> {
        let ([a, b, c, _], Known { origin, end, .. }) = (member.parameters, self.known);
        let own = match self.family {
            Family::LogNormal => {
                let mean = (a + 0.5 * b * b).min(300.0).exp();
                [origin + mean, mean * (b * b).min(80.0).exp_m1().sqrt(), 0.0, 0.0]
            }
            Family::Weibull => [b.recip(), (-a).min(300.0).exp(), 0.0, 0.0],
            Family::Frechet => [b.recip(), a.min(300.0).exp(), origin, 0.0],
            Family::GeneralisedPareto => [origin, b, c, 0.0],
            Family::Beta => [a, b, origin, end],
            _ => member.parameters,
        };
        let is_shifted =
            origin != 0.0 && self.family.is_positive() && self.family != Family::Frechet;
        let names = self.family.parameters().iter().map(|parameter| parameter.name);
        names.zip(own).chain(is_shifted.then_some(("shift", origin))).collect()
    }

    /// The logarithm of a member's likelihood.
    pub(super) fn of(&self, member: &Member) -> f64 {
        let (parameters @ [a, b, c, d], [first, second], n) =
            (member.parameters, self.sums, self.count);
        if !member.is_sound() {
            return f64::NEG_INFINITY;
        }
        fn total(points: &Weighted, term: impl Fn(f64) -> f64) -> f64 {
            points.iter().map(|&(y, weight)| weight * term(y)).sum()
        }
        let exact = match self.standard {
            Family::Normal => total(&self.exact, |y| normal::ln_density((y - a) / b)) - n * b.ln(),
            Family::Gumbel | Family::Gev => {
                let term = |v: f64| -(1.0 + c) * v - (-v).exp();
                total(&self.exact, |y| term(reduced((y - a) / b, c))) - n * b.ln()
            }
            Family::GeneralisedPareto => {
                total(&self.exact, |y| -(1.0 + c) * reduced(y / b, c)) - n * b.ln()
            }
            Family::Exponential => n * a.ln() - total(&self.exact, |y| a * y),
            Family::Gamma => (a - 1.0) * first - second / b - n * (a * b.ln() + lgamma(a)),
            Family::Beta => {
                (a - 1.0) * first
                    + (b - 1.0) * second
                    + n * (lgamma(a + b) - lgamma(a) - lgamma(b) - d.ln())
            }
            _ => {
                let front = lgamma(0.5 * (a + 1.0))
                    - lgamma(0.5 * a)
                    - 0.5 * (a * std::f64::consts::PI).ln();
                n * (front - c.ln())
                    - 0.5 * (a + 1.0) * total(&self.exact, |y| (((y - b) / c).powi(2) / a).ln_1p())
            }
        };
        let beyond = |limits, side| total(limits, |y| self.standard.ln_tail(parameters, y, side));
        let whole =
            exact + self.slopes + beyond(&self.above, Side::High) + beyond(&self.below, Side::Low);
        if whole.is_finite() { whole } else { f64::NEG_INFINITY }
    }

    /// A rising function of a place on the axis, in which a family's quantiles move about evenly with its parameters.
    pub(super) fn straightened(&self, y: f64) -> f64 {
        let y = match self.standard {
            Family::Gamma | Family::Exponential | Family::GeneralisedPareto => y.max(0.0).ln(),
            Family::Beta => (y.max(0.0) / (self.known.end - self.known.origin - y).max(0.0)).ln(),
            _ => return y,
        };
        y.clamp(-750.0, 750.0)
    }

    /// Its inverse.
    pub(super) fn bent(&self, straight: f64) -> f64 {
        match self.standard {
            Family::Gamma | Family::Exponential | Family::GeneralisedPareto => straight.exp(),
            Family::Beta => (self.known.end - self.known.origin) / (1.0 + (-straight).exp()),
            _ => straight,
        }
    }
}
