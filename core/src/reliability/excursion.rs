//! A linear oscillator's response as a linear function of a run's noise, rₜ = aₜ·z at each time t.
//!
//! The excitations that take it beyond a level at a time t are then a half-space, whose probability is
//! known and which can be sampled exactly (Au and Beck's elementary failure regions).

use std::f64::consts::TAU;

use crate::intensity::Channel;
use crate::math::cumulative;
use crate::math::linear::{add_scaled, dot, vectorised};
use crate::motion::oscillator::Oscillator;
use crate::space::Space;

/// So many times in a cycle catch its peak within half a percent.
const PER_CYCLE: f64 = 32.0;
/// The frequencies that are left out carry this share of the response's variance.
const NEGLECTED: f64 = 1e-3;
/// The most numbers in all aₜ together.
const NUMBERS: usize = 1 << 22;

pub(super) struct Excursions {
    /// The deviation of the response at each time.
    pub(super) deviations: Vec<f64>,
    /// The first noise coordinate that it depends on.
    first: usize,
    form: Form,
}

enum Form {
    /// Under white noise, with its response to an impulse.
    White(Oscillator, Vec<f64>),
    /// Under a process: each aₜ.
    Rows(Vec<Vec<f64>>),
}

impl Excursions {
    /// Those of an oscillator in a channel of the run with this `row`.
    pub(super) fn new(
        space: &Space,
        channel: Channel,
        oscillator: Oscillator,
        row: &[f64],
    ) -> Self {
        let Channel::Process(motion) = channel else {
            let impulse = oscillator.history((0..space.noise.count()).map(|i| f64::from(i == 0)));
            let deviations =
                cumulative(impulse.iter().map(|h| h * h)).into_iter().map(f64::sqrt).collect();
            return Self { deviations, first: 0, form: Form::White(oscillator, impulse) };
        };
        let rows = rows(
            oscillator,
            &space.motions.amplitudes(motion, row),
            &space.motions.gains(motion, row),
        );
        let deviations = rows.iter().map(|row| dot(row, row).sqrt()).collect();
        Self { deviations, first: space.motions.noise_of(motion).start, form: Form::Rows(rows) }
    }

    /// The response to some noise at each time.
    pub(super) fn responses(&self, noise: &[f64]) -> Vec<f64> {
        match &self.form {
            Form::White(oscillator, impulse) => {
                oscillator.history(noise[..impulse.len()].iter().copied())
            }
            Form::Rows(rows) => {
                rows.iter().map(|row| dot(row, &noise[self.first..][..row.len()])).collect()
            }
        }
    }

    /// Changes the noise as little as gives this `response` at a time.
    pub(super) fn force(&self, noise: &mut [f64], time: usize, response: f64) {
        let row = match &self.form {
            Form::White(_, impulse) => &impulse[..=time].iter().rev().copied().collect(),
            Form::Rows(rows) => &rows[time],
        };
        let own = &mut noise[self.first..][..row.len()];
        add_scaled(own, (response - dot(row, own)) / dot(row, row).max(1e-300), row);
    }
}

/// The responses at some times to each cosine and each negative sine, under the `gains` of an envelope.
fn rows(oscillator: Oscillator, amplitudes: &[f64], gains: &[f64]) -> Vec<Vec<f64>> {
    let ((k, c), angle) = (oscillator.coefficients(), |term: usize| {
        0.5 * TAU * term as f64 / amplitudes.len() as f64
    });
    let variance = |(term, amplitude): (usize, &f64)| {
        let (sin, cos) = angle(term).sin_cos();
        amplitude * amplitude / ((k - (2.0 - c) * (1.0 - cos)).powi(2) + (c * sin).powi(2))
    };
    let variances = cumulative(amplitudes.iter().enumerate().map(variance));
    let terms = variances
        .partition_point(|&sum| sum < (1.0 - NEGLECTED) * variances[variances.len() - 1])
        + 1;
    let terms = terms.min(amplitudes.len());
    let stride = ((TAU / oscillator.frequency / PER_CYCLE) as usize)
        .min(gains.len() / 32)
        .max((2 * terms * gains.len()).div_ceil(NUMBERS));

    // Each pair is a phasor that turns backwards, whose parts are the cosine and the negative sine.
    let turns: Vec<[f64; 2]> =
        (0..terms).map(|term| [angle(term).cos(), -angle(term).sin()]).collect();
    let mut phasors: Vec<[f64; 2]> =
        amplitudes[..terms].iter().map(|&amplitude| [amplitude, 0.0]).collect();
    let (mut x, mut v, mut rows) = (vec![0.0; 2 * terms], vec![0.0; 2 * terms], Vec::new());
    vectorised(
        #[inline(always)]
        || {
            for (time, gain) in gains.iter().enumerate() {
                for ((x, v), load) in x.iter_mut().zip(&mut v).zip(phasors.as_flattened()) {
                    *v += gain * load - k * *x - c * *v;
                    *x += *v;
                }
                for ([re, im], [cos, sin]) in phasors.iter_mut().zip(&turns) {
                    (*re, *im) = (*re * cos - *im * sin, *re * sin + *im * cos);
                }
                rows.extend(((gains.len() - 1 - time).is_multiple_of(stride)).then(|| x.clone()));
            }
        },
    );
    rows
}
