//! The fitted law: all runs that were paid for, and the conditional law of whatever is asked of them.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::composite::{Composite, Input, Rule};
use super::detrended::Detrended;
use super::estimate::{Conditioner, Target};
use super::given::Residuals;
use super::ratio::Ratio;
use super::{ConditionalLaw, ConditionalQuantile, Estimate, Evidence, Purpose, TrainingSet};
use crate::Run;
use crate::math::memo::Memo;
use crate::math::quantiles::robust_deviation;
use crate::math::{Side, mean_and_std, pick, root_mean_square};
use crate::method::{Conditioning, Mpdem};
use crate::model::Value;
use crate::pdem::JointDensity;
use crate::results::Fit;
use crate::sample::{Condition, Quantity, Reading, Shown, samples};
use crate::space::Space;
use crate::surrogate::Champions;

/// Parts whose trends leave less than this share of their deviation count as deterministic.
const DETERMINED: f64 = 0.1;
/// A latent response within this share of its deviation from a threshold ties with it.
const TIE: f64 = 1e-10;

pub(crate) struct FittedLaw<'a> {
    /// Every run, failed and simulated ones included, and the stretches of them that each follow one admissible law.
    pub(crate) runs: &'a [Run],
    pub(crate) samples: Vec<Range<usize>>,
    pub(crate) training: TrainingSet<'a>,
    conditioner: Arc<dyn Conditioner + 'a>,
    /// The estimates so far, which serve every design.
    estimates: Arc<Memo<Estimate>>,
    purpose: Purpose,
    /// What the structure has shown, which every estimate is then given.
    pub(crate) evidence: Option<Evidence>,
}

impl<'a> FittedLaw<'a> {
    /// For a study of these `outputs`, each with its name and its place among the model's. With the last batch's `champions`,
    /// it is only to steer by.
    pub(crate) fn new(
        training: TrainingSet<'a>,
        runs: &'a [Run],
        settings: &'a Mpdem,
        outputs: &'a [(String, usize)],
        champions: Option<&'a Champions>,
    ) -> Self {
        let solver = &*settings.solver;
        let purpose = if champions.is_some() { Purpose::Steering } else { Purpose::Result };
        let conditioner: Arc<dyn Conditioner> = match settings.conditioning {
            Conditioning::Ratio => Arc::new(Ratio::new(&training, solver, outputs, champions)),
            Conditioning::Detrended => Arc::new(Detrended::new(solver, outputs, champions)),
        };
        Self {
            runs,
            samples: samples(training.space, runs),
            training,
            conditioner,
            purpose,
            evidence: None,
            estimates: Arc::default(),
        }
    }

    /// The same fits in a `space` whose design values are set.
    pub(crate) fn within<'b>(&'b self, space: &'b Space) -> FittedLaw<'b> {
        FittedLaw {
            runs: self.runs,
            samples: samples(space, self.runs),
            training: self.training.in_space(space),
            conditioner: self.conditioner.clone(),
            estimates: self.estimates.clone(),
            purpose: self.purpose,
            evidence: self.evidence.clone(),
        }
    }

    fn kept(&self, subject: &dyn std::fmt::Debug, estimate: impl FnOnce() -> Estimate) -> Estimate {
        let key = format!("{subject:?} {}", self.evidence.is_some());
        self.estimates.get(key.bytes().map(u64::from).collect(), estimate)
    }

    /// The same given what was `shown`, if anything was. `supported` finds where that is likely.
    pub(crate) fn given(
        self,
        shown: Option<&Shown>,
        supported: impl FnOnce(Evidence) -> Evidence,
    ) -> Self {
        let Some(shown) = shown else { return self };
        let mut parts =
            Vec::from_iter(shown.condition.iter().map(|condition| self.margin(condition)));
        parts.par_extend(shown.gauges.par_iter().map(|gauge| self.quantity(gauge.quantity)));
        Self {
            evidence: Some(supported(Evidence::new(&self.training, self.runs, shown, parts))),
            ..self
        }
    }

    /// An estimate, given the evidence if anything admits that.
    fn weighed(&self, estimate: Estimate, residuals: impl Fn(&Estimate) -> Residuals) -> Estimate {
        match self.evidence.as_ref().filter(|evidence| !evidence.support().anchors.is_empty()) {
            Some(evidence) => evidence.weigh(&self.training, residuals(&estimate), estimate),
            None => estimate,
        }
    }

    /// The law of a coordinate itself, with the diagnostics of a `like` estimate.
    pub(crate) fn input(&self, k: usize, like: &Estimate) -> Estimate {
        let observed = self.training.columns[k].clone();
        let estimate = Estimate {
            law: ConditionalLaw::new(Input(k)),
            replicates: Vec::new(),
            spread: robust_deviation(&observed),
            observed,
            ..like.clone()
        };
        self.weighed(estimate, |estimate| Residuals::new(&self.training, estimate, None, 1.0))
    }

    pub(crate) fn joint(&self) -> Option<JointDensity> {
        self.conditioner.joint(&self.training)
    }

    /// The conditional law of a quantity.
    pub(crate) fn quantity(&self, quantity: Quantity) -> Estimate {
        self.kept(&quantity, || self.quantity_for(quantity, self.purpose))
    }

    /// The same for one of many time slices.
    pub(crate) fn slice(&self, quantity: Quantity) -> Estimate {
        self.quantity_for(quantity, Purpose::Slice)
    }

    fn quantity_for(&self, quantity: Quantity, purpose: Purpose) -> Estimate {
        let estimate = self.with_failures(self.part(quantity, &[], purpose), purpose);
        self.weighed(estimate, |estimate| {
            Residuals::new(&self.training, estimate, Some(quantity), 1.0)
        })
    }

    /// The same two for an event's margin.
    pub(crate) fn margin(&self, condition: &Condition) -> Estimate {
        self.kept(condition, || self.margin_for(condition, self.purpose))
    }

    pub(crate) fn margin_slice(&self, condition: &Condition) -> Estimate {
        self.margin_for(condition, Purpose::Slice)
    }

    /// The conditional law of an event's margin, in units of its quantities' spreads.
    ///
    /// Quantities are estimated apart where that loses nothing. Where several have residuals, these
    /// depend on each other, so the margin is estimated as one number.
    fn margin_for(&self, condition: &Condition, purpose: Purpose) -> Estimate {
        let (training, quantities) = (&self.training, condition.quantities());
        let is_known_law =
            |q: &Quantity| matches!(training.outcomes[0][q.output], Value::Normal { .. });
        let is_noisy = training.space.noise_count() > 0 || quantities.iter().any(is_known_law);
        let part =
            |&quantity: &Quantity| self.part(quantity, &condition.thresholds(quantity), purpose);
        let parts: Vec<Estimate> = if quantities.len() == 1 || !is_noisy {
            quantities.par_iter().map(part).collect()
        } else {
            Vec::new()
        };
        let is_determined =
            |part: &Estimate| !part.law.is_random() || part.is_decisive && part.error < DETERMINED;
        let estimate = if parts.len() == 1 || !parts.is_empty() && parts.iter().all(is_determined) {
            margin_of(&parts, condition)
        } else {
            let y = training.margins(&condition.scaled(&|&quantity| training.values(quantity)));
            let target = Target {
                y,
                output: None,
                thresholds: &[(0.0, Side::High)],
                is_random: true,
                purpose,
            };
            margin_of(
                &[self.conditioner.estimate(training, &target)],
                &Condition::positive(quantities[0]),
            )
        };
        let estimate = self
            .with_failures(Estimate { observed: training.margins(condition), ..estimate }, purpose);
        self.weighed(estimate, |estimate| Residuals::of_margin(training, estimate, condition))
    }

    fn part(&self, quantity: Quantity, thresholds: &[(f64, Side)], purpose: Purpose) -> Estimate {
        let (training, is_aleatory) = (&self.training, self.training.space.is_aleatory());
        let estimate = |target: Target<'_>| {
            let Some((designs, rows, twins)) = training.by_design(&target.y) else {
                return self.conditioner.estimate(training, &target);
            };
            let own = Target { y: pick(&target.y, &rows), is_random: false, ..target };
            let estimate = self.conditioner.estimate(&designs, &own);
            Estimate {
                predicted: pick(&estimate.predicted, &twins),
                errors: pick(&estimate.errors, &twins),
                observed: target.y,
                ..estimate
            }
        };
        let law = |values: &&[Value]| match values[quantity.output] {
            Value::Normal { mean, std } => Some((mean, std)),
            _ => None,
        };
        let laws: Option<(Vec<f64>, Vec<f64>)> = training.outcomes.iter().map(law).collect();
        let is_random = is_aleatory || laws.is_some();
        if let Some((means, deviations)) = laws {
            let size = root_mean_square(deviations.iter().copied()).hypot(mean_and_std(&means).1);
            let parts = [means, deviations].map(|y| {
                estimate(Target {
                    y,
                    output: None,
                    thresholds: &[],
                    is_random: is_aleatory,
                    purpose,
                })
            });
            let is_small = |part: &Estimate| {
                root_mean_square(part.errors.iter().copied()) <= DETERMINED * size
            };
            if !is_aleatory || parts.iter().all(is_small) {
                let whole = composed(&parts, |_| Rule::NormalLaw);
                let trend = format!(
                    "{} for the mean; {} for the deviation",
                    parts[0].fit.trend, parts[1].fit.trend
                );
                let fit = Fit {
                    trend,
                    residual: "the normal law that the model gives".into(),
                    ..whole.fit
                };
                return Estimate {
                    fit,
                    has_atoms: false,
                    observed: training.values(quantity),
                    ..whole
                };
            }
        }
        let output = (quantity.reading == Reading::At(f64::INFINITY)).then_some(quantity.output);
        estimate(Target { y: training.values(quantity), output, thresholds, is_random, purpose })
    }

    fn with_failures(&self, mut estimate: Estimate, purpose: Purpose) -> Estimate {
        let parts = |count: usize| {
            let parts = estimate.subsampling.subsamples(count, self.training.space.seed);
            [(0..count).collect()]
                .into_iter()
                .chain(parts.into_iter().filter(|_| purpose != Purpose::Steering))
                .collect()
        };
        let Some(trees) = self.training.failures(parts) else { return estimate };
        if trees.len() > 1 {
            estimate.replicates.resize(trees.len() - 1, estimate.law.clone());
        }
        for (law, tree) in [&mut estimate.law]
            .into_iter()
            .chain(&mut estimate.replicates)
            .zip(trees.into_iter().cycle())
        {
            law.failures = Some(Arc::new(tree));
        }
        estimate
    }
}

/// The margin of a condition on the quantities of these parts, in their latent responses.
fn margin_of(parts: &[Estimate], condition: &Condition) -> Estimate {
    let quantities = condition.quantities();
    let spreads: Vec<f64> = parts.iter().map(|part| part.spread).collect();
    composed(parts, |laws| {
        let latent = condition.restated(&|quantity, threshold, side| {
            let part = quantities.iter().position(|known| known == quantity).unwrap_or_default();
            let tie = TIE * spreads[part] + 4.0 * f64::EPSILON * threshold.abs();
            let latent =
                laws[part].link().map_or(threshold, |link| link.threshold(threshold, side));
            (latent + side.sign() * tie, if spreads[part] > 1e-100 { spreads[part] } else { 1.0 })
        });
        Rule::Margin(latent, quantities.clone())
    })
}

/// The estimate that a rule makes of some parts. `rule` is given the parts' laws, or their replicates.
fn composed(
    parts: &[Estimate],
    rule: impl Fn(&[Arc<dyn ConditionalQuantile>]) -> Rule,
) -> Estimate {
    let compose = |index: usize| {
        let part =
            |part: &Estimate| part.replicates.get(index).unwrap_or(&part.law).quantile.clone();
        let parts: Vec<_> = parts.iter().map(part).collect();
        Composite { rule: rule(&parts), parts }
    };
    let (main, central) = (compose(usize::MAX), vec![0.0; parts[0].predicted.len()]);
    let at_runs = |share: f64| {
        let latent = |part: &Estimate| {
            part.predicted.iter().zip(&part.errors).map(|(m, e)| m + share * e).collect()
        };
        main.rule.apply(&parts.iter().map(latent).collect::<Vec<_>>(), &central)
    };
    let (predicted, observed) = (at_runs(0.0), at_runs(1.0));
    let worst = parts.iter().max_by(|a, b| a.error.total_cmp(&b.error)).unwrap_or(&parts[0]);
    let count = parts.iter().map(|part| part.replicates.len()).max().unwrap_or(0);
    let doubted =
        parts.iter().filter(|part| !part.replicates.is_empty()).map(|part| part.subsampling);
    Estimate {
        law: ConditionalLaw::new(main),
        replicates: (0..count).map(|index| ConditionalLaw::new(compose(index))).collect(),
        subsampling: doubted.reduce(|a, b| if b > a { b } else { a }).unwrap_or(worst.subsampling),
        fit: worst.fit.clone(),
        errors: observed.iter().zip(&predicted).map(|(y, m)| y - m).collect(),
        spread: robust_deviation(&predicted),
        predicted,
        error: worst.error,
        observed,
        is_decisive: parts.iter().all(|part| part.is_decisive),
        has_atoms: parts.iter().any(|part| part.has_atoms),
        is_biased: parts.iter().any(|part| part.is_biased),
        shares_noise: false,
        before: None,
    }
}
