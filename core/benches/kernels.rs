//! Times two kernels for `benches/run kernels`, which times NumPy and SciPy beside them. Each line
//! is a kernel's name and the least of three times in seconds.

use std::hint::black_box;
use std::time::Instant;

use mpdem::points::{GfDiscrepancy, PointSet, Request};
use mpdem::solver::{Density, PdeSolver, Tvd};

fn gf() {
    black_box(GfDiscrepancy::new().points(&Request::new(2000, 20, 1)));
}

fn paths() -> Vec<Vec<f64>> {
    let path = |point: u32| {
        let step = |position: &mut f64, step: u32| {
            *position += 0.9 * (0.03 * f64::from(step) + 6.0 * f64::from(point) / 1999.0).sin();
            Some(*position)
        };
        (0..1000).scan(0.0, step).collect()
    };
    (0..2000).map(path).collect()
}

fn tvd(paths: &[Vec<f64>]) {
    for path in paths {
        Tvd::new()
            .solve(&Density::new(100, vec![1.0]), path, &mut |density| _ = black_box(density));
    }
}

fn main() {
    let (named, paths): (Vec<String>, _) =
        (std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect(), paths());
    let kernels: [(&str, &dyn Fn()); 2] = [("gf", &gf), ("tvd", &|| tvd(&paths))];
    for (name, kernel) in kernels
        .into_iter()
        .filter(|(name, _)| named.is_empty() || named.iter().any(|one| one == name))
    {
        let time = |_| {
            let start = Instant::now();
            kernel();
            start.elapsed().as_secs_f64()
        };
        println!("{name} {}", (0..3).map(time).fold(f64::INFINITY, f64::min));
    }
}
