//! A sum of products of orthonormal polynomials, and its values at many points.

use std::borrow::Cow;

use super::basis::Basis;
use super::regression::{Predictor, counted, slices};
use crate::math::linear::{add_product, add_scaled, multiply};

use crate::optimiser::Structure;

/// A product of basis polynomials: ascending features, each with its degree.
pub(super) type Term = Vec<(usize, usize)>;

/// The rows of the bases' values that are multiplied, and their coefficient.
type Product<'a> = (Cow<'a, [usize]>, f64);

/// A feature's highest power is followed beyond the runs if it is this many times the error of the fit, and at
/// most of this degree. Otherwise it is only the last term of a series that has converged on the runs.
const CLEAR: f64 = 1e3;
const TRUE_DEGREE: usize = 6;
/// The points that are evaluated together, which keeps their basis values in the cache.
const BLOCK: usize = 256;

#[derive(Clone, Debug)]
pub(crate) struct Polynomial {
    /// Each feature in use, with its basis, its highest degree, and whether that is followed beyond the runs.
    bases: Vec<(usize, Basis, usize, bool)>,
    constant: f64,
    /// Each term, the rows of the bases' values that it multiplies, and its coefficient.
    terms: Vec<(Term, Vec<usize>, f64)>,
    /// Its leave-one-out error, which is 0 if it met its runs to rounding.
    pub(super) error: f64,
}

impl Polynomial {
    /// From a basis for every feature, and each term with its coefficient.
    pub(super) fn new(
        bases: Vec<Basis>,
        constant: f64,
        terms: Vec<(Term, f64)>,
        error: f64,
    ) -> Self {
        let mut degrees = vec![0; bases.len()];
        for &(k, degree) in terms.iter().flat_map(|(term, _)| term) {
            degrees[k] = degree.max(degrees[k]);
        }
        let mut highest = vec![0.0; bases.len()];
        for (term, coefficient) in &terms {
            term.iter()
                .filter(|(k, degree)| *degree == degrees[*k])
                .for_each(|&(k, _)| highest[k] += coefficient * coefficient);
        }
        let is_followed = |k: usize| degrees[k] <= TRUE_DEGREE && highest[k].sqrt() > CLEAR * error;
        let row = |&(k, degree): &(usize, usize)| degrees[..k].iter().sum::<usize>() + degree - 1;
        let with_rows = |(term, coefficient): (Term, f64)| {
            let rows = term.iter().map(row).collect();
            (term, rows, coefficient)
        };
        let terms = terms.into_iter().map(with_rows).collect();
        let bases =
            bases.into_iter().enumerate().map(|(k, basis)| (k, basis, degrees[k], is_followed(k)));
        Self { bases: bases.filter(|basis| basis.2 > 0).collect(), constant, terms, error }
    }

    /// Whether no other form could fit its runs better.
    pub(super) fn is_exact(&self) -> bool {
        self.error == 0.0
    }

    /// The number of terms beside the constant.
    pub(super) fn terms(&self) -> usize {
        self.terms.len()
    }

    /// What is left if some rows have `fixed` values: a constant, a coefficient of each row, and the products of several.
    fn folded(&self, fixed: &[Option<f64>]) -> (f64, Vec<f64>, Vec<Product<'_>>) {
        let (mut constant, mut linear, mut products) =
            (self.constant, vec![0.0; fixed.len()], Vec::new());
        for (_, rows, coefficient) in &self.terms {
            let coefficient =
                rows.iter().filter_map(|&row| fixed[row]).fold(*coefficient, |a, b| a * b);
            let free = || rows.iter().copied().filter(|&row| fixed[row].is_none());
            match free().count() {
                0 => constant += coefficient,
                1 => free().for_each(|row| linear[row] += coefficient),
                count if count == rows.len() => products.push((Cow::from(rows), coefficient)),
                _ => products.push((free().collect(), coefficient)),
            }
        }
        (constant, linear, products)
    }

    /// Its values at `len` points. A feature that it does not use may be empty.
    pub(super) fn evaluate(&self, features: &[&[f64]], len: usize) -> Vec<f64> {
        let rows: usize = self.bases.iter().map(|basis| basis.2).sum();
        let (mut fixed, mut varying, mut row) = (vec![None; rows], Vec::new(), 0);
        let mut at_one = Vec::new();
        for all @ (k, basis, degree, is_followed) in &self.bases {
            match *features[*k] {
                [t] => {
                    at_one.resize(*degree, 0.0);
                    basis.evaluate(&[t], !is_followed, &mut at_one);
                    fixed[row..]
                        .iter_mut()
                        .zip(&at_one)
                        .for_each(|(row, &value)| *row = Some(value));
                }
                _ => varying.push((row, all)),
            }
            row += degree;
        }
        let (constant, linear, products) = self.folded(&fixed);
        let mut out = vec![constant; len];
        let mut values = vec![0.0; (rows + 1) * BLOCK.min(len)];
        for (block, out) in out.chunks_mut(BLOCK).enumerate() {
            let size = out.len();
            let (product, values) = values.split_at_mut(size);
            for &(row, (k, basis, degree, is_followed)) in &varying {
                let t = &features[*k][block * BLOCK..][..size];
                basis.evaluate(t, !is_followed, &mut values[row * size..][..degree * size]);
            }
            let row = |row: usize| &values[row * size..][..size];
            for (only, &coefficient) in linear.iter().enumerate().filter(|one| *one.1 != 0.0) {
                add_scaled(out, coefficient, row(only));
            }
            for (rows, coefficient) in &products {
                let (last, others) = (row(rows[rows.len() - 1]), &rows[..rows.len() - 1]);
                if others.len() > 1 {
                    product.copy_from_slice(row(others[0]));
                    others[1..].iter().for_each(|&other| multiply(product, row(other)));
                }
                add_product(
                    out,
                    *coefficient,
                    if others.len() > 1 { product } else { row(others[0]) },
                    last,
                );
            }
        }
        out
    }
}

impl Predictor for Polynomial {
    fn predict(&self, features: &[Vec<f64>], len: usize) -> Vec<f64> {
        self.evaluate(&slices(features), len)
    }

    fn uses(&self, feature: usize) -> bool {
        self.bases.binary_search_by_key(&feature, |basis| basis.0).is_ok()
    }

    fn structure(&self, features: usize) -> Structure {
        let mut structure = Structure::linear(features);
        for (term, ..) in &self.terms {
            structure.couple(&term.iter().map(|factor| factor.0).collect::<Vec<_>>());
            term.iter().filter(|factor| factor.1 > 1).for_each(|factor| structure.bend(factor.0));
        }
        structure
    }

    fn turns(&self, feature: usize) -> f64 {
        self.bases.iter().find(|basis| basis.0 == feature).map_or(0.0, |basis| basis.2 as f64 - 1.0)
    }

    fn describe(&self) -> String {
        match self.terms() {
            0 => "constant".into(),
            terms => format!("sparse polynomial of {}", counted(terms + 1, "term")),
        }
    }
}
