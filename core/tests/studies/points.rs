//! The point sets.

use mpdem::points::{GfDiscrepancy, LatinHypercube, MonteCarlo, PointSet, Points, Request, Sobol};

use crate::support::*;

const SETS: fn() -> [Box<dyn PointSet>; 4] = || {
    [
        Box::new(GfDiscrepancy::new()),
        Box::new(Sobol::new()),
        Box::new(LatinHypercube::new()),
        Box::new(MonteCarlo::new()),
    ]
};

#[test]
fn every_set_gives_what_is_asked_and_follows_its_seed() {
    for set in SETS() {
        for (count, dimension) in [(1, 1), (7, 3), (100, 40), (16, 1500)] {
            let points = |seed| set.points(&Request::new(count, dimension, seed));
            assert_eq!(
                (points(1).levels.len(), points(1).probabilities.len()),
                (count * dimension, count)
            );
            assert!(points(1).levels.iter().all(|&level| level > 0.0 && level < 1.0));
            assert_near(points(1).probabilities.iter().sum(), 1.0, 1e-12);
            assert_eq!(points(1), points(1));
            assert!(count == 1 || points(1) != points(2));
        }
    }
}

#[test]
fn the_discrepancy_is_taken_on_both_sides_of_a_jump() {
    assert_near(Points::new(vec![0.1, 0.6], vec![0.7, 0.3]).gf_discrepancy(), 0.6, 1e-15);
    assert_near(Points::new(vec![0.45, 0.9], vec![0.5, 0.5]).gf_discrepancy(), 0.45, 1e-15);
}

#[test]
fn gf_points_have_the_least_discrepancy_that_their_probabilities_allow() {
    let points = GfDiscrepancy::new().points(&Request::new(200, 5, 3));
    let (least, most) = extent(points.probabilities.iter().copied());
    assert!(most > 1.5 * least);
    assert_near(points.gf_discrepancy(), 0.5 * most, 1e-12);
}

#[test]
fn sobol_points_fill_every_elementary_box() {
    let points = Sobol::new().points(&Request::new(256, 2, 5));
    for bits in 0..=8 {
        let cell = |p: &[f64]| {
            ((p[0] * f64::from(1 << bits)) as u32, (p[1] * f64::from(256 >> bits)) as u32)
        };
        assert_eq!(
            points.levels.chunks(2).map(cell).collect::<std::collections::BTreeSet<_>>().len(),
            256
        );
    }
}

#[test]
fn a_latin_hypercube_has_one_point_in_each_slice() {
    assert_below(
        LatinHypercube::new().points(&Request::new(50, 4, 1)).gf_discrepancy(),
        1.0 / 50.0,
    );
}
