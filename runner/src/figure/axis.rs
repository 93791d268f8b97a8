//! An axis: its range, its scale and its ticks.

use plotters::coord::{ranged1d::Ranged, types::RangedCoordf64};

use crate::numbers;

/// How far outside an axis a value is placed at most, in lengths of the axis; log 0 lands here.
const FAR: f64 = 1e3;

#[derive(Clone, serde::Serialize)]
pub struct Axis {
    pub label: String,
    pub from: f64,
    pub to: f64,
    log: bool,
    #[serde(skip)]
    rows: Vec<String>,
}

impl Axis {
    /// A linear axis; a range too narrow to divide is widened around its value.
    pub fn linear(label: impl Into<String>, from: f64, to: f64) -> Self {
        let (from, to) = if (to - from).is_finite() { (from, to) } else { (0.0, 1.0) };
        let size = from.abs().max(to.abs());
        let room = match size {
            _ if size < 1e-290 => 1.0,
            _ if to - from <= 1e-10 * size => 0.1 * size,
            _ => 0.0,
        };
        Self { label: label.into(), from: from - room, to: to + room, log: false, rows: Vec::new() }
    }

    /// A linear axis with a margin on both sides of the range.
    pub fn around(label: impl Into<String>, from: f64, to: f64) -> Self {
        let margin = 0.04 * (to - from);
        Self::linear(label, from - margin, to + margin)
    }

    /// A logarithmic axis with a margin on both sides of a positive range.
    pub fn log_around(label: impl Into<String>, from: f64, to: f64) -> Self {
        let margin = (0.04 * (to.ln() - from.ln())).exp();
        // An axis of less than two decades might have no two ticks.
        let from = from.min(to / 100.0);
        Self {
            label: label.into(),
            from: from / margin,
            to: to * margin,
            log: true,
            rows: Vec::new(),
        }
    }

    /// Probabilities from 0 to 1.
    pub fn probability(label: impl Into<String>) -> Self {
        Self::linear(label, -0.02, 1.02)
    }

    /// Probabilities from the power of ten below `smallest` to 1.
    pub fn log_probability(label: impl Into<String>, smallest: f64) -> Self {
        let from = 10f64.powf(smallest.clamp(1e-15, 0.1).log10().floor());
        Self { label: label.into(), from, to: 1.3, log: true, rows: Vec::new() }
    }

    /// Named rows, the first at the top.
    pub fn rows(rows: Vec<String>) -> Self {
        Self { label: String::new(), from: rows.len() as f64 - 0.5, to: -0.5, log: false, rows }
    }

    pub(super) fn row_count(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn row_name(&self, row: f64) -> &str {
        self.rows.get(row as usize).map_or("", String::as_str)
    }

    /// Where a value lies: 0 at the start of the axis and 1 at its end.
    pub fn share(&self, value: f64) -> f64 {
        let scale = |value: f64| if self.log { value.max(0.0).log10() } else { value };
        ((scale(value) - scale(self.from)) / (scale(self.to) - scale(self.from))).clamp(-FAR, FAR)
    }

    /// Each tick's share of the axis, and its label.
    pub(super) fn ticks(&self) -> Vec<(f64, String)> {
        let ticks: Vec<(f64, String)> = if !self.rows.is_empty() {
            self.rows
                .iter()
                .enumerate()
                .map(|(row, name)| (row as f64, super::draw::shorten(name, 26)))
                .collect()
        } else if self.log {
            let (first, last) =
                ((self.from.log10() - 1e-9).ceil() as i32, self.to.log10().floor() as i32);
            let label = |decade| {
                if decade == 0 {
                    "1".to_owned()
                } else {
                    format!("10{}", superscript(&format!("{decade}")))
                }
            };
            (first..=last)
                .rev()
                .step_by(1 + (last - first) as usize / 10)
                .map(|decade| (10f64.powi(decade), label(decade)))
                .collect()
        } else {
            let ticks = self.linear_ticks(9);
            let crowded =
                ticks.iter().map(|(_, label)| label.chars().count() + 2).max().unwrap_or(0)
                    * ticks.len()
                    > 56;
            if crowded { self.linear_ticks(5) } else { ticks }
        };
        ticks.into_iter().map(|(value, label)| (self.share(value), label)).collect()
    }

    fn linear_ticks(&self, most: usize) -> Vec<(f64, String)> {
        // The library's tick search assumes moderate numbers, so it works in units of the width.
        let unit = 10f64.powf((self.to - self.from).log10().floor());
        let origin = (self.from / unit / 10.0).floor() * 10.0;
        let steps = RangedCoordf64::from(self.from / unit - origin..self.to / unit - origin)
            .key_points(most);
        let size = self.from.abs().max(self.to.abs());
        let decimals = match steps[..] {
            [first, second, ..] => {
                (-((second - first) * unit * 1.001).log10().floor()).max(0.0) as usize
            }
            _ => 0,
        };
        let label = |value: f64| match size {
            _ if value == 0.0 => "0".to_owned(),
            2e-3..1e6 => format!("{value:.decimals$}"),
            _ => {
                let exponent = size.log10().floor();
                format!(
                    "{}×10{}",
                    numbers::significant(value / 10f64.powf(exponent), 13),
                    superscript(&exponent.to_string())
                )
            }
        };
        let values = steps.iter().map(|step| ((origin + step) * 100.0).round() / 100.0 * unit);
        values.map(|value| (value, label(value).replace('-', "−"))).collect()
    }
}

fn superscript(number: &str) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    number.chars().map(|c| c.to_digit(10).map_or('⁻', |digit| DIGITS[digit as usize])).collect()
}

#[cfg(test)]
mod tests {
    use super::Axis;

    #[test]
    fn ticks_are_distinct_and_inside_at_every_magnitude() {
        let ranges = [
            (0.0, 1.0),
            (-3e-12, 4e-12),
            (2.0e11, 2.2e11),
            (1000.0001, 1000.0004),
            (5.0, 5.0),
            (0.0, 0.0),
            (-1e300, 1e300),
        ];
        for (from, to) in ranges {
            let ticks = Axis::linear("", from, to).ticks();
            assert!(ticks.len() >= 2, "{from} to {to}: {ticks:?}");
            assert!(
                ticks.windows(2).all(|pair| pair[0].0 < pair[1].0 && pair[0].1 != pair[1].1),
                "{ticks:?}"
            );
            assert!(
                ticks.iter().all(|(share, _)| (-1e-6..=1.0 + 1e-6).contains(share)),
                "{ticks:?}"
            );
        }
    }
}
