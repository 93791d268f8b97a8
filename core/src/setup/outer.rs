//! Where the reference methods sample: the outer points, and the runs at each.

use super::Description;
use crate::input::Kind;
use crate::math::random::derive;
use crate::math::{distinct, lerp, linspace, normal};
use crate::method::{DoubleLoop, Vertex};
use crate::points::Sequence;
use crate::space::{Coordinate, Space};
use crate::{Error, Subject};

const MOST_OUTER: usize = 1_000_000;
/// The most numbers in the inner sample's inputs, and the most runs in all.
const MOST_NUMBERS: usize = 50_000_000;
const MOST_RUNS: f64 = 1e10;
/// The vertex method takes at most this many unknowns and set-valued inputs.
const MOST_AXES: usize = 16;

/// The points inside that check the vertex method, beside one on each edge that meets at two opposite corners.
const CHECKS: usize = 7;

/// One outer point.
pub(crate) struct Outer {
    /// The index of its membership level.
    pub(crate) level: usize,
    pub(crate) unknowns: Vec<f64>,
    /// For a point that only checks the vertex method, how far each set-valued input is through its focal intervals.
    pub(crate) check: Option<Vec<f64>>,
}

/// What is done about the set-valued inputs at each outer point.
pub(crate) enum Sets {
    /// They are held at each node of a grid with these axes, which gives F(x | θ) for Eqs. 8-9.
    Grid(Vec<Vec<f64>>),
    /// Each of so many follows one of its two edge laws.
    Edges(usize),
}

pub(crate) struct OuterLoop {
    pub(crate) outer: Vec<Outer>,
    pub(crate) sets: Sets,
    /// The runs of an inner loop, and the draws that stand in for them if one run gives a known law.
    pub(crate) inner: usize,
    pub(crate) draws: usize,
    settings: Vec<(&'static str, String)>,
}

fn refuse<T>(message: String) -> Result<T, Error> {
    Err(Subject::Method.error(message))
}

/// The `index`th corner of a box.
fn corner(ranges: &[(f64, f64)], index: usize) -> Vec<f64> {
    ranges
        .iter()
        .enumerate()
        .map(
            |(j, range)| {
                if index.checked_shr(j as u32).unwrap_or(0) & 1 == 0 { range.0 } else { range.1 }
            },
        )
        .collect()
}

/// `count` points of a box: even steps along one axis, else its corners if they fit and Sobol points.
fn points(ranges: &[(f64, f64)], count: usize, seed: u64) -> Vec<Vec<f64>> {
    let open = Vec::from_iter((0..ranges.len()).filter(|&j| ranges[j].0 < ranges[j].1));
    let at = |shares: &[f64]| {
        let mut point = corner(ranges, 0);
        open.iter()
            .zip(shares)
            .for_each(|(&j, &share)| point[j] = lerp(ranges[j].0, ranges[j].1, share));
        point
    };
    match open.len() {
        0 => vec![at(&[])],
        width if count == 1 => vec![at(&vec![0.5; width])],
        1 => linspace(0.0, 1.0, count).chunks(1).map(at).collect(),
        width => {
            let corners = if width <= count.ilog2() as usize { 1 << width } else { 0 };
            let inside = Sequence::new(width, seed).rows(count - corners);
            (0..corners)
                .map(|index| at(&corner(&vec![(0.0, 1.0); width], index)))
                .chain(inside.chunks(width).map(at))
                .collect()
        }
    }
}

/// `count` values of a set-valued input: the ends of its focal elements if they fit, and others spread evenly.
fn grid(coordinate: &Coordinate, count: usize) -> Vec<f64> {
    let even = |count: usize| {
        coordinate.pseudo(&Vec::from_iter(linspace(0.0, 1.0, count).into_iter().map(normal::score)))
    };
    let ends = distinct(coordinate.elements.iter().flatten().flat_map(|one| [one.low, one.high]));
    let inner = if ends.len() <= count {
        ends.get(1..ends.len().max(2) - 1).unwrap_or_default()
    } else {
        &[]
    };
    distinct(even(count - inner.len()).into_iter().chain(inner.iter().copied()))
}

/// Shares of the way along some axes at which a model that is not monotone is likely to show it.
fn checks(axes: usize, seed: u64) -> Vec<Vec<f64>> {
    let edge =
        |(axis, end): (usize, f64)| (0..axes).map(|j| if j == axis { 0.5 } else { end }).collect();
    match axes {
        0 => Vec::new(),
        1 => (1..=CHECKS).map(|i| vec![i as f64 / (CHECKS + 1) as f64]).collect(),
        _ => {
            let edges = (0..axes).flat_map(|axis| [(axis, 0.0), (axis, 1.0)]).map(edge);
            let inside = Sequence::new(axes, seed).rows(CHECKS - 1);
            edges.chain([vec![0.5; axes]]).chain(inside.chunks(axes).map(<[f64]>::to_vec)).collect()
        }
    }
}

impl OuterLoop {
    pub(crate) fn double_loop(space: &Space, settings: &DoubleLoop) -> Result<Self, Error> {
        let DoubleLoop { outer, inner } = *settings;
        let (sets, levels) = (space.those(Kind::has_sets), space.memberships());
        let least = 2f64.powi(sets.len() as i32);
        if !(least..=MOST_OUTER as f64).contains(&(outer as f64)) {
            return refuse(format!(
                "`outer` is {outer}; for these inputs give from {least} to {MOST_OUTER}"
            ));
        }
        // Each membership level gets all the points, shared out evenly among the axes.
        let nodes = ((outer as f64).powf(1.0 / (sets.len() + space.unknowns.len()).max(1) as f64)
            + 1e-9)
            .max(2.0) as usize;
        let axes: Vec<Vec<f64>> =
            sets.iter().map(|&k| grid(&space.coordinates[k], nodes)).collect();
        let count = outer / axes.iter().map(Vec::len).product::<usize>();
        let at_level = |(level, &alpha): (usize, &f64)| {
            let points = points(&space.ranges(alpha), count, derive(space.seed, "outer", level));
            points.into_iter().map(move |unknowns| Outer { level, unknowns, check: None })
        };
        let settings = vec![("outer", outer.to_string()), ("inner", inner.to_string())];
        let outer = levels.iter().enumerate().rev().flat_map(at_level).collect();
        Self { outer, sets: Sets::Grid(axes), inner, draws: inner, settings }
            .checked(space, space.is_aleatory())
    }

    /// A verdict needs `checking`.
    pub(crate) fn vertex(space: &Space, settings: &Vertex, checking: bool) -> Result<Self, Error> {
        let sets = space.those(Kind::has_sets);
        if let Some(&k) = sets.iter().find(|&&k| space.coordinates[k].has_moments()) {
            let name = &space.coordinates[k].name;
            return refuse(format!(
                "`Vertex` cannot honour the limits on the moments of `{name}`; use `DoubleLoop`"
            ));
        }
        let is_round =
            |one: &&Coordinate| one.input.fitted().is_some_and(|fitted| fitted.region_axes() > 1);
        if let Some(Coordinate { name, .. }) = space.coordinates.iter().find(is_round) {
            return refuse(format!(
                "the parameters of `{name}` lie in a region without corners, which `Vertex` needs; use `DoubleLoop`"
            ));
        }
        let axes = sets.len() + space.unknowns.len();
        if axes > MOST_AXES {
            return refuse(format!(
                "`Vertex` would need 2^{axes} corners, and takes at most 2^{MOST_AXES}; use `DoubleLoop`"
            ));
        }
        let at_level = |(level, &alpha): (usize, &f64)| {
            let ranges = space.ranges(alpha);
            let closed = ranges
                .iter()
                .enumerate()
                .filter(|(_, range)| range.0 == range.1)
                .map(|(j, _)| 1 << j)
                .sum::<usize>();
            let corners = (0..1usize << ranges.len()).filter(move |index| index & closed == 0);
            corners.map(move |index| Outer { level, unknowns: corner(&ranges, index), check: None })
        };
        let check = |shares: Vec<f64>| {
            let (ranges, (own, check)) = (space.ranges(0.0), shares.split_at(space.unknowns.len()));
            let value = |(u, (range, &share)): (usize, (&(f64, f64), &f64))| match space.choices(u)
            {
                [] => lerp(range.0, range.1, share),
                choices => choices[(share * (choices.len() - 1) as f64).round() as usize],
            };
            Outer {
                level: 0,
                unknowns: ranges.iter().zip(own).enumerate().map(value).collect(),
                check: Some(check.to_vec()),
            }
        };
        let checks = checks(if checking { axes } else { 0 }, derive(space.seed, "checks", 0))
            .into_iter()
            .map(check);
        let outer =
            space.memberships().iter().enumerate().rev().flat_map(at_level).chain(checks).collect();
        let design = Self {
            outer,
            sets: Sets::Edges(sets.len()),
            inner: settings.inner,
            draws: settings.inner,
            settings: vec![("inner", settings.inner.to_string())],
        };
        design.checked(space, !space.is_crisp())
    }

    /// Without anything `random` in the inner loop, one run of it is enough.
    fn checked(mut self, space: &Space, is_random: bool) -> Result<Self, Error> {
        let most = (MOST_NUMBERS / space.coordinates.len().max(5))
            .min((MOST_RUNS / self.loops() as f64) as usize);
        if !(1..=most).contains(&self.inner) {
            return refuse(format!(
                "`inner` is {}; for this study give from 1 to {most}",
                self.inner
            ));
        }
        self.inner = if is_random { self.inner } else { 1 };
        Ok(self)
    }

    /// The inner loops at each outer point.
    pub(crate) fn nodes(&self) -> usize {
        match &self.sets {
            Sets::Grid(axes) => axes.iter().map(Vec::len).product(),
            Sets::Edges(count) => 1 << count,
        }
    }

    /// The outer points that are not checks, which come last.
    fn plain(&self) -> usize {
        self.outer.partition_point(|outer| outer.check.is_none())
    }

    /// The inner loops in all. A check has only one.
    pub(crate) fn loops(&self) -> usize {
        self.plain() * (self.nodes() - 1) + self.outer.len()
    }

    /// The outer point of the inner loop with this number, and its node.
    pub(crate) fn of_loop(&self, number: usize) -> (&Outer, usize) {
        match number.checked_sub(self.plain() * self.nodes()) {
            Some(check) => (&self.outer[self.plain() + check], 0),
            None => (&self.outer[number / self.nodes()], number % self.nodes()),
        }
    }

    pub(crate) fn is_vertex(&self) -> bool {
        matches!(self.sets, Sets::Edges(_))
    }

    pub(super) fn describe(&self) -> Description {
        let name = if self.is_vertex() { "Vertex" } else { "DoubleLoop" };
        (name, self.loops() * self.inner, self.settings.clone())
    }
}
