//! Excitations that take an oscillator to about a barrier at some time, and their density against plain noise.

use super::excursion::Excursions;
use crate::math::random::{Stream, gaussian, uniform};
use crate::math::{cumulative, normal};

/// The shares of the runs whose level is blurred by so many times the oscillator's error, and at least by
/// a share of the level. The rest is not aimed, which bounds the weights.
const BLURS: [(f64, f64, f64); 2] = [(0.75, 1.2, 0.015), (0.22, 2.5, 0.06)];

/// One oscillator at one point of the inputs, with its level and the error of that.
pub(super) struct Barrier<'a> {
    pub(super) excursions: &'a Excursions,
    pub(super) signs: &'static [f64],
    pub(super) level: f64,
    pub(super) error: f64,
}

impl Barrier<'_> {
    fn blur(&self, (_, errors, least): (f64, f64, f64)) -> f64 {
        (errors * self.error).max(least * self.level.abs()).max(1e-300)
    }
}

/// Aims some plain `noise` at the barriers, and returns its weight.
pub(super) fn aim(barriers: &[Barrier<'_>], noise: &mut [f64], stream: &mut Stream) -> f64 {
    let regions = || {
        barriers.iter().flat_map(|barrier| barrier.signs.iter().map(move |&sign| (barrier, sign)))
    };
    let chances = BLURS.map(|blur| {
        let at_times = |(barrier, _): (&Barrier<'_>, f64)| {
            let chance =
                |deviation: &f64| normal::cdf(-barrier.level / deviation.hypot(barrier.blur(blur)));
            barrier.excursions.deviations.iter().map(chance).collect::<Vec<_>>()
        };
        cumulative(regions().flat_map(at_times))
    });
    let (totals, level) =
        (chances.each_ref().map(|sums| sums[sums.len() - 1].max(1e-300)), uniform(stream));
    if let Some(which) = cumulative(BLURS.map(|blur| blur.0)).iter().position(|&sum| level < sum) {
        let drawn = uniform(stream) * totals[which];
        let mut time = chances[which].partition_point(|&sum| sum < drawn);
        for (barrier, sign) in regions() {
            if let Some(&deviation) = barrier.excursions.deviations.get(time) {
                // The response plus its blur is drawn beyond the level, and then the response given that sum.
                let blur = barrier.blur(BLURS[which]);
                let both = deviation.hypot(blur);
                let sum = -normal::score(uniform(stream) * normal::cdf(-barrier.level / both));
                barrier.excursions.force(
                    noise,
                    time,
                    sign * deviation * (deviation * sum + blur * gaussian(stream)) / both,
                );
                break;
            }
            time -= barrier.excursions.deviations.len();
        }
    }
    let mut density = 1.0 - BLURS.iter().map(|blur| blur.0).sum::<f64>();
    for barrier in barriers {
        let responses = barrier.excursions.responses(noise);
        for (blur, total) in BLURS.into_iter().zip(totals) {
            let scores = barrier.signs.iter().flat_map(|sign| {
                responses.iter().map(move |r| (sign * r - barrier.level) / barrier.blur(blur))
            });
            density +=
                blur.0 * scores.filter(|&score| score > -9.0).map(normal::cdf).sum::<f64>() / total;
        }
    }
    1.0 / density
}
