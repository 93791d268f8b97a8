//! The functional of the range that evidence leaves to each unknown constant.

use super::plausible::{admitted, bearing};
use crate::bounds::{AdmissibleSet, Functional, Hull, Resolution, Rigour, Scale, Stage, bound};
use crate::conditional::{ConditionalLaw, Estimate};
use crate::math::Side;
use crate::optimiser::Height;
use crate::results::{Bounds, Range, Remaining};

struct Ranges<'a> {
    set: AdmissibleSet<'a>,
    estimate: &'a Estimate,
    unknown: usize,
}

#[derive(Clone)]
struct Ends([f64; 2]);

impl Hull for Ends {
    fn widen(&mut self, other: &Self) {
        self.0 = [self.0[0].min(other.0[0]), self.0[1].max(other.0[1])];
    }
}

impl Ranges<'_> {
    fn width(&self) -> f64 {
        self.set.ranges[self.unknown].1 - self.set.ranges[self.unknown].0
    }
}

impl<'a> Functional<'a> for Ranges<'a> {
    type Value = Ends;

    const PRECISION: f64 = 2e-4;

    fn question(&self) -> (&AdmissibleSet<'a>, &'a Estimate) {
        (&self.set, self.estimate)
    }

    fn within(&self, set: AdmissibleSet<'a>) -> Self {
        Self { set, ..*self }
    }

    fn guides(&self, law: &ConditionalLaw, unknowns: &[f64]) -> Vec<Height> {
        let value = self.value(law, unknowns, Resolution::Coarse).0[0];
        Side::BOTH
            .map(|side| Height {
                value: side.sign() * value,
                slack: Self::PRECISION * self.width(),
            })
            .to_vec()
    }

    fn stages(&self) -> Vec<Stage> {
        vec![Stage { guides: vec![0, 1], is_monotone: false }]
    }

    fn value(&self, law: &ConditionalLaw, unknowns: &[f64], at: Resolution) -> Ends {
        Ends([admitted(&self.set, law, unknowns, at)[self.unknown]; 2])
    }
}

/// The most unknowns whose ranges are searched.
const MOST: usize = 12;

/// The range of each unknown that an estimate's evidence bears on. Those of a fitted law mean nothing alone.
pub(crate) fn remaining<'a>(set: &AdmissibleSet<'a>, estimate: &'a Estimate) -> Vec<Remaining> {
    let space = set.space;
    let is_plain = |&u: &usize| {
        let owner = space.unknowns[u].1;
        !space.is_held(u)
            && (space.coefficients().contains(&u)
                || space.coordinates[owner].input.fitted().is_none())
    };
    let unknowns =
        estimate.law.given.iter().flat_map(|given| bearing(set, given)).filter(is_plain).take(MOST);
    let mut functionals =
        Vec::from_iter(unknowns.map(|unknown| Ranges { set: set.clone(), estimate, unknown }));
    let bounds = bound(&mut functionals, Rigour { integration: 2.3, ..Rigour::ADVICE }, &[]);
    let remaining = |(one, bound): (&Ranges<'_>, crate::bounds::Bound<Ends>)| {
        let (lower, upper) = set.ranges[one.unknown];
        let end = |side: Side| {
            let budget = bound
                .budget((side, Scale::Response(one.width())), 0.0, |ends| ends.0[side as usize]);
            budget.ends().map(|end| end.clamp(lower, upper))
        };
        let Range { bounds, confidence } = Range::new(Side::BOTH.map(end));
        Remaining {
            name: space.unknowns[one.unknown].0.clone(),
            before: Bounds { lower, upper },
            after: bounds,
            confidence,
        }
    };
    functionals.iter().zip(bounds).map(remaining).collect()
}
