//! The values found in a file, and the number or the history that an output takes from them.

use serde::Deserialize;

/// The share of a history that may be missing at either end, as printed times are rounded.
const SLACK: f64 = 1e-3;

/// Values in the order of the file, with their times where the file has them.
#[derive(Debug, Default)]
pub(super) struct Series {
    pub(super) times: Vec<f64>,
    pub(super) values: Vec<f64>,
}

/// The entries of a file that an output depends on.
#[derive(Clone, Copy)]
pub(super) enum Select {
    First,
    Last,
    All,
}

impl Select {
    pub(super) fn of<T>(self, mut entries: impl Iterator<Item = T>) -> impl Iterator<Item = T> {
        let (one, all) = match self {
            Self::First => (entries.next(), None),
            Self::Last => (entries.last(), None),
            Self::All => (None, Some(entries)),
        };
        one.into_iter().chain(all.into_iter().flatten())
    }
}

/// What an output takes from its series.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
pub(crate) enum Take {
    #[default]
    Last,
    First,
    Max,
    Min,
    MaxAbs,
    /// The series at `samples` even times from 0 to `end`, interpolated linearly.
    History {
        end: f64,
        #[serde(default = "default_samples")]
        samples: usize,
    },
}

fn default_samples() -> usize {
    101
}

impl Take {
    /// The times of a history.
    pub(crate) fn times(self) -> Option<impl Iterator<Item = f64>> {
        let Self::History { end, samples } = self else { return None };
        Some(even_times(end, samples))
    }

    pub(super) fn select(self) -> Select {
        match self {
            Self::First => Select::First,
            Self::Last => Select::Last,
            _ => Select::All,
        }
    }

    /// `series` is never empty.
    pub(super) fn from(self, series: &Series) -> Result<Vec<f64>, String> {
        let mut values = series.values.iter().copied();
        Ok(Vec::from_iter(match self {
            Self::Last => values.next_back(),
            Self::First => values.next(),
            Self::Max => values.reduce(f64::max),
            Self::Min => values.reduce(f64::min),
            Self::MaxAbs => values.map(f64::abs).reduce(f64::max),
            Self::History { end, samples } => return resample(series, end, samples),
        }))
    }
}

fn even_times(end: f64, samples: usize) -> impl Iterator<Item = f64> {
    (0..samples).map(move |i| end * i as f64 / (samples - 1) as f64)
}

/// Solvers choose their own steps, while the density is evolved on one grid for all runs.
fn resample(series: &Series, end: f64, samples: usize) -> Result<Vec<f64>, String> {
    let Series { times, values } = series;
    if let Some(pair) = times.windows(2).find(|pair| pair[1] < pair[0]) {
        return Err(format!("its time goes back from {} to {}", pair[0], pair[1]));
    }
    let (first, last) = (times[0], times[times.len() - 1]);
    if last < end * (1.0 - SLACK) {
        return Err(format!("it ends at time {last}, before the history's end {end}"));
    }
    // Many solvers print nothing for time 0, so their first increment stands for it.
    let first_step = times.get(1).map_or(0.0, |second| second - first);
    if first > (end * SLACK).max(first_step * 1.5) {
        return Err(format!("it begins at time {first}, and a history at 0"));
    }
    let at = |time: f64| match times.partition_point(|&known| known <= time) {
        0 => values[0],
        next if next == times.len() => values[next - 1],
        next => {
            let share = (time - times[next - 1]) / (times[next] - times[next - 1]);
            (1.0 - share) * values[next - 1] + share * values[next]
        }
    };
    Ok(even_times(end, samples).map(at).collect())
}
