//! The roles of runs.

/// Why a run was placed where it is, which decides what may be learnt from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// A representative point of the whole augmented space.
    Explore,
    /// Random inputs follow their laws; epistemic ones sit where a bound is decided.
    Refine,
    /// Placed near an event's limit state. It informs the trend, and carries no probability.
    LimitState,
    /// A run of subset simulation or importance sampling, whose noise is not a fair draw. It serves its
    /// event alone.
    Chain,
    /// Placed by someone else, or under other laws. It informs the trend, and counts as an exploring
    /// run only if the random inputs of its table turn out to follow their laws.
    Given,
    /// Drawn where what the structure has shown is likely. It informs the trend, and carries no probability.
    Updated,
}

impl Role {
    const NAMES: [(Self, &'static str); 6] = [
        (Self::Explore, "explore"),
        (Self::Refine, "refine"),
        (Self::LimitState, "limit-state"),
        (Self::Chain, "chain"),
        (Self::Given, "given"),
        (Self::Updated, "updated"),
    ];

    /// The word for it in a stored table.
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].1
    }

    /// The role with this [name](Self::name).
    pub fn from_name(name: &str) -> Option<Self> {
        Self::NAMES.iter().find(|(_, known)| *known == name).map(|(role, _)| *role)
    }
}
