//! How two random inputs depend on each other, other than by a correlation.
//!
//! A pair is drawn by the conditional law: the second score follows from the first and from an
//! independent one. All is done in scores and logarithms, which keep their digits in both tails.

use crate::Error;
use crate::error::{require, require_range};
use crate::law::{Family, Law, tabulated};
use crate::math::{bisect, normal};

/// A copula of two inputs, by Kendall's τ, which may be known only as a range.
#[derive(Clone, Debug, PartialEq)]
pub struct Copula {
    form: Form,
    pub(crate) tau: (f64, f64),
}

#[derive(Clone, Debug, PartialEq)]
enum Form {
    Clayton,
    Gumbel,
    Frank,
    /// With the laws of its margins and of its conditional law.
    StudentT(f64, Box<[Law; 2]>),
}

/// Beyond this τ, the Archimedean families overflow.
const STRONGEST: f64 = 0.98;

impl Copula {
    /// Inputs that are low together.
    pub fn clayton(tau: (f64, f64)) -> Result<Self, Error> {
        Self::new(Form::Clayton, tau, 0.0)
    }

    /// Inputs that are high together.
    pub fn gumbel(tau: (f64, f64)) -> Result<Self, Error> {
        Self::new(Form::Gumbel, tau, 0.0)
    }

    /// Inputs whose extremes are independent.
    pub fn frank(tau: (f64, f64)) -> Result<Self, Error> {
        Self::new(Form::Frank, tau, -STRONGEST)
    }

    /// Inputs that are extreme together, the more so with few degrees of freedom.
    pub fn student_t(tau: (f64, f64), dof: f64) -> Result<Self, Error> {
        require((1.0..=1e6).contains(&dof), || format!("`dof` is {dof}; give from 1 to 1e6"))?;
        let law = |dof: f64| Law::new(Family::StudentT, &[dof, 0.0, 1.0]);
        Self::new(Form::StudentT(dof, Box::new([law(dof)?, law(dof + 1.0)?])), tau, -STRONGEST)
    }

    fn new(form: Form, tau: (f64, f64), least: f64) -> Result<Self, Error> {
        require_range("`tau`", tau)?;
        require(least <= tau.0 && tau.1 <= STRONGEST, || {
            let cure = if tau.0 < 0.0 && least == 0.0 {
                "; for a negative one use Frank or StudentT"
            } else {
                ""
            };
            format!("this copula takes `tau` from {least} to {STRONGEST}{cure}")
        })?;
        Ok(Self { form, tau })
    }

    /// The second scores at this `tau`, given the `first` and some `independent` ones.
    pub(crate) fn second(&self, tau: f64, first: &[f64], independent: &[f64]) -> Vec<f64> {
        let each = |second: &dyn Fn(f64, f64) -> f64| {
            first.iter().zip(independent).map(|(&z, &w)| second(z, w)).collect()
        };
        let minus_ln = |score: f64| (-normal::ln_cdf(score)).max(1e-300);
        let score =
            |minus_ln: f64| normal::score_of_tails((-minus_ln).exp(), -(-minus_ln).exp_m1());
        match &self.form {
            Form::StudentT(dof, laws) => {
                let (rho, [margin, inner]) = ((std::f64::consts::FRAC_PI_2 * tau).sin(), &**laws);
                let pairs = margin.at_scores(first).into_iter().zip(inner.at_scores(independent));
                let second = |(t, w): (f64, f64)| {
                    rho * t + w * ((dof + t * t) * (1.0 - rho * rho) / (dof + 1.0)).sqrt()
                };
                let places: Vec<f64> = pairs.map(|pair| second(pair).asinh()).collect();
                tabulated(&places, |place| {
                    normal::score_of_tails(margin.cdf(place.sinh()), margin.survival(place.sinh()))
                })
            }
            _ if tau.abs() < 1e-6 => independent.to_vec(),
            Form::Clayton => {
                let theta = 2.0 * tau / (1.0 - tau);
                each(&|z, w| {
                    let ln =
                        (theta / (1.0 + theta) * minus_ln(w)).exp_m1().ln() + theta * minus_ln(z);
                    score((ln.max(0.0) + (-ln.abs()).exp().ln_1p()) / theta)
                })
            }
            Form::Gumbel => {
                let theta = 1.0 / (1.0 - tau);
                each(&|z, w| {
                    // x (eˢ - 1) + (θ - 1) s = -ln w is convex in s, so Newton's steps fall to its root.
                    let (x, target) = (minus_ln(z), minus_ln(w));
                    let mut s = (target / x).ln_1p().min(target / (theta - 1.0 + x));
                    for _ in 0..8 {
                        let grown = x * s.exp_m1();
                        s -= (grown + (theta - 1.0) * s - target) / (grown + x + theta - 1.0);
                    }
                    score((x.ln() + s + (-(-theta * s).exp_m1()).ln() / theta).exp())
                })
            }
            Form::Frank => {
                let theta = frank_theta(tau.abs());
                let level = |z: f64, w: f64| {
                    let (u, w, rest) = (normal::cdf(z), normal::cdf(w), normal::cdf(-w));
                    let far = rest * (-theta * u).exp();
                    (w * -(-theta).exp_m1() / (far + w * (-theta).exp())).ln_1p() / theta
                };
                each(&|z, w| {
                    normal::score_of_tails(level(tau.signum() * z, w), level(-tau.signum() * z, -w))
                })
            }
        }
    }
}

/// Frank's parameter for τ = 1 - 4 (1 - D(θ)) / θ, with Debye's function D.
fn frank_theta(tau: f64) -> f64 {
    let of = |theta: f64| {
        if theta < 0.5 {
            return theta / 9.0 - theta.powi(3) / 900.0 + theta.powi(5) / 52920.0;
        }
        let beyond = |k: f64| (-k * theta).exp() * (theta / k + 1.0 / (k * k));
        let integral = std::f64::consts::PI.powi(2) / 6.0
            - (1..=(30.0 / theta) as u32 + 1).map(|k| beyond(k.into())).sum::<f64>();
        1.0 - 4.0 * (1.0 - integral / theta) / theta
    };
    bisect(0.0, 250.0, |theta| of(theta) - tau)
}

impl std::fmt::Display for Copula {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let tau = if self.tau.0 < self.tau.1 {
            format!("{:?}", self.tau)
        } else {
            format!("{:?}", self.tau.0)
        };
        match &self.form {
            Form::StudentT(dof, _) => write!(f, "StudentT(tau: {tau}, dof: {dof:?})"),
            form => write!(f, "{form:?}(tau: {tau})"),
        }
    }
}
