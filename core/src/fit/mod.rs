//! Laws from test results, with the error of having few.
//!
//! ```
//! use mpdem::fit::{Fitted, Measurements};
//! use mpdem::law::Family;
//!
//! let cores = Measurements::new([33.1, 35.1, 27.2, 35.4, 29.8]);
//! let fit = Fitted::new(Family::Normal, cores).fit()?.remove(0);
//!
//! // The characteristic value of EN 1990, Annex D: the mean less 2.335 deviations.
//! assert!((fit.predicted(0.05) - (32.12 - 2.335 * 3.5450)).abs() < 0.01);
//! # Ok::<(), mpdem::Error>(())
//! ```

mod goodness;
mod likelihood;
mod measurements;
mod member;
mod posterior;
mod predictive;
mod region;
mod request;

use std::sync::{Arc, OnceLock};

use likelihood::{Known, Likelihood};
pub use measurements::Measurements;
pub(crate) use member::Member;
use posterior::Posterior;
pub(crate) use predictive::Predictive;
use region::Region;
pub use request::Fitted;

use crate::law::{Family, Stage};
use crate::math::{extent, normal};
use crate::{Error, Subject};

/// The data contradict a family if its own values fit as badly with less than this chance.
const CONTRADICTED: f64 = 0.01;

/// No limits are exact where a shape is fitted, and with few values they miss up to half as often again as they should. So they
/// are set for this share of the risk.
const SHAPED: f64 = 0.75;

/// One family, fitted.
#[derive(Debug)]
pub struct LawFit {
    measurements: Arc<Measurements>,
    likelihood: Likelihood,
    posterior: Posterior,
    likeliest: Member,
    confidence: f64,
    p_value: Option<f64>,
    region: OnceLock<Region>,
    predictive: OnceLock<Predictive>,
}

impl LawFit {
    fn new(
        family: Family,
        measurements: Arc<Measurements>,
        known: Known,
        confidence: f64,
    ) -> Result<Self, Error> {
        let likelihood = Likelihood::new(family, &measurements, known);
        let found = Posterior::new(&likelihood)
            .and_then(|posterior| Some((posterior.likeliest(&likelihood)?, posterior)));
        let (likeliest, posterior) = found.ok_or_else(|| {
            let (within, cure) = match family {
                Family::Gev => (" with a shape between -1 and 1", "fit Gumbel"),
                Family::GeneralisedPareto => (" with a shape between -1 and 1", "move the threshold, fit Exponential"),
                _ => ("", "fit another family"),
            };
            Subject::Value.error(format!("the likelihood of {} has no maximum{within} for these values; {cure}, or give more values", family.name()))
        })?;
        let likeliest = likelihood.member(&likeliest).0;
        let p_value = goodness::p_value(&measurements, &likeliest, likelihood.dimension() > 1);
        Ok(Self {
            measurements,
            likelihood,
            posterior,
            likeliest,
            confidence,
            p_value,
            region: OnceLock::new(),
            predictive: OnceLock::new(),
        })
    }

    /// The family.
    pub fn family(&self) -> Family {
        self.likelihood.family
    }

    /// What it was fitted to.
    pub fn measurements(&self) -> &Measurements {
        &self.measurements
    }

    /// The parameters of the greatest likelihood, by name.
    pub fn parameters(&self) -> Vec<(&'static str, f64)> {
        self.parameters_of(&self.likeliest)
    }

    /// Akaike's criterion. The family with the least fits best, and those within about 4 of it fit alike.
    pub fn aic(&self) -> f64 {
        2.0 * (self.likelihood.dimension() as f64 - self.likelihood.of(&self.likeliest))
    }

    /// The chance that values of the family itself fit as badly, or none if they are too few to tell.
    pub fn p_value(&self) -> Option<f64> {
        self.p_value
    }

    /// Whether that chance is below 1%.
    pub fn is_contradicted(&self) -> bool {
        self.p_value.is_some_and(|p| p < CONTRADICTED)
    }

    /// The confidence with which a fractile lies between its two [limits](Self::limits).
    pub fn confidence(&self) -> f64 {
        self.confidence
    }

    /// The fractile: the value that a share `level` of the population lies below. This is under the likeliest parameters, and so
    /// leaves out the error of having few tests.
    pub fn estimate(&self, level: f64) -> f64 {
        self.likeliest.at_scores(&[], &[normal::score(level)])[0]
    }

    /// The same under the predictive law, as in EN 1990, Annex D.
    pub fn predicted(&self, level: f64) -> f64 {
        self.predictive.get_or_init(|| self.predictive(&[])).at_score(self, normal::score(level))
    }

    /// Its lower and its upper confidence limit.
    pub fn limits(&self, level: f64) -> (f64, f64) {
        self.envelope(&[], &[normal::score(level)])[0]
    }

    /// For probability paper: the values that were measured in full, or some hundred of them, each with the share of the
    /// results that lie below it.
    pub fn positions(&self) -> Vec<(f64, f64)> {
        goodness::positions(&self.measurements, &self.likeliest)
    }

    /// The number of parameters that are fitted.
    pub(crate) fn dimension(&self) -> usize {
        self.likelihood.dimension()
    }

    pub(crate) fn parameters_of(&self, member: &Member) -> Vec<(&'static str, f64)> {
        self.likelihood.parameters(member)
    }

    /// The law at some independent normal scores of the parameters.
    pub(crate) fn member(&self, scores: &[f64]) -> Member {
        self.posterior.member(&self.likelihood, scores)
    }

    pub(crate) fn region(&self) -> &Region {
        let share = if self.likelihood.has_shape() { SHAPED } else { 1.0 };
        self.region.get_or_init(|| Region::new(self, share * 0.5 * (1.0 - self.confidence)))
    }

    /// The law at a point of the box from -1 to 1, which stands for all that the tests admit.
    pub(crate) fn admitted(&self, point: &[f64]) -> Member {
        self.member(&self.region().scores(point))
    }

    /// The least and the greatest value of the admitted laws at each score, after some `stages`.
    pub(crate) fn envelope(&self, stages: &[Stage], scores: &[f64]) -> Vec<(f64, f64)> {
        let all = Vec::from_iter(
            self.region().surface().map(|at| self.member(&at).at_scores(stages, scores)),
        );
        (0..scores.len()).map(|i| extent(all.iter().map(|values| values[i]))).collect()
    }

    pub(crate) fn predictive(&self, stages: &[Stage]) -> Predictive {
        Predictive::new(self, stages)
    }
}
