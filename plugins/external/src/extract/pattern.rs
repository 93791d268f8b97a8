//! Numbers found by a regular expression: group 1 of each match, or the groups `value` and `time`.

use super::series::{Select, Series};
use crate::number;
use regex::{Match, Regex, RegexBuilder};
use serde::Deserialize;
use std::sync::LazyLock;

/// A regular expression in which `^` and `$` mark lines, with either line ending.
#[derive(Debug, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Pattern(pub(crate) Regex);

impl TryFrom<String> for Pattern {
    type Error = String;

    fn try_from(pattern: String) -> Result<Self, String> {
        let built = RegexBuilder::new(&pattern).multi_line(true).crlf(true).build();
        built.map(Self).map_err(|error| {
            let error = error.to_string();
            let cause = error.lines().last().unwrap_or_default().trim_start_matches("error: ");
            format!("`{pattern}` is not a regular expression: {cause}")
        })
    }
}

impl Pattern {
    fn group(&self, name: &str) -> Option<usize> {
        self.0.capture_names().position(|group| group == Some(name))
    }

    pub(super) fn time_group(&self) -> Option<usize> {
        self.group("time")
    }

    pub(super) fn value_group(&self) -> Option<usize> {
        let first = || (1..self.0.captures_len()).find(|&group| Some(group) != self.time_group());
        self.group("value").or_else(first)
    }

    /// The numbers of the matches that `select` keeps. Others may be anything.
    pub(super) fn series(&self, text: &str, select: Select) -> Result<Series, String> {
        let mut series = Series::default();
        let (value, time) = (self.value_group().unwrap_or(0), self.time_group());
        for found in select.of(self.0.captures_iter(text)) {
            let read = |group| whole_number(text, found.get(group));
            series.values.push(read(value)?);
            series.times.extend(time.map(read).transpose()?);
        }
        if series.values.is_empty() {
            return Err(format!("nothing matches `{}`", self.0));
        }
        Ok(series)
    }
}

/// Reads a group, unless the pattern cut the number: `([\d.]+)` takes 1.5 out of `-1.5E+03`.
fn whole_number(text: &str, group: Option<Match>) -> Result<f64, String> {
    static REST: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^(?:\d*\.?\d*[EeDd][-+]?\d+|\.\d+|\d+|[-+]\d{3})(?:[\s,;]|$)")
            .expect("the pattern is constant")
    });
    let group = group.ok_or("a match leaves the number's group empty")?;
    let value = number::parse(group.as_str())?;
    let (before, taken, after) = (&text[..group.start()], group.as_str(), &text[group.end()..]);
    let begins_bare = taken.starts_with(|c: char| c.is_ascii_digit() || c == '.');
    let lost_sign = before
        .strip_suffix('-')
        .is_some_and(|it| it.is_empty() || it.ends_with([' ', '\t', '\n', '=', ':', ',']));
    // A greedy `.*` before the group leaves it the last digit only.
    let lost_digits = !taken.contains('.')
        && before
            .strip_suffix(['E', 'e', 'D', 'd', '.'])
            .unwrap_or(before)
            .ends_with(|c: char| c.is_ascii_digit());
    // In abutting fixed fields the next number follows at once, and has a point of its own.
    let lost_end = !taken.ends_with(char::is_whitespace)
        && REST
            .find(after)
            .is_some_and(|rest| !(taken.contains('.') && rest.as_str().contains('.')));
    if (begins_bare && (lost_sign || lost_digits)) || lost_end {
        return Err(format!(
            "the pattern takes `{taken}` out of a longer number; capture all of it, as `(\\S+)` does"
        ));
    }
    Ok(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn last(pattern: &str, text: &str) -> Result<f64, String> {
        let series = Pattern::try_from(pattern.to_owned())?.series(text, Select::Last)?;
        Ok(series.values[0])
    }

    #[test]
    fn the_last_match_counts() {
        assert_eq!(last(r"^e = (.+)$", "e = n/a\r\ne = 2.5D0\r\nse = 3\r\n"), Ok(2.5));
        assert!(last(r"e = (\S+)", "e = 1\ne = NaN").unwrap_err().contains("finite"));
        assert!(last(r"e = (\S+)", "").unwrap_err().contains("nothing matches"));
    }

    #[test]
    fn a_number_cut_by_the_pattern_is_refused() {
        for (pattern, text) in [
            (r"= ([\d.]+)", "= 1.5E+03\n"),
            (r"= (\d+)", "= 1.5"),
            (r"= (-?[\d.]+)", "= -2.762619-110\n"),
            (r"(\d\.\d+)", "e = -1.5"),
            (r"e.*(\d+)", "e = 125"),
        ] {
            assert!(last(pattern, text).unwrap_err().contains("longer number"), "{pattern}");
        }
        assert_eq!(last(r"^(.{7})", "1.5E+032.5E+03\n"), Ok(1500.0));
        assert_eq!(last(r"^.{7}(.{7})", "1.5E+032.5E+03\n"), Ok(2500.0));
        assert_eq!(last(r"is (\d+)", "it is 15.\n"), Ok(15.0));
    }
}
