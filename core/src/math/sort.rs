//! The order of many numbers, which every quantile needs.

/// The bits of a key that one pass sorts by.
const DIGIT: usize = 8;
/// Fewer values than this do not repay the passes.
const FEW: usize = 96;

/// The indices that sort `values` ascending, ties in their given order.
///
/// A radix sort orders them by their rough places within their range. Only those that share a place are then compared.
pub(crate) fn argsort(values: &[f64]) -> Vec<usize> {
    // Two passes leave few of a thousand values in the same place.
    if values.len() <= 1024 { in_passes::<2>(values) } else { in_passes::<3>(values) }
}

fn in_passes<const PASSES: usize>(values: &[f64]) -> Vec<usize> {
    let compare = |a: &usize, b: &usize| values[*a].total_cmp(&values[*b]);
    let (low, high) = super::extent(values.iter().copied());
    let scale = f64::from((1 << (DIGIT * PASSES)) - 1) / (high - low);
    if values.len() < FEW
        || !scale.is_normal()
        || values.iter().fold(false, |any, x| any | x.is_nan())
    {
        let mut order = Vec::from_iter(0..values.len());
        order.sort_by(compare);
        return order;
    }

    // Each key holds a place in its upper half and an index in its lower one.
    let key = |(x, i): (&f64, u64)| u64::from(((x - low) * scale) as u32) << 32 | i;
    let mut keys = Vec::from_iter(values.iter().zip(0..).map(key));
    let digit = |key: u64, pass: usize| (key >> (32 + DIGIT * pass)) as u8 as usize;
    let mut starts = [[0u32; 1 << DIGIT]; PASSES];
    for &key in &keys {
        starts.iter_mut().enumerate().for_each(|(pass, counts)| counts[digit(key, pass)] += 1);
    }
    let mut moved = vec![0; keys.len()];
    for (pass, starts) in starts.iter_mut().enumerate() {
        starts.iter_mut().fold(0, |sum, count| sum + std::mem::replace(count, sum));
        for &key in &keys {
            let start = &mut starts[digit(key, pass)];
            moved[*start as usize] = key;
            *start += 1;
        }
        std::mem::swap(&mut keys, &mut moved);
    }

    let (mut order, mut next) = (Vec::from_iter(keys.iter().map(|&key| key as u32 as usize)), 0);
    let is_shared = |pair: &[u64]| pair[0] >> 32 == pair[1] >> 32;
    while let Some(skipped) = keys[next..].windows(2).position(is_shared) {
        let first = next + skipped;
        next = first + 1 + keys[first..].windows(2).take_while(|pair| is_shared(pair)).count();
        order[first..next].sort_by(compare);
    }
    order
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random::{gaussian, stream};

    #[test]
    fn the_order_is_that_of_comparing() {
        let shapes: [fn(f64) -> f64; 7] = [
            |z| z,
            |z| (20.0 * z).exp(),
            |z| z.round(),
            |z| 1e15 + z,
            |z| 1e-320 * z,
            |z| if z > 2.0 { 1e300 } else { z },
            |z| if z > 2.0 { f64::NAN } else { 1.0 / z.round() },
        ];
        let mut stream = stream(1, "test", 0);
        for (shape, len) in
            shapes.iter().flat_map(|one| [0, 1, 95, 96, 1000, 5000].map(|n| (one, n)))
        {
            let values = Vec::from_iter((0..len).map(|_| shape(gaussian(&mut stream))));
            let mut order = Vec::from_iter(0..len);
            order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
            assert_eq!(argsort(&values), order);
        }
    }
}
