//! The conditional CDF F(x | θ) across one epistemic input at a time.

use rayon::prelude::*;

use crate::bounds::{AdmissibleSet, Propagator, Resolution};
use crate::conditional::ConditionalLaw;
use crate::input::Kind;
use crate::math::quantiles::or_infinite;
use crate::math::{distinct, extent, linspace, normal};
use crate::results::{ConditionalCdfs, Pinching};

const INPUTS: usize = 12;
const VALUES: usize = 9;
const ROWS: usize = 161;

/// The CDFs across any swept input, and the inputs that lead a `ranking`.
pub(crate) fn conditionals(
    widest: &AdmissibleSet<'_>,
    law: &ConditionalLaw,
    ranking: &[Pinching],
) -> Vec<ConditionalCdfs> {
    let (space, centre) = (widest.space, widest.space.centre());
    let centred = AdmissibleSet::new(space).pinched(&space.those(Kind::is_epistemic));
    let law = law.without_failures();
    let across = |input: &&String| {
        let k = space.coordinates.iter().position(|coordinate| coordinate.name == **input)?;
        let coordinate = &space.coordinates[k];
        let margin = if coordinate.kind == Kind::Unknown { 0.0 } else { 0.05 };
        let scores: Vec<f64> =
            linspace(margin, 1.0 - margin, VALUES).into_iter().map(normal::score).collect();
        let values = distinct(coordinate.pseudo(&scores));
        let at = |&value: &f64| {
            let propagator = Propagator::new(centred.held(k, value), vec![&law]);
            let [own, _] = propagator.enclosure(&law, &centre, Resolution::Medium(0)).ends;
            own
        };
        let laws: Vec<_> = values.iter().map(at).collect();
        let body = laws.iter().flat_map(|law| [0.002, 0.998].map(|level| law.at(level)));
        let (low, high) = extent(body.filter(|x| or_infinite(*x).is_finite()));
        let room = (0.03 * (high - low)).max(1e-6 * high.abs()).max(1e-100);
        let x = match low > 0.0 && high > 100.0 * low {
            true => linspace(low.ln(), high.ln(), ROWS).into_iter().map(f64::exp).collect(),
            false => linspace(low - room, high + room, ROWS),
        };
        let cdfs = laws.iter().map(|law| x.iter().map(|&x| law.cdf(x)).collect()).collect();
        Some(ConditionalCdfs { input: coordinate.name.clone(), values, x, cdfs })
    };
    let swept = space.sweep.iter().map(|&k| &space.coordinates[k].name);
    let inputs: Vec<&String> =
        swept.chain(ranking.iter().map(|entry| &entry.input)).take(INPUTS).collect();
    inputs.par_iter().filter_map(across).collect()
}
