//! What a model takes and gives.

/// The noise coordinates that each run receives: random phases, white noise and the like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Noise {
    /// The model needs none.
    None,
    /// So many independent numbers, uniform on (0, 1).
    Uniform(usize),
    /// So many independent standard normal numbers.
    Normal(usize),
}

impl Noise {
    /// The number of coordinates.
    pub fn count(self) -> usize {
        match self {
            Self::None => 0,
            Self::Uniform(count) | Self::Normal(count) => count,
        }
    }
}

/// What a model takes and gives.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Signature {
    /// Its scalar inputs. A vector is listed component by component.
    pub inputs: Vec<String>,
    /// Its outputs.
    pub outputs: Vec<String>,
    /// The noise it needs.
    pub noise: Noise,
    /// Whether it gets a whole round of runs in one batch and shares out the work itself.
    /// Otherwise it gets small batches from many threads at once.
    pub costly: bool,
    /// The ground motions that it takes. Their parameters follow the inputs in a run's row, and their
    /// random numbers follow its noise.
    pub motions: Vec<String>,
}

impl Signature {
    /// A cheap model without noise.
    pub fn new(
        inputs: impl IntoIterator<Item = impl Into<String>>,
        outputs: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        Self {
            inputs: inputs.into_iter().map(Into::into).collect(),
            outputs: outputs.into_iter().map(Into::into).collect(),
            noise: Noise::None,
            costly: false,
            motions: Vec::new(),
        }
    }

    /// Sets the noise that each run receives.
    #[must_use]
    pub fn with_noise(mut self, noise: Noise) -> Self {
        self.noise = noise;
        self
    }

    /// Sets the [motions](Self::motions) that it takes.
    #[must_use]
    pub fn with_motions(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.motions = names.into_iter().map(Into::into).collect();
        self
    }

    /// Sets whether the model is [costly](Self::costly).
    #[must_use]
    pub fn with_costly(mut self, costly: bool) -> Self {
        self.costly = costly;
        self
    }
}
