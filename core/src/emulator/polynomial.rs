//! A sparse polynomial, by forward selection with orthogonal least squares.
//!
//! Each step takes the candidate that lowers the squared residual most, and offers its neighbours
//! as new candidates. The number of terms is the one with the least leave-one-out error, plus a
//! charge for each term that grows with the number of candidates it was picked from.

use std::collections::BTreeSet;

use super::basis::Basis;
use crate::math::linear::{add_scaled, dot, multiply};

/// A product of basis polynomials: ascending features, each with its degree.
type Term = Vec<(usize, usize)>;

/// A fit is exact when its residual is below this share of the response's spread.
const EXACT: f64 = 1e-10;
/// An exact fit of a higher degree is a series that has converged on the runs, and not beyond them.
const TRUE_DEGREE: usize = 6;
/// The products of two numbers that one fit may spend.
const WORK: usize = 400_000_000;
/// Candidates beyond this many are dropped, the least promising first.
const CANDIDATES: usize = 600;

/// What a fit may use.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    pub(super) terms: usize,
    pub(super) degree: usize,
    /// Whether every linear term is taken before any is chosen, for many small effects.
    pub(super) dense: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Polynomial {
    /// Each feature in use, with its basis and highest degree.
    bases: Vec<(usize, Basis, usize)>,
    constant: f64,
    /// Each term as the rows of the bases' values that it multiplies, and its coefficient.
    terms: Vec<(Vec<usize>, f64)>,
    pub(super) is_exact: bool,
}

struct Candidate {
    term: Term,
    column: Vec<f64>,
    /// The squared length of the column, and of its part outside the chosen terms.
    whole: f64,
    free: f64,
    /// Its product with the residual.
    reach: f64,
}

impl Candidate {
    /// The fall in the squared residual, a little less for a term of higher degree.
    fn gain(&self) -> f64 {
        let degree: usize = self.term.iter().map(|(_, degree)| degree).sum();
        let usable = self.free > 1e-9 * self.whole;
        if usable {
            self.reach * self.reach / self.free / (1.0 + 0.02 * degree as f64)
        } else {
            0.0
        }
    }
}

/// The state of the forward selection.
struct Selection {
    values: Vec<Vec<Vec<f64>>>,
    candidates: Vec<Candidate>,
    offered: BTreeSet<Term>,
    chosen: Vec<Term>,
    /// The QR factors of the chosen columns, and the response in that basis.
    q: Vec<Vec<f64>>,
    r: Vec<Vec<f64>>,
    projections: Vec<f64>,
    residual: Vec<f64>,
    leverage: Vec<f64>,
    work: usize,
}

impl Selection {
    fn column(&self, term: &Term) -> Vec<f64> {
        let mut column = vec![1.0; self.residual.len()];
        term.iter().for_each(|&(k, degree)| multiply(&mut column, &self.values[k][degree - 1]));
        column
    }

    fn offer(&mut self, term: Term) {
        let exists = term.iter().all(|&(k, degree)| degree <= self.values[k].len());
        if !exists || !self.offered.insert(term.clone()) {
            return;
        }
        let column = self.column(&term);
        let whole = dot(&column, &column);
        let free = whole - self.q.iter().map(|q| dot(q, &column).powi(2)).sum::<f64>();
        self.work += (self.q.len() + 4) * column.len();
        let reach = dot(&column, &self.residual);
        self.candidates.push(Candidate { term, column, whole, free, reach });
    }

    /// Adds a term, unless the chosen ones already span it.
    fn take(&mut self, term: Term, mut column: Vec<f64>) {
        let whole = dot(&column, &column);
        let mut r = vec![0.0; self.q.len()];
        for _ in 0..2 {
            for (q, r) in self.q.iter().zip(&mut r) {
                let along = dot(q, &column);
                add_scaled(&mut column, -along, q);
                *r += along;
            }
        }
        let free = dot(&column, &column);
        if free <= 1e-10 * whole {
            return;
        }
        let length = free.sqrt();
        column.iter_mut().for_each(|x| *x /= length);
        r.push(length);
        let projection = dot(&column, &self.residual);
        add_scaled(&mut self.residual, -projection, &column);
        self.leverage.iter_mut().zip(&column).for_each(|(h, q)| *h += q * q);
        for candidate in &mut self.candidates {
            let along = dot(&candidate.column, &column);
            candidate.free -= along * along;
            candidate.reach -= along * projection;
        }
        self.work += (self.candidates.len() + 4 * self.q.len()) * column.len();
        self.offered.insert(term.clone());
        self.chosen.push(term);
        self.q.push(column);
        self.r.push(r);
        self.projections.push(projection);
    }

    /// Offers the term with one or two more degrees in any feature that is known to matter.
    fn offer_neighbours(&mut self, term: &Term, active: &BTreeSet<usize>) {
        for &k in active {
            for more in [1, 2] {
                let mut next = term.clone();
                match next.binary_search_by_key(&k, |factor| factor.0) {
                    Ok(at) => next[at].1 += more,
                    Err(at) => next.insert(at, (k, more)),
                }
                self.offer(next);
            }
        }
    }

    fn leave_one_out(&self) -> Vec<f64> {
        self.residual.iter().zip(&self.leverage).map(|(r, h)| r / (1.0 - h).max(1e-4)).collect()
    }
}

impl Polynomial {
    /// The fit to `y` over columns of standardised features, and its leave-one-out residuals.
    pub(super) fn fit(features: &[Vec<f64>], y: &[f64], limits: Limits) -> (Self, Vec<f64>) {
        let (n, width) = (y.len(), features.len());
        let degree = limits.degree.min(if width > 50 { 3 } else { n / 4 + 1 });
        let (bases, values): (Vec<_>, Vec<_>) =
            features.iter().map(|t| Basis::new(t, degree)).unzip();
        // Measured from its first value, a constant response leaves no rounding behind.
        let mut s = Selection {
            values,
            candidates: Vec::new(),
            offered: BTreeSet::new(),
            chosen: Vec::new(),
            q: Vec::new(),
            r: Vec::new(),
            projections: Vec::new(),
            residual: y.iter().map(|value| value - y[0]).collect(),
            leverage: vec![0.0; n],
            work: 0,
        };
        s.take(Term::new(), vec![1.0; n]);
        let rounding = 1e-30 * dot(y, y);
        let exact = EXACT * EXACT * dot(&s.residual, &s.residual) + rounding;
        for k in (0..width).filter(|_| limits.dense) {
            if let Some(column) = s.values[k].first().cloned() {
                s.take(vec![(k, 1)], column);
            }
        }
        for k in 0..width {
            (1..=if width > 200 { 1 } else { 3 }).for_each(|degree| s.offer(vec![(k, degree)]));
            if width * width * n <= 1_000_000 || width <= 12 {
                (0..k).for_each(|j| s.offer(vec![(j, 1), (k, 1)]));
            }
        }

        let given = s.chosen.len();
        let room = CANDIDATES.max(s.candidates.len());
        let charge = (2.0 * (s.candidates.len().max(1) as f64).ln() - 2.0).max(2.0);
        let mut active: BTreeSet<usize> = (0..width).filter(|_| width <= 10).collect();
        let mut best = (f64::INFINITY, given, Vec::new(), false);
        loop {
            let (count, errors) = (s.chosen.len(), s.leave_one_out());
            let is_exact = dot(&s.residual, &s.residual) <= exact && count + 2 <= n;
            // As the terms use up the runs, ever more of their gain is chance.
            let crowding = n as f64 / (n - count).max(1) as f64;
            let cost = n as f64 * dot(&errors, &errors).ln() + charge * count as f64 * crowding;
            if cost < best.0 || is_exact || count == given {
                best = (cost, count, errors, is_exact);
            }
            let patience = 5 + (best.1 - given) / 3;
            let full = count >= given + limits.terms || count > 3 * n / 5 || s.work > WORK;
            if is_exact || full || count >= best.1 + patience {
                break;
            }
            s.candidates.sort_by_cached_key(|candidate| candidate.gain().to_bits());
            let Some(next) = s.candidates.pop().filter(|next| next.gain() > 0.0) else { break };
            for dropped in s.candidates.drain(..s.candidates.len().saturating_sub(room)) {
                s.offered.remove(&dropped.term);
            }
            let term = next.term.clone();
            s.take(next.term, next.column);
            let known = active.len();
            active.extend(term.iter().map(|factor| factor.0).take(24usize.saturating_sub(known)));
            s.offer_neighbours(&term, &active);
        }
        let (_, count, errors, is_exact) = best;
        let mut polynomial = Self::assemble(&s, count, bases, exact / n as f64, is_exact);
        polynomial.constant += y[0];
        (polynomial, errors)
    }

    /// The first `count` chosen terms, less those whose mean square is `negligible`.
    fn assemble(
        s: &Selection,
        count: usize,
        bases: Vec<Basis>,
        negligible: f64,
        is_exact: bool,
    ) -> Self {
        let mut coefficients = s.projections[..count].to_vec();
        for j in (0..count).rev() {
            coefficients[j] /= s.r[j][j];
            let (above, rest) = coefficients.split_at_mut(j);
            add_scaled(above, -rest[0], &s.r[j][..j]);
        }
        let terms: Vec<(&Term, f64)> =
            s.chosen.iter().zip(coefficients.iter().copied()).skip(1).collect();
        let terms: Vec<_> = terms.into_iter().filter(|(_, c)| c * c > 1e-2 * negligible).collect();
        let mut degrees = vec![0; bases.len()];
        for &(k, degree) in terms.iter().flat_map(|(term, _)| *term) {
            degrees[k] = degree.max(degrees[k]);
        }
        let row = |&(k, degree): &(usize, usize)| degrees[..k].iter().sum::<usize>() + degree - 1;
        let terms = terms.iter().map(|(term, c)| (term.iter().map(row).collect(), *c)).collect();
        let bases = bases.into_iter().enumerate().map(|(k, basis)| (k, basis, degrees[k]));
        let bases = bases.filter(|(_, _, degree)| *degree > 0).collect();
        Self { bases, constant: coefficients[0], terms, is_exact }
    }

    /// The number of terms beside the constant.
    pub(super) fn terms(&self) -> usize {
        self.terms.len()
    }

    pub(super) fn uses(&self, feature: usize) -> bool {
        self.bases.binary_search_by_key(&feature, |basis| basis.0).is_ok()
    }

    /// Its values at `len` points. A feature that it does not use may be empty.
    pub(super) fn predict(&self, features: &[Vec<f64>], len: usize) -> Vec<f64> {
        const BLOCK: usize = 256;
        let rows: usize = self.bases.iter().map(|basis| basis.2).sum();
        let mut out = vec![self.constant; len];
        let mut values = vec![0.0; (rows + 1) * BLOCK.min(len)];
        for (block, out) in out.chunks_mut(BLOCK).enumerate() {
            let size = out.len();
            let (product, values) = values.split_at_mut(size);
            let mut row = 0;
            for (k, basis, degree) in &self.bases {
                let t = &features[*k][block * BLOCK..][..size];
                let is_guarded = !self.is_exact || *degree > TRUE_DEGREE;
                basis.evaluate(t, is_guarded, &mut values[row * size..][..degree * size]);
                row += degree;
            }
            let row = |row: usize| &values[row * size..][..size];
            for (rows, coefficient) in &self.terms {
                if let [only] = rows[..] {
                    add_scaled(out, *coefficient, row(only));
                } else {
                    product.copy_from_slice(row(rows[0]));
                    rows[1..].iter().for_each(|&other| multiply(product, row(other)));
                    add_scaled(out, *coefficient, product);
                }
            }
        }
        out
    }
}
