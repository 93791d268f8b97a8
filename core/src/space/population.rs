//! The components of a vector that are drawn from one fitted law, and so share its parameters.
//!
//! Bounded parameters are one set of unknowns for all of them. Averaged ones have axes of their own, beyond those of the
//! coordinates and the residual, and make the components depend on each other.

use std::ops::Range;

use super::Coordinate;
use crate::input::FittedInput;
use crate::math::random::{gaussian, stream};
use crate::{Error, Subject};

/// `strength` for `strength[3]`.
pub(super) fn vector_of(name: &str) -> Option<&str> {
    Some(name.strip_suffix(']')?.rsplit_once('[')?.0)
}

#[derive(Clone, Debug)]
pub(crate) struct Population {
    pub(crate) name: String,
    pub(crate) members: Vec<usize>,
    /// The axes of its parameters' scores, if these are averaged.
    pub(super) axes: Range<usize>,
    input: FittedInput,
}

impl Population {
    /// Whether an input of this name belongs to it.
    pub(super) fn holds(&self, name: &str, input: &FittedInput) -> bool {
        vector_of(name) == Some(&self.name) && *input == self.input
    }

    /// That of the `first` component, if the input is one.
    pub(super) fn new(first: usize, name: &str, input: &FittedInput) -> Option<Self> {
        Some(Self {
            name: vector_of(name)?.into(),
            members: vec![first],
            axes: 0..0,
            input: input.clone(),
        })
    }

    /// Gives those with several members their axes, from the `next` one on.
    pub(super) fn settled(
        mut all: Vec<Self>,
        coordinates: &[Coordinate],
        mut next: usize,
    ) -> Result<Vec<Self>, Error> {
        all.retain(|one| one.members.len() > 1);
        for one in all.iter_mut().filter(|one| one.input.is_predictive()) {
            let [only] = one.input.fits() else {
                return Err(Subject::Input(coordinates[one.members[0]].name.clone()).error(format!(
                    "the components of `{}` share their parameters, which can be averaged for one family only; name one, or use ParametricPBox",
                    one.name
                )));
            };
            one.axes = next..next + only.dimension();
            next = one.axes.end;
        }
        Ok(all)
    }

    /// Each member's scores under the predictive law, from its `own` under the parameters that it shares. Where the `independent`
    /// scores lack their axes, the parameters are drawn with the first member's score as the seed.
    pub(super) fn scores(&self, own: &[&[f64]], independent: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let len = own[0].len();
        let drawn = independent
            .get(self.axes.clone())
            .filter(|axes| axes.iter().all(|axis| axis.len() == len));
        let point = |i: usize| {
            let mut stream = stream(independent[self.members[0]][i].to_bits(), "population", 0);
            let shared = (0..self.axes.len())
                .map(|j| drawn.map_or_else(|| gaussian(&mut stream), |axes| axes[j][i]));
            self.input.sharing(
                &Vec::from_iter(shared),
                &Vec::from_iter(own.iter().map(|scores| scores[i])),
            )
        };
        crate::math::transposed(&Vec::from_iter((0..len).map(point)), own.len())
    }
}
