//! Plain limits on a design.

/// A limit on an output's mean, at its worst over the admissible inputs. It is for a quantity that has no probability to speak of,
/// such as a mass or a clearance.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Constraint {
    /// The output is at most the limit.
    AtMost(String, f64),
    /// The output is at least the limit.
    AtLeast(String, f64),
}

impl Constraint {
    /// The output that it limits.
    pub fn output(&self) -> &str {
        let (Self::AtMost(output, _) | Self::AtLeast(output, _)) = self;
        output
    }

    /// The limit.
    pub fn limit(&self) -> f64 {
        let (Self::AtMost(_, limit) | Self::AtLeast(_, limit)) = self;
        *limit
    }
}

impl std::fmt::Display for Constraint {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{} {} {:?}",
            self.output(),
            if matches!(self, Self::AtMost(..)) { "≤" } else { "≥" },
            self.limit()
        )
    }
}
