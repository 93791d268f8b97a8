//! What each run would have given under other excitations.
//!
//! A *sibling* has a run's inputs and a fresh excitation, and is measured but never run. Its response is
//! the regression on the inputs and the measures, plus the run's own error of that regression. So the
//! part of the scatter that measures explain is sampled many times over, and the rest as often as before.

use rayon::prelude::*;

use super::{Equivalent, Excited, rows, signals};
use crate::math::linear::{add_scaled, least_squares, multiply};
use crate::math::{mean_and_std, pick, pick_rows, root_mean_square};
use crate::motion::oscillator::Measure;
use crate::space::Space;
use crate::surrogate::{Chaos, Predictor, Scale, Transform};

/// The siblings of all runs together, the most of one run, and the most noise that is drawn for them.
const SIBLINGS: usize = 24_000;
const MOST_EACH: usize = 48;
const NOISE: usize = 1 << 26;
const MEASURES: usize = 16;
/// Measures that explain less than this share of the scatter do not repay their cost.
const WORTHWHILE: f64 = 0.15;
/// The runs that each term needs if it is to be taken untested.
const RUNS_A_BEND: usize = 25;
/// The regression on the inputs and on one sum of the measures.
const REGRESSION: Chaos = Chaos::sparse(30, 4);

pub(crate) struct Siblings {
    pub(crate) transform: Transform,
    /// How many each run has.
    pub(crate) each: usize,
    y: Vec<f64>,
    features: Vec<Vec<f64>>,
    /// The features that are not random.
    unknowns: Vec<usize>,
    terms: Vec<Vec<f64>>,
    /// For each measure, its logarithm in each run and then in each of that run's siblings.
    measures: Vec<Vec<f64>>,
}

/// The siblings' responses, by a regression on some of the runs.
pub(crate) struct Imputed {
    /// For each of all runs, the response at the mean of its siblings, and how far each lies from that
    /// mean under the transform.
    pub(crate) centres: Vec<f64>,
    pub(crate) offsets: Vec<Vec<f64>>,
    /// The share of the variance that the regression explains.
    pub(crate) explained: f64,
}

impl Siblings {
    /// For the response `y` of runs with these coordinates and `places` in the study, if measures predict it.
    /// It has this `share` of the effort, and its law must be able to reach the values `reached`.
    pub(crate) fn new(
        space: &Space,
        excited: &Excited,
        (columns, places): (&[Vec<f64>], &[usize]),
        (y, reached): (&[f64], &[f64]),
        share: f64,
    ) -> Option<Self> {
        let sign = y[0].signum();
        let is_signed = y.iter().chain(reached).all(|value| value * sign > 0.0);
        let transform = if is_signed { Transform::Log { sign } } else { Transform::Identity };
        let y: Vec<f64> = y.iter().map(|&value| transform.apply(value)).collect();
        let affordable = ((SIBLINGS.min(NOISE / space.noise_count()) as f64 * share) as usize
            / y.len())
        .min(MOST_EACH);
        if affordable < 2 {
            return None;
        }
        let (chosen, explained) = excited.choose(&pick(&y, &excited.runs), &Measure::ALL, MEASURES);
        if chosen.is_empty() || explained < WORTHWHILE {
            return None;
        }
        // More siblings gain little once their error is well under that of the part that they share.
        let each = affordable.min((2.0 + 4.0 * explained / (1.0 - explained)) as usize);
        let (equivalents, measures): (Vec<Equivalent>, Vec<Measure>) = chosen.into_iter().unzip();
        let (features, rows) = (excited.features_at(columns), rows(space, columns, y.len()));
        let measured = |family: &[usize]| {
            let rows: Vec<&[f64]> = family.iter().map(|&i| &rows[i / (each + 1)][..]).collect();
            let signals = signals(space, &rows, |member, noise| match family[member] {
                i if i % (each + 1) == 0 => space.draw_noise(places[i / (each + 1)], noise),
                i => space.draw_streams(["sibling", "sibling motion"], i, noise),
            });
            let points: Vec<_> = family.iter().map(|&i| i / (each + 1)).zip(&signals).collect();
            Equivalent::responses(&equivalents, &features, &points)
        };
        let all: Vec<usize> = (0..y.len() * (each + 1)).collect();
        let responses: Vec<_> = all.par_chunks(128).flat_map_iter(measured).collect();
        let column = |(j, measure): (usize, &Measure)| {
            responses.iter().map(|own| measure.of(own[j]).ln()).collect()
        };
        let measures = measures.iter().enumerate().map(column).collect();
        Some(Self {
            transform,
            each,
            unknowns: space.those(|kind| !kind.has_score()),
            terms: excited.terms(&features, y.len()),
            y,
            features,
            measures,
        })
    }

    /// The powers of the measures' `index` at some runs, alone and times each unknown. A run's error must not depend
    /// on these at all, however faintly, or else its siblings' law has the wrong width and skew.
    fn bends(&self, index: &[f64], runs: &[usize]) -> Vec<Vec<f64>> {
        let unknowns = self.unknowns.iter().map(|&k| pick(&self.features[k], runs));
        let powers = |mut bend: Vec<f64>| {
            [(); 2].map(|()| {
                multiply(&mut bend, index);
                bend.clone()
            })
        };
        [vec![1.0; runs.len()]]
            .into_iter()
            .chain(unknowns)
            .flat_map(|factor| [vec![factor.clone()], powers(factor).to_vec()].concat())
            .collect()
    }

    /// Their responses by a regression on some `runs`. The other runs keep their own responses.
    pub(crate) fn impute(&self, runs: &[usize]) -> Imputed {
        let (y, own) =
            (pick(&self.y, runs), Vec::from_iter(runs.iter().map(|run| run * (self.each + 1))));
        let weights = least_squares(
            &[pick_rows(&self.measures, &own), pick_rows(&self.terms, runs)].concat(),
            &y,
        );
        let mut index = vec![0.0; self.measures[0].len()];
        self.measures
            .iter()
            .zip(weights)
            .for_each(|(measure, weight)| add_scaled(&mut index, weight, measure));
        let (mean, std) = mean_and_std(&pick(&index, &own));
        index.iter_mut().for_each(|value| *value = (*value - mean) / std.max(1e-300));

        let features = [pick_rows(&self.features, runs), vec![pick(&index, &own)]].concat();
        let (regression, mut errors) = REGRESSION.expand(&features, &y, &[self.features.len()]);
        let mut fitted = regression.predict(&features, runs.len());
        let bends = self.bends(&pick(&index, &own), runs);
        let bent = if runs.len() >= RUNS_A_BEND * bends.len() {
            least_squares(&bends, &errors)
        } else {
            Vec::new()
        };
        for (bend, &weight) in bends.iter().zip(&bent) {
            add_scaled(&mut fitted, weight, bend);
            add_scaled(&mut errors, -weight, bend);
        }
        let scale = Scale::fit(&features, &fitted, &errors, (&[], false));

        let of_siblings: Vec<usize> =
            own.iter().flat_map(|first| first + 1..=first + self.each).collect();
        let parents: Vec<usize> = of_siblings.iter().map(|i| i / (self.each + 1)).collect();
        let is_used =
            |k: usize| regression.uses(k) || scale.as_ref().is_some_and(|scale| scale.uses(k));
        let inherited = self
            .features
            .iter()
            .enumerate()
            .map(|(k, all)| if is_used(k) { pick(all, &parents) } else { Vec::new() });
        let theirs: Vec<Vec<f64>> = inherited.chain([pick(&index, &of_siblings)]).collect();
        let mut predicted = regression.predict(&theirs, parents.len());
        for (bend, &weight) in self.bends(&pick(&index, &of_siblings), &parents).iter().zip(&bent) {
            add_scaled(&mut predicted, weight, bend);
        }
        // A structure that yields is predicted less well under a strong motion than under a weak one.
        let sizes = scale
            .map(|scale| [scale.predict(&features, &fitted), scale.predict(&theirs, &predicted)]);

        let (mut centres, mut offsets) = (self.y.clone(), vec![Vec::new(); self.y.len()]);
        for (j, &run) in runs.iter().enumerate() {
            let response = |i: usize| {
                predicted[i]
                    + errors[j] * sizes.as_ref().map_or(1.0, |[own, theirs]| theirs[i] / own[j])
            };
            offsets[run] = (j * self.each..(j + 1) * self.each).map(response).collect();
            centres[run] = mean_and_std(&offsets[run]).0;
            offsets[run].iter_mut().for_each(|response| *response -= centres[run]);
        }
        centres.iter_mut().for_each(|centre| *centre = self.transform.undo(*centre));
        let explained = 1.0 - (root_mean_square(errors) / mean_and_std(&y).1.max(1e-300)).powi(2);
        Imputed { centres, offsets, explained: explained.max(0.0) }
    }
}
