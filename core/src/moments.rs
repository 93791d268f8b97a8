//! Laws with limited moments.
use crate::{Error, input::UncertainInput};
pub(crate) struct Ambiguity;
impl Ambiguity {
    pub(crate) fn new(_: &dyn UncertainInput) -> Result<Self, Error> {
        Ok(Self)
    }
}
