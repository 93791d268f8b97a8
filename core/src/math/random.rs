//! One seed feeds a separate stream for each task, so that no result depends on the order in which
//! threads take them.

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

/// A generator whose output is fixed across platforms and releases.
pub(crate) type Stream = Xoshiro256PlusPlus;

/// The seed of the `index`th task of a kind.
pub(crate) fn derive(seed: u64, kind: &str, index: usize) -> u64 {
    let words = kind.bytes().map(u64::from).chain([index as u64]);
    words.fold(mix(seed), |state, word| mix(state ^ word))
}

/// The stream of the `index`th task of a kind.
pub(crate) fn stream(seed: u64, kind: &str, index: usize) -> Stream {
    Stream::seed_from_u64(derive(seed, kind, index))
}

/// A number strictly between 0 and 1.
#[inline]
pub(crate) fn uniform(stream: &mut Stream) -> f64 {
    ((rand::Rng::next_u64(stream) >> 12) as f64 + 0.5) / (1u64 << 52) as f64
}

/// A standard normal number.
#[inline]
pub(crate) fn gaussian(stream: &mut Stream) -> f64 {
    rand_distr::Distribution::sample(&rand_distr::StandardNormal, stream)
}

/// The numbers below `count` in random order.
pub(crate) fn permutation(count: usize, stream: &mut Stream) -> Vec<usize> {
    super::argsort(&(0..count).map(|_| uniform(stream)).collect::<Vec<_>>())
}

/// One step of SplitMix64.
fn mix(state: u64) -> u64 {
    let state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let state = (state ^ (state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let state = (state ^ (state >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    state ^ (state >> 31)
}
