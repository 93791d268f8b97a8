//! The traits that a plugin implements.

use std::borrow::Cow;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{Batch, Description, Result, Run, Setup, panic};

/// A model that computes one run at a time. The runner spreads the runs over its threads.
pub trait Model: Sized + Send + Sync + 'static {
    /// The study's `params`. Unknown fields, duplicate keys and non-finite numbers are refused for you.
    type Params: DeserializeOwned;

    /// What `runner describe` says of each param.
    const PARAMS: &'static [Param] = &[];

    /// Checks the params and says what the model takes and gives.
    fn open(params: Self::Params, setup: &Setup) -> Result<(Self, Description)>;

    /// Sets the outputs of one run. An error or a panic fails this run alone.
    fn run(&self, run: &mut Run) -> Result<()>;
}

/// A model that computes many runs at once. Every [`Model`] is one.
pub trait BatchModel: Sized + Send + Sync + 'static {
    /// The study's `params`. Unknown fields, duplicate keys and non-finite numbers are refused for you.
    type Params: DeserializeOwned;

    /// What `runner describe` says of each param.
    const PARAMS: &'static [Param] = &[];

    /// Checks the params and says what the model takes and gives.
    fn open(params: Self::Params, setup: &Setup) -> Result<(Self, Description)>;

    /// Reports each run to the batch as soon as it ends, in any order, until the batch is
    /// [stopped](Batch::stopped). A run's values must not depend on the other runs. An error or a panic ends
    /// the study.
    fn evaluate(&self, batch: &Batch) -> Result<()>;
}

impl<M: Model> BatchModel for M {
    type Params = <M as Model>::Params;
    const PARAMS: &'static [Param] = <M as Model>::PARAMS;

    fn open(params: Self::Params, setup: &Setup) -> Result<(Self, Description)> {
        <M as Model>::open(params, setup)
    }

    fn evaluate(&self, batch: &Batch) -> Result<()> {
        for index in (0..batch.len()).take_while(|_| !batch.stopped()) {
            let mut run = batch.run(index);
            match panic::catch(|| self.run(&mut run)) {
                Ok(()) => run.finish(),
                Err(error) => batch.fail(index, error),
            }
        }
        Ok(())
    }
}

/// The params of a model that has none.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
pub struct NoParams {}

/// One line of help on a param.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Param {
    /// Its name in a study.
    pub name: Cow<'static, str>,
    /// Its default as a study would write it, or nothing.
    pub default: Cow<'static, str>,
    /// What it means.
    pub about: Cow<'static, str>,
}

impl Param {
    /// Help on the param `name`. An empty `default` says that there is none.
    pub const fn new(name: &'static str, default: &'static str, about: &'static str) -> Self {
        Self {
            name: Cow::Borrowed(name),
            default: Cow::Borrowed(default),
            about: Cow::Borrowed(about),
        }
    }
}

/// What a plugin says of itself before any model is opened.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct About {
    /// The name of its package.
    pub name: String,
    /// The version of its package.
    pub version: String,
    /// The description of its package.
    pub summary: String,
    /// Its params.
    pub params: Vec<Param>,
}

/// The model's help on its params, or else their bare names, which serde tells a deserializer.
pub(crate) fn params_of<M: BatchModel>() -> Vec<Param> {
    use serde::de::{Error, Visitor, value};

    struct Fields<'a>(&'a mut &'static [&'static str]);

    impl<'de> serde::Deserializer<'de> for Fields<'_> {
        type Error = value::Error;

        fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, value::Error> {
            Err(value::Error::custom("only the names are wanted"))
        }

        fn deserialize_struct<V: Visitor<'de>>(
            self,
            _: &'static str,
            fields: &'static [&'static str],
            visitor: V,
        ) -> Result<V::Value, value::Error> {
            *self.0 = fields;
            self.deserialize_any(visitor)
        }

        serde::forward_to_deserialize_any! {
            bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit unit_struct
            newtype_struct seq tuple tuple_struct map enum identifier ignored_any
        }
    }

    if !M::PARAMS.is_empty() {
        return M::PARAMS.to_vec();
    }
    let mut names: &[&str] = &[];
    let _ = M::Params::deserialize(Fields(&mut names));
    names.iter().map(|name| Param::new(name, "", "")).collect()
}
