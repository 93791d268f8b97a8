//! The Li-Chen solvers against the exact solution, which is a shift.

use mpdem::solver::{Density, Limiter, PathIntegration, PdeSolver, Tvd};

use crate::support::*;

const LIMITERS: [Limiter; 4] =
    [Limiter::Superbee, Limiter::MonotonizedCentral, Limiter::VanLeer, Limiter::Minmod];

fn solvers() -> Vec<Box<dyn PdeSolver>> {
    let tvd =
        LIMITERS.map(|limiter| Box::new(Tvd::new().with_limiter(limiter)) as Box<dyn PdeSolver>);
    tvd.into_iter().chain([Box::new(PathIntegration::new()) as _]).collect()
}

/// The L1 error after a normal pulse of `width` cells has gone out and partly back.
fn error(solver: &dyn PdeSolver, width: f64) -> f64 {
    let mass = |cell: isize, centre: f64| {
        phi((cell as f64 + 0.5 - centre) / width) - phi((cell as f64 - 0.5 - centre) / width)
    };
    let reach = (8.0 * width) as isize;
    let initial = Density::new(-reach, (-reach..=reach).map(|cell| mass(cell, 0.0)).collect());
    let (path, mut error) = ([5.0 * width, 3.0 * width + 0.3], 0.0);
    solver.solve(&initial, &path, &mut |density| {
        error = density.cells().map(|(cell, found)| (found - mass(cell, path[1])).abs()).sum();
    });
    error
}

#[test]
fn each_solver_converges_at_its_order() {
    let order = |solver: &dyn PdeSolver| (error(solver, 32.0) / error(solver, 64.0)).log2();
    assert_near(order(&PathIntegration::new()), 3.0, 0.2);
    for limiter in LIMITERS {
        let found = order(&Tvd::new().with_limiter(limiter));
        assert!((1.8..2.4).contains(&found), "{limiter:?} has order {found}");
    }
}

#[test]
fn mass_is_kept_and_neither_negative_nor_more_varied() {
    let variation = |density: &Density| {
        let padded = [&[0.0], &density.masses[..], &[0.0]].concat();
        padded.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum::<f64>()
    };
    let mut dice = Dice::new(1);
    for cells in 1..40 {
        let initial =
            Density::new(-3, (0..cells).map(|_| dice.between(-0.5, 1.0).max(1e-3)).collect());
        let path: Vec<f64> = (0..30).map(|_| dice.between(-9.0, 9.0)).collect();
        for solver in solvers() {
            let (mut before, mut seen) = (variation(&initial), 0);
            solver.solve(&initial, &path, &mut |density| {
                assert_near(density.masses.iter().sum(), initial.masses.iter().sum(), 1e-12);
                assert!(density.masses.iter().all(|&mass| mass >= 0.0));
                assert_below(variation(density), before + 1e-12);
                if solver.name().starts_with("Tvd") {
                    before = variation(density);
                }
                seen += 1;
            });
            assert_eq!(seen, path.len());
        }
    }
}
