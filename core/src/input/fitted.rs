//! An input whose law is fitted to test results.

use std::sync::Arc;

use super::{Kind, UncertainInput, Unknown};
use crate::Error;
use crate::error::require;
use crate::fit::{Fitted, LawFit, Predictive};
use crate::law::{Stage, Stages};
use crate::math::normal;

/// A random variable of a fitted family, with the error of having few tests. The components of a vector, such as `strength[1]`
/// and `strength[2]`, share their parameters if they are given equal ones.
#[derive(Clone, Debug)]
pub struct FittedInput {
    fitted: Fitted,
    fits: Arc<[LawFit]>,
    /// Each family's predictive law with its last truncations, unless the parameters are bounded.
    predictive: Option<Arc<[(Predictive, Stages)]>>,
}

impl FittedInput {
    /// Any law whose parameters the tests admit. Each bound on a quantile, or on the probability of passing a threshold, is then a
    /// one-sided [confidence limit](Fitted::confidence).
    pub fn bounds(fitted: Fitted) -> Result<Self, Error> {
        let fits: Arc<[LawFit]> = fitted.fit()?.into();
        let is_proper = |fit: &LawFit| fit.member(&[0.0; 3]).stages(&fitted.stages).is_proper();
        require(fits.iter().all(is_proper), || {
            "the fitted law has no probability within its truncation; widen that".into()
        })?;
        Ok(Self { fitted, fits, predictive: None })
    }

    /// The predictive law, in which the parameters are averaged. For a normal or lognormal family that is Student's t, as in
    /// EN 1990, Annex D.
    pub fn predictive(fitted: Fitted) -> Result<Self, Error> {
        let input = Self::bounds(fitted)?;
        let (shared, last) = input.stages();
        let law = |fit: &LawFit| {
            let law = fit.predictive(shared);
            let cuts = Stages::new(last, |x| law.tails(fit, x));
            require(cuts.is_proper(), || {
                "the predictive law has next to no probability within its truncation; widen that"
                    .into()
            })?;
            Ok((law, cuts))
        };
        Ok(Self {
            predictive: Some(input.fits.iter().map(law).collect::<Result<_, Error>>()?),
            ..input
        })
    }

    /// Each of its families, fitted.
    pub fn fits(&self) -> &[LawFit] {
        &self.fits
    }

    /// Whether its parameters are averaged, and not bounded.
    pub fn is_predictive(&self) -> bool {
        self.predictive.is_some()
    }

    /// The stages under one set of parameters, and the truncations after them.
    fn stages(&self) -> (&[Stage], &[Stage]) {
        let stages = &self.fitted.stages;
        stages.split_at(
            stages
                .iter()
                .rposition(|stage| matches!(stage, Stage::Extreme(..)))
                .map_or(0, |last| last + 1),
        )
    }

    /// The number of the family that some unknowns choose, and the rest of them.
    fn chosen<'a>(&self, unknowns: &'a [f64]) -> (usize, &'a [f64]) {
        match unknowns.split_first().filter(|_| self.fits.len() > 1) {
            Some((number, rest)) => ((number.round() as usize).clamp(1, self.fits.len()) - 1, rest),
            None => (0, unknowns),
        }
    }

    /// How many of its unknowns, the last ones, stand for the admitted parameters. Each goes from -1 to 1.
    pub(crate) fn region_axes(&self) -> usize {
        self.fits.iter().filter(|_| !self.is_predictive()).map(LawFit::dimension).max().unwrap_or(0)
    }

    /// The family's number from 1 if there are several, and the parameters that its unknowns stand for.
    pub(crate) fn parameters(&self, unknowns: &[f64]) -> Vec<(&'static str, f64)> {
        let (number, point) = self.chosen(unknowns);
        let (fit, family) =
            (&self.fits[number], (self.fits.len() > 1).then_some(("family", number as f64 + 1.0)));
        let own = (!self.is_predictive()).then(|| fit.parameters_of(&fit.admitted(point)));
        family.into_iter().chain(own.into_iter().flatten()).collect()
    }

    /// The least and the greatest value at each score over the admitted parameters, if these are bounded.
    pub(crate) fn envelope(&self, scores: &[f64]) -> Option<Vec<(f64, f64)>> {
        let each = self
            .fits
            .iter()
            .filter(|_| !self.is_predictive())
            .map(|fit| fit.envelope(&self.fitted.stages, scores));
        each.reduce(|all, one| {
            all.iter().zip(one).map(|(a, b)| (a.0.min(b.0), a.1.max(b.1))).collect()
        })
    }

    /// The scores under the predictive law of values that have some `own` scores under the parameters with the scores `shared`.
    pub(crate) fn sharing(&self, shared: &[f64], own: &[f64]) -> Vec<f64> {
        let (fit, laws) = (&self.fits[0], self.predictive.iter().flat_map(|laws| laws.first()));
        let values = fit.member(shared).at_scores(self.stages().0, own);
        laws.flat_map(|(law, _)| values.iter().map(|&x| law.score(fit, x))).collect()
    }
}

impl PartialEq for FittedInput {
    fn eq(&self, other: &Self) -> bool {
        self.fitted == other.fitted && self.is_predictive() == other.is_predictive()
    }
}

impl UncertainInput for FittedInput {
    fn kind(&self) -> Kind {
        if self.is_predictive() && self.fits.len() == 1 { Kind::Random } else { Kind::Parametric }
    }

    fn focal_interval(&self, unknowns: &[f64], score: f64) -> (f64, f64) {
        self.focal_intervals(unknowns, &[score])[0]
    }

    fn unknowns(&self, _: f64) -> Vec<Unknown> {
        let count = self.fits.len() as u32;
        let family = Unknown {
            choices: (1..=count).map(f64::from).collect(),
            ..Unknown::new("family", 1.0, count.into())
        };
        let region =
            (1..=self.region_axes()).map(|axis| Unknown::new(format!("region{axis}"), -1.0, 1.0));
        (count > 1).then_some(family).into_iter().chain(region).collect()
    }

    fn focal_intervals(&self, unknowns: &[f64], scores: &[f64]) -> Vec<(f64, f64)> {
        let (number, point) = self.chosen(unknowns);
        let fit = &self.fits[number];
        let values = match self.predictive.as_ref().map(|laws| &laws[number]) {
            None => fit.admitted(point).at_scores(&self.fitted.stages, scores),
            Some((law, cuts)) if cuts.is_empty() => {
                scores.iter().map(|&score| law.at_score(fit, score)).collect()
            }
            Some((law, cuts)) => {
                let quantile =
                    |(below, above)| law.at_score(fit, normal::score_of_tails(below, above));
                scores.iter().map(|&score| cuts.invert(normal::tails(score), quantile)).collect()
            }
        };
        values.into_iter().map(|value| (value, value)).collect()
    }

    fn fitted(&self) -> Option<&FittedInput> {
        Some(self)
    }

    fn describe(&self) -> String {
        match self.is_predictive() {
            true => format!("Random({})", self.fitted),
            false => format!(
                "ParametricPBox({}), with the confidence {}",
                self.fitted, self.fitted.confidence
            ),
        }
    }
}
