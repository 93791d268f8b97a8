//! Intensity measures: what linear oscillators tell of a run's excitation before the model is run.
//!
//! The framework draws each excitation itself, so it can measure far more of them than it can run.
//! [`equivalent`] finds the oscillators that predict a response, and [`siblings`] uses them to tell what
//! each run would have given under other excitations.

mod equivalent;
mod siblings;

pub(crate) use equivalent::{Equivalent, Excited};
pub(crate) use siblings::{Imputed, Siblings};

use std::ops::Range;
use std::sync::Arc;

use crate::model::Noise;
use crate::motion::oscillator::narrowed;
use crate::space::Space;

/// The lengths of a signal that is measured. A shorter one is no history, and a longer one too costly.
const SAMPLES: Range<usize> = 32..100_000;
/// The runs whose signals one thread makes at a time.
const GROUP: usize = 16;

/// A random signal that is linear in a run's normal noise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Channel {
    /// The model's own normal noise, read as white noise. If it is none, no measure of it is chosen.
    White,
    /// One of the study's processes.
    Process(usize),
}

/// A run's signal in each channel.
pub(crate) type Signals = Vec<Arc<[f32]>>;

pub(crate) fn channels(space: &Space) -> Vec<Channel> {
    let is_white = matches!(space.noise, Noise::Normal(count) if SAMPLES.contains(&count));
    let is_process = |&k: &usize| {
        !space.motions.noise_of(k).is_empty()
            && SAMPLES.contains(&space.motions.samples_of(k).len())
    };
    let processes = (0..space.motions.iter().len()).filter(is_process).map(Channel::Process);
    is_white.then_some(Channel::White).into_iter().chain(processes).collect()
}

/// The signals of runs with these `rows`, whose noise `draw` fills in.
pub(crate) fn signals(
    space: &Space,
    rows: &[&[f64]],
    draw: impl Fn(usize, &mut [f64]),
) -> Vec<Signals> {
    let (channels, mut signals) = (channels(space), Vec::with_capacity(rows.len()));
    let mut noise = vec![vec![0.0; space.noise_count()]; GROUP.min(rows.len())];
    let mut samples = vec![vec![0.0; space.motions.samples()]; noise.len()];
    for rows in rows.chunks(GROUP) {
        (signals.len()..).zip(&mut noise[..rows.len()]).for_each(|(run, noise)| draw(run, noise));
        let noise: Vec<&[f64]> = noise[..rows.len()].iter().map(Vec::as_slice).collect();
        space.motions.generate(
            rows,
            &noise,
            &mut samples.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>(),
        );
        for (noise, samples) in noise.into_iter().zip(&samples) {
            let signal = |channel: &Channel| match channel {
                Channel::White => narrowed(&noise[..space.noise.count()]),
                Channel::Process(k) => narrowed(&samples[space.motions.samples_of(*k)]),
            };
            signals.push(channels.iter().map(signal).collect());
        }
    }
    signals
}

/// The rows of the model's inputs at `count` points, from each coordinate's values.
pub(crate) fn rows(space: &Space, columns: &[Vec<f64>], count: usize) -> Vec<Vec<f64>> {
    let (all, width) = (space.rows(columns, count), space.names.len());
    (0..count).map(|run| all[run * width..][..width].to_vec()).collect()
}
