//! What a study asks and knows of its structure: events, their targets, what it has shown, and characteristic values.

use std::{collections::HashMap, fmt};

use mpdem::{Event, Measured};
use mpdem_text::{excerpt, ron::Spanned, suggest};
use serde::{Deserialize, Deserializer, de};

use super::{
    StudyFile,
    forms::{self, Name},
    names::Names,
};
use crate::error::Result;

/// The highest acceptable probability, which may be written as a reliability index.
pub enum Target {
    Probability(f64),
    ReliabilityIndex(f64),
}

impl<'de> Deserialize<'de> for Target {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NumberOrIndex)
    }
}

struct NumberOrIndex;

impl<'de> de::Visitor<'de> for NumberOrIndex {
    type Value = Target;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number such as 1e-3, or ReliabilityIndex(3.8)")
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Target, E> {
        Ok(Target::Probability(value))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Target, E> {
        self.visit_f64(value as f64)
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Target, E> {
        self.visit_f64(value as f64)
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut form: A) -> Result<Target, A::Error> {
        match form.next_key::<String>()?.as_deref() {
            Some("ReliabilityIndex") => {
                form.next_value().map(|(index,)| Target::ReliabilityIndex(index))
            }
            _ => Err(de::Error::invalid_type(de::Unexpected::Other("another form"), &self)),
        }
    }
}

/// An event that the structure is in, or readings of an output.
pub enum Observation {
    Event(forms::Event),
    Measured(Readings),
}

#[derive(Deserialize)]
pub struct Readings {
    output: Name,
    values: Vec<f64>,
    std: f64,
    confidence: Option<f64>,
}

impl<'de> Deserialize<'de> for Observation {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        enum Form {
            Above(Name, f64),
            Below(Name, f64),
            EverAbove(Name, f64),
            EverBelow(Name, f64),
            EverOutside(Name, f64, f64),
            AnyOf(Vec<forms::Event>),
            AllOf(Vec<forms::Event>),
            Measured(Readings),
        }
        Ok(Self::Event(match Form::deserialize(deserializer)? {
            Form::Above(output, level) => forms::Event::Above(output, level),
            Form::Below(output, level) => forms::Event::Below(output, level),
            Form::EverAbove(output, level) => forms::Event::EverAbove(output, level),
            Form::EverBelow(output, level) => forms::Event::EverBelow(output, level),
            Form::EverOutside(output, low, high) => forms::Event::EverOutside(output, low, high),
            Form::AnyOf(parts) => forms::Event::AnyOf(parts),
            Form::AllOf(parts) => forms::Event::AllOf(parts),
            Form::Measured(readings) => return Ok(Self::Measured(readings)),
        }))
    }
}

impl Observation {
    /// The outputs that it names.
    pub fn outputs(&self) -> Vec<&Name> {
        match self {
            Self::Event(event) => event.outputs(),
            Self::Measured(readings) => vec![&readings.output],
        }
    }
}

pub(super) fn observations(
    file: &StudyFile,
    outputs: &Names<'_>,
) -> Result<Vec<mpdem::Observation>> {
    let observation = |form: &Spanned<Observation>| match &form.value {
        Observation::Event(own) => event(file, own, outputs).map(Into::into),
        Observation::Measured(Readings { output, values, std, confidence }) => {
            let measured = Measured::new(outputs.single(output)?, values.iter().copied(), *std);
            let measured = measured.and_then(|all| {
                confidence.iter().try_fold(all, |all, &confidence| all.with_confidence(confidence))
            });
            measured.map(Into::into).map_err(|error| file.error(&form.span, error))
        }
    };
    file.form.given.iter().flat_map(|all| &all.value).map(observation).collect()
}

/// Each input that has a characteristic value, with its fractile. An entry for one component beats that for its vector.
pub(super) fn characteristic(
    file: &StudyFile,
    inputs: &Names<'_>,
    is_parameter: impl Fn(&str) -> bool,
) -> Result<Vec<(String, f64)>> {
    let mut all = Vec::<(String, f64)>::new();
    for (name, fractile) in &file.form.characteristic.0 {
        if fractile.value <= 0.0 || fractile.value >= 1.0 {
            return Err(file.error(&fractile.span, "this is the share of the population below the characteristic value; give one between 0 and 1, such as 0.05"));
        }
        let own = std::slice::from_ref(&name.value);
        for component in if is_parameter(&name.value) { own } else { inputs.components(name)? } {
            match all.iter_mut().find(|known| known.0 == *component) {
                Some(known) if *component == name.value => known.1 = fractile.value,
                Some(_) => {}
                None => all.push((component.clone(), fractile.value)),
            }
        }
    }
    Ok(all)
}

pub(super) fn targets(file: &StudyFile) -> Result<HashMap<String, f64>> {
    let events = &file.form.events;
    let target = |(name, target): &(Name, Spanned<Target>)| {
        if events.key(&name.value).is_none() {
            let cure = if events.0.is_empty() {
                "add it under `events`".into()
            } else {
                suggest(&name.value, events.0.iter().map(|event| &event.0.value))
            };
            return Err(file.error(
                &name.span,
                format!("the study has no event `{}`; {cure}", excerpt(&name.value)),
            ));
        }
        let probability = match target.value {
            Target::Probability(p) if p > 0.0 && p < 1.0 => Ok(p),
            Target::ReliabilityIndex(index) if index.abs() <= 8.0 => {
                Ok(mpdem::Law::normal(0.0, 1.0).map_or(0.0, |normal| normal.survival(index)))
            }
            Target::Probability(_) => Err(
                "a target is the highest acceptable probability; give one between 0 and 1, such as 1e-3, or write ReliabilityIndex(3.8)",
            ),
            Target::ReliabilityIndex(_) => {
                Err("give a reliability index from -8 to 8, such as 3.8")
            }
        };
        Ok((name.value.clone(), probability.map_err(|message| file.error(&target.span, message))?))
    };
    file.form.targets.0.iter().map(target).collect()
}

pub(super) fn event(file: &StudyFile, form: &forms::Event, outputs: &Names<'_>) -> Result<Event> {
    let mut events = each_component(form, outputs)?;
    if events.len() == 1 {
        return Ok(events.remove(0));
    }
    let name = form.outputs()[0];
    let cure = format!(
        "`{0}` is a vector; name one component, such as `{0}[1]`, or put the condition in AnyOf([…]) or AllOf([…])",
        name.value
    );
    Err(file.error(&name.span, cure))
}

/// The event once for each component of the output that it names.
fn each_component(form: &forms::Event, outputs: &Names<'_>) -> Result<Vec<Event>> {
    let each = |output, event: &dyn Fn(String) -> Event| {
        Ok(outputs.components(output)?.iter().cloned().map(event).collect())
    };
    let parts = |parts: &[forms::Event]| {
        let parts = parts.iter().map(|part| each_component(part, outputs));
        parts.collect::<Result<Vec<_>>>().map(|parts| parts.concat())
    };
    match form {
        forms::Event::Above(output, level) => each(output, &|name| Event::Above(name, *level)),
        forms::Event::Below(output, level) => each(output, &|name| Event::Below(name, *level)),
        forms::Event::EverAbove(output, level) => {
            each(output, &|name| Event::EverAbove(name, *level))
        }
        forms::Event::EverBelow(output, level) => {
            each(output, &|name| Event::EverBelow(name, *level))
        }
        forms::Event::EverOutside(output, low, high) => {
            each(output, &|name| Event::EverOutside(name, *low, *high))
        }
        forms::Event::AnyOf(any) => Ok(vec![Event::AnyOf(parts(any)?)]),
        forms::Event::AllOf(all) => Ok(vec![Event::AllOf(parts(all)?)]),
    }
}
