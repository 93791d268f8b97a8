//! An unknown may strengthen or weaken the effects of all random inputs at once.
//!
//! Under noise, each of those many products is too small to be chosen alone. Left out together, they make the law
//! too narrow at one end of a range and too wide at the other. So they share one coefficient for each unknown θₖ:
//! m + (m - m₀) Σ bₖ θₖ, where m₀ is the trend m with the random inputs at their centre.

use std::sync::Arc;

use super::chaos::Chaos;
use super::regression::{Predictor, Regression};
use crate::math::linear::{add_scaled, dot, multiply};
use crate::math::spread;

pub(super) struct Modulation {
    pub(super) base: Chaos,
    /// The features that are not random.
    pub(super) unknowns: Vec<usize>,
}

struct Modulated {
    base: Arc<dyn Predictor>,
    unknowns: Vec<usize>,
    slopes: Vec<(usize, f64)>,
}

impl Modulated {
    /// The trend, and the part of it that the random inputs make.
    fn parts(&self, features: &[Vec<f64>], len: usize) -> (Vec<f64>, Vec<f64>) {
        let centred = |(k, t): (usize, &Vec<f64>)| {
            if self.unknowns.contains(&k) { t.clone() } else { vec![0.0] }
        };
        let centred: Vec<Vec<f64>> = features.iter().enumerate().map(centred).collect();
        let whole = self.base.predict(features, len);
        let mut random = whole.clone();
        add_scaled(&mut random, -1.0, &self.base.predict(&centred, len));
        (whole, random)
    }
}

impl Regression for Modulation {
    fn fit(&self, features: &[Vec<f64>], y: &[f64], kept: &[usize]) -> Arc<dyn Predictor> {
        let base = self.base.fit(features, y, kept);
        let mut fit = Modulated { base, unknowns: self.unknowns.clone(), slopes: Vec::new() };
        let ((whole, random), mut left) = (fit.parts(features, y.len()), y.to_vec());
        add_scaled(&mut left, -1.0, &whole);
        for &k in self.unknowns.iter().filter(|&&k| fit.base.uses(k)) {
            let mut column = random.clone();
            multiply(&mut column, &features[k]);
            let (size, reach) = (dot(&column, &column), dot(&column, &left));
            // The square of its t statistic. A slope is shrunk by what chance would give it.
            let evidence = reach * reach * y.len() as f64 / (size * dot(&left, &left)).max(1e-300);
            if evidence > 2.0 && reach.abs() > 1e-12 * size {
                let slope = reach / size * (1.0 - 2.0 / evidence);
                add_scaled(&mut left, -slope, &column);
                fit.slopes.push((k, slope));
            }
        }
        if fit.slopes.is_empty() { fit.base } else { Arc::new(fit) }
    }
}

impl Predictor for Modulated {
    fn predict(&self, features: &[Vec<f64>], len: usize) -> Vec<f64> {
        let ((mut whole, mut random), mut factor) = (self.parts(features, len), vec![0.0; len]);
        self.slopes
            .iter()
            .for_each(|&(k, slope)| add_scaled(&mut factor, slope, &spread(&features[k], len)));
        multiply(&mut random, &factor);
        add_scaled(&mut whole, 1.0, &random);
        whole
    }

    fn uses(&self, feature: usize) -> bool {
        self.base.uses(feature)
    }

    fn describe(&self) -> String {
        self.base.describe()
    }
}
