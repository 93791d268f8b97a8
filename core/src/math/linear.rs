//! Vector kernels. Their order of summation is fixed, so every instruction set gives the same bits.

use std::sync::LazyLock;

use nalgebra::{DMatrix, DVector};
use pulp::{Arch, Simd, WithSimd};

const LANES: usize = 16;

/// Runs `kernel` with the processor's widest SIMD. Mark the closure `#[inline(always)]`.
#[inline]
pub(crate) fn vectorised<R>(kernel: impl FnOnce() -> R) -> R {
    struct Kernel<F>(F);

    impl<R, F: FnOnce() -> R> WithSimd for Kernel<F> {
        type Output = R;

        #[inline(always)]
        fn with_simd<S: Simd>(self, _: S) -> R {
            self.0()
        }
    }

    static ARCH: LazyLock<Arch> = LazyLock::new(Arch::new);
    ARCH.dispatch(Kernel(kernel))
}

/// Σ aᵢ·bᵢ.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    vectorised(
        #[inline(always)]
        || {
            let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
            let mut sums = [0.0; LANES];
            for (a, b) in a.iter().zip(b) {
                for lane in 0..LANES {
                    sums[lane] += a[lane] * b[lane];
                }
            }
            sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
        },
    )
}

/// Adds `factor` times `x` to `y`.
pub(crate) fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    vectorised(
        #[inline(always)]
        || y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x),
    );
}

/// Multiplies `y` by `x`, element by element.
pub(crate) fn multiply(y: &mut [f64], x: &[f64]) {
    vectorised(
        #[inline(always)]
        || y.iter_mut().zip(x).for_each(|(y, x)| *y *= x),
    );
}

/// The weights of some columns whose sum is nearest to `y`. A faint ridge shares them out among columns that
/// are alike.
pub(crate) fn least_squares(columns: &[Vec<f64>], y: &[f64]) -> Vec<f64> {
    let entry = |i: usize, j: usize| {
        dot(&columns[i], &columns[j]) * if i == j { 1.0 + 1e-10 } else { 1.0 }
            + f64::from(i == j) * 1e-200
    };
    let right = DVector::from_iterator(columns.len(), columns.iter().map(|column| dot(column, y)));
    let factor = DMatrix::from_fn(columns.len(), columns.len(), entry).cholesky();
    factor
        .map_or_else(|| vec![0.0; columns.len()], |factor| factor.solve(&right).as_slice().to_vec())
}

/// The portable path, and each wider one that this processor has.
#[cfg(test)]
pub(crate) fn instruction_sets() -> Vec<Arch> {
    let widest = [Arch::Scalar, Arch::new()].into_iter();
    #[cfg(target_arch = "x86_64")]
    let widest = widest.chain(pulp::x86::V3::try_new().map(Arch::V3));
    widest.collect()
}
