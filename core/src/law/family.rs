//! The families of laws: their parameters, tails and quantiles.

use super::special::{
    beta_ln_tail, beta_tails, gamma_ln_tail, gamma_tails, solve_score, student_tails,
};
use crate::Error;
use crate::error::require;
use crate::math::{Side, normal};

/// A family of laws.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// `mean`, `std`.
    Normal,
    /// `mean` and `std` of the variable itself, not of its logarithm.
    LogNormal,
    /// `min`, `max`.
    Uniform,
    /// `min`, `mode`, `max`.
    Triangular,
    /// `rate`, the inverse of the mean.
    Exponential,
    /// `shape`, `scale`.
    Gamma,
    /// `alpha`, `beta`, `min`, `max`.
    Beta,
    /// `shape`, `scale`.
    Weibull,
    /// `location`, `scale`; the law of maxima.
    Gumbel,
    /// `shape`, `scale`, `location`.
    Frechet,
    /// `dof`, `location`, `scale`.
    StudentT,
    /// `min`, `max`; its logarithm is uniform.
    LogUniform,
    /// `mean`; a count.
    Poisson,
    /// `trials`, `probability`; a count.
    Binomial,
    /// `location`, `scale`, `shape`; the generalised law of maxima. A positive shape is a heavy tail.
    Gev,
    /// `location`, `scale`, `shape`; the law of the values above a threshold, which is `location`.
    GeneralisedPareto,
}

/// A parameter of a family.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name.
    pub name: &'static str,
    /// Its customary value, if it may be left out.
    pub default: Option<f64>,
    positive: bool,
}

const fn any(name: &'static str) -> Parameter {
    Parameter { name, default: None, positive: false }
}

const fn positive(name: &'static str) -> Parameter {
    Parameter { positive: true, ..any(name) }
}

const fn or(parameter: Parameter, default: f64) -> Parameter {
    Parameter { default: Some(default), ..parameter }
}

/// Shapes outside this range make the incomplete gamma and beta functions lose their digits.
const SHAPES: std::ops::RangeInclusive<f64> = 1e-3..=1e7;

impl Family {
    /// Every family.
    pub const ALL: &'static [Self] = &[
        Self::Normal,
        Self::LogNormal,
        Self::Uniform,
        Self::Triangular,
        Self::Exponential,
        Self::Gamma,
        Self::Beta,
        Self::Weibull,
        Self::Gumbel,
        Self::Frechet,
        Self::StudentT,
        Self::LogUniform,
        Self::Poisson,
        Self::Binomial,
        Self::Gev,
        Self::GeneralisedPareto,
    ];

    /// Its name, as a study file spells it.
    pub fn name(self) -> &'static str {
        self.definition().0
    }

    /// Its parameters, in the order that constructors take them.
    pub fn parameters(self) -> &'static [Parameter] {
        self.definition().1
    }

    fn definition(self) -> (&'static str, &'static [Parameter]) {
        match self {
            Self::Normal => ("Normal", const { &[any("mean"), positive("std")] }),
            Self::LogNormal => ("LogNormal", const { &[positive("mean"), positive("std")] }),
            Self::Uniform => ("Uniform", const { &[any("min"), any("max")] }),
            Self::Triangular => ("Triangular", const { &[any("min"), any("mode"), any("max")] }),
            Self::Exponential => ("Exponential", const { &[positive("rate")] }),
            Self::Gamma => ("Gamma", const { &[positive("shape"), positive("scale")] }),
            Self::Beta => (
                "Beta",
                const {
                    &[positive("alpha"), positive("beta"), or(any("min"), 0.0), or(any("max"), 1.0)]
                },
            ),
            Self::Weibull => ("Weibull", const { &[positive("shape"), positive("scale")] }),
            Self::LogUniform => ("LogUniform", const { &[positive("min"), positive("max")] }),
            Self::Poisson => ("Poisson", const { &[positive("mean")] }),
            Self::Binomial => ("Binomial", const { &[positive("trials"), any("probability")] }),
            Self::Gumbel => ("Gumbel", const { &[any("location"), positive("scale")] }),
            Self::Gev => ("Gev", const { &[any("location"), positive("scale"), any("shape")] }),
            Self::GeneralisedPareto => {
                ("GeneralisedPareto", const { &[any("location"), positive("scale"), any("shape")] })
            }
            Self::Frechet => (
                "Frechet",
                const { &[positive("shape"), positive("scale"), or(any("location"), 0.0)] },
            ),
            Self::StudentT => (
                "StudentT",
                const { &[positive("dof"), or(any("location"), 0.0), or(positive("scale"), 1.0)] },
            ),
        }
    }

    pub(super) fn require_count(self, given: usize) -> Result<(), Error> {
        let wanted = self.parameters().len();
        require(given == wanted, || {
            format!("{} takes {wanted} parameters, not {given}", self.name())
        })
    }

    pub(crate) fn check(self, values: [f64; 4]) -> Result<(), Error> {
        let family = self.name();
        for (parameter, value) in self.parameters().iter().zip(values) {
            require(!parameter.positive || value > 0.0, || {
                let cure = if parameter.name == "std" {
                    "; for a value without scatter use Constant"
                } else {
                    ""
                };
                format!("{family} needs `{}` above 0, not {value}{cure}", parameter.name)
            })?;
        }
        let ordered = |min: f64, max: f64| {
            require(min < max, || format!("{family} needs `min` below `max`, not {min} and {max}"))
        };
        let shape = |value: f64| {
            require(SHAPES.contains(&value), || {
                format!(
                    "{family} takes shapes from {:e} to {:e}, not {value:e}",
                    SHAPES.start(),
                    SHAPES.end()
                )
            })
        };
        let [a, b, c, d] = values;
        match self {
            Self::LogNormal => require(b / a < 1e100, || {
                format!("LogNormal needs `std` below 1e100 times `mean`, not {b:e}")
            }),
            Self::Uniform | Self::LogUniform => ordered(a, b),
            Self::Poisson => require(a <= 1e6, || {
                format!("Poisson takes a mean of up to 1e6, not {a:e}; use Normal")
            }),
            Self::Binomial => require(a.fract() == 0.0 && a <= 1e6, || {
                format!("Binomial needs a whole number of `trials` up to 1e6, not {a}")
            })
            .and(require((0.0..=1.0).contains(&b), || {
                format!("Binomial needs a `probability` from 0 to 1, not {b}")
            })),
            Self::Triangular => ordered(a, c).and(require((a..=c).contains(&b), || {
                format!(
                    "Triangular needs `mode` between `min` and `max`, not {b} outside ({a}, {c})"
                )
            })),
            Self::Gev | Self::GeneralisedPareto => require(c.abs() <= 10.0, || {
                format!("{family} takes a `shape` from -10 to 10, not {c}")
            }),
            Self::Gamma => shape(a),
            Self::Beta => shape(a).and(shape(b)).and(ordered(c, d)),
            _ => Ok(()),
        }
    }

    /// Whether its values are whole numbers.
    pub(super) fn is_count(self) -> bool {
        matches!(self, Self::Poisson | Self::Binomial)
    }

    /// Whether its quantile needs a root search.
    pub(crate) fn is_iterative(self) -> bool {
        matches!(self, Self::Gamma | Self::Beta | Self::StudentT)
    }

    /// The probabilities below and above `x`.
    pub(crate) fn tails(self, parameters: [f64; 4], x: f64) -> (f64, f64) {
        if x.is_infinite() {
            return if x < 0.0 { (0.0, 1.0) } else { (1.0, 0.0) };
        }
        let [a, b, c, d] = parameters;
        let gaussian = |z: f64| (normal::cdf(z), normal::cdf(-z));
        let above_is_exp = |hazard: f64| (-(-hazard).exp_m1(), (-hazard).exp());
        let below_is_exp = |hazard: f64| ((-hazard).exp(), -(-hazard).exp_m1());
        let shares = |min: f64, max: f64| {
            let x = x.clamp(min, max);
            ((x - min) / (max - min), (max - x) / (max - min))
        };
        match self {
            Self::Normal => gaussian((x - a) / b),
            Self::LogNormal => {
                let sigma = log_std(a, b);
                gaussian((x.max(0.0) / a).ln() / sigma + 0.5 * sigma)
            }
            Self::Uniform => shares(a, b),
            Self::Triangular => {
                let (left, right) = shares(a, c);
                let peak = (b - a) / (c - a);
                if left < peak || peak == 1.0 {
                    let below = left * left / peak;
                    (below, if peak == 1.0 { right * (1.0 + left) } else { 1.0 - below })
                } else {
                    let above = right * right / (1.0 - peak);
                    (if peak == 0.0 { left * (1.0 + right) } else { 1.0 - above }, above)
                }
            }
            Self::Exponential => above_is_exp(a * x.max(0.0)),
            Self::Gamma => gamma_tails(a, x.max(0.0) / b),
            Self::Beta => {
                let (left, right) = shares(c, d);
                beta_tails(a, b, left, right)
            }
            Self::Weibull => above_is_exp((x.max(0.0) / b).powf(a)),
            Self::Gumbel => below_is_exp((-(x - a) / b).exp()),
            Self::Frechet => below_is_exp(((x - c).max(0.0) / b).powf(-a)),
            Self::Gev => below_is_exp((-reduced((x - a) / b, c)).exp()),
            Self::GeneralisedPareto => above_is_exp(reduced(((x - a) / b).max(0.0), c)),
            Self::StudentT => student_tails(a, (x - b) / c),
            Self::LogUniform => {
                let x = x.clamp(a, b);
                ((x / a).ln() / (b / a).ln(), (b / x).ln() / (b / a).ln())
            }
            Self::Poisson | Self::Binomial if x < 0.0 => (0.0, 1.0),
            Self::Poisson => {
                let (above, below) = gamma_tails(x.floor() + 1.0, a);
                (below, above)
            }
            Self::Binomial if x >= a => (1.0, 0.0),
            Self::Binomial => beta_tails(a - x.floor(), x.floor() + 1.0, 1.0 - b, b),
        }
    }

    /// The logarithm of the probability beyond `x` on one side, for an `x` so far out on that side
    /// that the probability itself may underflow.
    pub(crate) fn ln_tail(self, parameters: [f64; 4], x: f64, side: Side) -> f64 {
        let ([a, b, c, d], (below, above)) = (parameters, self.tails(parameters, x));
        let tail = if side == Side::Low { below } else { above };
        if tail > 1e-100 || x.is_infinite() {
            return tail.ln();
        }
        let gaussian = |z: f64| normal::ln_cdf(-side.sign() * z);
        // The tail is e⁻ʰ on the side where the hazard h grows, and h itself on the other.
        let of_hazard = |ln: f64, growing: Side| if side == growing { -ln.exp() } else { ln };
        match self {
            Self::Normal => gaussian((x - a) / b),
            Self::LogNormal => {
                gaussian((x.max(0.0) / a).ln() / log_std(a, b) + 0.5 * log_std(a, b))
            }
            Self::Uniform
            | Self::Triangular
            | Self::LogUniform
            | Self::Poisson
            | Self::Binomial => tail.ln(),
            Self::Exponential => of_hazard((a * x.max(0.0)).ln(), Side::High),
            Self::Weibull => of_hazard(a * (x.max(0.0) / b).ln(), Side::High),
            Self::Gumbel => of_hazard(-(x - a) / b, Side::Low),
            Self::Frechet => of_hazard(-a * ((x - c).max(0.0) / b).ln(), Side::Low),
            Self::Gev => of_hazard(-reduced((x - a) / b, c), Side::Low),
            Self::GeneralisedPareto => {
                of_hazard(reduced(((x - a) / b).max(0.0), c).ln(), Side::High)
            }
            Self::Gamma => gamma_ln_tail(a, x.max(0.0) / b).1,
            Self::Beta => {
                let x = x.clamp(c, d);
                beta_ln_tail(a, b, (x - c) / (d - c), (d - x) / (d - c)).1
            }
            Self::StudentT => {
                let ratio = ((x - b) / c).powi(2) / a;
                let (near, rest) = (1.0 / (1.0 + ratio), 1.0 / (1.0 + ratio.recip()));
                0.5f64.ln() + beta_ln_tail(0.5 * a, 0.5, near, rest).1
            }
        }
    }

    /// The value with these probabilities below and above it.
    pub(crate) fn invert(self, parameters: [f64; 4], below: f64, above: f64) -> f64 {
        let [a, b, c, d] = parameters;
        let minus_ln = |p: f64, rest: f64| if p < 0.5 { -p.ln() } else { -(-rest).ln_1p() };
        let place = |min: f64, max: f64, left: f64, right: f64| {
            if left < right { min + (max - min) * left } else { max - (max - min) * right }
        };
        let score = || normal::score_of_tails(below, above);
        match self {
            Self::Normal | Self::LogNormal => gaussian(self, parameters)(score()),
            Self::Uniform => place(a, b, below, above),
            Self::LogUniform => (a * (b / a).powf(below)).min(b),
            Self::Poisson | Self::Binomial => {
                let is_reached = |count: f64| {
                    let tails = self.tails(parameters, count);
                    if below < above { tails.0 >= below } else { tails.1 <= above }
                };
                let (mut low, mut high) =
                    (-1.0, if self == Self::Poisson { (3.0 * a).ceil() + 1000.0 } else { a });
                while high - low > 1.0 {
                    let middle = f64::midpoint(low, high).floor();
                    if is_reached(middle) { high = middle } else { low = middle }
                }
                high
            }
            Self::Triangular => {
                let peak = (b - a) / (c - a);
                if below < peak || peak == 1.0 {
                    a + (c - a) * (below * peak).sqrt()
                } else {
                    c - (c - a) * (above * (1.0 - peak)).sqrt()
                }
            }
            Self::Exponential => minus_ln(above, below) / a,
            Self::Gamma => {
                b * solve_score(score(), a.ln(), a.sqrt().recip(), |t| gamma_tails(a, t.exp()))
                    .exp()
            }
            Self::Beta => {
                let shares = |logit: f64| (1.0 / (1.0 + (-logit).exp()), 1.0 / (1.0 + logit.exp()));
                let logit =
                    solve_score(score(), (a / b).ln(), (1.0 / a + 1.0 / b).sqrt(), |logit| {
                        let (left, right) = shares(logit);
                        beta_tails(a, b, left, right)
                    });
                let (left, right) = shares(logit);
                place(c, d, left, right)
            }
            Self::Weibull => b * minus_ln(above, below).powf(1.0 / a),
            Self::Gumbel => a - b * minus_ln(below, above).ln(),
            Self::Frechet => c + b * minus_ln(below, above).powf(-1.0 / a),
            Self::Gev => a + b * expanded(-minus_ln(below, above).ln(), c),
            Self::GeneralisedPareto => a + b * expanded(minus_ln(above, below), c),
            Self::StudentT => {
                b + c * solve_score(score(), 0.0, 1.0, |t| student_tails(a, t.sinh())).sinh()
            }
        }
    }
}

/// The value of a normal or lognormal variable at any score.
pub(super) fn gaussian(family: Family, [mean, std, ..]: [f64; 4]) -> impl Fn(f64) -> f64 {
    let sigma = (family == Family::LogNormal).then(|| log_std(mean, std));
    move |score| {
        sigma.map_or(mean + std * score, |sigma| mean * (sigma * (score - 0.5 * sigma)).exp())
    }
}

/// ln(1 + ξ z) / ξ, which takes a standardised value of the shape ξ to one of the shape 0. It is infinite beyond the law's end.
#[inline]
pub(crate) fn reduced(z: f64, shape: f64) -> f64 {
    if shape == 0.0 { z } else { (shape * z).max(-1.0).ln_1p() / shape }
}

/// Its inverse.
fn expanded(reduced: f64, shape: f64) -> f64 {
    if shape == 0.0 { reduced } else { (shape * reduced).exp_m1() / shape }
}

/// The standard deviation of the logarithm of a lognormal variable.
pub(crate) fn log_std(mean: f64, std: f64) -> f64 {
    (std / mean).powi(2).ln_1p().sqrt()
}
