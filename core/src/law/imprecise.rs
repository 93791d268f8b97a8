//! A family of laws whose parameters are known only within ranges (Eq. 4).

use super::{Family, Law, Stage, tabulated};
use crate::Error;
use crate::error::{require, require_range};
use crate::math::{Side, extent, lerp, normal};

const MOMENTS: [&str; 3] = ["mean", "std", "cov"];

/// All laws of one family whose parameters lie in given ranges.
#[derive(Clone, Debug, PartialEq)]
pub struct ImpreciseLaw {
    family: Family,
    /// Its own parameters or its moments, and any shift.
    parameters: Vec<(&'static str, (f64, f64))>,
    /// The ends of its truncation. Each later entry truncates the extreme of some values of the one before.
    cuts: Vec<Cut>,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Cut {
    extreme: Option<(Side, f64)>,
    min: Option<(f64, f64)>,
    max: Option<(f64, f64)>,
}

impl ImpreciseLaw {
    /// A range for each of [the family's parameters](Family::parameters). A known one has equal ends.
    pub fn new(family: Family, parameters: &[(f64, f64)]) -> Result<Self, Error> {
        family.require_count(parameters.len())?;
        let names = family.parameters().iter().map(|parameter| parameter.name);
        Self {
            family,
            parameters: names.zip(parameters.iter().copied()).collect(),
            cuts: vec![Cut::default()],
        }
        .checked()
    }

    /// The same by name, with defaults for what is left out. `mean` with `std` or `cov` may stand for two
    /// of the family's parameters, and `shift` moves a positive family. The moments are those of the
    /// variable itself, shift included.
    ///
    /// ```
    /// use mpdem::{ImpreciseLaw, law::Family};
    ///
    /// let loads = ImpreciseLaw::named(Family::Gumbel, &[("mean", (0.9, 1.1)), ("cov", (0.3, 0.3))])?;
    /// # Ok::<(), mpdem::Error>(())
    /// ```
    pub fn named(family: Family, given: &[(&str, (f64, f64))]) -> Result<Self, Error> {
        let (law, own, replaced) = (family.name(), family.parameters(), family.given_by_moments());
        let find = |name: &str| given.iter().find(|one| one.0 == name).map(|one| one.1);
        let mut wanted: Vec<(&'static str, Option<f64>)> =
            own.iter().map(|one| (one.name, one.default)).collect();
        if !replaced.is_empty() && MOMENTS.iter().any(|name| find(name).is_some()) {
            let spread = if find("std").is_none() && find("cov").is_some() { "cov" } else { "std" };
            replaced
                .iter()
                .zip(["mean", spread])
                .for_each(|(&place, name)| wanted[place] = (name, None));
        }
        wanted.extend((family.is_positive() && find("shift").is_some()).then_some(("shift", None)));
        let usage = || {
            let names: Vec<&str> = own.iter().map(|one| one.name).collect();
            let moments = match replaced {
                [] => String::new(),
                [only] => format!("; `mean` may stand for `{}`", names[*only]),
                _ if names[0] == "mean" => "; `cov` may stand for `std`".into(),
                [first, second, ..] => format!(
                    "; `mean` with `std` or `cov` may stand for `{}` and `{}`",
                    names[*first], names[*second]
                ),
            };
            format!("it takes `{}`{moments}", names.join("`, `"))
        };
        for (index, (name, _)) in given.iter().enumerate() {
            let is_wanted = wanted.iter().any(|one| one.0 == *name)
                && given[..index].iter().all(|one| one.0 != *name);
            require(is_wanted, || format!("{law} has no use for `{name}` here: {}", usage()))?;
        }
        let value = |(name, default): (&'static str, Option<f64>)| {
            let range = find(name).or(default.map(|value| (value, value)));
            require(range.is_some(), || format!("{law} needs `{name}`: {}", usage()))?;
            Ok((name, range.unwrap_or_default()))
        };
        Self {
            family,
            parameters: wanted.into_iter().map(value).collect::<Result<_, Error>>()?,
            cuts: vec![Cut::default()],
        }
        .checked()
    }

    /// Every name that [`Self::named`] may take for a family.
    pub fn names(family: Family) -> Vec<&'static str> {
        let mut names: Vec<&str> = family.parameters().iter().map(|one| one.name).collect();
        let moments = &MOMENTS[..[0, 1, 3][family.given_by_moments().len()]];
        for name in moments.iter().copied().chain(family.is_positive().then_some("shift")) {
            names.extend((!names.contains(&name)).then_some(name));
        }
        names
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
        if let Some(cut) = self.cuts.last_mut() {
            (cut.min, cut.max) = (tighter(cut.min, min, f64::max), tighter(cut.max, max, f64::min));
        }
        self.checked()
    }

    /// For each of these laws, that of the greatest of `count` independent values.
    pub fn max_of(self, count: f64) -> Result<Self, Error> {
        self.extreme(Side::High, count)
    }

    /// The same for the least.
    pub fn min_of(self, count: f64) -> Result<Self, Error> {
        self.extreme(Side::Low, count)
    }

    fn extreme(mut self, side: Side, count: f64) -> Result<Self, Error> {
        self.cuts.push(Cut { extreme: Some((side, count)), ..Cut::default() });
        self.checked()
    }

    /// The one law that is left when no range has any width.
    pub fn precise(&self) -> Option<Law> {
        self.open_ranges().is_empty().then(|| self.member(&[]))
    }

    /// Every family's conditions are convex, so laws that are valid at the corners are valid inside.
    fn checked(self) -> Result<Self, Error> {
        self.ranges().try_for_each(|(name, range)| {
            require_range(&format!("the range of `{name}`"), range)
        })?;
        self.edge_points(2).iter().try_for_each(|corner| self.try_member(corner).map(drop))?;
        Ok(self)
    }

    fn ranges(&self) -> impl Iterator<Item = (&'static str, (f64, f64))> + '_ {
        let ends = self
            .cuts
            .iter()
            .flat_map(|cut| [("truncation_min", cut.min), ("truncation_max", cut.max)]);
        self.parameters.iter().copied().chain(ends.filter_map(|(name, range)| Some((name, range?))))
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
        let (family, mut own, mut shift) = (self.family, [0.0; 4], 0.0);
        for (place, &(name, range)) in self.parameters.iter().enumerate() {
            match (name, pick(range)) {
                ("shift", value) => shift = value,
                // Between its whole ends, a number of trials is the nearest whole one.
                ("trials", value) if range.0 < value && value < range.1 => {
                    own[place] = value.round()
                }
                (_, value) => own[place] = value,
            }
        }
        let place = |name: &str| self.parameters.iter().position(|one| one.0 == name);
        if let Some(mean) = place("mean").filter(|_| !family.is_count()).map(|place| own[place]) {
            let of_cov = place("cov").map(|place| own[place] * mean.abs());
            let std = of_cov.or(place("std").map(|place| own[place])).unwrap_or_default();
            own = family.of_moments(own, mean - shift, std)?;
        }
        let law = Law { shift, ..Law::new(family, &own[..family.parameters().len()])? };
        self.cuts.iter().try_fold(law, |law, cut| {
            let law = match cut.extreme {
                Some((side, count)) => law.then(Stage::extreme(side, count)?),
                None => law,
            };
            match (cut.min.map(&mut pick), cut.max.map(&mut pick)) {
                (None, None) => Ok(law),
                (min, max) => law.truncated(min, max),
            }
        })
    }

    /// The law with these values for the [open ranges](Self::open_ranges).
    pub(crate) fn member(&self, open_values: &[f64]) -> Law {
        self.try_member(open_values)
            .or_else(|_| self.try_member(&[]))
            .expect("the lowest corner was checked at construction")
    }

    /// The nearest value that a count can take under any of these laws.
    pub(crate) fn nearest(&self, value: f64) -> f64 {
        if !self.family.is_count() {
            return value;
        }
        let trials =
            if self.family == Family::Binomial { self.parameters[0].1.1 } else { f64::MAX };
        self.cuts.iter().fold(value.round().min(trials).max(0.0), |value, cut| {
            let value = cut.max.map_or(value, |max| value.min(max.1.floor()));
            cut.min.map_or(value, |min| value.max(min.0.ceil()))
        })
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
    /// with each parameter, except under moments or a truncation, where the edges are searched too.
    pub(crate) fn envelope(&self, scores: &[f64]) -> Vec<(f64, f64)> {
        let by_moments = self.family != Family::Normal
            && self.parameters.iter().any(|one| ["std", "cov"].contains(&one.0));
        let monotone = !by_moments && self.ranges().count() == self.parameters.len();
        let per_edge = if monotone { 2 } else { (128 >> self.open_ranges().len()).max(4) + 1 };
        let members: Vec<Law> =
            self.edge_points(per_edge).iter().map(|point| self.member(point)).collect();
        let ends = |score: f64| {
            let score = score.clamp(-normal::FARTHEST, normal::FARTHEST);
            extent(members.iter().map(|law| law.at_score(score)))
        };
        if self.family.is_count() {
            let all: Vec<Vec<f64>> = members.iter().map(|law| law.at_scores(scores)).collect();
            return (0..scores.len()).map(|i| extent(all.iter().map(|counts| counts[i]))).collect();
        }
        let lows = tabulated(scores, |score| ends(score).0);
        lows.into_iter().zip(tabulated(scores, |score| ends(score).1)).collect()
    }
}

impl From<&Law> for ImpreciseLaw {
    fn from(law: &Law) -> Self {
        let known = |value: f64| value.is_finite().then_some((value, value));
        let own = |(parameter, value): (&super::Parameter, f64)| {
            (parameter.name, if parameter.name == "mean" { value + law.shift } else { value })
        };
        let values = law.family.parameters().iter().zip(law.parameters).map(own);
        let values = values.chain((law.shift != 0.0).then_some(("shift", law.shift)));
        let inwards = if law.family.is_count() { 0.5 } else { 0.0 };
        let cut = |extreme, (min, max): (f64, f64)| Cut {
            extreme,
            min: known(min + law.shift + inwards),
            max: known(max + law.shift - inwards),
        };
        let mut cuts = vec![cut(None, law.limits())];
        for stage in law.stages.iter() {
            let next = match stage {
                Stage::Extreme(side, count) => {
                    Cut { extreme: Some((side, count)), ..Cut::default() }
                }
                Stage::Cut(min, max) => {
                    let (old, new) = (cuts.pop().unwrap_or_default(), cut(None, (min, max)));
                    Cut { extreme: old.extreme, min: new.min.or(old.min), max: new.max.or(old.max) }
                }
            };
            cuts.push(next);
        }
        Self {
            family: law.family,
            parameters: values.map(|(name, value)| (name, (value, value))).collect(),
            cuts,
        }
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
        f.write_str(&self.cuts.iter().fold(law, |law, cut| {
            let extreme =
                cut.extreme.map(|(side, count)| Stage::Extreme(side, count).written(&law));
            let ends = [("min", cut.min), ("max", cut.max)]
                .map(|(name, end)| end.map(|range| field(name, range)));
            match (extreme.unwrap_or(law), Vec::from_iter(ends.into_iter().flatten())) {
                (law, ends) if ends.is_empty() => law,
                (law, ends) => format!("Truncated(law: {law}, {})", ends.join(", ")),
            }
        }))
    }
}
