//! `Fitted`: a family of laws and the test results to fit it to.

use std::{cmp::Ordering, fmt};

use mpdem::{fit, input::FittedInput, law::Family};
use mpdem_text::{Decimal, Table, ron::Spanned, suggest};
use serde::{Deserialize, Deserializer, de};

use super::{
    forms::{Measurements, Name},
    inputs::Reader,
    law::{Law, Span},
};
use crate::error::Result;

#[derive(Deserialize)]
pub struct Fitted {
    family: Families,
    file: Option<Name>,
    column: Option<String>,
    values: Option<Vec<f64>>,
    #[serde(default)]
    at_least: Vec<f64>,
    #[serde(default)]
    at_most: Vec<f64>,
    confidence: Option<Spanned<f64>>,
    std: Option<f64>,
    cov: Option<f64>,
    location: Option<f64>,
    shift: Option<f64>,
    min: Option<f64>,
    max: Option<f64>,
    dof: Option<f64>,
    sheet: Option<String>,
    rows: Option<(usize, usize)>,
    encoding: Option<String>,
    decimal: Option<Decimal>,
}

/// A family's name, or a list of them.
struct Families(Family, Vec<Family>);

/// The family of a name.
pub fn family(name: &str) -> Result<Family, String> {
    let cure = || suggest(name, fit::Fitted::FAMILIES.iter().map(|family| family.name()));
    let found = Family::ALL.iter().find(|family| family.name() == name);
    found
        .copied()
        .ok_or_else(|| format!("no family is called `{}`; {}", mpdem_text::excerpt(name), cure()))
}

/// Results as a table gives them, each with how it stands to its number.
pub fn measurements(results: &[(Ordering, f64)]) -> fit::Measurements {
    let those = |order: Ordering| results.iter().filter(move |one| one.0 == order).map(|one| one.1);
    fit::Measurements::new(those(Ordering::Equal))
        .at_least(those(Ordering::Greater))
        .at_most(those(Ordering::Less))
}

impl<'de> Deserialize<'de> for Families {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Names)
    }
}

struct Names;

impl<'de> de::Visitor<'de> for Names {
    type Value = Families;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(
            "a family without brackets, such as LogNormal, or a list such as [LogNormal, Weibull]",
        )
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<Families, E> {
        Ok(Families(family(name).map_err(E::custom)?, Vec::new()))
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut names: A) -> Result<Families, A::Error> {
        let empty = || de::Error::custom("the list is empty; name a family, such as LogNormal");
        let mut all: Families = names.next_element()?.ok_or_else(empty)?;
        while let Some(Families(next, more)) = names.next_element()? {
            all.1.extend([next].into_iter().chain(more));
        }
        Ok(all)
    }
}

impl Law {
    pub fn is_fitted(&self) -> bool {
        match self {
            Self::Fitted(_) => true,
            Self::MaxOf(of) | Self::MinOf(of) => of.law.value.is_fitted(),
            Self::Truncated(cut) => cut.law.value.is_fitted(),
            _ => false,
        }
    }
}

impl Reader<'_> {
    /// The input of a law that [is fitted](Law::is_fitted), with its parameters averaged or else bounded.
    pub fn fitted(&mut self, form: &Spanned<Law>, is_predictive: bool) -> Result<FittedInput> {
        let fitted = self.request(form, is_predictive)?;
        let input = if is_predictive {
            FittedInput::predictive(fitted)
        } else {
            FittedInput::bounds(fitted)
        };
        input.map_err(self.refuse(form))
    }

    fn request(&mut self, form: &Spanned<Law>, is_predictive: bool) -> Result<fit::Fitted> {
        let fitted = match &form.value {
            Law::MaxOf(of) => self.request(&of.law, is_predictive)?.max_of(of.count),
            Law::MinOf(of) => self.request(&of.law, is_predictive)?.min_of(of.count),
            Law::Truncated(cut) => {
                if cut.min.iter().chain(&cut.max).any(|Span((low, high))| low != high) {
                    return Err(self.refuse(form)(
                        "the ends that truncate a fitted law are numbers, not ranges",
                    ));
                }
                let [min, max] = [cut.min, cut.max].map(|end| end.map(|span| span.0.0));
                self.request(&cut.law, is_predictive)?.truncated(min, max)
            }
            Law::Fitted(own) => match own.confidence.as_ref().filter(|_| is_predictive) {
                Some(confidence) => {
                    let cure = "a predictive law has no `confidence`; leave it out, or write ParametricPBox in place of Random";
                    return Err(self.refuse(confidence)(cure));
                }
                None => return self.tests(form, own),
            },
            _ => return Err(self.refuse(form)("this law is not fitted")),
        };
        fitted.map_err(self.refuse(form))
    }

    fn tests(&mut self, form: &Spanned<Law>, own: &Fitted) -> Result<fit::Fitted> {
        let is_censored =
            own.file.is_none() && !(own.at_least.is_empty() && own.at_most.is_empty());
        let source = Measurements {
            file: own.file.clone(),
            column: own.column.clone(),
            sheet: own.sheet.clone(),
            rows: own.rows,
            encoding: own.encoding.clone(),
            decimal: own.decimal,
            values: own.values.clone().or(is_censored.then(Vec::new)),
        };
        let results = self.results(
            form,
            &source,
            Table::censored,
            |value| (Ordering::Equal, value),
            |one| one.1,
        )?;
        let data = measurements(&results)
            .at_least(own.at_least.iter().copied())
            .at_most(own.at_most.iter().copied());
        let Families(first, others) = &own.family;
        let fitted = others.iter().copied().fold(fit::Fitted::new(*first, data), fit::Fitted::or);
        let Fitted { std, cov, location, shift, min, max, dof, .. } = *own;
        let known = [
            ("std", std),
            ("cov", cov),
            ("location", location),
            ("shift", shift),
            ("min", min),
            ("max", max),
            ("dof", dof),
        ];
        let known = known.into_iter().filter_map(|(name, value)| Some((name, value?)));
        let fitted = known.fold(fitted, |fitted, (name, value)| fitted.known(name, value));
        Ok(own
            .confidence
            .iter()
            .fold(fitted, |fitted, confidence| fitted.confidence(confidence.value)))
    }
}
