//! Long histories, thinned so that memory does not grow with the model's time step.

use crate::math::{extent, lerp};
use crate::model::Value;

/// Cuts a history into `bins` equal spans, and keeps the samples at their ends and each one's
/// least and greatest. The value and the running extremes at the end of each span stay exact.
pub(crate) fn thin(value: &mut Value, bins: usize) {
    let Value::History { times, values } = value else { return };
    if times.len() <= 4 * bins {
        return;
    }
    let (start, end) = (times[0], times[times.len() - 1]);
    let (mut kept, mut first) = (vec![0], 0);
    for bin in 1..=bins {
        let edge = lerp(start, end, bin as f64 / bins as f64);
        let beyond = times.partition_point(|&time| time <= edge);
        let by_value = |a: &usize, b: &usize| values[*a].total_cmp(&values[*b]);
        kept.extend((first..beyond).min_by(by_value));
        kept.extend((first..beyond).max_by(by_value));
        kept.extend([beyond - 1, beyond.min(times.len() - 1)]);
        first = beyond;
    }
    kept.sort_unstable();
    kept.dedup();
    *values = crate::math::pick(values, &kept);
    *times = crate::math::pick(times, &kept).into();
}

/// The first and the last time of any history among these values.
pub(crate) fn span<'a>(values: impl IntoIterator<Item = &'a Value>) -> Option<(f64, f64)> {
    let ends = values.into_iter().filter_map(|value| match value {
        Value::History { times, .. } => Some([times[0], times[times.len() - 1]]),
        _ => None,
    });
    Some(extent(ends.flatten())).filter(|(start, end)| start < end)
}
