//! From a smooth latent response to an output that is clipped, counted or yes/no.
//!
//! A value that the output takes with a probability of its own, an *atom*, stands for a whole
//! interval of the latent response. Between atoms, the two rise together.

use crate::math::{Side, distinct};

/// The most atoms that each get an interval of their own, and the most steps of a lattice.
const MOST_ATOMS: usize = 32;
const MOST_STEPS: f64 = 2000.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Atom {
    pub(super) value: f64,
    /// The latent responses that give it.
    pub(super) from: f64,
    pub(super) to: f64,
}

/// A map that never falls. Without atoms it is the identity.
#[derive(Clone, Debug, Default)]
pub(crate) struct Link(pub(super) Vec<Atom>);

impl Link {
    pub(crate) fn is_identity(&self) -> bool {
        self.0.is_empty()
    }

    /// The output at a latent response.
    #[inline]
    pub(crate) fn output(&self, latent: f64) -> f64 {
        let above = self.0.partition_point(|atom| atom.to < latent);
        match (above.checked_sub(1).map(|i| &self.0[i]), self.0.get(above)) {
            (_, Some(atom)) if atom.from <= latent => atom.value,
            (Some(below), _) => below.value + (latent - below.to),
            (None, Some(first)) => first.value - (first.from - latent),
            (None, None) => latent,
        }
    }

    /// The latent responses at which the output reaches `y` and passes it.
    pub(crate) fn interval(&self, y: f64) -> (f64, f64) {
        let above = self.0.partition_point(|atom| atom.value < y);
        let latent = match (above.checked_sub(1).map(|i| self.0[i]), self.0.get(above)) {
            (_, Some(atom)) if atom.value == y => return (atom.from, atom.to),
            (Some(below), next) => {
                (below.to + (y - below.value)).min(next.map_or(f64::INFINITY, |atom| atom.from))
            }
            (None, Some(first)) => first.from - (first.value - y),
            (None, None) => y,
        };
        (latent, latent)
    }

    /// The latent response beyond which the output is strictly beyond `y`.
    pub(crate) fn threshold(&self, y: f64, side: Side) -> f64 {
        let (from, to) = self.interval(y);
        side.farther(from, to)
    }

    /// The latent responses at which the output jumps or bends, ascending.
    pub(crate) fn breaks(&self) -> Vec<f64> {
        distinct(self.0.iter().flat_map(|atom| [atom.from, atom.to]).filter(|at| at.is_finite()))
    }
}

/// Which values of an output are atoms, before their intervals are fitted.
#[derive(Clone, Debug)]
pub(super) struct Censoring {
    /// Ascending.
    pub(super) atoms: Vec<f64>,
    pub(super) scale: Scale,
    /// Whether the first and the last atom stand for all that lies beyond them.
    pub(super) stops: [bool; 2],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Scale {
    /// The output is continuous between its atoms.
    Continuous,
    /// It is the latent response rounded to equal steps of this size.
    Lattice(f64),
    /// It counts such steps from its first atom, and the latent response is the count's logarithm.
    Geometric(f64),
    /// Only the order of its values counts.
    Ordinal,
}

impl Censoring {
    /// The latent responses that give a value on a lattice.
    pub(super) fn step(&self, value: f64) -> Option<[f64; 2]> {
        match self.scale {
            Scale::Lattice(step) => Some([value - 0.5 * step, value + 0.5 * step]),
            Scale::Geometric(step) => {
                Some([0.0, 1.0].map(|more| ((value - self.atoms[0]) / step + more).max(0.5).ln()))
            }
            Scale::Continuous | Scale::Ordinal => None,
        }
    }

    /// The readings of `y` that its repeats allow. Only the `explored` values count as repeats, since
    /// other runs may share their inputs.
    pub(super) fn candidates(y: &[f64], explored: &[f64]) -> Vec<Self> {
        let (values, mut sorted) = (distinct(y.iter().copied()), explored.to_vec());
        sorted.sort_unstable_by(f64::total_cmp);
        let repeats = |value: f64| {
            sorted.partition_point(|&y| y <= value) - sorted.partition_point(|&y| y < value)
        };
        let ends = [values[0], values[values.len() - 1]];
        // Rounded digits repeat a value now and then, but not in every fiftieth run.
        let is_atom = |value: &f64| {
            repeats(*value) >= if ends.contains(value) { 3 } else { (sorted.len() / 50).max(3) }
        };
        let atoms: Vec<f64> = values.iter().copied().filter(is_atom).collect();
        let has_ties = 10 * distinct(sorted.iter().copied()).len() <= 7 * sorted.len();
        if values.len() < 2 || atoms.is_empty() && !has_ties {
            return Vec::new();
        }

        let mut candidates = Vec::new();
        let step = values.windows(2).map(|pair| pair[1] - pair[0]).fold(f64::INFINITY, f64::min);
        let steps = |value: f64| (value - ends[0]) / step;
        let is_lattice = steps(ends[1]) <= MOST_STEPS
            && values.iter().all(|&y| (steps(y) - steps(y).round()).abs() < 1e-6);
        if is_lattice && values.len() > 2 {
            // A count may go on beyond the runs, unless a tenth of them sit on its last value.
            let stops = ends.map(|end| 10 * repeats(end) >= sorted.len());
            let last = steps(ends[1]).round() as isize;
            let [before, after] = stops.map(|stops| if stops { 0 } else { last.max(16) });
            let value = |i: isize| {
                let even = ends[0] + i as f64 * step;
                values.iter().copied().find(|y| (y - even).abs() < 0.5 * step).unwrap_or(even)
            };
            let atoms: Vec<f64> = (-before..=last + after).map(value).collect();
            candidates.extend(stops[0].then(|| Self {
                atoms: atoms.clone(),
                scale: Scale::Geometric(step),
                stops,
            }));
            candidates.push(Self { atoms, scale: Scale::Lattice(step), stops });
        }
        let singles = values.iter().filter(|&&value| y.iter().filter(|&&y| y == value).count() < 2);
        if values.len() <= MOST_ATOMS && (is_lattice || singles.count() <= atoms.len() / 2) {
            candidates.push(Self { atoms: values, scale: Scale::Ordinal, stops: [true; 2] });
        } else if !is_lattice && (1..=MOST_ATOMS).contains(&atoms.len()) {
            let stops = ends.map(|end| atoms.contains(&end));
            candidates.push(Self { atoms, scale: Scale::Continuous, stops });
        }
        candidates
    }
}
