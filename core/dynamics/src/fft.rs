//! The inverse FFT, `z[m] = Σ Z[k] exp(2πi km/n)`, of one run in each lane.
//!
//! FFT crates spread one transform over the lanes, so their results would have to be transposed, and would
//! differ between instruction sets. This one is radix 4, decimated in time and in place.

use crate::complex::Complex;
use crate::real::Real;

#[derive(Clone, Debug)]
pub(crate) struct Fft {
    /// `exp(2πi k/n)`.
    roots: Vec<Complex<f64>>,
}

impl Fft {
    /// A transform of length `n`, a power of two and at least 2.
    pub fn new(n: usize) -> Self {
        Self { roots: (0..n).map(|k| Complex::turn(k as f64 / n as f64)).collect() }
    }

    pub fn len(&self) -> usize {
        self.roots.len()
    }

    /// Where `Z[k mod n]` must be put: at the index with its bits reversed.
    #[inline(always)]
    pub fn slot(&self, k: usize) -> usize {
        k.reverse_bits() >> (usize::BITS - self.len().ilog2())
    }

    /// Each block is merged as soon as its quarters are done, while they are still in the cache.
    #[inline(always)]
    pub fn inverse<T: Real>(&self, data: &mut [Complex<T>]) {
        let n = self.len();
        let leaf = 1 << (n.ilog2() % 2);
        if leaf == 2 {
            for [a, b] in data.as_chunks_mut().0 {
                (*a, *b) = (*a + *b, *a - *b);
            }
        }
        for end in (4 * leaf..=n).step_by(4 * leaf) {
            let mut size = 4 * leaf;
            while end & (size - 1) == 0 {
                self.merge(&mut data[end - size..end]);
                size *= 4;
            }
        }
    }

    /// Joins the transforms of the terms 0, 2, 1 and 3 modulo 4, which fill the block's quarters.
    #[inline(always)]
    fn merge<T: Real>(&self, block: &mut [Complex<T>]) {
        let (quarter, stride) = (block.len() / 4, self.len() >> block.len().ilog2());
        for j in 0..quarter {
            let a = block[j];
            let b = block[j + quarter] * Complex::splat(self.roots[2 * j * stride]);
            let c = block[j + 2 * quarter] * Complex::splat(self.roots[j * stride]);
            let d = block[j + 3 * quarter] * Complex::splat(self.roots[3 * j * stride]);
            let (even, odd) = ((a + b, a - b), (c + d, (c - d).times_i()));
            block[j] = even.0 + odd.0;
            block[j + quarter] = even.1 + odd.1;
            block[j + 2 * quarter] = even.0 - odd.0;
            block[j + 3 * quarter] = even.1 - odd.1;
        }
    }
}
