//! The commonest rules for a value, each with its message.

/// Refuses a value that is not above zero.
pub fn positive(name: &str, value: f64) -> Result<(), String> {
    rule(value > 0.0, name, "be positive", value)
}

/// Refuses a value below zero.
pub fn not_negative(name: &str, value: f64) -> Result<(), String> {
    rule(value >= 0.0, name, "not be negative", value)
}

/// Refuses a value outside `low..=high`.
pub fn within(name: &str, value: f64, low: f64, high: f64) -> Result<(), String> {
    rule((low..=high).contains(&value), name, format_args!("lie between {low} and {high}"), value)
}

fn rule(holds: bool, name: &str, must: impl std::fmt::Display, value: f64) -> Result<(), String> {
    if holds { Ok(()) } else { Err(format!("`{name}` must {must}, and is {value}")) }
}
