//! What is to be fitted, and the check that it can be.

use std::sync::Arc;

use super::likelihood::{Known, Scatter};
use super::{LawFit, Measurements};
use crate::error::{require, require_finite};
use crate::law::{Family, Stage};
use crate::math::Side;
use crate::{Error, Subject};

/// A family of laws and the measurements to fit it to. It becomes an input as
/// [`FittedInput::bounds`](crate::input::FittedInput::bounds) or as
/// [`FittedInput::predictive`](crate::input::FittedInput::predictive).
#[derive(Clone, Debug, PartialEq)]
pub struct Fitted {
    families: Vec<Family>,
    measurements: Arc<Measurements>,
    known: Vec<(String, f64)>,
    pub(crate) stages: Vec<Stage>,
    pub(crate) confidence: f64,
}

impl Fitted {
    /// The families that can be fitted.
    pub const FAMILIES: &'static [Family] = &[
        Family::Normal,
        Family::LogNormal,
        Family::Weibull,
        Family::Gumbel,
        Family::Gamma,
        Family::Frechet,
        Family::Gev,
        Family::Exponential,
        Family::GeneralisedPareto,
        Family::Beta,
        Family::StudentT,
    ];

    /// The `family`, with all its parameters to be fitted.
    pub fn new(family: Family, measurements: Measurements) -> Self {
        Self {
            families: vec![family],
            measurements: measurements.into(),
            known: Vec::new(),
            stages: Vec::new(),
            confidence: 0.95,
        }
    }

    /// Admits another family too. Results are bounded over all of them.
    #[must_use]
    pub fn or(mut self, family: Family) -> Self {
        self.families.push(family);
        self
    }

    /// Says what is known beforehand: `std` or `cov`; the `shift` of a positive family; the `location` of Fréchet's or Pareto's
    /// law; the `min` and `max` of Beta; or the `dof` of Student's law.
    #[must_use]
    pub fn known(mut self, parameter: impl Into<String>, value: f64) -> Self {
        self.known.push((parameter.into(), value));
        self
    }

    /// Makes each bound a one-sided confidence limit at (1 + `confidence`) / 2. The default is 0.95.
    #[must_use]
    pub fn confidence(self, confidence: f64) -> Self {
        Self { confidence, ..self }
    }

    /// The greatest of `count` independent values, which all have the same parameters.
    pub fn max_of(self, count: f64) -> Result<Self, Error> {
        Ok(self.then(Stage::extreme(Side::High, count)?))
    }

    /// The least of them.
    pub fn min_of(self, count: f64) -> Result<Self, Error> {
        Ok(self.then(Stage::extreme(Side::Low, count)?))
    }

    /// The same, given that the input lies between `min` and `max`. The measurements are of the whole population.
    pub fn truncated(self, min: Option<f64>, max: Option<f64>) -> Result<Self, Error> {
        min.iter()
            .chain(&max)
            .try_for_each(|&end| require_finite("the end of a truncation", end))?;
        let (min, max) = (min.unwrap_or(f64::NEG_INFINITY), max.unwrap_or(f64::INFINITY));
        require(min < max, || format!("a truncation needs min below max, not {min} and {max}"))?;
        Ok(self.then(Stage::Cut(min, max)))
    }

    fn then(mut self, stage: Stage) -> Self {
        self.stages.push(stage);
        self
    }

    /// Fits each of its families.
    pub fn fit(&self) -> Result<Vec<LawFit>, Error> {
        let Self { families, measurements, confidence, .. } = self;
        require((0.5..=0.9999).contains(confidence), || {
            format!("`confidence` is {confidence}; give one from 0.5 to 0.9999, such as 0.95")
        })?;
        measurements.all().try_for_each(|value| require_finite("a measurement", value))?;
        for (index, (name, value)) in self.known.iter().enumerate() {
            require_finite(&format!("`{name}`"), *value)?;
            let takes = |family: &Family| takes(*family).contains(&name.as_str());
            let is_used = if ["std", "cov"].contains(&name.as_str()) {
                families.iter().all(takes)
            } else {
                families.iter().any(takes)
            };
            require(is_used && self.known[..index].iter().all(|other| other.0 != *name), || {
                let family = families.iter().find(|family| !takes(family)).unwrap_or(&families[0]);
                format!("a fit of {} has no use for `{name}`; leave it out", family.name())
            })?;
        }
        let fit = |(index, &family): (usize, &Family)| {
            require(!families[..index].contains(&family), || {
                format!("{} is listed twice; keep one", family.name())
            })?;
            let known = self.known_of(family)?;
            self.require_data(family, known)?;
            LawFit::new(family, measurements.clone(), known, *confidence)
        };
        families.iter().enumerate().map(fit).collect()
    }

    fn known_of(&self, family: Family) -> Result<Known, Error> {
        let name = family.name();
        require(Self::FAMILIES.contains(&family), || match family {
            Family::Poisson | Family::Binomial => format!(
                "{name} is a law of counts, and cannot be fitted; give its parameters as ranges in ParametricPBox"
            ),
            _ => format!(
                "{name} cannot be fitted, since tests do not show where a law ends; fit Beta with `min` and `max`, or give the ends as ranges"
            ),
        })?;
        let find = |wanted: &str| {
            let own =
                self.known.iter().find(|one| one.0 == wanted && takes(family).contains(&wanted));
            own.map(|one| one.1)
        };
        require(find("std").and(find("cov")).is_none(), || "give `std` or `cov`, not both".into())?;
        let scatter = find("std").map(Scatter::Std).or(find("cov").map(Scatter::Cov));
        require(find("std").or(find("cov")).is_none_or(|scatter| scatter > 0.0), || {
            "a known `std` or `cov` must be above 0; for a value without scatter use Constant"
                .into()
        })?;
        let origin = find("shift").or(find("location")).or(find("min"));
        require(family != Family::GeneralisedPareto || origin.is_some(), || {
            format!("{name} is fitted to the values above a threshold; give that as `location`")
        })?;
        let (dof, least) = (find("dof").unwrap_or(0.0), if scatter.is_some() { 2.0 } else { 1.0 });
        require(family != Family::StudentT || dof > least, || {
            format!("tests say too little of the tails of {name}; give its `dof`, above {least}")
        })?;
        Ok(Known { scatter, origin: origin.unwrap_or(0.0), end: find("max").unwrap_or(1.0), dof })
    }

    fn require_data(
        &self,
        family: Family,
        Known { scatter, origin, end, .. }: Known,
    ) -> Result<(), Error> {
        let (data, name) = (&self.measurements, family.name());
        let (count, (least, most)) = (data.values.len(), data.range());
        require(count > 0 || data.censored() == 0, || {
            "all results are censored, which cannot fix a law; some values must be measured in full"
                .into()
        })?;
        let needed = match family {
            _ if scatter.is_some() => 1,
            Family::Exponential => 2,
            Family::Gev | Family::GeneralisedPareto => 10,
            _ => 3,
        };
        require(count >= needed, || {
            let cure = match family {
                Family::Gev => ", or fit Gumbel",
                Family::GeneralisedPareto => ", or lower the threshold",
                _ if needed == 3 && family != Family::Beta => {
                    ", or a `std` or `cov` that is known beforehand"
                }
                _ => "",
            };
            format!(
                "too few values: a fit of {name} needs at least {needed} that are measured in full, not {count}; give more{cure}"
            )
        })?;
        require(
            scatter.is_some()
                || data.values[count - 1] - data.values[0] > 1e-12 * most.abs().max(least.abs()),
            || {
                "all values are equal, so they show no scatter; give more digits, or a `std` or `cov` that is known beforehand".into()
            },
        )?;
        let may_reach = matches!(family, Family::Exponential | Family::GeneralisedPareto);
        let is_inside = |&x: &f64| match family {
            Family::Beta => origin < x && x < end,
            _ if may_reach => origin < x || origin == x && !data.at_most.contains(&x),
            _ => !family.is_positive() || origin < x,
        };
        if let Some(value) = data.all().find(|x| !is_inside(x)) {
            let (support, cure) = match family {
                Family::Beta => (format!("between {origin} and {end}"), "give its `min` and `max`"),
                Family::GeneralisedPareto => {
                    (format!("from its threshold {origin} up"), "keep only the values above that")
                }
                _ => (
                    format!("above {origin}"),
                    "fit another family, or write a result under a detection limit as censored",
                ),
            };
            return Err(Subject::Value.error(format!(
                "the value {value} lies outside the support of {name}, which is {support}; {cure}"
            )));
        }
        require(
            !matches!(scatter, Some(Scatter::Cov(_))) || data.values.iter().sum::<f64>() != 0.0,
            || "the values have the mean 0, so `cov` gives no scatter; give `std`".into(),
        )
    }
}

/// What may be known of a family beforehand.
fn takes(family: Family) -> &'static [&'static str] {
    match family {
        Family::Normal | Family::Gumbel => &["std", "cov"],
        Family::LogNormal | Family::Weibull | Family::Gamma => &["std", "cov", "shift"],
        Family::Frechet => &["std", "cov", "location"],
        Family::StudentT => &["std", "cov", "dof"],
        Family::Exponential => &["shift"],
        Family::GeneralisedPareto => &["location"],
        Family::Beta => &["min", "max"],
        _ => &[],
    }
}

impl std::fmt::Display for Fitted {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let names = Vec::from_iter(self.families.iter().map(|family| family.name())).join(", ");
        let names = if self.families.len() > 1 { format!("[{names}]") } else { names };
        let known: String =
            self.known.iter().map(|(name, value)| format!(", {name}: {value:?}")).collect();
        let (count, censored) = (self.measurements.count(), self.measurements.censored());
        let censored =
            if censored > 0 { format!(" of which {censored} censored") } else { String::new() };
        let law = format!(
            "Fitted(family: {names}{known}, {count} value{}{censored})",
            if count == 1 { "" } else { "s" }
        );
        f.write_str(&self.stages.iter().fold(law, |law, stage| stage.written(&law)))
    }
}
