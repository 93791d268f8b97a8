//! What a reader must know before trusting the numbers.

use crate::results::{EventBounds, Failure, Output};
use crate::space::Space;

/// A numerical error above this gets a warning, which says how many runs would bring it to the aim.
const TRUSTED: f64 = 0.08;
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
    (limits.upper > 3.0 * event.upper && event.upper > 0.0).then(|| {
        format!(
            "The upper bound of `{name}` is rough: it may be as high as {:.1e}. Four times the runs about halve the doubt.",
            limits.upper
        )
    })
}
