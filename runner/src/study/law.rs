//! Laws in a study file. Their names, fields and defaults come from the library's list of families.

use std::{collections::BTreeMap, fmt, sync::LazyLock};

use mpdem::{ImpreciseLaw, input::Design, law::Family};
use mpdem_text::ron::Spanned;
use serde::{
    Deserialize, Deserializer,
    de::{self, Error as _, VariantAccess},
};

use super::{
    fitted::Fitted,
    forms::Measurements,
    pair::{Fields, Pair},
};

pub enum Law {
    Family(Family, BTreeMap<String, Spanned<Parameter>>),
    Truncated(Box<Truncated>),
    Discrete(Vec<Pair<Outcome>>),
    Empirical(Box<Measurements>),
    MaxOf(Box<Extreme>),
    MinOf(Box<Extreme>),
    Fitted(Box<Fitted>),
}

#[derive(Deserialize)]
pub struct Extreme {
    pub count: f64,
    pub law: Spanned<Law>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Outcome {
    pub value: f64,
    pub probability: f64,
}

impl Fields for Outcome {
    const NAMES: &'static str = "(value, probability)";
}

#[derive(Deserialize)]
pub struct Truncated {
    pub law: Spanned<Law>,
    pub min: Option<Span>,
    pub max: Option<Span>,
}

/// A number, or a range written `(low, high)`.
#[derive(Clone, Copy)]
pub struct Span(pub (f64, f64));

/// A law's parameter: a span, or a value that the study chooses.
pub enum Parameter {
    Span(Span),
    Design(Result<Design, mpdem::Error>),
}

const OTHERS: [&str; 6] = ["Truncated", "Discrete", "Empirical", "MaxOf", "MinOf", "Fitted"];

static NAMES: LazyLock<Vec<&str>> =
    LazyLock::new(|| Family::ALL.iter().map(|family| family.name()).chain(OTHERS).collect());

/// The fields of each family, in the order of [`Family::ALL`].
static FIELDS: LazyLock<Vec<Vec<&str>>> =
    LazyLock::new(|| Family::ALL.iter().map(|&family| ImpreciseLaw::names(family)).collect());

pub fn is_law(name: &str) -> bool {
    NAMES.contains(&name)
}

impl<'de> Deserialize<'de> for Law {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_enum("Law", &NAMES, AnyLaw)
    }
}

struct AnyLaw;

impl<'de> de::Visitor<'de> for AnyLaw {
    type Value = Law;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a law")
    }

    fn visit_enum<A: de::EnumAccess<'de>>(self, form: A) -> Result<Law, A::Error> {
        let (name, fields): (String, _) = form.variant()?;
        match Family::ALL.iter().position(|family| family.name() == name) {
            Some(index) => fields.struct_variant(&FIELDS[index], Parameters(Family::ALL[index])),
            None if name == "Truncated" => fields.newtype_variant().map(Law::Truncated),
            None if name == "Discrete" => fields.newtype_variant().map(Law::Discrete),
            None if name == "Empirical" => fields.newtype_variant().map(Law::Empirical),
            None if name == "MaxOf" => fields.newtype_variant().map(Law::MaxOf),
            None if name == "MinOf" => fields.newtype_variant().map(Law::MinOf),
            None if name == "Fitted" => fields.newtype_variant().map(Law::Fitted),
            None => Err(A::Error::unknown_variant(&name, &NAMES)),
        }
    }
}

struct Parameters(Family);

impl<'de> de::Visitor<'de> for Parameters {
    type Value = Law;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the parameters of a law")
    }

    fn visit_map<A: de::MapAccess<'de>>(self, fields: A) -> Result<Law, A::Error> {
        Ok(Law::Family(
            self.0,
            Deserialize::deserialize(de::value::MapAccessDeserializer::new(fields))?,
        ))
    }
}

impl<'de> Deserialize<'de> for Span {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Parameter::deserialize(deserializer)? {
            Parameter::Span(span) => Ok(span),
            Parameter::Design(_) => Err(D::Error::custom(
                "a design value stands as an input or as a family's parameter; write a number or a range (low, high)",
            )),
        }
    }
}

impl<'de> Deserialize<'de> for Parameter {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NumberOrRange)
    }
}

struct NumberOrRange;

impl<'de> de::Visitor<'de> for NumberOrRange {
    type Value = Parameter;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number or a range (low, high)")
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Parameter, E> {
        Ok(Parameter::Span(Span((value, value))))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Parameter, E> {
        self.visit_f64(value as f64)
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Parameter, E> {
        self.visit_f64(value as f64)
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut ends: A) -> Result<Parameter, A::Error> {
        match (ends.next_element()?, ends.next_element()?) {
            (Some(low), Some(high)) => Ok(Parameter::Span(Span((low, high)))),
            _ => Err(A::Error::custom("a range needs both ends, (low, high)")),
        }
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut form: A) -> Result<Parameter, A::Error> {
        match form.next_key::<String>()?.as_deref() {
            Some("Design") => {
                form.next_value().map(|(low, high)| Parameter::Design(Design::new(low, high)))
            }
            Some("Catalogue") => form
                .next_value::<(Vec<f64>,)>()
                .map(|(values,)| Parameter::Design(Design::catalogue(values))),
            _ => Err(A::Error::invalid_type(de::Unexpected::Map, &self)),
        }
    }
}

impl Law {
    /// Its parameters that the study chooses.
    pub fn designs(&self) -> Vec<(&str, &Spanned<Parameter>)> {
        match self {
            Self::Family(_, parameters) => parameters
                .iter()
                .filter(|one| matches!(one.1.value, Parameter::Design(_)))
                .map(|(name, form)| (name.as_str(), form))
                .collect(),
            Self::Truncated(cut) => cut.law.value.designs(),
            Self::MaxOf(of) | Self::MinOf(of) => of.law.value.designs(),
            _ => Vec::new(),
        }
    }
}
