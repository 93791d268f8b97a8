//! The ways to fit that won the last batch's contests. One batch adds few runs, which seldom change the winner, so it is
//! only fitted again until the runs have doubled or it does clearly worse.

use std::sync::{Arc, Mutex, PoisonError};

use super::link::Link;
use super::specification::{Data, Validated};

/// A new contest is due once the runs, or the champion's error, have grown by these factors since the last one.
const MORE_RUNS: f64 = 1.9;
const MORE_ERROR: f64 = 1.5;

struct Champion {
    /// The number that it was last fitted to, and the values that it had to reach.
    y: Vec<f64>,
    reached: Vec<f64>,
    fit: Validated,
    /// The runs and its error at its contest.
    won: (usize, f64),
}

/// Those of the last batch, and those of this one so far. Keeping them apart makes the order of the fits irrelevant.
#[derive(Default)]
pub(crate) struct Champions {
    last: Vec<Champion>,
    new: Mutex<Vec<Champion>>,
}

impl Champions {
    /// Ends a batch.
    pub(crate) fn turn(&mut self) {
        self.last = std::mem::take(self.new.get_mut().unwrap_or_else(PoisonError::into_inner));
    }

    /// The winner of a `contest` for some targets behind a link, or a trend that is likely to be.
    pub(super) fn select(
        &self,
        data: &Data<'_>,
        (targets, link): (&[Option<f64>], &Arc<Link>),
        contest: impl FnOnce() -> Validated,
    ) -> Validated {
        let defended = |old: &Champion| {
            let is_due = data.y.len() as f64 >= MORE_RUNS * old.won.0 as f64;
            let old = Some(old).filter(|_| !is_due)?;
            let fit = old.fit.specification.extended(data, targets, link)?.validated(data);
            (fit.error() <= MORE_ERROR * old.won.1).then_some((fit, old.won))
        };
        let is_same = |old: &&Champion| data.y.starts_with(&old.y) && data.reached == old.reached;
        let (fit, won) = self.last.iter().find(is_same).and_then(defended).unwrap_or_else(|| {
            let fit = contest();
            let won = (data.y.len(), fit.error());
            (fit, won)
        });
        let (y, reached) = (data.y.to_vec(), data.reached.to_vec());
        let champion = Champion { y, reached, fit: fit.clone(), won };
        self.new.lock().unwrap_or_else(PoisonError::into_inner).push(champion);
        fit
    }
}
