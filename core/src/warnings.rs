//! What a reader must know before trusting the numbers.

use crate::bounds::TRUSTED;
use crate::design::Earlier;
use crate::reliability::ROUGH;
use crate::results::{Doubt, EventBounds, Failure, Output};
use crate::setup::listed;
use crate::space::Space;

/// The numerical error that a warning says how to reach.
const AIM: f64 = 0.04;

/// The failure of the run at `index`.
pub(crate) fn failure(space: &Space, index: usize, inputs: &[f64], message: &str) -> Failure {
    let inputs = space
        .coordinates
        .iter()
        .map(|coordinate| (coordinate.name.clone(), inputs[coordinate.slot]));
    Failure { run: index + 1, inputs: inputs.collect(), message: message.into() }
}

pub(crate) fn failure_warning(failed: usize, runs: usize, failures: &[Failure]) -> Option<String> {
    let Failure { run, message, .. } = failures.first()?;
    Some(format!(
        "{failed} of {runs} model runs failed, and their probability widens the bounds. The first is run {run}: {message}"
    ))
}

/// A warning if the least precise of the outputs needs more than `runs` of the `setting`.
pub(crate) fn too_few_runs(outputs: &[Output], runs: usize, setting: &str) -> Option<String> {
    let worst = outputs.iter().max_by(|a, b| a.numerical_error.total_cmp(&b.numerical_error))?;
    let (name, error) = (&worst.name, worst.numerical_error);
    // A large error is no longer in proportion to anything.
    let needed = runs as f64 * (error.min(0.3) / AIM).powi(2);
    let unit = 10f64.powf(needed.max(10.0).log10().floor() - 1.0);
    (error > TRUSTED).then(|| {
        format!(
            "The runs are too few to trust `{name}`: its bounds may be off by {error:.2}. Raise `{setting}` to about {} for {AIM}.",
            (needed / unit).ceil() * unit
        )
    })
}

pub(crate) fn about_event(event: &EventBounds) -> Option<String> {
    let (name, limits) = (&event.name, event.upper_confidence);
    if !event.upper_resolved {
        let cure = if event.upper > 1e-8 { " More runs lower the limit." } else { "" };
        return Some(format!(
            "The runs cannot resolve the probability of `{name}`: {:.1e} is a limit that it stays under.{cure}",
            event.upper
        ));
    }
    (limits.upper > ROUGH * event.upper).then(|| {
        format!(
            "The upper bound of `{name}` is rough: it may be as high as {:.1e}. Four times the runs about halve the doubt.",
            limits.upper
        )
    })
}

/// A warning for each kind of doubt, which names the outputs and events that it is about.
pub(crate) fn doubts(results: Vec<(&String, &Vec<Doubt>)>) -> Vec<String> {
    let warning = |doubt: Doubt| {
        let doubted = results.iter().filter(|(_, doubts)| doubts.contains(&doubt));
        let names: Vec<String> = doubted.map(|(name, _)| (*name).clone()).collect();
        let names = Some(listed(&names)).filter(|_| !names.is_empty())?;
        Some(match doubt {
            Doubt::Unconfirmed => format!(
                "Independent searches found different extremes for {names}, so the bounds may be too narrow. Narrow or split the epistemic inputs, or check with `DoubleLoop`."
            ),
            Doubt::Refuted => format!(
                "Some runs contradict what was fitted for {names}. The confidence limits were widened to hold them: sign with those, or raise `runs`."
            ),
            Doubt::Biased => "`Ratio` smooths across the epistemic inputs, so its bounds are too narrow by more than its confidence limits show. Leave `conditioning` out to sign anything off.".into(),
            Doubt::Censored => format!(
                "The output behind {names} is clipped, counted or yes/no, so a run does not show how near it came. A continuous margin, such as capacity less demand, would do better."
            ),
        })
    };
    [Doubt::Biased, Doubt::Refuted, Doubt::Unconfirmed, Doubt::Censored]
        .into_iter()
        .filter_map(warning)
        .collect()
}

/// A warning for each end of a range that earlier runs miss by a little, if no others are made.
pub(crate) fn stretched(earlier: &Earlier) -> impl Iterator<Item = String> + '_ {
    earlier.near.iter().map(|gap| {
        let name = &earlier.setup.space.coordinates[gap.coordinate].name;
        format!("The runs do not quite cover `{name}`: {}. Beyond them the bounds rest on the trend alone; make runs at the ends.", gap.fault)
    })
}

/// Why earlier runs are set aside, or do not suffice.
pub(crate) fn about_earlier(earlier: &Earlier) -> Vec<String> {
    let fate = if earlier.has_other_laws { "inform the trend alone" } else { "are set aside" };
    let mismatch = earlier
        .mismatch
        .iter()
        .map(|(name, fault)| format!("Some earlier runs {fate} because of `{name}`: {fault}."));
    let mut notes: Vec<String> = mismatch.collect();
    for gap in &earlier.gaps {
        let name = &earlier.setup.space.coordinates[gap.coordinate].name;
        let note = format!(
            "The earlier runs do not cover `{name}`: {}. New ones go there, beyond `runs` if need be.",
            gap.fault
        );
        notes.extend((!notes.contains(&note)).then_some(note));
    }
    notes
}
