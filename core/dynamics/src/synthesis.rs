//! Sums of cosines and sines, by one FFT for many sums side by side. For the method's own motions, and
//! not part of the API.

use crate::complex::Complex;
use crate::fft::Fft;
use crate::lanes::{InstructionSet, Work};
use crate::real::Real;

/// `x[n] = Σ aₖ cos(2πkn/N) - bₖ sin(2πkn/N)` over k below N/2.
#[derive(Clone, Debug)]
pub struct Synthesis {
    fft: Fft,
    weights: Vec<[Complex<f64>; 2]>,
    instructions: InstructionSet,
}

/// The even and the odd samples are the real and imaginary parts of one transform of half the `length`.
/// With `w = exp(2πi k/N)`, a term enters it at `k` times `(1 + iw)/2`, and conjugated at `-k` times
/// `(1 + i/w)/2`.
pub(crate) fn packing(terms: usize, length: usize) -> Vec<[Complex<f64>; 2]> {
    let weight = |w: Complex<f64>| (Complex::new(1.0, 0.0) + w.times_i()).scale(0.5);
    let shifts = (0..terms).map(|k| Complex::turn(k as f64 / length as f64));
    shifts.map(|w| [weight(w), weight(w.conjugate())]).collect()
}

impl Synthesis {
    /// For a period of `length` samples, a power of two and at least 4.
    pub fn new(length: usize) -> Self {
        let instructions = InstructionSet::available().pop().unwrap_or(InstructionSet::Portable);
        Self { fft: Fft::new(length / 2), weights: packing(length / 2, length), instructions }
    }

    /// Fills each of `sums` with the first samples for its `terms`, which are a₀, b₀, a₁, b₁ and so on.
    pub fn run(&self, terms: &[&[f64]], sums: &mut [&mut [f64]]) {
        self.instructions.dispatch(Sums { synthesis: self, terms, sums });
    }
}

struct Sums<'a, 'b> {
    synthesis: &'a Synthesis,
    terms: &'a [&'a [f64]],
    sums: &'a mut [&'b mut [f64]],
}

impl Work for Sums<'_, '_> {
    #[inline(always)]
    fn run<T: Real>(self) {
        let Synthesis { fft, weights, .. } = self.synthesis;
        let half = fft.len();
        let mut data = vec![Complex::new(T::zero(), T::zero()); half];
        for (terms, sums) in self.terms.chunks(T::LANES).zip(self.sums.chunks_mut(T::LANES)) {
            let terms: Vec<&[f64]> = terms.iter().copied().cycle().take(T::LANES).collect();
            for k in 0..=half / 2 {
                let pair = [k, (half - k) % half];
                let mut both = [Complex::new(T::zero(), T::zero()); 2];
                for (term, k) in both.iter_mut().zip(pair) {
                    term.re = T::from_lanes(|lane| terms[lane][2 * k]);
                    term.im = T::from_lanes(|lane| terms[lane][2 * k + 1]);
                }
                for (own, other) in [(0, 1), (1, 0)] {
                    data[fft.slot(pair[own])] = both[own] * Complex::splat(weights[pair[own]][0])
                        + both[other].conjugate() * Complex::splat(weights[pair[other]][1]);
                }
            }
            fft.inverse(&mut data);
            // A block of rows stays in the cache while each lane is copied out of it.
            for (block, rows) in data.chunks(32).enumerate() {
                for (lane, sum) in sums.iter_mut().enumerate() {
                    let samples = sum.get_mut(64 * block..).unwrap_or_default();
                    for (pair, row) in samples.chunks_mut(2).zip(rows) {
                        pair[0] = row.re.lanes()[lane];
                        pair.iter_mut().skip(1).for_each(|odd| *odd = row.im.lanes()[lane]);
                    }
                }
            }
        }
    }
}
