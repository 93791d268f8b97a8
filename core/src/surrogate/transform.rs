//! Changes of variable that make a response easier to fit: of the output, and of each input.

use crate::error::LARGEST;
use crate::math::elementary::{apply, exp, ln};
use crate::math::quantiles::{quantile, robust_deviation};
use crate::math::{extent, lookup, mean_and_std};

/// A rising map from the output to the variable that the trend is fitted in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Transform {
    Identity,
    /// For an output of one sign.
    Log {
        sign: f64,
    },
    /// Linear about the centre and logarithmic in both tails.
    Asinh {
        centre: f64,
        scale: f64,
    },
    /// The square of a positive output, or of its inverse if that `is_inverse`, which undoes the root in a length or an
    /// amplitude. Beyond a `knee` that no run has reached, it goes on as its tangent.
    Square {
        is_inverse: bool,
        knee: f64,
    },
}

impl Transform {
    /// Those two for these values, if they are positive.
    pub(super) fn squares(y: &[f64]) -> Vec<Self> {
        let (low, high) = extent(y.iter().copied());
        let both = [(false, 0.5 * low), (true, 1.5 * high)]
            .map(|(is_inverse, knee)| Self::Square { is_inverse, knee });
        both.into_iter().filter(|_| low > 1e-50 && high < 1e50).collect()
    }

    /// The maps that suit these values, and whose range holds those to be `reached`.
    pub(super) fn candidates(y: &[f64], reached: &[f64]) -> Vec<Self> {
        let (low, high) = extent(y.iter().copied());
        let mut candidates = vec![Self::Identity];
        if y.iter().chain(reached).all(|value| value * low.signum() > 0.0) {
            candidates.push(Self::Log { sign: low.signum() });
        }
        // An output that spans powers of ten may reach zero, if only by rounding.
        let least = extent(y.iter().copied().filter(|&y| y > 0.0)).0;
        if low >= 0.0 && candidates.len() == 1 && quantile(y, 0.5) > 100.0 * least {
            candidates.push(Self::Asinh { centre: 0.0, scale: 10.0 * least });
        }
        // No normal law puts a run eight deviations out.
        if let Self::Asinh { centre, scale } = Self::taming(y, 1.0)
            && (high - centre).max(centre - low) > 8.0 * scale
        {
            candidates.push(Self::Asinh { centre, scale });
        }
        candidates
    }

    /// The map that is linear within `reach` robust deviations of the median.
    pub(crate) fn taming(y: &[f64], reach: f64) -> Self {
        let scale = robust_deviation(y);
        Self::Asinh {
            centre: quantile(y, 0.5),
            scale: if scale > 0.0 { reach * scale } else { 1.0 },
        }
    }

    /// Whether its range holds a value.
    pub(crate) fn reaches(self, y: f64) -> bool {
        self.apply(y).is_finite()
    }

    pub(crate) fn apply(self, y: f64) -> f64 {
        match self {
            Self::Identity => y,
            Self::Log { sign } => sign * (sign * y).max(0.0).ln(),
            Self::Asinh { centre, scale } => ((y - centre) / scale).asinh(),
            Self::Square { is_inverse: false, knee } => {
                if y > knee {
                    y * y
                } else {
                    knee * (2.0 * y - knee)
                }
            }
            Self::Square { knee, .. } => {
                if y < knee {
                    -1.0 / (y * y)
                } else {
                    (2.0 * y / knee - 3.0) / (knee * knee)
                }
            }
        }
    }

    #[inline]
    pub(crate) fn undo(self, latent: f64) -> f64 {
        let y = match self {
            Self::Identity => latent,
            Self::Log { sign } => sign * (sign * latent).exp(),
            Self::Asinh { centre, scale } => centre + scale * latent.sinh(),
            Self::Square { is_inverse: false, knee } => {
                if latent > knee * knee {
                    latent.sqrt()
                } else {
                    0.5 * (latent / knee + knee)
                }
            }
            Self::Square { knee, .. } => {
                if latent * knee * knee < -1.0 {
                    (-1.0 / latent).sqrt()
                } else {
                    0.5 * knee * (latent * knee * knee + 3.0)
                }
            }
        };
        y.clamp(-LARGEST, LARGEST)
    }

    /// [`Self::apply`] for many values.
    pub(super) fn apply_all(self, values: &mut [f64]) {
        match self {
            Self::Identity => {}
            Self::Log { sign } => apply(
                values,
                #[inline(always)]
                |y| sign * ln((sign * y).max(f64::MIN_POSITIVE)),
            ),
            _ => values.iter_mut().for_each(|y| *y = self.apply(*y)),
        }
    }

    /// [`Self::undo`] for many values.
    pub(crate) fn undo_all(self, values: &mut [f64]) {
        match self {
            Self::Identity => apply(values, |y| y.clamp(-LARGEST, LARGEST)),
            Self::Log { sign } => apply(
                values,
                #[inline(always)]
                |y| sign * exp(sign * y).clamp(0.0, LARGEST),
            ),
            _ => values.iter_mut().for_each(|y| *y = self.undo(*y)),
        }
    }

    /// The logarithm of its slope, which makes likelihoods under different maps comparable.
    pub(super) fn log_slope(self, y: f64) -> f64 {
        match self {
            Self::Identity => 0.0,
            Self::Log { .. } => -y.abs().ln(),
            Self::Asinh { centre, scale } => -scale.hypot(y - centre).ln(),
            Self::Square { is_inverse, .. } => {
                2f64.ln() + y.ln() * if is_inverse { -3.0 } else { 1.0 }
            }
        }
    }

    pub(super) fn describe(self) -> &'static str {
        match self {
            Self::Identity => "",
            Self::Log { .. } => ", for the output's logarithm",
            Self::Asinh { .. } => ", for the output's inverse hyperbolic sine",
            Self::Square { is_inverse: false, .. } => ", for the output's square",
            Self::Square { .. } => ", for the output's inverse square",
        }
    }
}

/// The map from one input to a standardised feature.
#[derive(Clone, Debug)]
pub(crate) struct Warp {
    /// For an input that numbers some categories from 1, the value that stands for each.
    categories: Vec<f64>,
    /// Above this the logarithm is taken, and below it the logarithm's tangent.
    knee: Option<f64>,
    centre: f64,
    scale: f64,
}

impl Warp {
    /// For an input with these values, through the logarithm if asked and possible.
    pub(crate) fn new(values: &[f64], logarithm: bool) -> Self {
        let low = extent(values.iter().copied()).0;
        let knee = (logarithm && low > 1e-300).then_some(0.05 * low);
        let (centre, scale) = mean_and_std(
            &Self { categories: Vec::new(), knee, centre: 0.0, scale: 1.0 }.apply(values),
        );
        Self {
            categories: Vec::new(),
            knee,
            centre,
            scale: if scale > 1e-14 * centre.abs() { scale } else { f64::INFINITY },
        }
    }

    /// For an input whose values number some categories, each of which has an effect.
    pub(super) fn categorical(effects: &[f64]) -> Self {
        let plain = Self::new(effects, false);
        Self { categories: plain.apply(effects), ..plain }
    }

    /// Its greatest slope across the runs over its mean slope, if they are about even in the feature.
    pub(super) fn crowding(&self) -> f64 {
        let range = 4.0 * self.scale.clamp(1e-9, 100.0);
        match (self.categories.len(), self.knee) {
            (0, None) => 1.0,
            (0, Some(_)) => range.exp_m1() / range,
            (count, _) => count as f64,
        }
    }

    pub(super) fn is_logarithmic(&self) -> bool {
        self.knee.is_some()
    }

    pub(crate) fn apply(&self, values: &[f64]) -> Vec<f64> {
        if !self.categories.is_empty() {
            return values
                .iter()
                .map(|number| lookup(&self.categories, number.round() - 1.0))
                .collect();
        }
        let (centre, inverse, mut features) = (self.centre, 1.0 / self.scale, values.to_vec());
        // Far beyond any run, powers of the feature would overflow.
        let standard = move |x: f64| ((x - centre) * inverse).clamp(-1e12, 1e12);
        match self.knee.map(|knee| (knee, knee.recip())) {
            None => apply(&mut features, standard),
            Some((knee, slope)) => apply(
                &mut features,
                #[inline(always)]
                move |x| {
                    let above = if x > knee { x } else { knee };
                    standard(ln(above) + (x - above) * slope)
                },
            ),
        }
        features
    }
}
