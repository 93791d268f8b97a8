//! A family's own parameters from its mean and standard deviation.

use std::f64::consts::PI;

use libm::lgamma;

use super::Family;
use crate::Error;
use crate::error::require;
use crate::math::bisect;

const EULER: f64 = 0.577_215_664_901_532_9;

impl Family {
    /// The places of the parameters that a mean and a deviation stand for. A family of one parameter
    /// needs only the mean.
    pub(super) fn given_by_moments(self) -> &'static [usize] {
        match self {
            Self::Triangular
            | Self::Binomial
            | Self::Poisson
            | Self::Gev
            | Self::GeneralisedPareto => &[],
            Self::Exponential => &[0],
            Self::StudentT => &[1, 2],
            _ => &[0, 1],
        }
    }

    /// Whether its values are positive, so that it may be shifted.
    pub(crate) fn is_positive(self) -> bool {
        matches!(
            self,
            Self::LogNormal
                | Self::Exponential
                | Self::Gamma
                | Self::Weibull
                | Self::Frechet
                | Self::LogUniform
        )
    }

    /// Its parameters, of which those that moments do not stand for are in `own` already. `mean` is that
    /// of the variable before any shift.
    pub(crate) fn of_moments(
        self,
        mut own: [f64; 4],
        mean: f64,
        std: f64,
    ) -> Result<[f64; 4], Error> {
        let name = self.name();
        require(self == Self::Exponential || std > 0.0, || {
            format!(
                "{name} needs a deviation above 0, not {std}; for a value without scatter use Constant"
            )
        })?;
        let above = if self == Self::Frechet { mean - own[2] } else { mean };
        require(!self.is_positive() || above > 0.0, || {
            format!("{name} needs `mean` above its least value, which is 0 or its shift")
        })?;
        // The logarithm of 1 + cov², which rises with the size of the exponent t of an exponential variable.
        let spread = |t: f64| lgamma(1.0 + 2.0 * t) - 2.0 * lgamma(1.0 + t);
        let wanted = (std / above).powi(2).ln_1p();
        let solved = |most: f64, rising: &dyn Fn(f64) -> f64| {
            let least: f64 = 1e-4;
            require((rising(least)..rising(most)).contains(&wanted), || {
                format!(
                    "no {name} law has the coefficient of variation {:e}; choose another family",
                    std / above
                )
            })?;
            Ok::<_, Error>(bisect(least.ln(), most.ln(), |ln| rising(ln.exp()) - wanted).exp())
        };
        let pair = match self {
            Self::Uniform => [mean - 3f64.sqrt() * std, mean + 3f64.sqrt() * std],
            Self::Exponential => [1.0 / mean, 0.0],
            Self::Gamma => [(mean / std).powi(2), std * std / mean],
            Self::Beta => {
                let (left, right) = (mean - own[2], own[3] - mean);
                let size = (left * right / (std * std) - 1.0) / (left + right);
                require(left > 0.0 && right > 0.0 && size > 0.0, || {
                    format!(
                        "no Beta law from {} to {} has the mean {mean} and the deviation {std}; widen `min` and `max`",
                        own[2], own[3]
                    )
                })?;
                [left * size, right * size]
            }
            Self::Weibull => {
                solved(50.0, &spread).map(|t| [1.0 / t, mean / lgamma(1.0 + t).exp()])?
            }
            Self::Frechet => solved(0.499_999, &|t| spread(-t))
                .map(|t| [1.0 / t, above / lgamma(1.0 - t).exp()])?,
            Self::Gumbel => [mean - EULER * std * 6f64.sqrt() / PI, std * 6f64.sqrt() / PI],
            // With the width w of the logarithm, 1 + cov² is (w/2) coth(w/2).
            Self::LogUniform => solved(200.0, &|w| (0.5 * w / (0.5 * w).tanh()).ln())
                .map(|w| [mean * w / w.exp_m1(), mean * w / -(-w).exp_m1()])?,
            Self::StudentT => {
                require(own[0] > 2.0, || {
                    "StudentT has a deviation only with `dof` above 2; give `scale`".into()
                })?;
                [mean, std * (1.0 - 2.0 / own[0]).sqrt()]
            }
            _ => [mean, std],
        };
        self.given_by_moments().iter().zip(pair).for_each(|(&place, value)| own[place] = value);
        Ok(own)
    }
}
