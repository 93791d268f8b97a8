//! The names that a model offers, scalar or vector, and the components that a study means by one.

use mpdem_text::{excerpt, suggest};

use super::{StudyFile, file::vector_of, forms::Name};
use crate::error::Result;

pub(super) struct Names<'a> {
    file: &'a StudyFile,
    /// `input` or `output`.
    noun: &'static str,
    /// Each name with those of its components.
    offered: Vec<(&'a str, Vec<String>)>,
}

impl<'a> Names<'a> {
    pub fn new(
        file: &'a StudyFile,
        noun: &'static str,
        offered: impl Iterator<Item = (&'a str, Vec<String>)>,
    ) -> Self {
        Self { file, noun, offered: offered.collect() }
    }

    pub fn all(&self) -> impl Iterator<Item = &String> {
        self.offered.iter().flat_map(|(_, components)| components)
    }

    pub fn offered(&self) -> impl Iterator<Item = &str> {
        self.offered.iter().map(|(name, _)| *name)
    }

    /// All components of a vector, or the one scalar or component that is named.
    pub fn components(&self, name: &Name) -> Result<&[String]> {
        let find = |wanted: &str| self.offered.iter().find(|(offered, _)| *offered == wanted);
        if let Some((_, components)) = find(&name.value) {
            return Ok(components);
        }
        let cure = match find(vector_of(&name.value)) {
            Some((vector, components)) => {
                match components.iter().find(|component| **component == name.value) {
                    Some(component) => return Ok(std::slice::from_ref(component)),
                    None if components == &[*vector] => format!("`{vector}` is not a vector"),
                    None => format!(
                        "its components are `{vector}[1]` to `{vector}[{}]`",
                        components.len()
                    ),
                }
            }
            None => suggest(vector_of(&name.value), self.offered()),
        };
        Err(self.file.error(
            &name.span,
            format!("the model has no {} `{}`; {cure}", self.noun, excerpt(&name.value)),
        ))
    }

    /// The one scalar or component that is named.
    pub fn single(&self, name: &Name) -> Result<String> {
        match self.components(name)? {
            [only] => Ok(only.clone()),
            _ => Err(self.file.error(
                &name.span,
                format!("`{0}` is a vector; name one component, such as `{0}[1]`", name.value),
            )),
        }
    }
}
