//! Vector kernels. Their order of summation is fixed, so every instruction set gives the same bits.

use std::sync::LazyLock;

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};
use pulp::{Arch, Simd, WithSimd};

const LANES: usize = 16;
/// The columns that share each load of a vector that they are all multiplied by.
const TOGETHER: usize = 6;

static ARCH: LazyLock<Arch> = LazyLock::new(Arch::new);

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

    ARCH.dispatch(Kernel(kernel))
}

/// The sum of some lanes, a power of two in number. It goes by halves, so that few additions wait for another.
#[inline(always)]
pub(crate) fn total<const N: usize>(sums: [f64; N]) -> f64 {
    // Left to itself, the compiler would narrow the loop that made them to the width of the last steps here.
    by_halves(std::hint::black_box(sums))
}

#[inline(always)]
fn by_halves<const N: usize>(mut sums: [f64; N]) -> f64 {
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

/// The products of `x` with `N` columns, each summed in `L` lanes whatever the width of the registers.
#[inline(always)]
fn products<S: Simd, const N: usize, const L: usize>(
    simd: S,
    x: &[f64],
    columns: [&[f64]; N],
) -> [f64; N] {
    let (registers, whole) = (L / S::F64_LANES, x.len() / L * L);
    let mut sums = [[simd.splat_f64s(0.0); L]; N];
    for first in (0..whole).step_by(L) {
        let x = S::as_simd_f64s(&x[first..first + L]).0;
        for j in 0..N {
            let column = S::as_simd_f64s(&columns[j][first..first + L]).0;
            for k in 0..registers {
                sums[j][k] = simd.mul_add_f64s(x[k], column[k], sums[j][k]);
            }
        }
    }
    for k in 0..registers {
        let rest = whole + k * S::F64_LANES..x.len();
        if !rest.is_empty() {
            let x = simd.partial_load_f64s(&x[rest.clone()]);
            for (sums, column) in sums.iter_mut().zip(columns) {
                sums[k] =
                    simd.mul_add_f64s(x, simd.partial_load_f64s(&column[rest.clone()]), sums[k]);
            }
        }
    }
    let mut totals = [0.0; N];
    for j in 0..N {
        let mut lanes = [0.0; L];
        S::as_mut_simd_f64s(&mut lanes).0.copy_from_slice(&sums[j][..registers]);
        totals[j] = by_halves(lanes);
    }
    totals
}

/// Σ aᵢ·bᵢ, as far as the shorter goes.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    struct Dot<'a>(&'a [f64], &'a [f64]);

    impl WithSimd for Dot<'_> {
        type Output = f64;

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> f64 {
            let len = self.0.len().min(self.1.len());
            products::<S, 1, LANES>(simd, &self.0[..len], [&self.1[..len]])[0]
        }
    }

    ARCH.dispatch(Dot(a, b))
}

/// The product of `x` with each of `count` columns.
pub(crate) fn dots<'a>(x: &[f64], count: usize, column: impl Fn(usize) -> &'a [f64]) -> Vec<f64> {
    dots_with(*ARCH, x, count, column)
}

fn dots_with<'a>(
    arch: Arch,
    x: &[f64],
    count: usize,
    column: impl Fn(usize) -> &'a [f64],
) -> Vec<f64> {
    struct Dots<'x, F>(&'x [f64], usize, F);

    impl<'a, F: Fn(usize) -> &'a [f64]> WithSimd for Dots<'_, F> {
        type Output = Vec<f64>;

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> Vec<f64> {
            let Self(x, count, column) = self;
            let mut all = Vec::with_capacity(count + TOGETHER);
            for first in (0..count).step_by(TOGETHER) {
                let mut columns = [x; TOGETHER];
                for (j, own) in columns.iter_mut().enumerate() {
                    *own = &column((first + j).min(count - 1))[..x.len()];
                }
                all.extend_from_slice(&products::<S, TOGETHER, 8>(simd, x, columns));
            }
            all.truncate(count);
            all
        }
    }

    arch.dispatch(Dots(x, count, column))
}

/// Adds each of some columns times its factor to `y`.
pub(crate) fn add_columns<'a>(y: &mut [f64], factors: &[f64], column: impl Fn(usize) -> &'a [f64]) {
    vectorised(
        #[inline(always)]
        || {
            let (len, (fours, rest)) = (y.len(), factors.as_chunks::<4>());
            for (four, f) in fours.iter().enumerate() {
                let (a, b) = (&column(4 * four)[..len], &column(4 * four + 1)[..len]);
                let (c, d) = (&column(4 * four + 2)[..len], &column(4 * four + 3)[..len]);
                for i in 0..len {
                    y[i] += (f[0] * a[i] + f[1] * b[i]) + (f[2] * c[i] + f[3] * d[i]);
                }
            }
            for (j, factor) in (4 * fours.len()..).zip(rest) {
                y.iter_mut().zip(column(j)).for_each(|(y, x)| *y += factor * x);
            }
        },
    );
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

/// What rounding may leave of a pivot that is really zero, as with a correlation of 1.
const ROUNDING: f64 = 1e-14;

/// Cholesky's factor, row by row. Where a pivot vanishes, that score is a sum of those before it,
/// with no scatter of its own.
pub(crate) fn semidefinite_factor(matrix: &DMatrix<f64>) -> Option<Vec<Vec<f64>>> {
    let mut factor: Vec<Vec<f64>> = Vec::new();
    for i in 0..matrix.nrows() {
        let mut row = vec![0.0; matrix.nrows()];
        for (j, above) in factor.iter().enumerate() {
            let rest = matrix[(i, j)] - dot(&row[..j], &above[..j]);
            match above[j] {
                0.0 if rest * rest > ROUNDING => return None,
                0.0 => {}
                pivot => row[j] = rest / pivot,
            }
        }
        let pivot = Some(1.0 - dot(&row, &row)).filter(|pivot| *pivot > -ROUNDING.sqrt())?;
        row[i] = if pivot > ROUNDING { pivot.sqrt() } else { 0.0 };
        factor.push(row);
    }
    Some(factor)
}

/// The lower triangle of the inverse of a matrix, from its factor.
pub(crate) fn inverse(factor: &Cholesky<f64, Dyn>) -> DMatrix<f64> {
    let (factor, n) = (factor.l_dirty(), factor.l_dirty().nrows());
    // The factor's inverse, from its last column to its first. Each is zero above the diagonal.
    let mut lower = DMatrix::zeros(n, n);
    for j in (0..n).rev() {
        let (own, later) = lower.as_mut_slice()[j * n..].split_at_mut(n);
        own[j] = factor[(j, j)].recip();
        let factors = Vec::from_iter(column(factor, j)[j + 1..].iter().map(|l| -l * own[j]));
        for (first, some) in (0..).step_by(LANES).zip(factors.chunks(LANES)) {
            let top = j + 1 + first;
            add_columns(&mut own[top..], some, |k| &later[(first + k) * n + top..]);
        }
    }
    let mut inverse = DMatrix::zeros(n, n);
    for i in 0..n {
        let top = i / 8 * 8;
        let row = dots(&column(&lower, i)[top..], i + 1, |j| &column(&lower, j)[top..]);
        row.into_iter().enumerate().for_each(|(j, entry)| inverse[(i, j)] = entry);
    }
    inverse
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random::{gaussian, stream};

    #[test]
    fn products_are_right_and_the_same_on_every_instruction_set() {
        let mut stream = stream(1, "test", 0);
        for len in [0, 1, 7, 8, 21, 100] {
            let matrix = DMatrix::from_fn(len, 14, |_, _| gaussian(&mut stream));
            let (x, gram) = (column(&matrix, 0), matrix.tr_mul(&matrix));
            let found = dots(x, 14, |j| column(&matrix, j));
            for (j, product) in found.iter().enumerate() {
                assert!((product - gram[(0, j)]).abs() < 1e-12);
                assert!((dot(x, column(&matrix, j)) - gram[(0, j)]).abs() < 1e-12);
            }
            for arch in instruction_sets() {
                assert_eq!(dots_with(arch, x, 14, |j| column(&matrix, j)), found);
            }
        }
    }

    #[test]
    fn the_inverse_is_that_of_elimination() {
        let mut stream = stream(1, "test", 0);
        let root = DMatrix::from_fn(80, 45, |_, _| gaussian(&mut stream));
        let matrix = root.tr_mul(&root);
        let found = inverse(&cholesky(matrix.clone()).unwrap());
        assert!((found - matrix.try_inverse().unwrap().lower_triangle()).amax() < 1e-13);
    }
}
