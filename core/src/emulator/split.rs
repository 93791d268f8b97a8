//! Jumps and kinks. A split is a plane or a quadric in the features; its side is one more feature,
//! so that the polynomial may differ between the sides.
//!
//! It is found by turns: fit the polynomial, give each run to the side that predicts it better, and
//! move the surface to separate the two groups.

use nalgebra::{DMatrix, DVector};

use super::polynomial::{Limits, Polynomial};
use crate::math::linear::{add_scaled, dot, multiply};
use crate::math::quantiles::weighted;
use crate::math::{argsort, pick};

const LIMITS: Limits = Limits { terms: 24, degree: 3, dense: false };

/// The side on which a sum of products of features is positive.
#[derive(Clone, Debug)]
pub(super) struct Split {
    products: Vec<Vec<usize>>,
    coefficients: Vec<f64>,
}

/// Which side each run should be on, and how much that matters.
#[derive(Clone, Debug)]
pub(super) struct Sides {
    signs: Vec<f64>,
    weights: Vec<f64>,
}

impl Sides {
    pub(super) fn of_rows(&self, rows: &[usize]) -> Self {
        Self { signs: pick(&self.signs, rows), weights: pick(&self.weights, rows) }
    }

    /// The sides that a polynomial, of which `feature` is the split's, prefers.
    pub(super) fn preferred(
        polynomial: &Polynomial,
        features: &mut [Vec<f64>],
        feature: usize,
        y: &[f64],
    ) -> Self {
        let own = std::mem::take(&mut features[feature]);
        let [below, above] = [-1.0, 1.0].map(|side| {
            features[feature] = vec![side; y.len()];
            polynomial.predict(features, y.len())
        });
        features[feature] = own;
        let lead: Vec<f64> =
            (0..y.len()).map(|i| (y[i] - below[i]).abs() - (y[i] - above[i]).abs()).collect();
        let sizes: Vec<f64> = lead.iter().map(|lead| lead.abs()).collect();
        let usual = weighted(&sizes, &vec![1.0; y.len()], &[0.5])[0].max(f64::MIN_POSITIVE);
        Self {
            signs: lead.iter().map(|lead| lead.signum()).collect(),
            weights: sizes.iter().map(|size| (size / usual).min(1.0)).collect(),
        }
    }
}

impl Split {
    pub(super) fn uses(&self, feature: usize) -> bool {
        self.products.iter().any(|product| product.contains(&feature))
    }

    /// The side of each point, as -1 or 1.
    pub(super) fn feature(&self, features: &[Vec<f64>], len: usize) -> Vec<f64> {
        let mut sum = vec![0.0; len];
        for (column, coefficient) in self.columns(features, len).zip(&self.coefficients) {
            add_scaled(&mut sum, *coefficient, &column);
        }
        sum.into_iter().map(|value| if value > 0.0 { 1.0 } else { -1.0 }).collect()
    }

    fn columns<'a>(
        &'a self,
        features: &'a [Vec<f64>],
        len: usize,
    ) -> impl Iterator<Item = Vec<f64>> + 'a {
        self.products.iter().map(move |product| {
            let mut column = vec![1.0; len];
            product.iter().for_each(|&k| multiply(&mut column, &features[k]));
            column
        })
    }

    /// The surface of the same form that separates `sides` best, by logistic regression.
    pub(super) fn separating(&self, features: &[Vec<f64>], sides: &Sides) -> Self {
        const RIDGE: f64 = 1e-6;
        let (len, width) = (sides.signs.len(), self.products.len());
        let columns: Vec<Vec<f64>> = self.columns(features, len).collect();
        let mut beta = DVector::zeros(width);
        for _ in 0..14 {
            let mut sum = vec![0.0; len];
            columns.iter().zip(&beta).for_each(|(column, b)| add_scaled(&mut sum, *b, column));
            let (pull, curvature): (Vec<f64>, Vec<f64>) = (0..len)
                .map(|i| {
                    let wrong = 1.0 / (1.0 + (sides.signs[i] * sum[i]).exp());
                    let weight = sides.weights[i] * wrong;
                    (weight * sides.signs[i], weight * (1.0 - wrong).max(0.01))
                })
                .unzip();
            let mut hessian = DMatrix::identity(width, width) * RIDGE;
            for (i, column) in columns.iter().enumerate() {
                let mut scaled = column.clone();
                multiply(&mut scaled, &curvature);
                (0..=i).for_each(|j| hessian[(i, j)] += dot(&scaled, &columns[j]));
            }
            let gradient =
                DVector::from_fn(width, |i, _| dot(&columns[i], &pull) - RIDGE * beta[i]);
            let Some(factor) = hessian.cholesky() else { break };
            beta += factor.solve(&gradient);
        }
        Self { products: self.products.clone(), coefficients: beta.iter().copied().collect() }
    }

    /// The best further split of `features`, of which those in `inputs` may shape it.
    pub(super) fn find(features: &[Vec<f64>], inputs: &[usize], y: &[f64]) -> Option<Self> {
        let (smooth, errors) = Polynomial::fit(features, y, LIMITS);
        if smooth.is_exact || inputs.is_empty() {
            return None;
        }
        let mut extended = features.to_vec();
        extended.push(Vec::new());
        let mut improve = |mut split: Self, turns: usize| {
            let mut best = (f64::INFINITY, split.clone());
            for turn in 0..turns {
                let side = split.feature(features, y.len());
                if turn > 0 && side == extended[features.len()] {
                    break;
                }
                extended[features.len()] = side;
                let (polynomial, errors) = Polynomial::fit(&extended, y, LIMITS);
                let error = errors.iter().map(|error| error.abs()).sum::<f64>();
                if error < best.0 {
                    best = (if polynomial.is_exact { 0.0 } else { error }, split.clone());
                }
                if polynomial.is_exact || !polynomial.uses(features.len()) {
                    break;
                }
                let sides = Sides::preferred(&polynomial, &mut extended, features.len(), y);
                split = split.separating(features, &sides);
            }
            best
        };
        let may_curve = inputs.len() * inputs.len() * 8 <= y.len() && inputs.len() <= 6;
        let mut starts = Self::starts(features, inputs, &errors);
        // A large jump shows in the signs of a linear fit's errors, even if it is a closed surface.
        let linear =
            Polynomial::fit(features, y, Limits { degree: 1, terms: inputs.len(), dense: false }).1;
        let signs = Sides {
            signs: linear.iter().map(|error| error.signum()).collect(),
            weights: vec![1.0; y.len()],
        };
        let plane = starts[0].clone();
        starts.extend(may_curve.then(|| plane.curved(inputs).separating(features, &signs)));
        starts.push(plane.separating(features, &signs));
        let starts = starts.into_iter();
        // A quadric must earn its coefficients.
        let cost = |(error, split): &(f64, Self)| {
            error * if split.products.len() > inputs.len() + 1 { 1.4 } else { 1.0 }
        };
        let start =
            starts.map(|start| improve(start, 3)).min_by(|a, b| cost(a).total_cmp(&cost(b)))?;
        let before: f64 = errors.iter().map(|error| error.abs()).sum();
        if start.0 > 0.9 * before {
            return None;
        }
        let plane = improve(start.1, 10);
        if plane.0 == 0.0 || !may_curve || plane.1.products.len() > inputs.len() + 1 {
            return Some(plane.1);
        }
        let curved = improve(plane.1.curved(inputs), 10);
        Some(if curved.0 < 0.7 * plane.0 { curved.1 } else { plane.1 })
    }

    /// This plane as a quadric.
    fn curved(&self, inputs: &[usize]) -> Self {
        let mut curved = self.clone();
        for (i, &a) in inputs.iter().enumerate() {
            curved.products.extend(inputs[..=i].iter().map(|&b| vec![a, b]));
        }
        curved.coefficients.resize(curved.products.len(), 0.0);
        curved
    }

    /// Planes through the large errors of a smooth fit, across the directions in which these lie
    /// closest together.
    fn starts(features: &[Vec<f64>], inputs: &[usize], errors: &[f64]) -> Vec<Self> {
        let width = inputs.len();
        let sizes: Vec<f64> = errors.iter().map(|error| error * error).collect();
        let cap = weighted(&sizes, &vec![1.0; sizes.len()], &[0.97])[0].max(f64::MIN_POSITIVE);
        let mut weights: Vec<f64> = sizes.iter().map(|size| (size / cap).min(1.0)).collect();
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total.max(f64::MIN_POSITIVE));
        let centre = DVector::from_fn(width, |i, _| dot(&weights, &features[inputs[i]]));
        let spread = DMatrix::from_fn(width, width, |i, j| {
            let mut product = features[inputs[i]].clone();
            multiply(&mut product, &features[inputs[j]]);
            dot(&weights, &product) - centre[i] * centre[j]
        });
        let axes = argsort(spread.diagonal().as_slice()).into_iter().take(3);
        let mut normals: Vec<DVector<f64>> =
            axes.map(|axis| DVector::from_fn(width, |i, _| f64::from(i == axis))).collect();
        if width > 1 {
            let eigen = spread.symmetric_eigen();
            let order = argsort(eigen.eigenvalues.as_slice());
            normals
                .extend([0, width - 1].map(|i| eigen.eigenvectors.column(order[i]).into_owned()));
        }
        let plane = |normal: DVector<f64>| Self {
            products: [vec![]].into_iter().chain(inputs.iter().map(|&k| vec![k])).collect(),
            coefficients: [-normal.dot(&centre)]
                .into_iter()
                .chain(normal.iter().copied())
                .collect(),
        };
        normals.into_iter().map(plane).collect()
    }
}
