//! Events whose probability a study bounds.

/// Something that the outputs of one run do or do not do.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// The output is greater than the threshold. A history is taken at its final time.
    Above(String, f64),
    /// The output is less than the threshold. A history is taken at its final time.
    Below(String, f64),
    /// The history is greater than the threshold at some time.
    EverAbove(String, f64),
    /// The history is less than the threshold at some time.
    EverBelow(String, f64),
    /// The history leaves the range between two thresholds at some time.
    EverOutside(String, f64, f64),
    /// At least one of these events happens.
    AnyOf(Vec<Event>),
    /// All of these events happen.
    AllOf(Vec<Event>),
}

impl Event {
    /// The output and threshold of each simple condition in it.
    pub fn thresholds(&self) -> Vec<(&str, f64)> {
        match self {
            Self::Above(output, threshold)
            | Self::Below(output, threshold)
            | Self::EverAbove(output, threshold)
            | Self::EverBelow(output, threshold) => vec![(output, *threshold)],
            Self::EverOutside(output, low, high) => vec![(output, *low), (output, *high)],
            Self::AnyOf(parts) | Self::AllOf(parts) => {
                parts.iter().flat_map(Self::thresholds).collect()
            }
        }
    }

    /// What makes it meaningless, if anything does.
    pub(crate) fn fault(&self) -> Option<String> {
        match self {
            Self::AnyOf(parts) | Self::AllOf(parts) if parts.is_empty() => {
                Some("it combines no events; list some".into())
            }
            Self::AnyOf(parts) | Self::AllOf(parts) => parts.iter().find_map(Self::fault),
            Self::EverOutside(_, low, high) if low > high => Some(format!(
                "its range is reversed; write the lower end first, {high} and then {low}"
            )),
            _ => (!self.thresholds().iter().all(|(_, threshold)| threshold.is_finite()))
                .then(|| "its threshold must be a finite number".into()),
        }
    }
}

impl std::fmt::Display for Event {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut join = |parts: &[Self], word: &str| {
            write!(f, "({})", parts.iter().map(Self::to_string).collect::<Vec<_>>().join(word))
        };
        match self {
            Self::AnyOf(parts) => join(parts, " or "),
            Self::AllOf(parts) => join(parts, " and "),
            Self::Above(output, threshold) => write!(f, "{output} > {threshold:?}"),
            Self::Below(output, threshold) => write!(f, "{output} < {threshold:?}"),
            Self::EverAbove(output, threshold) => write!(f, "{output} ever > {threshold:?}"),
            Self::EverBelow(output, threshold) => write!(f, "{output} ever < {threshold:?}"),
            Self::EverOutside(output, low, high) => {
                write!(f, "{output} ever outside ({low:?}, {high:?})")
            }
        }
    }
}
