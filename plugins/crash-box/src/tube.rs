//! The force with which a tube of mean side `c`, wall `t` and length `L` resists a crush `s`:
//!
//! ```text
//! P(s) = min(s/s_y, 1) · (P_m (1 + a cos(2πu)) + (P_0 - P_m (1 + a)) exp(-(8u)²)) + σ_u A x/(1 - x)²
//! ```
//!
//! It is elastic up to the first peak `P_0` at `s_y`, and then folds about the mean force `P_m`; `u` counts the
//! folds. Once they have used up the length, `x` runs from 0 to 1 over what is left. `P_m`, the length of a fold
//! and the strain rate are those of Abramowicz and Jones. The shape around them is assumed.

use std::f64::consts::{PI, TAU};

use mpdem_plugin::prelude::*;

/// The share of its length by which a folded tube is shorter.
const STROKE: f64 = 0.73;

/// The swing `a` of the force about its mean, assumed.
const RIPPLE: f64 = 0.3;

/// The share of a fold over which the first peak fades, assumed.
const PEAK_WIDTH: f64 = 0.125;

const POISSON: f64 = 0.3;

#[derive(serde::Deserialize)]
#[serde(default)]
pub struct Tube {
    pub width: f64,
    pub depth: f64,
    pub thickness: f64,
    pub length: f64,
}

impl Default for Tube {
    fn default() -> Self {
        Self { width: 0.08, depth: 0.08, thickness: 0.002, length: 0.3 }
    }
}

impl Tube {
    pub fn check(&self) -> Result<()> {
        all_positive(&[
            ("tube.width", self.width),
            ("tube.depth", self.depth),
            ("tube.thickness", self.thickness),
            ("tube.length", self.length),
        ])?;
        thin_walled(self.width, self.depth, self.thickness)
            .map_err(|why| Error::param("tube.thickness", why))
    }
}

#[derive(serde::Deserialize)]
#[serde(default)]
pub struct Steel {
    modulus: f64,
    yield_stress: f64,
    ultimate_stress: f64,
    reference_rate: f64,
    rate_exponent: f64,
    pub density: Option<f64>,
}

impl Default for Steel {
    fn default() -> Self {
        Self {
            modulus: 2.1e11,
            yield_stress: 2.8e8,
            ultimate_stress: 3.5e8,
            reference_rate: 6844.0,
            rate_exponent: 3.91,
            density: None,
        }
    }
}

impl Steel {
    pub fn check(&self) -> Result<()> {
        all_positive(&[
            ("steel.modulus", self.modulus),
            ("steel.yield_stress", self.yield_stress),
            ("steel.ultimate_stress", self.ultimate_stress),
            ("steel.reference_rate", self.reference_rate),
            ("steel.rate_exponent", self.rate_exponent),
        ])?;
        self.density.map_or(Ok(()), |density| all_positive(&[("steel.density", density)]))?;
        if [self.yield_stress, self.ultimate_stress, self.modulus].is_sorted() {
            return Ok(());
        }
        let why = "`yield_stress`, `ultimate_stress` and `modulus` must ascend; give all in Pa";
        Err(Error::param("steel", why))
    }
}

fn all_positive(params: &[(&str, f64)]) -> Result<()> {
    params
        .iter()
        .try_for_each(|&(name, value)| positive(name, value).map_err(|why| Error::param(name, why)))
}

/// A thicker tube does not fold.
pub fn thin_walled(width: f64, depth: f64, thickness: f64) -> Result<(), String> {
    let side = width.min(depth);
    if thickness <= side / 5.0 {
        return Ok(());
    }
    Err(format!("a wall of {thickness} m is over a fifth of a side of {side} m, too thick to fold"))
}

/// What `P(s)` needs of one tube.
#[derive(Clone, Copy)]
pub struct Resistance<T> {
    side: T,
    mean_force: T,
    /// By how much the first peak exceeds the later ones.
    overshoot: T,
    elastic_limit: T,
    fold: T,
    squash_load: T,
}

impl<T: Real> Resistance<T> {
    #[inline(always)]
    pub fn new(width: T, depth: T, wall: T, length: f64, steel: &Steel) -> Self {
        let side = (width + depth) * 0.5;
        let (area, slenderness) = (side * wall * 4.0, (side / wall).map(f64::cbrt));
        let mean_force = wall * wall * slenderness * (13.06 * steel.ultimate_stress);
        // A wall yields over its whole breadth, or buckles and yields over von Kármán's effective one.
        let buckling = PI * PI * steel.modulus / (3.0 * (1.0 - POISSON * POISSON));
        let effective = wall * (buckling / steel.yield_stress).sqrt();
        let peak =
            (width.min(effective) + depth.min(effective)) * wall * (2.0 * steel.yield_stress);
        Self {
            side,
            mean_force,
            overshoot: (peak - mean_force * (1.0 + RIPPLE)).max(T::zero()),
            elastic_limit: peak / area * (length / steel.modulus),
            fold: side / slenderness * (2.0 * 0.99 * STROKE),
            squash_load: area * steel.ultimate_stress,
        }
    }

    #[inline(always)]
    pub fn to_array(self) -> [T; 6] {
        let Self { side, mean_force, overshoot, elastic_limit, fold, squash_load } = self;
        [side, mean_force, overshoot, elastic_limit, fold, squash_load]
    }

    #[inline(always)]
    pub fn from_array(values: [T; 6]) -> Self {
        let [side, mean_force, overshoot, elastic_limit, fold, squash_load] = values;
        Self { side, mean_force, overshoot, elastic_limit, fold, squash_load }
    }

    /// The shortest feature of `P(s)` past the elastic rise.
    #[inline(always)]
    pub fn peak_width(&self) -> T {
        self.fold * PEAK_WIDTH
    }

    /// `P(s)`, which is zero before contact.
    #[inline(always)]
    pub fn force(&self, crush: T, length: f64) -> T {
        let contact = (crush / self.elastic_limit).max(T::zero()).min(T::one());
        let folds = ((crush - self.elastic_limit) / self.fold).max(T::zero());
        let folding = self.mean_force * ((folds * TAU).cos() * RIPPLE + 1.0);
        let peak = self.overshoot * (-(folds * (1.0 / PEAK_WIDTH)).powi(2)).exp();
        let packed = ((crush * (1.0 / length) - STROKE) * (1.0 / (1.0 - STROKE))).max(T::zero());
        let room = (T::one() - packed).max(1e-6.into());
        contact * (folding + peak) + self.squash_load * packed / (room * room)
    }

    /// The Cowper-Symonds factor `1 + (ε̇/D)^(1/q)`, at the mean strain rate `ε̇ = 0.33 v/c` of the folds.
    #[inline(always)]
    pub fn rate_factor(&self, velocity: T, steel: &Steel) -> T {
        let relative_rate = velocity / self.side * (0.33 / steel.reference_rate);
        relative_rate.powf(T::from(1.0 / steel.rate_exponent)) + 1.0
    }
}
