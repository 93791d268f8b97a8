//! A solver, a point set and a kind of input of your own: `cargo run -p mpdem --example own_parts`.

use mpdem::input::{Kind, UncertainInput};
use mpdem::method::Mpdem;
use mpdem::model::{Noise, Signature, Value, from_run_fn};
use mpdem::points::{PointSet, Points, Request};
use mpdem::solver::{Density, PdeSolver};
use mpdem::{Error, Results, Study};

/// Shifts the density, and shares each cell's mass between the two cells that it then overlaps.
#[derive(Debug)]
struct LinearRemap;

impl PdeSolver for LinearRemap {
    fn solve(&self, initial: &Density, path: &[f64], observe: &mut dyn FnMut(&Density)) {
        for distance in path {
            let (whole, share) = (distance.floor(), distance - distance.floor());
            let mut masses = vec![0.0; initial.masses.len() + 1];
            for (cell, mass) in initial.masses.iter().enumerate() {
                masses[cell] += (1.0 - share) * mass;
                masses[cell + 1] += share * mass;
            }
            observe(&Density::new(initial.first + whole as isize, masses));
        }
    }
}

/// The multiples of an irrational step along each axis.
#[derive(Debug)]
struct Kronecker;

impl PointSet for Kronecker {
    fn points(&self, request: &Request<'_>) -> Points {
        let first = (request.seed % 100_000) as usize + 1;
        let level = |point: usize, axis: usize| (point as f64 * (axis as f64 + 2.0).ln()).fract();
        let points = (first..first + request.count)
            .flat_map(|point| (0..request.dimension).map(move |axis| level(point, axis)));
        Points::equally_likely(points.collect(), request.count)
    }
}

/// A normal quantity that is read on a gauge with an unknown error of at most `resolution`.
#[derive(Debug)]
struct Gauged {
    mean: f64,
    std: f64,
    resolution: f64,
}

impl UncertainInput for Gauged {
    fn kind(&self) -> Kind {
        Kind::SetValued
    }

    fn focal_interval(&self, _: &[f64], score: f64) -> (f64, f64) {
        let reading = self.mean + self.std * score;
        (reading - self.resolution, reading + self.resolution)
    }
}

fn run() -> Result<Results, Error> {
    let signature = Signature::new(["load"], ["stress"]).with_noise(Noise::Normal(1));
    let model =
        from_run_fn(signature, |inputs, noise| Ok(vec![Value::Number(2.0 * inputs[0] + noise[0])]));
    Study::new()
        .input("load", Gauged { mean: 10.0, std: 1.0, resolution: 0.5 })
        .method(Mpdem::new(2000).with_solver(LinearRemap).with_points(Kronecker))
        .run(&model)
}

fn main() -> Result<(), Error> {
    let mean = run()?.outputs.remove(0).mean;
    println!("mean stress: {:.2} to {:.2}", mean.lower, mean.upper);
    Ok(())
}

#[test]
fn the_mean_is_moved_by_twice_the_resolution() {
    let mean = run().unwrap().outputs.remove(0).mean;
    assert!((mean.lower - 19.0).abs() < 0.1 && (mean.upper - 21.0).abs() < 0.1, "{mean:?}");
}
