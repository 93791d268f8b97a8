//! Which digests on file belong to a model.

use std::path::Path;

use super::journal::{self, digest};
use crate::{error::Result, study::Prepared};

/// The generations of records under one fingerprint, which a [check](super::verify) has told apart.
pub(super) struct Generations {
    /// The digest of the first, and the numbers of those on file in the order of their last records.
    first: String,
    used: Vec<usize>,
    /// The digest under an earlier release's fingerprint, if the last record on file has it.
    pub(super) former: Option<String>,
}

impl Generations {
    /// None for a cheap model, which has no records.
    pub(super) fn read(folder: &Path, prepared: &Prepared) -> Result<Option<Self>> {
        let description = prepared.plugin.instance.description();
        let (true, Some(fingerprint)) = (description.costly, &description.fingerprint) else {
            return Ok(None);
        };
        let mut models = Vec::<String>::new();
        journal::read(folder, |record| {
            models.retain(|known| *known != record.model);
            models.push(record.model);
        })?;
        let former =
            description.former_fingerprint.as_ref().map(|former| model_digest(prepared, former));
        let former = former.filter(|former| models.last() == Some(former));
        let all = Self { first: model_digest(prepared, fingerprint), used: Vec::new(), former };
        let number = |model: &String| {
            (0..models.len())
                .find(|&number| all.digest(number) == *model)
                .or((all.former.as_ref() == Some(model)).then_some(0))
        };
        Ok(Some(Self { used: models.iter().filter_map(number).collect(), ..all }))
    }

    pub(super) fn digest(&self, generation: usize) -> String {
        if generation == 0 {
            self.first.clone()
        } else {
            digest(format!("{}\0{generation}", self.first))
        }
    }

    pub(super) fn latest_first(&self) -> impl Iterator<Item = usize> {
        self.used.iter().rev().copied()
    }

    /// The number of the next.
    pub(super) fn count(&self) -> usize {
        self.used.iter().max().map_or(0, |last| last + 1)
    }
}

/// What keys the runs of a study's model with this fingerprint, in its records and in its tables.
pub(super) fn model_digest(prepared: &Prepared, fingerprint: &str) -> String {
    digest(format!("{}\0{fingerprint}{}", prepared.plugin.about.name, prepared.motions_key()))
}
