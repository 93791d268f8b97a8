//! The reference methods: plain Monte Carlo at fixed epistemic values, with nothing learnt. They
//! share only the last step with the main method, so they can check it.

mod inner;
mod tally;

use inner::{Inner, Kept};
use tally::Tally;

use crate::bounds::{Envelope, tabulate};
use crate::math::binomial_limits;
use crate::results::{Bounds, Confidence, EventBounds, Failure, Output, Tightness};
use crate::sample::Executor;
use crate::setup::Setup;
use crate::setup::outer::OuterLoop;
use crate::warnings::{failure_warning, too_few_runs};
use crate::{Error, Results};

/// About so many runs are held at a time, and at most so many inner loops.
const HELD_RUNS: usize = 1 << 16;
const HELD_LOOPS: usize = 1024;

pub(crate) fn run(
    setup: &Setup,
    design: &OuterLoop,
    executor: &Executor<'_>,
) -> Result<Results, Error> {
    let (inner, mut tally) = (Inner::new(setup, design), Tally::new(setup, design));
    let (loops, group) =
        (design.outer.len() * design.nodes(), (HELD_RUNS / design.inner).clamp(1, HELD_LOOPS));
    let (mut failed_runs, mut failures): (usize, Vec<Failure>) = (0, Vec::new());
    let mut trials = design.inner;
    for first in (0..loops).step_by(group) {
        let runs = inner.run(executor, first..loops.min(first + group))?;
        for run in &runs {
            if let Kept::Read(Err(failure)) = run {
                failed_runs += 1;
                failures.extend((failures.len() < 1000).then(|| (**failure).clone()));
            }
        }
        let has_laws = runs.iter().any(|run| matches!(run, Kept::Law(_)));
        let samples = runs.into_iter().map(|run| inner.sample_of(run));
        if has_laws {
            trials = design.draws;
            samples.for_each(|sample| tally.add(&sample, sample.len()));
        } else {
            tally.add(&samples.flatten().collect::<Vec<_>>(), design.inner);
        }
    }
    let model_runs = setup.plan.runs;
    if failed_runs == model_runs {
        return Err(Error::RunsFailed {
            runs: model_runs,
            failed: failed_runs,
            first: failures[0].message.clone(),
        });
    }

    let report = Report { setup, design, trials };
    let mut envelopes =
        tally.envelopes.into_iter().map(|levels| levels.into_iter().flatten().collect::<Vec<_>>());
    let outputs: Vec<Output> = setup
        .plan
        .outputs
        .iter()
        .zip(envelopes.by_ref())
        .map(|(name, levels)| report.output(name, &levels))
        .collect();
    let events = setup.events.iter().zip(envelopes).zip(tally.passages);
    let events = events.map(|(((name, _), levels), first_passage)| EventBounds {
        first_passage_confidence: first_passage
            .iter()
            .map(|(_, bounds)| report.confidence(*bounds))
            .collect(),
        first_passage,
        ..report.event(name, &levels)
    });
    let corners = "`Vertex` tries the corners alone. Its bounds are too narrow unless each output is monotone in every epistemic input.";
    let warnings = failure_warning(failed_runs, model_runs, &failures)
        .into_iter()
        .chain(
            (design.is_vertex() && report.tightness() == Tightness::Inner)
                .then(|| corners.to_owned()),
        )
        .chain(too_few_runs(&outputs, trials, "inner"));
    Ok(Results {
        plan: setup.plan.clone(),
        model_runs,
        failed_runs,
        warnings: warnings.collect(),
        failures,
        met_tolerance: false,
        events: events.collect(),
        outputs,
        joint: None,
        motions: Vec::new(),
        runs: None,
    })
}

struct Report<'a> {
    setup: &'a Setup,
    design: &'a OuterLoop,
    /// The size of an inner sample.
    trials: usize,
}

impl Report<'_> {
    fn tightness(&self) -> Tightness {
        if self.setup.space.is_epistemic() { Tightness::Inner } else { Tightness::Sharp }
    }

    /// Whether the inner loop is a random sample.
    fn is_sampled(&self) -> bool {
        let space = &self.setup.space;
        self.trials > 1
            || if self.design.is_vertex() { !space.is_crisp() } else { space.is_aleatory() }
    }

    fn limits(&self, p: f64) -> (f64, f64) {
        if self.is_sampled() { binomial_limits(p, self.trials as f64) } else { (p, p) }
    }

    fn confidence(&self, bounds: Bounds) -> Confidence {
        let [lower, upper] = [bounds.lower, bounds.upper]
            .map(|p| self.limits(p))
            .map(|(lower, upper)| Bounds { lower, upper });
        Confidence { lower, upper }
    }

    fn output(&self, name: &str, levels: &[Envelope]) -> Output {
        let boxes = levels
            .iter()
            .map(|envelope| tabulate(&envelope.whole, &[], |_, _, p| self.limits(p)))
            .collect();
        let mut envelope = levels[0].clone();
        envelope.whole.tightness = [self.tightness(); 2];
        // The standard errors of a sample's mean and, by its fourth moment, of its deviation.
        let error = if self.is_sampled() { 1.96 / (self.trials as f64).sqrt() } else { 0.0 };
        let [lower, upper] = envelope.whole.ends.each_ref().map(|law| {
            let mean = law.mean_of(|y| y.clamp(-1e70, 1e70));
            let [second, fourth] =
                [2, 4].map(|order| law.mean_of(|y| (y.clamp(-1e70, 1e70) - mean).powi(order)));
            [
                second.sqrt(),
                0.5 * ((fourth - second * second).max(0.0) / second.max(f64::MIN_POSITIVE)).sqrt(),
            ]
            .map(|size| error * size)
        });
        let half_widths = [[lower[0], upper[0]], [lower[1].max(upper[1]); 2]];
        envelope.output(&self.setup.space, name, boxes, half_widths, self.limits(0.5).1 - 0.5)
    }

    fn event(&self, name: &str, levels: &[Envelope]) -> EventBounds {
        let space = &self.setup.space;
        let is_resolved = |p: f64| p > 0.0 || !self.is_sampled();
        let range = |envelope: &Envelope| {
            let [lower, upper] = envelope.whole.positive;
            Bounds { lower, upper: if is_resolved(upper) { upper } else { self.limits(0.0).1 } }
        };
        let ([least, greatest], Bounds { lower, upper }) =
            (levels[0].whole.positive, range(&levels[0]));
        let confidence = self.confidence(Bounds { lower: least, upper: greatest });
        let nested = |envelope: &Envelope| Bounds {
            upper: range(envelope).upper.min(upper),
            ..range(envelope)
        };
        let by_level = space.memberships().iter().copied().zip(levels.iter().map(nested));
        EventBounds {
            name: name.into(),
            lower,
            upper,
            lower_confidence: confidence.lower,
            upper_confidence: confidence.upper,
            lower_resolved: is_resolved(least),
            upper_resolved: is_resolved(greatest),
            tightness: self.tightness(),
            attained: levels[0].attained(space),
            estimator: format!("counted among {} samples at each point", self.trials),
            levels: by_level.filter(|_| levels.len() > 1).collect(),
            pinching: Vec::new(),
            first_passage: Vec::new(),
            first_passage_confidence: Vec::new(),
            sweep: Vec::new(),
            sweep_confidence: Vec::new(),
        }
    }
}
