//! Whether a number is one that a lab sheet would compute from the measurements above it.

/// A number with half the unit of its last printed digit.
#[derive(Clone, Copy)]
pub(super) struct Printed {
    pub value: f64,
    pub rounding: f64,
}

impl Printed {
    pub fn new(value: f64, cell: &str) -> Self {
        let (mantissa, exponent) = cell.split_once(['e', 'E', 'd', 'D']).unwrap_or((cell, "0"));
        let decimals = mantissa.rsplit_once(['.', ',']).map_or(0, |(_, tail)| tail.chars().count());
        let exponent = exponent.parse().unwrap_or(0.0) - decimals as f64;
        Self { value, rounding: 0.5 * 10_f64.powf(exponent) }
    }

    /// The name of a statistic of `sample` that prints as this number.
    pub fn statistic_of(self, sample: &[Self]) -> Option<&'static str> {
        if sample.len() < 2 {
            return None;
        }
        let mut values: Vec<f64> = sample.iter().map(|it| it.value).collect();
        values.sort_unstable_by(f64::total_cmp);
        let (count, sum) = (values.len(), values.iter().sum::<f64>());
        let (n, least, most) = (count as f64, values[0], values[count - 1]);
        let mean = sum / n;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        let scatter = [n - 1.0, n].into_iter().flat_map(|divisor| {
            let std = (squares / divisor).sqrt();
            [
                ("standard deviation", std),
                ("variance", std * std),
                ("coefficient of variation", std / mean),
                ("coefficient of variation", 100.0 * std / mean),
                ("standard error", std / n.sqrt()),
            ]
        });
        let others = [
            ("mean", mean),
            ("sum", sum),
            ("count", n),
            ("minimum", least),
            ("maximum", most),
            ("median", (values[(count - 1) / 2] + values[count / 2]) / 2.0),
            ("range", most - least),
        ];
        // A tie may have been rounded either way.
        let prints_so = |exact: f64| (exact - self.value).abs() <= self.rounding * (1.0 + 1e-6);
        others.into_iter().chain(scatter).find(|it| prints_so(it.1)).map(|it| it.0)
    }

    pub fn has_more_digits_than(self, sample: &[Self]) -> bool {
        sample.iter().all(|it| it.rounding > self.rounding)
    }

    /// Whether it lies further from the `sample` than that is wide.
    pub fn is_far_from(self, sample: &[Self]) -> bool {
        let values = || sample.iter().map(|it| it.value);
        let (least, most) = (values().fold(f64::MAX, f64::min), values().fold(f64::MIN, f64::max));
        !(2.0 * least - most..=2.0 * most - least).contains(&self.value)
    }
}
