//! Jumps between regimes. A partition has up to three splits, each a plane or a quadric in the
//! features. A split's side is one more feature, so that the polynomial may differ between the sides.
//!
//! A split is found by turns: fit the polynomial, give each run to the side that predicts it better, and
//! move the surface to separate the two groups.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::candidate::{Candidate, Contest};
use super::chaos::Chaos;
use super::polynomial::Polynomial;
use super::regression::{Predictor, Regression, counted, slices};
use super::specification::{Specification, Validated};
use crate::math::linear::{add_scaled, dot, multiply};
use crate::math::quantiles::quantile;
use crate::math::{argsort, mean_size, spread};

/// The polynomial that a split is sought with.
const SEARCHING: Chaos = Chaos::sparse(24, 3);
/// The most runs that splits are sought among.
const SOUGHT_RUNS: usize = 1200;
const MOST_SPLITS: usize = 3;

pub(super) struct Partitions;

impl Candidate for Partitions {
    fn propose(&self, contest: &Contest<'_>, _: &Validated) -> Vec<Specification> {
        let find = |start: &Specification| {
            let (features, y) = start.all(SOUGHT_RUNS);
            Some(start.with(Partition::find(&features, &y, contest.chaos)?))
        };
        contest.starts.par_iter().filter(|_| contest.is_flexible()).filter_map(find).collect()
    }
}

#[derive(Clone)]
struct Partition {
    /// The features beside the sides.
    width: usize,
    splits: Vec<Split>,
    chaos: Chaos,
    polynomial: Polynomial,
}

impl Partition {
    /// Adds splits for as long as each takes a fifth off the leave-one-out error.
    fn find(features: &[Vec<f64>], y: &[f64], chaos: Chaos) -> Option<Self> {
        let (width, mut extended) = (features.len(), features.to_vec());
        let (mut splits, mut found) = (Vec::new(), None);
        let mut least = mean_size(&chaos.expand(features, y, &[]).1);
        while splits.len() < MOST_SPLITS
            && let Some(split) = Split::find(&extended, width, y)
        {
            extended.push(split.sides(features, y.len()));
            splits.push(split);
            let (polynomial, errors) = chaos.expand(&extended, y, &[]);
            if mean_size(&errors) > 0.8 * least {
                break;
            }
            least = mean_size(&errors);
            found = Some(Self { width, splits: splits.clone(), chaos, polynomial });
        }
        found
    }

    fn extended(&self, splits: &[Split], features: &[Vec<f64>], len: usize) -> Vec<Vec<f64>> {
        let sides = splits.iter().map(|split| split.sides(features, len));
        features[..self.width].iter().cloned().chain(sides).collect()
    }
}

impl Regression for Partition {
    fn fit(&self, features: &[Vec<f64>], y: &[f64], kept: &[usize]) -> Arc<dyn Predictor> {
        let mut extended = self.extended(&self.splits, features, y.len());
        let moved = |(i, split): (usize, &Split)| {
            let sides = Sides::preferred(&self.polynomial, &mut extended, self.width + i, y);
            split.separating(features, &sides)
        };
        let splits: Vec<Split> = self.splits.iter().enumerate().map(moved).collect();
        let polynomial = self.chaos.expand(&self.extended(&splits, features, y.len()), y, kept).0;
        Arc::new(Self { splits, polynomial, ..*self })
    }

    fn is_piecewise(&self) -> bool {
        true
    }
}

impl Predictor for Partition {
    fn predict(&self, features: &[Vec<f64>], len: usize) -> Vec<f64> {
        let sides: Vec<Vec<f64>> =
            self.splits.iter().map(|split| split.sides(features, len)).collect();
        self.polynomial.evaluate(&[slices(features), slices(&sides)].concat(), len)
    }

    fn uses(&self, _: usize) -> bool {
        true
    }

    fn describe(&self) -> String {
        format!(
            "{}, split along {}",
            self.polynomial.describe(),
            counted(self.splits.len(), "surface")
        )
    }
}

/// The side on which a sum of products of features is positive.
#[derive(Clone, Debug)]
struct Split {
    products: Vec<Vec<usize>>,
    coefficients: Vec<f64>,
}

/// Which side each run should be on, and how much that matters.
struct Sides {
    signs: Vec<f64>,
    weights: Vec<f64>,
}

impl Sides {
    /// The sides that a polynomial, of which `feature` is the split's, prefers.
    fn preferred(
        polynomial: &Polynomial,
        features: &mut [Vec<f64>],
        feature: usize,
        y: &[f64],
    ) -> Self {
        let own = std::mem::take(&mut features[feature]);
        let [below, above] = [-1.0, 1.0].map(|side| {
            features[feature] = vec![side];
            polynomial.predict(features, y.len())
        });
        features[feature] = own;
        let lead: Vec<f64> =
            (0..y.len()).map(|i| (y[i] - below[i]).abs() - (y[i] - above[i]).abs()).collect();
        let sizes: Vec<f64> = lead.iter().map(|lead| lead.abs()).collect();
        let usual = quantile(&sizes, 0.5).max(f64::MIN_POSITIVE);
        Self {
            signs: lead.iter().map(|lead| lead.signum()).collect(),
            weights: sizes.iter().map(|size| (size / usual).min(1.0)).collect(),
        }
    }
}

impl Split {
    /// The side of each point, as -1 or 1.
    fn sides(&self, features: &[Vec<f64>], len: usize) -> Vec<f64> {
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
            product.iter().for_each(|&k| multiply(&mut column, &spread(&features[k], len)));
            column
        })
    }

    /// The surface of the same form that separates `sides` best, by logistic regression.
    fn separating(&self, features: &[Vec<f64>], sides: &Sides) -> Self {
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

    /// The best further split of `features`, of which the first `width` may shape it.
    fn find(features: &[Vec<f64>], width: usize, y: &[f64]) -> Option<Self> {
        let (smooth, errors) = SEARCHING.expand(features, y, &[]);
        if smooth.is_exact() || width == 0 {
            return None;
        }
        let mut extended = features.to_vec();
        extended.push(Vec::new());
        let mut improve = |mut split: Self, turns: usize| {
            let mut best = (f64::INFINITY, split.clone());
            for turn in 0..turns {
                let side = split.sides(features, y.len());
                if turn > 0 && side == extended[features.len()] {
                    break;
                }
                extended[features.len()] = side;
                let (polynomial, errors) = SEARCHING.expand(&extended, y, &[]);
                let error = mean_size(&errors);
                if error < best.0 {
                    best = (if polynomial.is_exact() { 0.0 } else { error }, split.clone());
                }
                if polynomial.is_exact() || !polynomial.uses(features.len()) {
                    break;
                }
                let sides = Sides::preferred(&polynomial, &mut extended, features.len(), y);
                split = split.separating(features, &sides);
            }
            best
        };
        let may_curve = width * width * 8 <= y.len() && width <= 6;
        let mut starts = Self::starts(features, width, &errors);
        // A large jump shows in the signs of a linear fit's errors, even if it is a closed surface.
        let linear = Chaos::sparse(width, 1).expand(features, y, &[]).1;
        let signs = Sides {
            signs: linear.iter().map(|error| error.signum()).collect(),
            weights: vec![1.0; y.len()],
        };
        let plane = starts[0].clone();
        starts.extend(may_curve.then(|| plane.curved(width).separating(features, &signs)));
        starts.push(plane.separating(features, &signs));
        // A quadric must earn its coefficients.
        let cost = |(error, split): &(f64, Self)| {
            error * if split.products.len() > width + 1 { 1.4 } else { 1.0 }
        };
        let start = starts
            .into_iter()
            .map(|start| improve(start, 3))
            .min_by(|a, b| cost(a).total_cmp(&cost(b)))?;
        if start.0 > 0.9 * mean_size(&errors) {
            return None;
        }
        let plane = improve(start.1, 10);
        if plane.0 == 0.0 || !may_curve || plane.1.products.len() > width + 1 {
            return Some(plane.1);
        }
        let curved = improve(plane.1.curved(width), 10);
        Some(if curved.0 < 0.7 * plane.0 { curved.1 } else { plane.1 })
    }

    /// This plane as a quadric.
    fn curved(&self, width: usize) -> Self {
        let mut curved = self.clone();
        curved.products.extend((0..width).flat_map(|a| (0..=a).map(move |b| vec![a, b])));
        curved.coefficients.resize(curved.products.len(), 0.0);
        curved
    }

    /// Planes through the large errors of a smooth fit, across the directions in which these lie
    /// closest together.
    fn starts(features: &[Vec<f64>], width: usize, errors: &[f64]) -> Vec<Self> {
        let sizes: Vec<f64> = errors.iter().map(|error| error * error).collect();
        let cap = quantile(&sizes, 0.97).max(f64::MIN_POSITIVE);
        let mut weights: Vec<f64> = sizes.iter().map(|size| (size / cap).min(1.0)).collect();
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total.max(f64::MIN_POSITIVE));
        let centre = DVector::from_fn(width, |i, _| dot(&weights, &features[i]));
        let spread = DMatrix::from_fn(width, width, |i, j| {
            let mut product = features[i].clone();
            multiply(&mut product, &features[j]);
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
            products: [vec![]].into_iter().chain((0..width).map(|k| vec![k])).collect(),
            coefficients: [-normal.dot(&centre)]
                .into_iter()
                .chain(normal.iter().copied())
                .collect(),
        };
        normals.into_iter().map(plane).collect()
    }
}
