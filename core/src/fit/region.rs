//! The parameters that the tests admit: those whose every quantile lies within its confidence limits.
//!
//! A quantile's limits are those of its law under the [posterior](super::posterior), which are exact for a family of location and
//! scale. They are found on rays from the centre of the parameters' scores, and the region is kept as its radius along each. The
//! rays pass through a lattice on the surface of a cube, so that a box of unknowns maps onto the region.

use std::f64::consts::FRAC_PI_4;

use rayon::prelude::*;

use super::LawFit;
use crate::law::gamma_tails;
use crate::math::linear::dot;
use crate::math::{bisect, cubic_lookup, extent, lerp, linspace, normal};

/// The spans along an edge of the cube, in one, two and three dimensions.
const SPANS: [usize; 3] = [1, 16, 8];
/// The quantiles that are limited, and the step along a ray.
const LEVELS: usize = 33;
const STEP: f64 = 0.45;
/// Each step is interpolated in so many strips.
const STRIPS: usize = 4;

#[derive(Debug)]
pub(crate) struct Region {
    dimension: usize,
    /// The radius at each node of the lattice. Those inside the cube are idle.
    radii: Vec<f64>,
}

/// The direction of a point of the cube. Even steps along its surface turn it evenly.
fn direction(surface: &[f64]) -> Vec<f64> {
    let along = Vec::from_iter(surface.iter().map(|x| (FRAC_PI_4 * x).tan()));
    let length = dot(&along, &along).sqrt();
    along.iter().map(|x| x / length).collect()
}

/// The nodes on the cube's surface: each one's number, its direction, and its share of all directions.
fn rays(dimension: usize) -> Vec<(usize, Vec<f64>, f64)> {
    let spans = SPANS[dimension - 1];
    let ray = |number: usize| {
        let index = |axis: usize| number / (spans + 1).pow(axis as u32) % (spans + 1);
        let point = Vec::from_iter(
            (0..dimension).map(|axis| lerp(-1.0, 1.0, index(axis) as f64 / spans as f64)),
        );
        let faces =
            Some(point.iter().filter(|x| x.abs() == 1.0).count()).filter(|&faces| faces > 0)?;
        let squares = Vec::from_iter(point.iter().map(|x| (FRAC_PI_4 * x).tan().powi(2)));
        let angle = squares.iter().map(|square| 1.0 + square).product::<f64>()
            / squares.iter().sum::<f64>().powf(0.5 * dimension as f64);
        Some((number, direction(&point), angle * faces as f64 / (1 << (faces - 1)) as f64))
    };
    let mut rays = Vec::from_iter((0..(spans + 1).pow(dimension as u32)).filter_map(ray));
    let total: f64 = rays.iter().map(|ray| ray.2).sum();
    rays.iter_mut().for_each(|ray| ray.2 /= total);
    rays
}

/// The radius at which some values along a ray first pass a `limit`.
fn crossing(values: &[f64], limit: f64) -> f64 {
    match values.iter().position(|&value| value > limit) {
        None => f64::INFINITY,
        Some(0) => 0.0,
        Some(i) => {
            STEP / STRIPS as f64 * (i as f64 - (values[i] - limit) / (values[i] - values[i - 1]))
        }
    }
}

impl Region {
    /// That in which each limit is passed with the probability `risk`.
    pub(super) fn new(fit: &LawFit, risk: f64) -> Self {
        let (dimension, score) = (fit.likelihood.dimension(), -normal::score(risk));
        if dimension == 1 {
            return Self { dimension, radii: vec![score; 2] };
        }
        let (rays, radii) = (
            rays(dimension),
            Vec::from_iter(
                (-1..).map(|i| STEP * f64::from(i)).take_while(|&radius| radius < score + 3.5),
            ),
        );
        let members: Vec<Vec<_>> = rays
            .iter()
            .map(|(_, direction, _)| {
                let at = |radius: &f64| {
                    fit.member(&Vec::from_iter(direction.iter().map(|x| x * radius)))
                };
                radii.iter().map(at).collect()
            })
            .collect();
        // The probability beyond each radius.
        let fine = linspace(0.0, radii[radii.len() - 1], 1024);
        let table =
            Vec::from_iter(fine.iter().map(|r| gamma_tails(0.5 * dimension as f64, 0.5 * r * r).1));
        let beyond = |radius: f64| {
            if radius.is_finite() { crate::math::lookup(&table, radius / fine[1]) } else { 0.0 }
        };

        let limited = |&angle: &f64| {
            // Even angles turn a quantile's gradient about evenly.
            let tails = normal::tails(1.4 * angle.tan());
            let quantile =
                |member: &super::Member| fit.likelihood.straightened(member.place(tails));
            let along = |ray: &Vec<super::Member>| {
                let table = Vec::from_iter(ray.iter().map(quantile));
                Vec::from_iter(
                    (0..STRIPS * (table.len() - 3))
                        .map(|i| cubic_lookup(&table, 1.0 + i as f64 / STRIPS as f64)),
                )
            };
            let values = Vec::from_iter(members.iter().map(along));
            [-1.0, 1.0].map(|sign: f64| {
                let values = Vec::from_iter(
                    values.iter().map(|ray| Vec::from_iter(ray.iter().map(|value| sign * value))),
                );
                let passed = |limit: f64| {
                    values
                        .iter()
                        .zip(&rays)
                        .map(|(values, ray)| ray.2 * beyond(crossing(values, limit)))
                        .sum::<f64>()
                };
                let most = extent(values.iter().flatten().copied()).1;
                let limit = bisect(values[0][0], most, |limit| risk - passed(limit));
                Vec::from_iter(values.iter().map(|values| crossing(values, limit)))
            })
        };
        let crossings: Vec<Vec<f64>> =
            linspace(-1.4, 1.4, LEVELS).par_iter().flat_map_iter(limited).collect();
        // Where no quantile looks, the region reaches as far as any needs it to.
        let nearest = |all: &Vec<f64>| {
            Some(extent(all.iter().copied()).0).filter(|radius| radius.is_finite())
        };
        let widest = crossings.iter().filter_map(nearest).fold(score, f64::max);
        let mut radii = vec![0.0; (SPANS[dimension - 1] + 1).pow(dimension as u32)];
        for (ray, (number, ..)) in rays.iter().enumerate() {
            radii[*number] = crossings.iter().map(|all| all[ray]).fold(widest, f64::min);
        }
        Self { dimension, radii }
    }

    /// The parameters' scores at a point of the box from -1 to 1, whose surface is the region's.
    pub(super) fn scores(&self, point: &[f64]) -> Vec<f64> {
        let (point, spans) = (&point[..self.dimension], SPANS[self.dimension - 1]);
        let share = extent(point.iter().map(|x| x.abs())).1;
        if share == 0.0 {
            return point.to_vec();
        }
        let surface = Vec::from_iter(point.iter().map(|x| x / share));
        let near = surface.iter().rev().fold(vec![(0, 1.0)], |near: Vec<(usize, f64)>, x| {
            let index = 0.5 * (x + 1.0) * spans as f64;
            let below = (index as usize).min(spans - 1);
            let both = |&(number, weight): &(usize, f64)| {
                let (number, part) = (number * (spans + 1) + below, index - below as f64);
                [(number, weight * (1.0 - part)), (number + 1, weight * part)]
            };
            near.iter().flat_map(both).collect()
        });
        let radius: f64 = near.iter().map(|&(number, weight)| weight * self.radii[number]).sum();
        direction(&surface).iter().map(|x| x * radius * share).collect()
    }

    /// The scores at each node on its surface.
    pub(super) fn surface(&self) -> impl Iterator<Item = Vec<f64>> {
        let scores = |(number, direction, _): (usize, Vec<f64>, f64)| {
            direction.iter().map(|x| x * self.radii[number]).collect()
        };
        rays(self.dimension).into_iter().map(scores)
    }
}
