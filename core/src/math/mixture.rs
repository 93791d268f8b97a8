//! Mixtures of normal laws that points are drawn from in place of the standard one, and the weights that make up for that.

use nalgebra::DMatrix;

use super::clusters::{clusters, squared_distances};
use super::elementary::{apply, exp};
use super::linear::{add_scaled, dot, vectorised};
use super::{cumulative, pick, pick_rows};

/// A normal law of the scores that a share of the points is drawn from.
#[derive(Clone, Debug)]
pub(crate) struct Component {
    pub(crate) share: f64,
    /// Its mean along each axis, or nothing for the origin.
    pub(crate) centre: Vec<f64>,
    /// Its deviation, or none for one that reaches all tails.
    pub(crate) width: Option<f64>,
    /// Orthogonal unit vectors, each with the factor on the deviation along it.
    pub(crate) directions: Vec<(Vec<f64>, f64)>,
}

/// The most components that are fitted.
const CLUSTERS: [usize; 4] = [1, 2, 4, 8];
/// A fitted direction is drawn so much wider than it was found, since too narrow a density has unbounded weights.
const WIDENED: f64 = 1.12;

impl Component {
    /// Points as the laws have them and, for a quarter of `share`, points in all tails.
    pub(crate) fn plain(share: f64) -> Vec<Self> {
        Self { share, centre: Vec::new(), width: Some(1.0), directions: Vec::new() }.with_tails()
    }

    /// Itself, with a quarter of its share given to a wide copy.
    fn with_tails(self) -> Vec<Self> {
        let wide = Self { share: 0.25 * self.share, width: None, ..self.clone() };
        vec![Self { share: 0.75 * self.share, ..self }, wide]
    }

    /// A `density` as a `share` of another.
    pub(crate) fn scaled(density: &[Self], share: f64) -> Vec<Self> {
        density.iter().map(|one| Self { share: share * one.share, ..one.clone() }).collect()
    }

    /// Whether it is drawn askew along an axis, which its points must then have.
    pub(crate) fn needs(&self, axis: usize) -> bool {
        self.directions.iter().any(|(unit, _)| unit[axis] != 0.0)
    }

    /// Its deviation along so many axes. One of 2.2 puts one point in 300 beyond a score of 6. Along many axes at once, points
    /// spread so widely would all have no weight.
    fn deviation(&self, axes: usize) -> f64 {
        self.width.unwrap_or(if axes <= 8 { 2.2 } else { 1.0 + 2.0 / (axes as f64).sqrt() })
    }

    fn mean(&self, axis: usize) -> f64 {
        self.centre.get(axis).copied().unwrap_or(0.0)
    }

    /// Turns some `rows` of standard scores along these `axes` into its own.
    fn draw(&self, axes: &[usize], scores: &mut [Vec<f64>], rows: std::ops::Range<usize>) {
        for (unit, factor) in &self.directions {
            let mut along = vec![0.0; rows.len()];
            axes.iter().zip(&*scores).for_each(|(&axis, column)| {
                add_scaled(&mut along, unit[axis], &column[rows.clone()])
            });
            for (&axis, column) in axes.iter().zip(&mut *scores) {
                add_scaled(&mut column[rows.clone()], (factor - 1.0) * unit[axis], &along);
            }
        }
        for (&axis, column) in axes.iter().zip(scores) {
            let (centre, width) = (self.mean(axis), self.deviation(axes.len()));
            apply(&mut column[rows.clone()], |z| centre + width * z);
        }
    }

    /// The logarithm of its density over the standard one, at `len` points.
    fn ln_ratios(&self, axes: &[usize], scores: &[Vec<f64>], len: usize) -> Vec<f64> {
        let (mut sums, width) = (vec![0.0; len], self.deviation(axes.len()));
        let (inverse, ln_width) = (1.0 / width, width.ln());
        for (&axis, column) in axes.iter().zip(scores) {
            let centre = self.mean(axis);
            vectorised(
                #[inline(always)]
                || {
                    for (sum, z) in sums.iter_mut().zip(column) {
                        *sum += 0.5 * (z * z - ((z - centre) * inverse).powi(2)) - ln_width;
                    }
                },
            );
        }
        for (unit, factor) in &self.directions {
            let mut along = vec![-dot(unit, &self.centre); len];
            axes.iter()
                .zip(scores)
                .for_each(|(&axis, column)| add_scaled(&mut along, unit[axis], column));
            let (steeper, ln_factor) =
                (0.5 * inverse * inverse * (factor.powi(-2) - 1.0), factor.ln());
            sums.iter_mut().zip(along).for_each(|(sum, z)| *sum -= steeper * z * z + ln_factor);
        }
        sums
    }

    /// The one with the mean and the covariance of some weighted points, as far as these differ from the standard law's by more
    /// than chance. Its vectors have so many `places`.
    fn of_cluster((axes, places): (&[usize], usize), scores: &[Vec<f64>], weights: &[f64]) -> Self {
        let (share, count) = (weights.iter().sum::<f64>(), effective(weights));
        let chance = (axes.len() as f64 / count).sqrt();
        let spread = |own: Vec<f64>| {
            let mut all = vec![0.0; places];
            axes.iter().zip(own).for_each(|(&axis, value)| all[axis] = value);
            all
        };
        let means = Vec::from_iter(scores.iter().map(|column| dot(column, weights) / share));
        if chance > 0.7 {
            let centre =
                means.iter().map(|&mean| if mean * mean * count > 4.0 { mean } else { 0.0 });
            return Self {
                share,
                centre: spread(centre.collect()),
                width: Some(1.0),
                directions: Vec::new(),
            };
        }
        let centred = DMatrix::from_fn(weights.len(), axes.len(), |i, j| {
            (weights[i] / share).sqrt() * (scores[j][i] - means[j])
        });
        let eigen = centred.tr_mul(&centred).symmetric_eigen();
        let direction = |(j, variance): (usize, &f64)| {
            let deviation = variance.max(1e-20).sqrt();
            let is_own = deviation < 0.7 * (1.0 - chance) || deviation > 1.1 * (1.0 + chance);
            let factor =
                WIDENED * deviation / if deviation < 1.0 { 1.0 - 0.5 * chance } else { 1.0 };
            is_own.then(|| (spread(eigen.eigenvectors.column(j).iter().copied().collect()), factor))
        };
        let directions = eigen.eigenvalues.iter().enumerate().filter_map(direction).collect();
        Self { share, centre: spread(means), width: Some(1.0), directions }
    }

    /// The mixture that suits some weighted points best for its number of components, each with a wide copy.
    pub(crate) fn fitted(
        (axes, places): (&[usize], usize),
        scores: &[Vec<f64>],
        weights: &[f64],
    ) -> Vec<Self> {
        let (total, count) = (weights.iter().sum::<f64>(), effective(weights));
        let mixture = |&most: &usize| {
            let distances = Vec::from_iter(
                clusters(scores, weights, most)
                    .iter()
                    .map(|one| squared_distances(scores, &one.centre)),
            );
            let nearest = |i: usize| {
                (0..distances.len()).min_by(|&a, &b| distances[a][i].total_cmp(&distances[b][i]))
            };
            let component = |cluster: usize| {
                let rows =
                    Vec::from_iter((0..weights.len()).filter(|&i| nearest(i) == Some(cluster)));
                (!rows.is_empty()).then(|| {
                    Self::of_cluster(
                        (axes, places),
                        &pick_rows(scores, &rows),
                        &pick(weights, &rows),
                    )
                })
            };
            let mut all = Vec::from_iter((0..distances.len()).filter_map(component));
            let mut ratios = vec![0.0; weights.len()];
            for one in &all {
                let own = one.ln_ratios(axes, scores, weights.len());
                ratios
                    .iter_mut()
                    .zip(own)
                    .for_each(|(sum, ln)| *sum += one.share / total * ln.min(600.0).exp());
            }
            let gain =
                dot(weights, &Vec::from_iter(ratios.iter().map(|ratio| ratio.max(1e-300).ln())))
                    / total;
            let numbers: usize =
                all.iter().map(|one| axes.len() * (1 + one.directions.len())).sum();
            // A small part gets more than its share, or the next stage would lose it.
            let roots: f64 = all.iter().map(|one| one.share.sqrt()).sum();
            all.iter_mut().for_each(|one| one.share = one.share.sqrt() / roots);
            (gain - 2.0 * numbers as f64 / count - 0.02 * all.len() as f64, all)
        };
        let affordable = CLUSTERS.iter().filter(|&&most| most == 1 || (most * 8) as f64 <= count);
        let best = affordable.map(mixture).max_by(|a, b| a.0.total_cmp(&b.0));
        best.into_iter().flat_map(|best| best.1).flat_map(Self::with_tails).collect()
    }
}

/// How many equal weights would be worth as much as these.
pub(crate) fn effective(weights: &[f64]) -> f64 {
    weights.iter().sum::<f64>().powi(2) / dot(weights, weights).max(1e-300)
}

/// Turns `len` standard `scores` along some axes into draws from a `density`, and gives their weights: the standard normal
/// density over that of the mixture, and over `len`.
pub(crate) fn importance(
    density: &[Component],
    axes: &[usize],
    scores: &mut [Vec<f64>],
    len: usize,
) -> Vec<f64> {
    let sums = cumulative(density.iter().map(|component| component.share));
    let cuts = Vec::from_iter(
        [0.0].iter().chain(&sums).map(|sum| ((sum * len as f64).round() as usize).min(len)),
    );
    for (component, cut) in density.iter().zip(cuts.windows(2)) {
        component.draw(axes, scores, cut[0]..cut[1]);
    }
    let mut weights = vec![0.0; len];
    for (component, cut) in density.iter().zip(cuts.windows(2)) {
        let mut ratios = component.ln_ratios(axes, scores, len);
        apply(
            &mut ratios,
            #[inline(always)]
            |ln| exp(ln.min(600.0)),
        );
        add_scaled(&mut weights, (cut[1] - cut[0]) as f64, &ratios);
    }
    apply(&mut weights, f64::recip);
    weights
}
