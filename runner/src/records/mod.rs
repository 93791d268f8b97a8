//! Runs that are never paid for twice: the records of a costly model's runs, which survive any
//! break, and tables of runs, which are made elsewhere or analysed again.

mod generations;
mod interrupt;
mod journal;
mod ledger;
mod lock;
mod replay;
pub mod table;
mod verify;

pub use interrupt::Stop;
pub use ledger::Ledger;
pub use lock::{Lock, lock};
pub use replay::Records;
pub use verify::verified;

use mpdem::{Model, Plan, Reuse, Runs};

use crate::{error::Result, study::Prepared};

/// What a study would do with its records and a `table` of earlier runs, and notes on that. A reference
/// method takes only the very runs that it asks for, and no table.
pub fn reuse(
    prepared: &Prepared,
    plan: &Plan,
    ledger: Option<&Ledger<'_>>,
    table: Option<&Runs>,
) -> Result<(Option<Reuse>, Vec<String>)> {
    let mut notes: Vec<String> = ledger.iter().flat_map(|ledger| ledger.notes()).collect();
    if plan.method != "Mpdem" && table.is_none() {
        return Ok((None, Vec::new()));
    }
    let model = prepared.model(&prepared.plugin.instance)?;
    let earlier = ledger
        .map_or_else(|| Vec::from_iter(table.cloned()), |ledger| ledger.earlier(table, &model));
    let reuse = prepared
        .resolved
        .study
        .reuse(&earlier, model.signature())
        .map_err(|error| prepared.file.explain(error))?;
    notes.extend(reuse.notes.iter().cloned());
    Ok((Some(reuse), notes))
}
