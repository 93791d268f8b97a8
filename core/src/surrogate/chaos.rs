//! A sparse polynomial chaos expansion, by forward selection with orthogonal least squares.
//!
//! Each step takes the candidate that lowers the squared residual most, and offers its neighbours
//! as new candidates. The number of terms is the one with the least leave-one-out error, plus a
//! charge for each term that grows with the number of candidates it was picked from.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use foldhash::fast::FixedState;
use nalgebra::{DMatrix, DVector};

use super::basis::Basis;
use super::polynomial::{Polynomial, Term};
use super::regression::{Predictor, Regression};
use crate::math::elementary::apply;
use crate::math::linear::{add_columns, add_product, add_scaled, dot, dots, multiply, vectorised};
use crate::math::{argsort, root_mean_square};

/// A fit is exact when its residual is below this share of the response's spread.
const EXACT: f64 = 1e-10;
/// The products of two numbers that one fit may spend.
const WORK: usize = 400_000_000;
/// Candidates beyond this many are dropped, the least promising first.
const CANDIDATES: usize = 600;
/// So many of the dense terms count as strong.
const STRONG: usize = 3;

/// What a fit may use.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Chaos {
    pub(crate) terms: usize,
    pub(crate) degree: usize,
    /// Every feature's powers up to this degree are taken before any term is chosen. Many small
    /// effects would each fail the test that they pass together.
    pub(crate) dense: usize,
    /// Whether the residual is noise. A term is then charged more if it lies where that is loud.
    pub(crate) is_noisy: bool,
}

impl Regression for Chaos {
    fn fit(&self, features: &[Vec<f64>], y: &[f64], kept: &[usize]) -> Arc<dyn Predictor> {
        Arc::new(self.expand(features, y, kept).0)
    }
}

struct Candidate {
    term: Term,
    degree: f64,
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
        let usable = self.free > 1e-9 * self.whole;
        if usable { self.reach * self.reach / self.free / (1.0 + 0.02 * self.degree) } else { 0.0 }
    }
}

/// The state of the forward selection.
struct Selection {
    values: Vec<Vec<Vec<f64>>>,
    candidates: Vec<Candidate>,
    /// The terms that are chosen or candidates, and the room in which the next is spelt.
    offered: HashSet<Term, FixedState>,
    next: Term,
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
    fn column(&self, term: &[(usize, usize)]) -> Vec<f64> {
        let factor = |&(k, degree): &(usize, usize)| &self.values[k][degree - 1];
        let mut column = factor(&term[0]).clone();
        term[1..].iter().for_each(|other| multiply(&mut column, factor(other)));
        column
    }

    fn offer(&mut self, term: &[(usize, usize)]) {
        let exists = term.iter().all(|&(k, degree)| degree <= self.values[k].len());
        if !exists || self.offered.contains(term) {
            return;
        }
        self.offered.insert(term.to_vec());
        let (column, term) = (self.column(term), term.to_vec());
        let known = self.q.len();
        let others = |j: usize| {
            &self.q.get(j).unwrap_or(if j == known { &column } else { &self.residual })[..]
        };
        let products = dots(&column, known + 2, others);
        let (whole, reach) = (products[known], products[known + 1]);
        let free = whole - dot(&products[..known], &products);
        self.work += (known + 4) * column.len();
        let degree = term.iter().map(|factor| factor.1 as f64).sum();
        self.candidates.push(Candidate { term, degree, column, whole, free, reach });
    }

    /// Adds a term, unless the chosen ones already span it.
    fn take(&mut self, term: Term, mut column: Vec<f64>) {
        let whole = dot(&column, &column);
        let (mut r, mut free) = (vec![0.0; self.q.len()], whole);
        // Where most of the column goes, rounding leaves some of the others in it, and a second pass takes that out.
        for pass in 0..2 {
            if pass == 0 || free < 0.01 * whole {
                let mut along = dots(&column, r.len(), |j| &self.q[j]);
                add_scaled(&mut r, 1.0, &along);
                along.iter_mut().for_each(|along| *along = -*along);
                add_columns(&mut column, &along, |j| &self.q[j]);
                free = dot(&column, &column);
            }
        }
        if free <= 1e-10 * whole {
            return;
        }
        let length = free.sqrt();
        apply(&mut column, |x| x * (1.0 / length));
        r.push(length);
        let projection = dot(&column, &self.residual);
        add_scaled(&mut self.residual, -projection, &column);
        add_product(&mut self.leverage, 1.0, &column, &column);
        let along = dots(&column, self.candidates.len(), |j| &self.candidates[j].column);
        for (candidate, along) in self.candidates.iter_mut().zip(along) {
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

    /// Offers the term with one or two more degrees in a feature.
    fn offer_raised(&mut self, term: &Term, k: usize) {
        let mut next = std::mem::take(&mut self.next);
        for more in [1, 2] {
            next.clone_from(term);
            match next.binary_search_by_key(&k, |factor| factor.0) {
                Ok(at) => next[at].1 += more,
                Err(at) => next.insert(at, (k, more)),
            }
            self.offer(&next);
        }
        self.next = next;
    }

    /// Takes out the candidate that gains most, if any gains, and keeps the best others that there is `room` for.
    fn pop_best(&mut self, room: usize) -> Option<Candidate> {
        let mut gains = Vec::from_iter(self.candidates.iter().map(Candidate::gain).zip(0..));
        let by_gain = |a: &(f64, usize), b: &(f64, usize)| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1));
        let best = gains.iter().copied().max_by(by_gain).filter(|best| best.0 > 0.0)?.1;
        let surplus = (gains.len() - 1).saturating_sub(room);
        if surplus > 0 {
            gains.select_nth_unstable_by(surplus, by_gain);
        }
        let mut leaving = Vec::from_iter(gains[..surplus].iter().map(|one| one.1).chain([best]));
        leaving.sort_unstable();
        let mut popped = None;
        for index in leaving.into_iter().rev() {
            let candidate = self.candidates.swap_remove(index);
            if index == best {
                popped = Some(candidate);
            } else {
                self.offered.remove(&candidate.term);
            }
        }
        popped
    }

    fn leave_one_out(&self) -> Vec<f64> {
        let mut errors = self.residual.clone();
        vectorised(
            #[inline(always)]
            || errors.iter_mut().zip(&self.leverage).for_each(|(r, h)| *r /= (1.0 - h).max(1e-4)),
        );
        errors
    }
}

impl Chaos {
    pub(crate) const fn sparse(terms: usize, degree: usize) -> Self {
        Self { terms, degree, dense: 0, is_noisy: false }
    }

    /// The fit to `y` over columns of standardised features, and its leave-one-out residuals. The
    /// features that are `kept` have a linear term, and a few their products, whether or not the runs show one.
    pub(crate) fn expand(
        &self,
        features: &[Vec<f64>],
        y: &[f64],
        kept: &[usize],
    ) -> (Polynomial, Vec<f64>) {
        let (n, width) = (y.len(), features.len());
        // Higher powers of many features, or of few runs, only add candidates that fit by chance.
        let degree = self.degree.min(if width > 50 { 3 } else { n / 4 + 1 });
        let (bases, values): (Vec<_>, Vec<_>) =
            features.iter().map(|t| Basis::new(t, degree)).unzip();
        // Measured from its first value, a constant response leaves no rounding behind.
        let mut s = Selection {
            values,
            candidates: Vec::new(),
            offered: HashSet::with_capacity_and_hasher(CANDIDATES, FixedState::default()),
            next: Term::new(),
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
        let dense = (1..=self.dense).flat_map(|degree| (0..width).map(move |k| (k, degree)));
        for (k, degree) in dense.chain(kept.iter().take(n / 3).map(|&k| (k, 1))) {
            if let Some(column) = s.values[k].get(degree - 1).cloned() {
                s.take(vec![(k, degree)], column);
            }
        }
        // Runs crowd at the corners of a few ranges, where their products are what one fit cannot vouch for.
        for (i, &a) in kept.iter().enumerate().filter(|_| kept.len() <= 3 && n >= 40) {
            for &b in kept[..i]
                .iter()
                .filter(|&&b| !s.values[a].is_empty() && !s.values[b].is_empty())
                .collect::<Vec<_>>()
            {
                let term = vec![(a.min(b), 1), (a.max(b), 1)];
                s.take(term.clone(), s.column(&term));
            }
        }
        // Odd and even effects and products have no linear part to lead to them, so they are offered
        // from the start, as far as the work allows.
        for k in 0..width {
            (1..=if width > 200 { 1 } else { 3 }).for_each(|degree| s.offer(&[(k, degree)]));
            if width * width * n <= 1_000_000 || width <= 12 {
                (0..k).for_each(|j| s.offer(&[(j, 1), (k, 1)]));
            }
        }

        // A strong input may well scale all the small effects.
        let given = s.chosen.len();
        let sizes: Vec<f64> = s.projections.iter().map(|projection| -projection.abs()).collect();
        let strongest = argsort(&sizes[1..]).into_iter().map(|j| s.chosen[j + 1][0].0).take(STRONG);
        for k in strongest.filter(|_| self.dense > 0 && width <= 50).collect::<Vec<_>>() {
            s.chosen.clone()[1..]
                .iter()
                .filter(|term| term[0].0 != k)
                .for_each(|term| s.offer_raised(term, k));
        }
        let room = CANDIDATES.max(s.candidates.len());
        // The best of c candidates gains about 2 ln c by chance, of which leaving one out charges 2.
        let charge = (2.0 * (s.candidates.len().max(1) as f64).ln() - 2.0).max(2.0);
        let mut active: BTreeSet<usize> = (0..width).filter(|_| width <= 10).collect();
        let (mut best, mut loudness) = ((f64::INFINITY, given, Vec::new(), false), 0.0);
        loop {
            let (count, errors) = (s.chosen.len(), s.leave_one_out());
            let is_exact = dot(&s.residual, &s.residual) <= exact && count + 2 <= n;
            // As the terms use up the runs, ever more of their gain is chance.
            let crowding = n as f64 / (n - count).max(1) as f64;
            let cost = n as f64 * dot(&errors, &errors).ln()
                + charge * (count as f64 + loudness) * crowding;
            if cost < best.0 || is_exact || count == given {
                best = (cost, count, errors, is_exact);
            }
            let patience = 5 + (best.1 - given) / 3;
            let full =
                count >= given + self.terms || count > (3 * n / 5).max(given) || s.work > WORK;
            if is_exact || full || count >= best.1 + patience {
                break;
            }
            let Some(next) = s.pop_best(room) else { break };
            let term = next.term.clone();
            let before = self.is_noisy.then(|| s.residual.clone());
            s.take(next.term, next.column);
            // What chance gains by a term grows with the variance where it lies (White).
            if let (Some(mut before), Some(q)) = (before, s.q.last()) {
                let usual = dot(&before, &before) / n as f64;
                multiply(&mut before, q);
                loudness += (dot(&before, &before) / usual.max(1e-300) - 1.0).max(0.0);
            }
            let known = active.len();
            active.extend(term.iter().map(|factor| factor.0).take(24usize.saturating_sub(known)));
            active.iter().for_each(|&k| s.offer_raised(&term, k));
        }
        let (_, count, errors, is_exact) = best;
        let r = DMatrix::from_fn(count, count, |i, j| s.r[j].get(i).copied().unwrap_or(0.0));
        let mut coefficients = DVector::from_column_slice(&s.projections[..count]);
        r.solve_upper_triangular_mut(&mut coefficients);
        // A term that later ones made needless keeps a coefficient of mere rounding.
        let terms = s.chosen.into_iter().zip(coefficients.iter().copied()).skip(1);
        let terms = terms.filter(|(_, c)| c * c > 1e-2 * exact / n as f64).collect();
        let error = if is_exact { 0.0 } else { root_mean_square(errors.iter().copied()) };
        (Polynomial::new(bases, coefficients[0] + y[0], terms, error), errors)
    }
}
