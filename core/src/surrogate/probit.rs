//! The censored likelihood: a latent response that is linear in some terms plus normal scatter, of
//! which a run shows an exact value or only an interval. Tobit, probit and ordered probit are its
//! special cases.
//!
//! With the scatter as the unit (Olsen), both ends of a run's interval are linear in the parameters
//! and the logarithm of the likelihood is concave, so Newton's method finds its one maximum.

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};

use super::link::{Atom, Censoring, Link, Scale};
use crate::math::linear::{cholesky, column, dot, symmetric_product};
use crate::math::{mean_and_std, normal};

/// The precision of a normal prior on the parameters. Where the terms separate the runs perfectly, it
/// stops the scatter at about the gap between neighbouring runs instead of at zero.
const PRIOR: f64 = 1e-4;
const ITERATIONS: usize = 60;

/// What a parameter must add to the logarithm of the likelihood to be worth having.
pub(super) const CHARGE: f64 = 2.0;

/// The runs, as the ends of their intervals. The parameters are the output's slope, the widths of
/// the atoms, and then the terms' coefficients.
pub(super) struct Observations<'a> {
    censoring: &'a Censoring,
    /// The output's centre and spread.
    unit: (f64, f64),
    /// The atoms that have a width of their own.
    plateaus: Vec<f64>,
    /// For each end, each run's coefficients of the slope and the widths.
    ends: [DMatrix<f64>; 2],
    /// For each run, whether each end is open. An exact run has none.
    open: Vec<Option<[bool; 2]>>,
}

/// The best parameters found, with their likelihood.
#[derive(Clone)]
pub(super) struct Maximum {
    pub(super) parameters: DVector<f64>,
    pub(super) ln_likelihood: f64,
}

/// The first two derivatives of the logarithm of the likelihood.
struct Curvature {
    gradient: DVector<f64>,
    information: Cholesky<f64, Dyn>,
    /// For each run, the slope and the information of its latent mean, and how that ties to each parameter.
    slopes: DVector<f64>,
    weights: DVector<f64>,
    ties: DMatrix<f64>,
}

/// ln(Φ(high) - Φ(low)), in whichever tail keeps its digits.
fn ln_between(low: f64, high: f64) -> f64 {
    let (low, high) = if low > -high { (-high, -low) } else { (low, high) };
    if high > 8.5 && low < -8.5 {
        return 0.0;
    }
    if high > -30.0 && high - low > 1e-3 {
        return (normal::cdf(high) - if low.is_finite() { normal::cdf(low) } else { 0.0 }).ln();
    }
    let outer = normal::ln_cdf(high);
    let inner = if low.is_finite() { normal::ln_cdf(low) } else { f64::NEG_INFINITY };
    if inner < outer { outer + (-(inner - outer).exp_m1()).ln() } else { f64::NEG_INFINITY }
}

impl<'a> Observations<'a> {
    pub(super) fn new(censoring: &'a Censoring, y: &[f64]) -> Self {
        let Censoring { atoms, scale, stops } = censoring;
        let is_stop = |value: f64| {
            [stops[0] && value == atoms[0], stops[1] && value == atoms[atoms.len() - 1]]
        };
        let is_plateau =
            |atom: &f64| censoring.step(*atom).is_none() && is_stop(*atom) == [false; 2];
        let plateaus: Vec<f64> = atoms.iter().copied().filter(is_plateau).collect();
        let bounds = |y: f64| censoring.step(y).unwrap_or([y; 2]);
        let (centre, spread) = mean_and_std(&y.iter().map(|&y| bounds(y)[1]).collect::<Vec<_>>());
        let unit = (centre, spread.max(f64::MIN_POSITIVE));
        let ends = [0, 1].map(|end: usize| {
            DMatrix::from_fn(y.len(), 1 + plateaus.len(), |i, j| match (j, scale) {
                (0, Scale::Ordinal) => 0.0,
                (0, _) => (bounds(y[i])[end] - unit.0) / unit.1,
                _ => f64::from(plateaus[j - 1] < y[i] || plateaus[j - 1] == y[i] && end == 1),
            })
        });
        let is_atom = |y: f64| *scale != Scale::Continuous || atoms.contains(&y);
        let open = y.iter().map(|&y| is_atom(y).then(|| is_stop(y))).collect();
        Self { censoring, unit, plateaus, ends, open }
    }

    /// The number of parameters before the coefficients.
    pub(super) fn offset(&self) -> usize {
        self.ends[0].ncols()
    }

    /// Each end's coefficients of all parameters, for these columns of terms.
    fn designs(&self, terms: &[Vec<f64>]) -> [DMatrix<f64>; 2] {
        self.ends.each_ref().map(|end| {
            let mut all = end.as_slice().to_vec();
            terms.iter().for_each(|term| all.extend(term.iter().map(|x| -x)));
            DMatrix::from_vec(end.nrows(), self.offset() + terms.len(), all)
        })
    }

    /// Each run's interval about its latent mean, in units of the scatter.
    fn intervals(&self, designs: &[DMatrix<f64>; 2], parameters: &DVector<f64>) -> Vec<[f64; 2]> {
        let [low, high] = designs.each_ref().map(|design| design * parameters);
        let interval = |(i, open): (usize, &Option<[bool; 2]>)| {
            let [below, above] = open.unwrap_or_default();
            [
                if below { f64::NEG_INFINITY } else { low[i] },
                if above { f64::INFINITY } else { high[i] },
            ]
        };
        self.open.iter().enumerate().map(interval).collect()
    }

    fn ln_likelihood(&self, designs: &[DMatrix<f64>; 2], parameters: &DVector<f64>) -> f64 {
        let term = |([low, high], open): ([f64; 2], &Option<_>)| match open {
            None => parameters[0].max(0.0).ln() - 0.5 * low * low,
            Some(_) => ln_between(low, high),
        };
        let terms = self.intervals(designs, parameters).into_iter().zip(&self.open).map(term);
        terms.sum::<f64>() - 0.5 * PRIOR * parameters.norm_squared()
    }

    fn curvature(
        &self,
        designs: &[DMatrix<f64>; 2],
        parameters: &DVector<f64>,
    ) -> Option<Curvature> {
        let (runs, width) = designs[0].shape();
        // For each run the slope in each end, and the information in each and between them.
        let mut rows = DMatrix::zeros(runs, 5);
        for (i, ([low, high], open)) in
            self.intervals(designs, parameters).into_iter().zip(&self.open).enumerate()
        {
            let row = open.map_or([-low, 0.0, 1.0, 0.0, 0.0], |_| {
                let within = ln_between(low, high);
                let [a, b] = [(low, -1.0), (high, 1.0)].map(|(z, sign)| {
                    let exponent = normal::ln_density(z) - within;
                    if exponent < -40.0 { 0.0 } else { sign * exponent.exp() }
                });
                let own = |z: f64, slope: f64| if slope == 0.0 { 0.0 } else { slope * (slope + z) };
                [a, b, own(low, a), own(high, b), a * b]
            });
            rows.row_mut(i).copy_from_slice(&row);
        }
        let weighed = |first: usize, second: usize| {
            let mut all = Vec::with_capacity(runs * width);
            for j in 0..width {
                let ends = column(&designs[0], j).iter().zip(column(&designs[1], j));
                let weights = column(&rows, first).iter().zip(column(&rows, second));
                all.extend(ends.zip(weights).map(|((low, high), (a, b))| a * low + b * high));
            }
            DMatrix::from_vec(runs, width, all)
        };
        let (of_low, of_high) = (weighed(2, 4), weighed(4, 3));
        // Only the sum of the two is symmetric, which is all that is needed.
        let mut information = symmetric_product(&designs[0], &of_low)
            + symmetric_product(&designs[1], &of_high)
            + DMatrix::identity(width, width) * PRIOR;
        let slope = |j: usize, end: usize| dot(column(&designs[end], j), column(&rows, end));
        let mut gradient =
            DVector::from_fn(width, |j, _| slope(j, 0) + slope(j, 1)) - parameters * PRIOR;
        if let exact @ 1.. = self.open.iter().filter(|open| open.is_none()).count() {
            gradient[0] += exact as f64 / parameters[0];
            information[(0, 0)] += exact as f64 / parameters[0].powi(2);
        }
        Some(Curvature {
            gradient,
            information: cholesky(information)?,
            slopes: -(rows.column(0) + rows.column(1)),
            weights: rows.column(2) + rows.column(3) + 2.0 * rows.column(4),
            ties: -(of_low + of_high),
        })
    }

    /// The likelihood of some parameters, with these columns of terms.
    pub(super) fn at(&self, terms: &[Vec<f64>], parameters: DVector<f64>) -> Maximum {
        Maximum { ln_likelihood: self.ln_likelihood(&self.designs(terms), &parameters), parameters }
    }

    /// The maximum over these columns of terms, sought from some parameters or else from none.
    pub(super) fn maximise(&self, terms: &[Vec<f64>], start: Option<DVector<f64>>) -> Maximum {
        let (designs, offset) = (self.designs(terms), self.offset());
        let plain = || DVector::from_fn(offset + terms.len(), |j, _| f64::from(j < offset));
        let at = |parameters| Maximum {
            ln_likelihood: self.ln_likelihood(&designs, &parameters),
            parameters,
        };
        let mut best = at(start.unwrap_or_else(plain));
        for _ in 0..ITERATIONS {
            let Some(Curvature { gradient, information, .. }) =
                self.curvature(&designs, &best.parameters)
            else {
                break;
            };
            let step = information.solve(&gradient);
            let mut tries =
                (0..12).map(|halvings| at(&best.parameters + &step * 0.5f64.powi(halvings)));
            let Some(next) = tries.find(|next| next.ln_likelihood > best.ln_likelihood) else {
                break;
            };
            best = next;
            if step.dot(&gradient) < 0.01 {
                break;
            }
        }
        best
    }

    /// What the logarithm of the likelihood would gain by each of some `candidates` (Rao's score
    /// test), and lose without each of its `terms` (Wald's test).
    pub(super) fn tests(
        &self,
        terms: &[Vec<f64>],
        at: &Maximum,
        candidates: &DMatrix<f64>,
    ) -> Option<(Vec<f64>, Vec<f64>)> {
        let Curvature { information, slopes, weights, ties, .. } =
            self.curvature(&self.designs(terms), &at.parameters)?;
        let tie = |i: usize, j: usize| dot(column(&ties, i), column(candidates, j));
        let tied = DMatrix::from_fn(ties.ncols(), candidates.ncols(), tie);
        let explained = information.solve(&tied);
        let gain = |j: usize| {
            let column = candidates.column(j);
            let free = column.component_mul(&weights).dot(&column)
                - tied.column(j).dot(&explained.column(j));
            0.5 * column.dot(&slopes).powi(2) / (free.max(0.0) + PRIOR)
        };
        let covariance = information.inverse();
        let loss = |j: usize| 0.5 * at.parameters[j].powi(2) / covariance[(j, j)];
        Some((
            (0..candidates.ncols()).map(gain).collect(),
            (self.offset()..at.parameters.len()).map(loss).collect(),
        ))
    }

    /// How much each run asks for its latent response to move.
    pub(super) fn pulls(&self, terms: &[Vec<f64>], at: &Maximum) -> Vec<f64> {
        let curvature = self.curvature(&self.designs(terms), &at.parameters);
        curvature.map_or_else(Vec::new, |curvature| curvature.slopes.data.into())
    }

    /// The link at a maximum, the origin of its latent response, and its scatter, which is the unit of
    /// the coefficients.
    pub(super) fn link(&self, terms: &[Vec<f64>], at: &Maximum) -> (Link, f64, f64) {
        let Censoring { atoms, scale, stops } = self.censoring;
        let (origin, scatter) = if *scale == Scale::Ordinal {
            // An order has no unit, so the spread of the latent response over the runs is taken as 1.
            let mean = |i: usize| {
                terms
                    .iter()
                    .zip(at.parameters.iter().skip(self.offset()))
                    .map(|(term, c)| c * term[i])
                    .sum()
            };
            (
                0.0,
                1.0 / mean_and_std(&(0..self.open.len()).map(mean).collect::<Vec<f64>>())
                    .1
                    .hypot(1.0),
            )
        } else {
            (self.unit.0, self.unit.1 / at.parameters[0].max(1e-9))
        };
        let mut passed = 0.0;
        let mut atom = |&value: &f64| {
            let (from, width) = match self.censoring.step(value) {
                Some([from, to]) => (from, to - from),
                None => {
                    let own = self.plateaus.iter().position(|&plateau| plateau == value);
                    let width = own.map_or(0.0, |j| scatter * at.parameters[1 + j].max(0.0));
                    passed += width;
                    (passed - width + if *scale == Scale::Ordinal { 0.0 } else { value }, width)
                }
            };
            Atom { value, from, to: from + width }
        };
        let mut atoms: Vec<Atom> = atoms.iter().map(&mut atom).collect();
        let last = atoms.len() - 1;
        // Rounding must leave no gap between the steps of a discrete output.
        for i in (1..=last).filter(|_| *scale != Scale::Continuous) {
            atoms[i].from = atoms[i - 1].to;
        }
        if stops[0] {
            atoms[0].from = f64::NEG_INFINITY;
        }
        if stops[1] {
            atoms[last].to = f64::INFINITY;
        }
        (Link(atoms), origin, scatter)
    }
}
