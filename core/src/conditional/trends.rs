//! The trend of one number of each run, with its replicates. An output and its events share it.

use rayon::prelude::*;

use super::estimate::Target;
use super::{Purpose, TrainingSet};
use crate::input::Kind;
use crate::intensity::Imputed;
use crate::surrogate::{Champions, Data, Subsampling, Surrogate, Trend};

/// A trend from some runs.
pub(super) struct Part {
    pub(super) runs: Vec<usize>,
    pub(super) trend: Trend,
    /// If it was fitted to the centres of siblings in place of the runs: these, and the surrogate of those centres.
    pub(super) imputed: Option<(Imputed, Surrogate)>,
}

pub(super) struct Trends {
    pub(super) surrogate: Surrogate,
    pub(super) whole: Part,
    pub(super) replicates: Vec<Part>,
    pub(super) subsampling: Subsampling,
}

impl Trends {
    /// Those that can reach some values.
    pub(super) fn new(
        training: &TrainingSet<'_>,
        target: &Target<'_>,
        reached: &[f64],
        champions: Option<&Champions>,
    ) -> Self {
        let TrainingSet { space, columns, explored, .. } = training;
        let (all, is_glance) =
            (Vec::from_iter(0..training.len()), target.purpose == Purpose::Slice);
        let siblings =
            (!is_glance).then(|| training.siblings(&target.y, target.output, reached)).flatten();
        let imputed = siblings.as_ref().map(|siblings| siblings.impute(&all));
        let surrogate = Surrogate::new(&Data {
            columns,
            y: imputed.as_ref().map_or(&target.y, |imputed| &imputed.centres),
            explored,
            unknowns: &space.those(|kind| !kind.has_score()),
            reached,
            is_noisy: space.noise_count() > 0,
            is_glance,
            champions,
            transform: siblings.as_ref().map(|siblings| siblings.transform),
            categories: training.categories.as_ref(),
            seed: space.seed,
        });

        // Leaving an epistemic input out of the trend claims that it has no effect, which would narrow
        // the bounds. The replicates make no such claim.
        let (kept, is_replicated) =
            (space.those(Kind::is_epistemic), target.purpose != Purpose::Steering);
        let subsampling = if is_replicated { surrogate.subsampling() } else { Subsampling::HALVES };
        let replicate = |runs: Vec<usize>| {
            let imputed = siblings.as_ref().map(|siblings| siblings.impute(&runs));
            let imputed =
                imputed.map(|imputed| (surrogate.retargeted(imputed.centres.clone()), imputed));
            let trend = imputed.as_ref().map_or(&surrogate, |own| &own.0).replicate(&runs, &kept);
            Part { runs, trend, imputed: imputed.map(|(own, imputed)| (imputed, own)) }
        };
        let subsamples =
            if is_replicated { subsampling.subsamples(all.len(), space.seed) } else { Vec::new() };
        let mut replicates: Vec<Part> = subsamples.into_par_iter().map(replicate).collect();
        let is_sound = |one: &Part| imputed.is_some() || !surrogate.refutes(&one.trend, &one.runs);
        let are_sound: Vec<bool> = replicates.par_iter().map(is_sound).collect();
        if 3 * are_sound.iter().filter(|&&is_sound| is_sound).count() >= 2 * are_sound.len() {
            replicates = replicates
                .into_iter()
                .zip(are_sound)
                .filter(|one| one.1)
                .map(|one| one.0)
                .collect();
        }
        if imputed.is_none() && replicates.iter().all(|one| surrogate.is_met_by(&one.trend)) {
            replicates.clear();
        }
        let imputed = imputed.map(|imputed| (imputed, surrogate.clone()));
        let whole = Part { runs: all, trend: surrogate.trend().clone(), imputed };
        Self { surrogate, whole, replicates, subsampling }
    }
}
