//! The last steps of a climb: line searches along each axis, and along the way that a whole turn made,
//! which follows a ridge (Powell).
//!
//! A line search ends on heights and not on distances. Between two lower neighbours, a concave function
//! rises by no more than it falls to them, so it stops once that fall is within the slack.

use super::Search;

/// The shortest step, and the one that shows whether a function rises from the end of an axis.
const SHORTEST: f64 = 1e-8;
const FROM_END: f64 = 1e-4;
const MOST_STEPS: usize = 60;

impl Search<'_> {
    /// Polishes along some `axes`, with this `first` step.
    pub(super) fn polish(&mut self, active: &[usize], axes: &[usize], first: f64) {
        let (width, mut rising) = (self.structure.axes(), active.to_vec());
        for turn in (0..self.effort.turns).filter(|_| !axes.is_empty()) {
            let (places, before) = (self.places.clone(), self.reached.clone());
            let first = first / f64::from(1 << (2 * turn).min(4));
            for &axis in axes {
                // Where a scan found an end best, one short step shows that nothing near it is better.
                let is_end =
                    |i: usize| self.place(i)[axis].fract() == 0.0 && self.effort.corners > 0;
                let steps = rising.iter().map(|&i| (i, if is_end(i) { FROM_END } else { first }));
                self.along(steps.collect(), first, &|_, by, place| {
                    place[axis] = (place[axis] + by).clamp(0.0, 1.0);
                });
            }
            let gain = |search: &Self, i: usize| {
                (search.reached[i].value - before[i].value) / search.reached[i].slack.max(1e-300)
            };
            for &i in &rising {
                let is_inside = axes.iter().any(|&axis| self.place(i)[axis].fract() != 0.0);
                let left = if axes.len() > 1 { gain(self, i).min(1e3) } else { 0.0 };
                self.gaps[i] = self.gaps[i].min(1.0).max(f64::from(is_inside) + left);
            }
            rising.retain(|&i| axes.len() > 1 && gain(self, i) > 1.0);
            if rising.is_empty() {
                break;
            }
            let ways: Vec<f64> =
                self.places.iter().zip(places).map(|(to, from)| to - from).collect();
            self.along(rising.iter().map(|&i| (i, 1.0)).collect(), 1.0, &|i, by, place| {
                for (x, way) in place.iter_mut().zip(&ways[i * width..]) {
                    *x = (*x + by * way).clamp(0.0, 1.0);
                }
            });
        }
    }

    /// Line searches for some functions, each from a step of its own. `shift` moves a function's place.
    fn along(
        &mut self,
        mut open: Vec<(usize, f64)>,
        usual: f64,
        shift: &dyn Fn(usize, f64, &mut [f64]),
    ) {
        for count in 0..MOST_STEPS {
            if open.is_empty() {
                break;
            }
            let active: Vec<usize> = open.iter().map(|one| one.0).collect();
            let middles: Vec<_> = active.iter().map(|&i| self.reached[i]).collect();
            let sides = self.attempt(&active, 2, &|side, position, place| {
                let (i, step) = open[position];
                shift(i, if side == 0 { -step } else { step }, place);
            });
            let (mut next, mut vertices) = (Vec::new(), Vec::new());
            for ((&(i, step), middle), sides) in open.iter().zip(middles).zip(sides.chunks(2)) {
                let [back, forth] = [0, 1].map(|side| middle.value - sides[side]);
                let fall = back.max(forth);
                if back.min(forth) < 0.0 {
                    let is_first = count == 0 && step < usual;
                    let goes_on = is_first || -back.min(forth) > 0.1 * middle.slack;
                    next.extend(goes_on.then_some((i, if is_first { usual } else { 1.5 * step })));
                } else if back.is_nan() != forth.is_nan() {
                    next.extend((step > FROM_END).then_some((i, FROM_END)));
                } else if fall > middle.slack && step > SHORTEST {
                    vertices.push((i, 0.5 * step * (back - forth) / (back + forth)));
                    next.push((i, step * (0.7 * (middle.slack / fall).sqrt()).clamp(0.06, 0.4)));
                }
            }
            vertices.retain(|vertex| vertex.1.is_finite());
            let active: Vec<usize> = vertices.iter().map(|one| one.0).collect();
            self.attempt(&active, 1, &|_, position, place| {
                shift(vertices[position].0, vertices[position].1, place);
            });
            open = next;
        }
    }
}
