//! Whether runs that were made earlier, or elsewhere, can answer a study.

use crate::error::LARGEST;
use crate::input::Kind;
use crate::math::linear::dot;
use crate::math::{argsort, extent, linspace, normal};
use crate::sample::checked;
use crate::space::{Coordinate, Space};
use crate::{Error, Role, Run, Runs, Subject};

/// Correlations are compared among at most this many random inputs, beside the correlated ones.
const COMPARED: usize = 40;

/// The runs, checked as those of a model are.
pub(super) fn sound(table: &Runs) -> Result<Vec<Run>, Error> {
    let check = |(index, run): (usize, &Run)| {
        let refuse = |fault: &str| Subject::Runs.error(format!("run {} {fault}", index + 1));
        if run.inputs.len() != table.inputs.len() || !run.inputs.iter().all(|x| x.abs() <= LARGEST)
        {
            return Err(refuse("needs a finite number for each input"));
        }
        if !(0.0..=LARGEST).contains(&run.probability) {
            return Err(refuse("needs a probability of 0 or more"));
        }
        let outcome = checked(run.outcome.clone(), &table.outputs)
            .map_err(|_| refuse("needs a value for each output"))?;
        Ok(Run::new(run.inputs.clone(), run.probability, run.role, outcome))
    };
    let runs: Vec<Run> = table.runs.iter().enumerate().map(check).collect::<Result<_, _>>()?;
    let explored =
        runs.iter().filter(|run| run.role == Role::Explore && run.probability > 0.0).count();
    if explored == 0 || explored < 4 && runs.iter().any(|run| run.inputs != runs[0].inputs) {
        return Err(Subject::Runs
            .error(format!("{explored} exploring runs are too few; give the whole table")));
    }
    Ok(runs)
}

/// Refuses runs whose random inputs follow other laws than the study's, or whose epistemic ones
/// do not reach as far.
pub(super) fn require_coverage(space: &Space, runs: &[Run]) -> Result<(), Error> {
    let explored: Vec<&Run> =
        runs.iter().filter(|run| run.role == Role::Explore && run.probability > 0.0).collect();
    let weights: Vec<f64> = explored.iter().map(|run| run.probability).collect();
    let count = weights.iter().sum::<f64>().powi(2) / dot(&weights, &weights);
    let column = |slot: usize| explored.iter().map(|run| run.inputs[slot]).collect::<Vec<f64>>();
    let refuse = |name: &str, fault: String| {
        Err(Subject::Input(name.into())
            .error(format!("the runs do not cover `{name}`: {fault}; make new runs")))
    };
    for (slot, name) in space.names.iter().enumerate() {
        let made = runs[0].inputs[slot];
        if let Some(value) =
            space.constant(slot).filter(|value| (value - made).abs() > 1e-9 * value.abs())
        {
            return refuse(name, format!("they were all made at {made}, not at {value}"));
        }
    }
    for coordinate in &space.coordinates {
        let values = column(coordinate.slot);
        let (low, high) = extent(values.iter().copied());
        // Of n fair points, none falls in a given 8/n of the range only once in 3000 times.
        let margin = normal::score((8.0 / count).min(0.45));
        let needed = coordinate.pseudo(&[margin, -margin]);
        if low > needed[0] || high < needed[1] {
            return refuse(
                &coordinate.name,
                format!("they reach only from {} to {}", short(low), short(high)),
            );
        }
        if coordinate.kind == Kind::Random
            && distance(coordinate, &values, &weights) > 2.2 / count.sqrt()
        {
            return refuse(&coordinate.name, "they follow another law".into());
        }
    }

    let mut random = space.those(|kind| kind == Kind::Random);
    random.sort_by_key(|k| !space.copula.members().contains(k));
    random.truncate(space.copula.members().len() + COMPARED);
    let scores: Vec<Vec<f64>> =
        random.iter().map(|&k| rank_scores(&column(space.coordinates[k].slot))).collect();
    for (i, j) in (0..random.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let made = dot(&scores[i], &scores[j]) / dot(&scores[i], &scores[i]);
        let wanted = space.copula.between(random[i], random[j]);
        if (made - wanted).abs() > 5.0 / count.sqrt() {
            let [a, b] = [j, i].map(|place| &space.coordinates[random[place]].name);
            return refuse(
                a,
                format!("its correlation with `{b}` is {made:.2} in them, not {wanted:.2}"),
            );
        }
    }
    Ok(())
}

/// A number to five digits.
fn short(value: f64) -> String {
    format!("{:?}", format!("{value:.4e}").parse().unwrap_or(value))
}

/// The Kolmogorov distance of weighted values from a random input's law.
fn distance(coordinate: &Coordinate, values: &[f64], weights: &[f64]) -> f64 {
    let (levels, total) = (linspace(0.02, 0.98, 49), weights.iter().sum::<f64>());
    let quantiles =
        coordinate.pseudo(&levels.iter().map(|&level| normal::score(level)).collect::<Vec<_>>());
    let share = |holds: &dyn Fn(f64) -> bool| {
        values.iter().zip(weights).filter(|pair| holds(*pair.0)).map(|pair| pair.1).sum::<f64>()
            / total
    };
    let gap = |(&level, &x): (&f64, &f64)| {
        (share(&|value| value < x) - level).max(level - share(&|value| value <= x))
    };
    levels.iter().zip(&quantiles).map(gap).fold(0.0, f64::max)
}

/// The normal score of each value's rank.
fn rank_scores(values: &[f64]) -> Vec<f64> {
    let mut scores = vec![0.0; values.len()];
    for (rank, i) in argsort(values).into_iter().enumerate() {
        scores[i] = normal::score((rank as f64 + 0.5) / values.len() as f64);
    }
    scores
}
