//! The envelopes of the reference methods, gathered as the runs stream past.

use rayon::prelude::*;

use super::inner::Numbers;
use crate::bounds::{
    AdmissibleSet, Draws, Enclosure, Envelope, Hull, Propagator, RandomSet, Resolution,
};
use crate::conditional::{ConditionalLaw, Tabulated};
use crate::input::Kind;
use crate::math::quantiles::{BEYOND, FINE, weighted};
use crate::math::{Side, linspace};
use crate::pdem::{LEVELS, LawTable};
use crate::results::Bounds;
use crate::setup::Setup;
use crate::setup::outer::{Outer, OuterLoop, Sets};

/// One number of each run, with a failed run beyond all others on one side.
fn column(runs: &[Numbers], index: usize, side: Side) -> Vec<f64> {
    runs.iter()
        .map(|run| run.as_ref().map_or(side.sign() * BEYOND, |numbers| numbers[index]))
        .collect()
}

/// Whether a sample of some `size` lies beyond an enclosure by more than chance, at a quantile or in the event of being
/// positive. Both come from the same random numbers, so chance is far less than it is taken to be here.
fn goes_beyond(sample: &Enclosure, corners: &Enclosure, size: usize) -> bool {
    let error = |p: f64| {
        if size > 1 { 2.0 * (p * (1.0 - p) / size as f64).sqrt() + 1.0 / size as f64 } else { 0.0 }
    };
    Side::BOTH.into_iter().any(|side| {
        let (sign, p) = (side.sign(), corners.positive[side as usize]);
        let is_beyond = |level: f64| {
            let [own, other] =
                [sample.side(side).at(level), corners.side(side).at(level + sign * error(level))];
            sign * (own - other) > 1e-9 * other.abs()
        };
        [0.05, 0.5, 0.95].into_iter().any(is_beyond)
            || sign * (sample.positive[side as usize] - p) > error(p)
    })
}

/// The laws that one inner loop gave for each quantity, on each side.
pub(super) enum Loop {
    Enclosures(Vec<Enclosure>),
    Rows(Vec<[Vec<f64>; 2]>),
}

pub(super) struct Tally<'a> {
    setup: &'a Setup,
    design: &'a OuterLoop,
    /// For each output and then each event, the envelope so far at each membership level.
    pub(super) envelopes: Vec<Vec<Option<Envelope>>>,
    /// For each of them, whether a point that checks the corners went clearly farther than these.
    pub(super) not_monotone: Vec<bool>,
    /// For each event, the bounds on its having happened by each time.
    pub(super) passages: Vec<Vec<(f64, Bounds)>>,
    /// The rows of the grid at the current outer point.
    rows: Vec<Vec<[Vec<f64>; 2]>>,
    loops: usize,
}

impl<'a> Tally<'a> {
    pub(super) fn new(setup: &'a Setup, design: &'a OuterLoop) -> Self {
        let envelopes = vec![
            vec![None; setup.space.memberships().len()];
            setup.outputs.len() + setup.events.len()
        ];
        Self {
            setup,
            design,
            not_monotone: vec![false; envelopes.len()],
            envelopes,
            passages: vec![Vec::new(); setup.events.len()],
            rows: Vec::new(),
            loops: 0,
        }
    }

    fn grid(&self) -> Option<&'a Vec<Vec<f64>>> {
        match &self.design.sets {
            Sets::Grid(axes) if !axes.is_empty() => Some(axes),
            _ => None,
        }
    }

    /// Takes in the samples of the next inner loops, each of this `size`.
    pub(super) fn add(&mut self, runs: &[Numbers], size: usize) {
        let loops: Vec<Loop> = runs.par_chunks(size).map(|runs| self.laws(runs)).collect();
        for (laws, runs) in loops.into_iter().zip(runs.chunks(size)) {
            let outer = self.design.of_loop(self.loops).0;
            self.loops += 1;
            let enclosures = match laws {
                Loop::Enclosures(enclosures) => {
                    self.count_passages(runs);
                    enclosures
                }
                Loop::Rows(row) => {
                    self.rows.push(row);
                    if self.rows.len() < self.design.nodes() {
                        continue;
                    }
                    let enclosures = (0..self.envelopes.len())
                        .into_par_iter()
                        .map(|index| self.over_grid(outer, index))
                        .collect();
                    self.rows.clear();
                    enclosures
                }
            };
            for (index, enclosure) in enclosures.into_iter().enumerate() {
                let own = Envelope::at(&outer.unknowns, enclosure);
                if let (Some(_), Some(corners)) = (&outer.check, &self.envelopes[index][0]) {
                    self.not_monotone[index] |= goes_beyond(&own.whole, &corners.whole, size);
                }
                for envelope in &mut self.envelopes[index][..=outer.level] {
                    envelope.get_or_insert_with(|| own.clone()).widen(&own);
                }
            }
        }
    }

    fn laws(&self, runs: &[Numbers]) -> Loop {
        let weights = vec![1.0; runs.len()];
        let sides =
            (0..self.envelopes.len()).map(|index| Side::BOTH.map(|side| column(runs, index, side)));
        match self.grid() {
            None => Loop::Enclosures(
                sides
                    .map(|[low, high]| {
                        RandomSet { ends: [&low, &high], weights: &weights, draws: Draws::Sample }
                            .enclosure(&FINE, |value| value)
                    })
                    .collect(),
            ),
            Some(_) if runs.len() == 1 => Loop::Rows(sides.collect()),
            Some(_) => Loop::Rows(
                sides
                    .map(|sides| sides.map(|values| weighted(&values, &weights, &LEVELS)))
                    .collect(),
            ),
        }
    }

    /// The enclosure of one quantity over the admissible laws of the set-valued inputs.
    fn over_grid(&self, outer: &Outer, index: usize) -> Enclosure {
        let (space, axes) = (&self.setup.space, self.grid().cloned().unwrap_or_default());
        let resolution =
            if self.design.outer.len() <= 8 { Resolution::Fine } else { Resolution::Checked };
        let is_random = self.rows.iter().any(|row| row[index][0].len() > 1);
        let enclosure = |side: usize| {
            let mut rows: Vec<Vec<f64>> =
                self.rows.iter().map(|row| row[index][side].clone()).collect();
            // A margin of zero is not in the event, and the rounding of an interpolation must not put it there.
            if index >= self.setup.outputs.len() {
                let sizes =
                    rows.iter().flatten().map(|margin| margin.abs()).filter(|size| *size < BEYOND);
                let tie = 1e-12 * sizes.fold(0.0, f64::max);
                rows.iter_mut().flatten().for_each(|margin| *margin -= tie);
            }
            let table = LawTable::new(axes.clone(), rows);
            let law = ConditionalLaw::new(Tabulated {
                coordinates: space.those(Kind::has_sets),
                table,
                is_random,
            });
            Propagator::new(AdmissibleSet::new(space), vec![&law]).with_deviation().enclosure(
                &law,
                &outer.unknowns,
                resolution,
            )
        };
        let mut whole = enclosure(0);
        if self.rows.iter().any(|row| row[index][0] != row[index][1]) {
            whole.widen(&enclosure(1));
        }
        whole
    }

    fn count_passages(&mut self, runs: &[Numbers]) {
        let (slices, share) = (self.setup.time_slices, 1.0 / runs.len() as f64);
        let made: Vec<&Vec<f64>> = runs.iter().flatten().collect();
        for (event, passage) in self.passages.iter_mut().enumerate() {
            let at = self.envelopes.len() + 3 * event;
            let Some(first) = made.first().filter(|numbers| numbers[at] < numbers[at + 1]) else {
                continue;
            };
            if passage.is_empty() {
                let none = Bounds { lower: 1.0, upper: 0.0 };
                passage.extend(
                    linspace(first[at], first[at + 1], slices + 1)
                        .into_iter()
                        .map(|time| (time, none)),
                );
            }
            let mut counts = vec![0; slices + 2];
            made.iter().for_each(|numbers| counts[numbers[at + 2] as usize] += 1);
            let mut passed = 0;
            for ((_, bounds), count) in passage.iter_mut().zip(counts) {
                passed += count;
                bounds.lower = bounds.lower.min(passed as f64 * share);
                bounds.upper =
                    bounds.upper.max(((passed + runs.len() - made.len()) as f64 * share).min(1.0));
            }
        }
    }
}
