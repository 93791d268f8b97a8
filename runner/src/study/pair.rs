//! Two numbers that a study may write with or without their names.

use std::{fmt, marker::PhantomData};

use serde::de::{self, Deserialize, Deserializer, value};

/// A struct of two numbers.
pub trait Fields {
    /// Their names in order, for a message.
    const NAMES: &'static str;
}

pub struct Pair<T>(pub T);

impl<'de, T: Fields + Deserialize<'de>> Deserialize<'de> for Pair<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Either(PhantomData)).map(Self)
    }
}

struct Either<T>(PhantomData<T>);

impl<'de, T: Fields + Deserialize<'de>> de::Visitor<'de> for Either<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "two numbers, {}", T::NAMES)
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut items: A) -> Result<T, A::Error> {
        let numbers = std::iter::from_fn(|| items.next_element::<f64>().transpose());
        let numbers = numbers.collect::<Result<Vec<_>, _>>()?;
        if numbers.len() != 2 {
            return Err(de::Error::custom(format!("expected two numbers, {}", T::NAMES)));
        }
        T::deserialize(value::SeqDeserializer::new(numbers.into_iter()))
    }

    fn visit_map<A: de::MapAccess<'de>>(self, fields: A) -> Result<T, A::Error> {
        T::deserialize(value::MapAccessDeserializer::new(fields))
    }
}
