//! Groups of points that lie close together.

use super::linear::{dot, vectorised};
use super::pick_rows;

pub(crate) struct Cluster {
    pub(crate) size: f64,
    pub(crate) centre: Vec<f64>,
    /// The mean squared distance from the centre.
    pub(crate) variance: f64,
}

/// The squared distances from a point to those that have some `columns`.
pub(crate) fn squared_distances(columns: &[Vec<f64>], point: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; columns.first().map_or(0, Vec::len)];
    vectorised(
        #[inline(always)]
        || {
            for (column, at) in columns.iter().zip(point) {
                sums.iter_mut().zip(column).for_each(|(sum, x)| *sum += (x - at) * (x - at));
            }
        },
    );
    sums
}

/// For each point, the nearest of some centres so far and its squared distance.
struct Nearest(Vec<usize>, Vec<f64>);

impl Nearest {
    fn new(len: usize) -> Self {
        Self(vec![0; len], vec![f64::INFINITY; len])
    }

    fn add(&mut self, number: usize, distances: &[f64]) {
        vectorised(
            #[inline(always)]
            || {
                for ((own, gap), &distance) in self.0.iter_mut().zip(&mut self.1).zip(distances) {
                    (*own, *gap) = if distance < *gap { (number, distance) } else { (*own, *gap) };
                }
            },
        );
    }
}

/// Up to `count` clusters of points with these `weights`, by k-means from points far apart.
pub(crate) fn clusters(columns: &[Vec<f64>], weights: &[f64], count: usize) -> Vec<Cluster> {
    let (mut nearest, mut farthest) = (Nearest::new(weights.len()), 0);
    for number in 0..count {
        nearest.add(number, &squared_distances(columns, &pick_rows(columns, &[farthest]).concat()));
        farthest =
            (0..weights.len()).max_by(|&a, &b| nearest.1[a].total_cmp(&nearest.1[b])).unwrap_or(0);
    }
    let squares = squared_distances(columns, &vec![0.0; columns.len()]);
    let (mut clusters, ones) = (Vec::<Cluster>::new(), vec![1.0; weights.len()]);
    for _ in 0..5 {
        let cluster = |number: usize| {
            let member = |(&own, &weight): (&usize, &f64)| if own == number { weight } else { 0.0 };
            let weights = Vec::from_iter(nearest.0.iter().zip(weights).map(member));
            let size = Some(dot(&weights, &ones)).filter(|&size| size > 0.0)?;
            let centre = Vec::from_iter(columns.iter().map(|column| dot(&weights, column) / size));
            let variance = (dot(&weights, &squares) / size - dot(&centre, &centre)).max(0.0);
            Some(Cluster { size, centre, variance })
        };
        clusters = (0..count).filter_map(cluster).collect();
        let before = std::mem::replace(&mut nearest, Nearest::new(weights.len()));
        for (number, cluster) in clusters.iter().enumerate() {
            nearest.add(number, &squared_distances(columns, &cluster.centre));
        }
        if nearest.0 == before.0 {
            break;
        }
    }
    clusters
}
