//! Turns a run's noise into its excitation.
//!
//! White noise is held over each step at `√(2π S₀/Δt) n_i`. The spectral representation is
//! `ξ(t) = Σ 2 √(S(ω_k) Δω) cos(ω_k t + 2π u_k)` with `ω_k = k Δω`, and half that variance at `k = 0`. One FFT
//! gives it exactly at every half step, which is where Runge-Kutta needs it.

use std::f64::consts::{PI, TAU};

use crate::complex::Complex;
use crate::error::Error;
use crate::fft::Fft;
use crate::real::Real;
use crate::sample::Sample;
use crate::spectrum::Spectrum;
use crate::synthesis::packing;

/// How the excitation is made from the system's [`spectrum`](crate::DynamicalSystem::spectrum).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Excitation {
    /// There is none.
    None,
    /// Gaussian white noise, from one standard normal number for each step. The spectrum must be flat.
    WhiteNoise,
    /// A sum of cosines, from one uniform number on (0, 1) for the phase of each.
    Spectral {
        /// The highest circular frequency. It must be below π over the step.
        cutoff: f64,
        /// The least number of cosines. More are taken to fill an FFT whose period is at least twice the
        /// duration.
        frequencies: usize,
    },
}

/// The longest transform, which takes 1 GB in 16 lanes.
const LONGEST: f64 = (1 << 22) as f64;

/// An excitation laid out on a time grid.
#[derive(Clone, Debug)]
pub(crate) enum Generator {
    None,
    White { steps: usize, step: f64 },
    Spectral(Harmonics),
}

#[derive(Clone, Debug)]
pub(crate) struct Harmonics {
    spacing: f64,
    fft: Fft,
    /// The [`packing`] of each cosine, for the samples at half steps.
    weights: Vec<[Complex<f64>; 2]>,
}

impl Generator {
    pub fn new(excitation: Excitation, steps: usize, step: f64) -> Result<Self, Error> {
        Ok(match excitation {
            Excitation::None => Self::None,
            Excitation::WhiteNoise => Self::White { steps, step },
            Excitation::Spectral { cutoff, frequencies } => {
                Self::Spectral(Harmonics::new(cutoff, frequencies, steps, step)?)
            }
        })
    }

    pub fn noise(&self) -> usize {
        match self {
            Self::None => 0,
            Self::White { steps, .. } => *steps,
            Self::Spectral(harmonics) => harmonics.weights.len(),
        }
    }

    /// Refuses a spectrum that this excitation would not follow.
    pub fn check(&self, spectrum: &impl Spectrum<f64>) -> Result<(), String> {
        let Self::White { step, .. } = self else {
            return Ok(());
        };
        let intensity = spectrum.density(0.0);
        if !(0.0..f64::INFINITY).contains(&intensity) {
            return Err(format!("the noise's intensity must not be negative, and is {intensity}"));
        }
        if [1e-3, 0.03, 1.0].iter().any(|share| spectrum.density(share * PI / step) != intensity) {
            return Err("white noise needs a flat spectrum; use `Excitation::Spectral`".into());
        }
        Ok(())
    }

    /// Makes the excitation of one run in each lane.
    #[inline(always)]
    pub fn generate<T: Real>(
        &self,
        spectrum: &impl Spectrum<T>,
        runs: &[Sample],
        signal: &mut Vec<Complex<T>>,
    ) {
        signal.clear();
        match self {
            Self::None => {}
            Self::White { steps, step } => {
                let scale = (spectrum.density(T::zero()) * (TAU / step)).sqrt();
                for i in 0..*steps {
                    let held = scale * T::from_lanes(|lane| runs[lane].noise[i]);
                    signal.push(Complex::new(held, held));
                }
            }
            Self::Spectral(harmonics) => harmonics.generate(spectrum, runs, signal),
        }
    }

    /// The excitation at the start, the middle and the end of step `i`.
    #[inline(always)]
    pub fn during<T: Real>(&self, signal: &[Complex<T>], i: usize) -> [T; 3] {
        match self {
            Self::None => [T::zero(); 3],
            Self::White { .. } => [signal[i].re; 3],
            Self::Spectral(_) => [signal[i].re, signal[i].im, signal[i + 1].re],
        }
    }
}

impl Harmonics {
    fn new(cutoff: f64, frequencies: usize, steps: usize, step: f64) -> Result<Self, Error> {
        Error::unless_positive("cutoff", cutoff)?;
        Error::unless_positive("frequencies", frequencies as f64)?;
        let longest_step = PI / cutoff;
        let rule = format_args!(
            "must be below {longest_step:.3e} s to follow an excitation of up to {cutoff} rad/s"
        );
        Error::unless(step < longest_step, "step", rule)?;
        let for_spacing = TAU * frequencies as f64 / (cutoff * step);
        Error::unless(
            for_spacing <= LONGEST,
            "frequencies",
            "are too many for so short a step; lower them",
        )?;
        let length = (for_spacing.ceil() as usize).max(2 * steps).next_power_of_two();
        let spacing = TAU / (length as f64 * step);
        let weights = packing((cutoff / spacing) as usize + 1, 2 * length);
        Ok(Self { spacing, fft: Fft::new(length), weights })
    }

    #[inline(always)]
    fn generate<T: Real>(
        &self,
        spectrum: &impl Spectrum<T>,
        runs: &[Sample],
        signal: &mut Vec<Complex<T>>,
    ) {
        signal.resize(self.fft.len(), Complex::new(T::zero(), T::zero()));
        for (k, [forward, backward]) in self.weights.iter().enumerate() {
            let band = if k == 0 { 2.0 } else { 4.0 } * self.spacing;
            let amplitude = (spectrum.density(T::from(k as f64 * self.spacing)) * band).sqrt();
            let term = Complex::turn(T::from_lanes(|lane| runs[lane].noise[k])).scale(amplitude);
            // The cutoff keeps k below half the length, so only k = 0 meets its own mirror image.
            let mirrored = term.conjugate() * Complex::splat(*backward);
            let direct = term * Complex::splat(*forward);
            signal[self.fft.slot(self.fft.len() - k)] = mirrored;
            signal[self.fft.slot(k)] = if k == 0 { direct + mirrored } else { direct };
        }
        self.fft.inverse(signal);
    }
}
