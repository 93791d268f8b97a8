//! The one error of the SDK: a message, and where in the params it belongs.

use std::collections::HashMap;
use std::fmt;
use std::ops::Range;

use mpdem_text::ron::{self, Raw};
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a model cannot be opened or run. Made with [`Error::new`], or from text with `?` and `into`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Error {
    message: String,
    #[serde(default)]
    span: Option<Range<usize>>,
    #[serde(skip)]
    param: Option<String>,
}

impl Error {
    /// An error that says `message`. Name the cause and the cure.
    pub fn new(message: impl fmt::Display) -> Self {
        Self { message: message.to_string(), span: None, param: None }
    }

    /// An error in the value of the param `name`, at which the runner then points. A nested one is
    /// written `"tube.length"`.
    pub fn param(name: &str, message: impl fmt::Display) -> Self {
        Self { param: Some(name.to_owned()), ..Self::new(message) }
    }

    /// Points at these bytes of the params, as a [`Spanned`](crate::Spanned) value gives them.
    #[must_use]
    pub fn at(self, span: Range<usize>) -> Self {
        Self { span: Some(span), ..self }
    }

    /// What went wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The bytes of the params' text that are at fault, where known.
    pub fn span(&self) -> Option<Range<usize>> {
        self.span.clone()
    }

    /// Turns the name of a param into its place in `params`, or that of the nearest field around it.
    pub(crate) fn locate(mut self, params: &str) -> Self {
        let (None, Some(path)) = (&self.span, &self.param) else {
            return self;
        };
        let mut within = 0..params.len();
        for name in path.split('.') {
            let Some(found) = field_span(&params[within.clone()], name) else {
                break;
            };
            within = within.start + found.start..within.start + found.end;
            self.span = Some(within.clone());
        }
        self
    }
}

/// The place of each value in a struct or a map.
#[derive(Default)]
struct Fields(HashMap<String, Range<usize>>);

impl<'de> Deserialize<'de> for Fields {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self::default())
    }
}

impl<'de> Visitor<'de> for Fields {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("fields")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut fields: A) -> Result<Self, A::Error> {
        while let Some((name, value)) = fields.next_entry::<String, Raw>()? {
            self.0.insert(name, value.span);
        }
        Ok(self)
    }
}

pub(crate) fn field_span(text: &str, name: &str) -> Option<Range<usize>> {
    ron::from_str::<Fields>(text).ok()?.0.remove(name)
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

impl From<String> for Error {
    fn from(message: String) -> Self {
        Self::new(message)
    }
}

impl From<&str> for Error {
    fn from(message: &str) -> Self {
        Self::new(message)
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::new(error)
    }
}
