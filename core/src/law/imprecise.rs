//! A family of laws whose parameters are known only within ranges (Eq. 4).

use super::{Family, Law, tabulated};
use crate::Error;
use crate::error::require_range;
use crate::math::{extent, lerp, normal};

/// All laws of one family whose parameters lie in given ranges.
#[derive(Clone, Debug, PartialEq)]
pub struct ImpreciseLaw {
    family: Family,
    parameters: Vec<(f64, f64)>,
    min: Option<(f64, f64)>,
    max: Option<(f64, f64)>,
}

impl ImpreciseLaw {
    /// A range for each of [the family's parameters](Family::parameters). A known one has equal ends.
    pub fn new(family: Family, parameters: &[(f64, f64)]) -> Result<Self, Error> {
        family.require_count(parameters.len())?;
        Self { family, parameters: parameters.to_vec(), min: None, max: None }.checked()
    }

    /// These laws, each truncated. The ends of the truncation may be ranges too.
    pub fn truncated(
        mut self,
        min: Option<(f64, f64)>,
        max: Option<(f64, f64)>,
    ) -> Result<Self, Error> {
        let tighter = |old: Option<(f64, f64)>,
                       new: Option<(f64, f64)>,
                       pick: fn(f64, f64) -> f64| match (old, new) {
            (Some(old), Some(new)) => Some((pick(old.0, new.0), pick(old.1, new.1))),
            _ => old.or(new),
        };
        self.min = tighter(self.min, min, f64::max);
        self.max = tighter(self.max, max, f64::min);
        self.checked()
    }

    /// The one law that is left when no range has any width.
    pub fn precise(&self) -> Option<Law> {
        self.open_ranges().is_empty().then(|| self.member(&[]))
    }

    /// Every family's conditions are linear, so laws that are valid at the corners are valid inside.
    fn checked(self) -> Result<Self, Error> {
        self.ranges().try_for_each(|(name, range)| {
            require_range(&format!("the range of `{name}`"), range)
        })?;
        self.edge_points(2).iter().try_for_each(|corner| self.try_member(corner).map(drop))?;
        Ok(self)
    }

    fn ranges(&self) -> impl Iterator<Item = (&'static str, (f64, f64))> + '_ {
        let own = self
            .family
            .parameters()
            .iter()
            .map(|parameter| parameter.name)
            .zip(self.parameters.iter().copied());
        own.chain(self.min.map(|range| ("truncation_min", range)))
            .chain(self.max.map(|range| ("truncation_max", range)))
    }

    /// The parameters that are not known exactly.
    pub(crate) fn open_ranges(&self) -> Vec<(&'static str, (f64, f64))> {
        self.ranges().filter(|(_, (low, high))| low < high).collect()
    }

    fn try_member(&self, open_values: &[f64]) -> Result<Law, Error> {
        let mut open_values = open_values.iter().copied();
        let mut pick = |(low, high): (f64, f64)| {
            if low < high { open_values.next().unwrap_or(low).clamp(low, high) } else { low }
        };
        let law = Law::new(
            self.family,
            &self.parameters.iter().map(|&range| pick(range)).collect::<Vec<_>>(),
        )?;
        match (self.min.map(&mut pick), self.max.map(&mut pick)) {
            (None, None) => Ok(law),
            (min, max) => law.truncated(min, max),
        }
    }

    /// The law with these values for the [open ranges](Self::open_ranges).
    pub(crate) fn member(&self, open_values: &[f64]) -> Law {
        self.try_member(open_values)
            .or_else(|_| self.try_member(&[]))
            .expect("the lowest corner was checked at construction")
    }

    /// The corners of the box of parameters, and with `per_edge` above 2 points along its edges.
    fn edge_points(&self, per_edge: usize) -> Vec<Vec<f64>> {
        let open = self.open_ranges();
        let mut points = Vec::new();
        for corner in 0..1usize << open.len() {
            let point: Vec<f64> = open
                .iter()
                .enumerate()
                .map(|(k, (_, range))| [range.0, range.1][corner >> k & 1])
                .collect();
            for (k, (_, (low, high))) in
                open.iter().enumerate().filter(|(k, _)| corner >> k & 1 == 0)
            {
                for step in 1..per_edge - 1 {
                    let mut inside = point.clone();
                    inside[k] = lerp(*low, *high, step as f64 / (per_edge - 1) as f64);
                    points.push(inside);
                }
            }
            points.push(point);
        }
        points
    }

    /// The least and greatest quantile of all members, at each score. A quantile moves one way
    /// with each parameter, except for a lognormal or truncated law, whose edges are searched too.
    pub(crate) fn envelope(&self, scores: &[f64]) -> Vec<(f64, f64)> {
        let monotone = self.family != Family::LogNormal && self.min.is_none() && self.max.is_none();
        let per_edge = if monotone { 2 } else { (128 >> self.open_ranges().len()).max(4) + 1 };
        let members: Vec<Law> =
            self.edge_points(per_edge).iter().map(|point| self.member(point)).collect();
        let ends = |score: f64| {
            let score = score.clamp(-normal::FARTHEST, normal::FARTHEST);
            extent(members.iter().map(|law| law.at_score(score)))
        };
        let lows = tabulated(scores, |score| ends(score).0);
        lows.into_iter().zip(tabulated(scores, |score| ends(score).1)).collect()
    }
}

impl From<&Law> for ImpreciseLaw {
    fn from(law: &Law) -> Self {
        let (min, max) = law.limits();
        let known = |value: f64| value.is_finite().then_some((value, value));
        let values = &law.parameters[..law.family.parameters().len()];
        let parameters = values.iter().map(|&value| (value, value)).collect();
        Self { family: law.family, parameters, min: known(min), max: known(max) }
    }
}

impl std::fmt::Display for ImpreciseLaw {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let field = |name: &str, (low, high): (f64, f64)| {
            if low < high {
                format!("{name}: ({low:?}, {high:?})")
            } else {
                format!("{name}: {low:?}")
            }
        };
        let own: Vec<String> = self
            .ranges()
            .take(self.parameters.len())
            .map(|(name, range)| field(name, range))
            .collect();
        let law = format!("{}({})", self.family.name(), own.join(", "));
        let ends = [("min", self.min), ("max", self.max)]
            .map(|(name, end)| end.map(|range| field(name, range)));
        let ends: Vec<String> = ends.into_iter().flatten().collect();
        if ends.is_empty() {
            f.write_str(&law)
        } else {
            write!(f, "Truncated(law: {law}, {})", ends.join(", "))
        }
    }
}
