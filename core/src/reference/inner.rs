//! The inner loop: the same random sample at every outer point, read down to a few numbers a run.

use std::ops::Range;

use crate::input::Kind;
use crate::math::lerp;
use crate::math::random::{derive, gaussian, stream};
use crate::model::{Outcome, Value};
use crate::pdem::LawTable;
use crate::results::Failure;
use crate::sample::{Condition, Executor, Quantity, span};
use crate::setup::Setup;
use crate::setup::outer::{Outer, OuterLoop, Sets};
use crate::warnings::failure;
use crate::{Error, space::Coordinate};

/// What one run gave: each output, each event's margin, and when each event first happened.
pub(super) type Numbers = Result<Vec<f64>, Box<Failure>>;

/// A run as it is kept.
pub(super) enum Kept {
    Read(Numbers),
    /// The only run of its loop, which gave a known law that is yet to be drawn from.
    Law(Vec<Value>),
}

pub(super) struct Inner<'a> {
    setup: &'a Setup,
    design: &'a OuterLoop,
    /// For a random input that depends on no other, its values; for any other, its independent scores.
    sample: Vec<Vec<f64>>,
}

impl<'a> Inner<'a> {
    pub(super) fn new(setup: &'a Setup, design: &'a OuterLoop) -> Self {
        let space = &setup.space;
        let independent = |k: usize| {
            let mut stream = stream(setup.plan.seed, "inner", k);
            (0..design.inner).map(|_| gaussian(&mut stream)).collect::<Vec<f64>>()
        };
        let independent: Vec<Vec<f64>> = (0..space.coordinates.len()).map(independent).collect();
        let column = |(k, coordinate): (usize, &Coordinate)| {
            let is_fixed =
                coordinate.kind == Kind::Random && !space.dependence.members().contains(&k);
            if is_fixed { coordinate.central(&[], &independent[k]) } else { independent[k].clone() }
        };
        Self { setup, design, sample: space.coordinates.iter().enumerate().map(column).collect() }
    }

    /// The model's inputs for some `samples` of the inner loop with this number.
    fn rows(&self, number: usize, samples: Range<usize>) -> Vec<f64> {
        let (space, (Outer { unknowns, check, .. }, node)) =
            (&self.setup.space, self.design.of_loop(number));
        let mut set = 0;
        let sample: Vec<Vec<f64>> =
            self.sample.iter().map(|all| all[samples.clone()].to_vec()).collect();
        let tied = space.dependence.scores(unknowns, &sample);
        let column = |(k, (coordinate, sample)): (usize, (&Coordinate, &Vec<f64>))| {
            if let Ok(member) = space.dependence.members().binary_search(&k) {
                return coordinate.central(unknowns, &tied[member]);
            } else if coordinate.kind == Kind::Random {
                return sample.to_vec();
            } else if !coordinate.kind.has_sets() {
                return coordinate.central(unknowns, sample);
            }
            set += 1;
            match &self.design.sets {
                Sets::Grid(axes) => {
                    vec![axes[set - 1][LawTable::indices(axes, node)[set - 1]]; sample.len()]
                }
                Sets::Edges(_) => {
                    let share = check
                        .as_ref()
                        .map_or((node >> (set - 1) & 1) as f64, |shares| shares[set - 1]);
                    let edge = |(low, high)| lerp(low, high, share);
                    coordinate.focal(unknowns, sample).into_iter().map(edge).collect()
                }
            }
        };
        space.rows(
            &space.coordinates.iter().zip(&sample).enumerate().map(column).collect::<Vec<_>>(),
            samples.len(),
        )
    }

    /// Makes the runs of some inner loops, one loop after the other.
    pub(super) fn run(
        &self,
        executor: &Executor<'_>,
        loops: Range<usize>,
    ) -> Result<Vec<Kept>, Error> {
        let (Setup { space, .. }, inner) = (self.setup, self.design.inner);
        let before = loops.start * inner;
        let inputs = |runs: Range<usize>| {
            let part = |local: usize| {
                let start = local * inner;
                self.rows(
                    loops.start + local,
                    runs.start.max(start) - start..runs.end.min(start + inner) - start,
                )
            };
            (runs.start / inner..runs.end.div_ceil(inner)).flat_map(part).collect()
        };
        let noise = |run: usize, numbers: &mut [f64]| space.draw_noise(run % inner, numbers);
        let is_law = |value: &Value| matches!(value, Value::Normal { .. });
        let keep = |run: usize, inputs: &[f64], outcome: Outcome| match outcome {
            Ok(values) if inner < self.design.draws && values.iter().any(is_law) => {
                Kept::Law(values)
            }
            Ok(values) => Kept::Read(Ok(self.read(&values, run % inner))),
            Err(message) => Kept::Read(Err(failure(space, before + run, inputs, &message).into())),
        };
        executor.run("sampling", (loops.len() * inner, &[]), inputs, noise, keep)
    }

    /// The numbers of a run that is the `sample`th of its loop.
    fn read(&self, values: &[Value], sample: usize) -> Vec<f64> {
        let Setup { plan, outputs, events, time_slices, .. } = self.setup;
        let draw = derive(plan.seed, "draw", sample);
        let outputs = outputs.iter().map(|(_, place)| Quantity::last(*place).read(values, draw));
        let margins = events.iter().map(|(_, condition)| condition.read(values, draw));
        let passages =
            events.iter().map(|(_, condition)| passage(condition, values, draw, *time_slices));
        outputs.chain(margins).chain(passages.flatten()).collect()
    }

    /// The sample that one run stands for.
    pub(super) fn sample_of(&self, run: Kept) -> Vec<Numbers> {
        match run {
            Kept::Read(numbers) => vec![numbers],
            Kept::Law(values) => {
                (0..self.design.draws).map(|draw| Ok(self.read(&values, draw))).collect()
            }
        }
    }
}

/// The start and the end of a run's history, and the first time slice by whose end the event has
/// happened. All are zero if the event is not one of first passage.
fn passage(condition: &Condition, values: &[Value], draw: u64, slices: usize) -> [f64; 3] {
    let histories = || condition.quantities().into_iter().map(|quantity| &values[quantity.output]);
    let Some((start, end)) =
        (slices > 0 && condition.is_first_passage()).then(|| span(histories())).flatten()
    else {
        return [0.0; 3];
    };
    let is_yet_to_come = |slice: &usize| {
        condition.by(lerp(start, end, *slice as f64 / slices as f64)).read(values, draw) <= 0.0
    };
    let first = if is_yet_to_come(&slices) {
        slices + 1
    } else {
        (0..slices).collect::<Vec<_>>().partition_point(is_yet_to_come)
    };
    [start, end, first as f64]
}
