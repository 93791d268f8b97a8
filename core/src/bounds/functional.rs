//! The seam of step 7: a functional is what an admissible law gives, such as a distribution or a probability.

use super::{AdmissibleSet, Resolution};
use crate::conditional::{ConditionalLaw, Estimate};
use crate::optimiser::{Effort, Height};

/// Some values of all the unknown constants.
pub(crate) type Points = Vec<Vec<f64>>;

/// Takes a guide and a point, and gives the top of the guide nearest to that point.
pub(crate) type Climb<'a> =
    &'a (dyn Fn(&(dyn Fn(&[f64]) -> Height + Sync), &[f64]) -> Vec<f64> + Sync);

/// Numbers that each have a least and a greatest value.
pub(crate) trait Hull: Clone + Send + Sync {
    /// Makes it hold another too.
    fn widen(&mut self, other: &Self);
}

/// Some guides that are maximised together.
pub(crate) struct Stage {
    pub(crate) guides: Vec<usize>,
    /// Whether each rises with every quantile of the law, or falls with every one, so that the law's
    /// structure is theirs.
    pub(crate) is_monotone: bool,
}

pub(crate) trait Functional<'a>: Send + Sync + Sized {
    type Value: Hull;

    /// The slack of its guides, in normal scores.
    const PRECISION: f64;

    /// The inputs that it admits, and the law that it is read from.
    fn question(&self) -> (&AdmissibleSet<'a>, &'a Estimate);

    /// The same question of other inputs.
    fn within(&self, set: AdmissibleSet<'a>) -> Self;

    /// Rough numbers whose maxima lie where its bounds do. A point is kept if any guide needs it.
    fn guides(&self, law: &ConditionalLaw, unknowns: &[f64]) -> Vec<Height>;

    /// The guides that are searched for. The first stage says how well the search is established.
    fn stages(&self) -> Vec<Stage>;

    /// Its value under a law, which is the estimate or a replicate.
    fn value(&self, law: &ConditionalLaw, unknowns: &[f64], at: Resolution) -> Self::Value;

    /// The points to keep, given those that the guides led to.
    fn refine(&mut self, points: Points, _: Rigour, _: Option<Climb<'_>>) -> Points {
        points
    }
}

/// How much work a bound is worth.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rigour {
    /// The effort for the first stage of guides, and for the later ones.
    pub(crate) efforts: [Effort; 2],
    /// That of each replicate's own search. Without one, it keeps its points from a like question.
    pub(crate) replicates: Option<Effort>,
    /// The resolution of the value, and that at which replicates are compared.
    pub(crate) resolutions: [Resolution; 2],
    /// The 95% error of integration, in the distance of three other scrambles from the value. None are
    /// made if it is zero.
    pub(crate) integration: f64,
    /// The most points that are kept.
    pub(crate) points: usize,
}

impl Rigour {
    /// For a headline number. Its cubature has sixteen times the points of the other scrambles.
    pub(crate) const RESULT: Self = Self {
        efforts: [Effort::THOROUGH, Effort::CAREFUL],
        replicates: Some(Effort::SCAN),
        resolutions: [Resolution::Fine, Resolution::Medium(0)],
        integration: 0.8,
        points: 32,
    };
    /// For each time or swept value: the same search, and a smaller cubature.
    pub(crate) const SERIES: Self = Self {
        resolutions: [Resolution::Checked, Resolution::Medium(0)],
        integration: 2.3,
        points: 8,
        ..Self::RESULT
    };
    /// For advice on what to measure, which nobody signs. It starts from a result's points.
    pub(crate) const ADVICE: Self = Self {
        efforts: [Effort::LOCAL, Effort::SCAN],
        replicates: None,
        resolutions: [Resolution::Medium(0), Resolution::Coarse],
        integration: 0.0,
        points: 6,
    };
    /// The same at those points alone.
    pub(crate) const GLANCE: Self = Self { efforts: [Effort::STARTS; 2], ..Self::ADVICE };
    /// To place the next runs.
    pub(crate) const STEERING: Self = Self {
        efforts: [Effort::CAREFUL, Effort::SCAN],
        resolutions: [Resolution::Coarse; 2],
        points: 1,
        ..Self::ADVICE
    };
}
