//! Vector kernels. Their order of summation is fixed, so every instruction set gives the same bits.

use std::sync::LazyLock;

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};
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

/// The sum of some lanes, a power of two in number. It goes by halves, so that few additions wait for another.
#[inline(always)]
pub(crate) fn total<const N: usize>(sums: [f64; N]) -> f64 {
    // Left to itself, the compiler would narrow the loop that made them to the width of the last steps here.
    let mut sums = std::hint::black_box(sums);
    for half in (0..N.ilog2()).rev().map(|power| 1 << power) {
        (0..half).for_each(|i| sums[i] += sums[i + half]);
    }
    sums[0]
}

/// Σ wᵢ·f(aᵢ, bᵢ).
#[inline]
pub(crate) fn weighted_sum(
    weights: &[f64],
    [a, b]: [&[f64]; 2],
    f: impl Fn(f64, f64) -> f64,
) -> f64 {
    vectorised(
        #[inline(always)]
        || {
            let [(w, w_rest), (a, a_rest), (b, b_rest)] =
                [weights, a, b].map(<[f64]>::as_chunks::<LANES>);
            let mut sums = [0.0; LANES];
            for ((w, a), b) in w.iter().zip(a).zip(b) {
                for lane in 0..LANES {
                    sums[lane] += w[lane] * f(a[lane], b[lane]);
                }
            }
            let rest = w_rest.iter().zip(a_rest).zip(b_rest).map(|((w, &a), &b)| w * f(a, b));
            total(sums) + rest.sum::<f64>()
        },
    )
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
            total(sums) + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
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

/// Adds `factor` times the products of `a` and `b` to `y`.
pub(crate) fn add_product(y: &mut [f64], factor: f64, a: &[f64], b: &[f64]) {
    vectorised(
        #[inline(always)]
        || y.iter_mut().zip(a).zip(b).for_each(|((y, a), b)| *y += factor * (a * b)),
    );
}

/// Multiplies `y` by `x`, element by element.
pub(crate) fn multiply(y: &mut [f64], x: &[f64]) {
    vectorised(
        #[inline(always)]
        || y.iter_mut().zip(x).for_each(|(y, x)| *y *= x),
    );
}

/// The factor of a matrix of which only the lower triangle is read, if it is positive definite. Taking out
/// four columns at a time makes it several times as quick as nalgebra's.
pub(crate) fn cholesky(mut matrix: DMatrix<f64>) -> Option<Cholesky<f64, Dyn>> {
    let n = matrix.nrows();
    let is_definite = vectorised(
        #[inline(always)]
        || {
            for j in 0..n {
                let (done, rest) = matrix.as_mut_slice().split_at_mut(j * n);
                let (own, below) = (&mut rest[j..n], |k: usize| &done[k * n + j..(k + 1) * n]);
                for k in (0..j / 4).map(|four| 4 * four) {
                    let [a, b, c, d] = [below(k), below(k + 1), below(k + 2), below(k + 3)];
                    let tops = [a[0], b[0], c[0], d[0]];
                    for ((((x, a), b), c), d) in own.iter_mut().zip(a).zip(b).zip(c).zip(d) {
                        *x -= (tops[0] * a + tops[1] * b) + (tops[2] * c + tops[3] * d);
                    }
                }
                for column in (j / 4 * 4..j).map(below) {
                    own.iter_mut().zip(column).for_each(|(x, a)| *x -= column[0] * a);
                }
                if own[0].is_nan() || own[0] <= 0.0 {
                    return false;
                }
                let inverse = own[0].sqrt().recip();
                own.iter_mut().for_each(|x| *x *= inverse);
            }
            true
        },
    );
    is_definite.then(|| Cholesky::pack_dirty(matrix))
}

/// The lower triangle of the inverse of a matrix, from its factor.
pub(crate) fn inverse(factor: &Cholesky<f64, Dyn>) -> DMatrix<f64> {
    let (factor, n) = (factor.l_dirty(), factor.l_dirty().nrows());
    let mut lower = DMatrix::identity(n, n);
    vectorised(
        #[inline(always)]
        || {
            for (j, own) in lower.as_mut_slice().chunks_mut(n).enumerate() {
                for k in j..n {
                    let ((top, below), column) =
                        (own[k..].split_first_mut().expect("k < n"), &column(factor, k)[k..]);
                    *top /= column[0];
                    below.iter_mut().zip(&column[1..]).for_each(|(x, l)| *x -= *top * l);
                }
            }
        },
    );
    // Both columns are zero above the row, so the sum may start at a whole number of lanes.
    let entry = |i: usize, j: usize| {
        dot(&column(&lower, i)[i / LANES * LANES..], &column(&lower, j)[i / LANES * LANES..])
    };
    DMatrix::from_fn(n, n, |i, j| if i < j { 0.0 } else { entry(i, j) })
}

/// The lower triangle of Aᵀ B, for matrices whose product is symmetric.
pub(crate) fn symmetric_product(a: &DMatrix<f64>, b: &DMatrix<f64>) -> DMatrix<f64> {
    let entry = |i: usize, j: usize| if i < j { 0.0 } else { dot(column(a, i), column(b, j)) };
    DMatrix::from_fn(a.ncols(), a.ncols(), entry)
}

pub(crate) fn column(matrix: &DMatrix<f64>, j: usize) -> &[f64] {
    &matrix.as_slice()[j * matrix.nrows()..][..matrix.nrows()]
}

/// The weights of some columns whose sum is nearest to `y`. A faint ridge shares them out among columns that
/// are alike.
pub(crate) fn least_squares(columns: &[Vec<f64>], y: &[f64]) -> Vec<f64> {
    let entry = |i: usize, j: usize| {
        dot(&columns[i], &columns[j]) * if i == j { 1.0 + 1e-10 } else { 1.0 }
            + f64::from(i == j) * 1e-200
    };
    let right = DVector::from_iterator(columns.len(), columns.iter().map(|column| dot(column, y)));
    let factor = cholesky(DMatrix::from_fn(columns.len(), columns.len(), entry));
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
