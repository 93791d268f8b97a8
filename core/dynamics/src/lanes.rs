//! SIMD lanes, and the choice of an instruction set at run time.
//!
//! Code gets the chosen instructions only if it is inlined into [`InstructionSet::dispatch`]. That is why
//! everything generic over [`Real`] is `#[inline(always)]` and avoids closures around arithmetic.

use std::f64::consts::LOG2_E;
use std::ops::{
    Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign,
};

use num_traits::{One, Zero};
use pulp::bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use pulp::{Scalar, Simd, WithSimd};

use crate::real::{Packed, ROUNDER, Real, polynomial};

/// The instructions that integrate a system. All that fuse a multiplication and an addition agree to the bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InstructionSet {
    /// One run at a time in plain `f64`: the reference for the others.
    Scalar,
    /// Lanes on any processor, left to the compiler.
    Portable,
    /// NEON on 64-bit ARM.
    Neon,
    /// AVX2 with FMA.
    Avx2,
    /// AVX-512.
    Avx512,
}

/// Work that is generic over the scalar.
pub(crate) trait Work {
    fn run<T: Real>(self);
}

struct InLanes<W>(W);

impl<W: Work> WithSimd for InLanes<W> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        self.0.run::<Lanes<S>>();
    }
}

impl InstructionSet {
    /// Those that this processor has, from the slowest to the fastest. Setting `MPDEM_NO_AVX512` hides
    /// AVX-512, so that a benchmark can measure what other processors get.
    pub fn available() -> Vec<Self> {
        let mut sets = vec![Self::Scalar, Self::Portable];
        #[cfg(target_arch = "aarch64")]
        sets.extend(pulp::aarch64::Neon::try_new().map(|_| Self::Neon));
        #[cfg(target_arch = "x86_64")]
        sets.extend(pulp::x86::V3::try_new().map(|_| Self::Avx2));
        #[cfg(target_arch = "x86_64")]
        if std::env::var_os("MPDEM_NO_AVX512").is_none() {
            sets.extend(pulp::x86::V4::try_new().map(|_| Self::Avx512));
        }
        sets
    }

    pub(crate) fn dispatch(self, work: impl Work) {
        #[cfg(target_arch = "aarch64")]
        if let (Self::Neon, Some(simd)) = (self, pulp::aarch64::Neon::try_new()) {
            return Simd::vectorize(simd, InLanes(work));
        }
        #[cfg(target_arch = "x86_64")]
        if let (Self::Avx2, Some(simd)) = (self, pulp::x86::V3::try_new()) {
            return Simd::vectorize(simd, InLanes(work));
        }
        #[cfg(target_arch = "x86_64")]
        if let (Self::Avx512, Some(simd)) = (self, pulp::x86::V4::try_new()) {
            return Simd::vectorize(simd, InLanes(work));
        }
        match self {
            Self::Scalar => work.run::<f64>(),
            _ => Scalar.vectorize(InLanes(work)),
        }
    }
}

/// A right-hand side is one long chain of dependent operations. Several registers side by side give the
/// processor independent chains to overlap.
const REGISTERS: usize = 2;

/// Only [`InLanes`] names this type with an instruction set, and only after finding it on the processor.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(target_arch = "x86_64", repr(align(64)))]
struct Lanes<S: Simd>([S::f64s; REGISTERS]);

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    #[allow(
        unsafe_code,
        reason = "`zero` and `from` have no argument that could carry pulp's token"
    )]
    fn simd() -> S {
        const { assert!(size_of::<S>() == 0) };
        // SAFETY: the token has no bytes. It stands for the processor having `S`, which `dispatch` has found.
        unsafe { std::mem::zeroed() }
    }
}

/// `each!(simd, i => …)` evaluates the expression for each register `i`.
macro_rules! each {
    ($simd:ident, $i:ident => $value:expr) => {{
        let $simd = Self::simd();
        let mut registers = [S::f64s::zeroed(); REGISTERS];
        #[allow(clippy::needless_range_loop, reason = "the index serves the operands too")]
        for $i in 0..REGISTERS {
            registers[$i] = $value;
        }
        Lanes(registers)
    }};
}

macro_rules! operator {
    ($Trait:ident $method:ident, $Assign:ident $assign:ident, |$a:ident, $b:ident| $value:expr) => {
        impl<S: Simd> $Trait for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, $b: Self) -> Self {
                let $a = self;
                $value
            }
        }

        impl<S: Simd> $Trait<f64> for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::from(other))
            }
        }

        impl<S: Simd> $Assign for Lanes<S> {
            #[inline(always)]
            fn $assign(&mut self, other: Self) {
                *self = self.$method(other);
            }
        }
    };
}

operator!(Add add, AddAssign add_assign, |a, b| each!(s, i => s.add_f64s(a.0[i], b.0[i])));
operator!(Sub sub, SubAssign sub_assign, |a, b| each!(s, i => s.sub_f64s(a.0[i], b.0[i])));
operator!(Mul mul, MulAssign mul_assign, |a, b| each!(s, i => s.mul_f64s(a.0[i], b.0[i])));
operator!(Div div, DivAssign div_assign, |a, b| each!(s, i => s.div_f64s(a.0[i], b.0[i])));
operator!(Rem rem, RemAssign rem_assign, |a, b| Self::from_lanes(|i| a.lanes()[i] % b.lanes()[i]));

impl<S: Simd> Neg for Lanes<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        each!(s, i => s.neg_f64s(self.0[i]))
    }
}

impl<S: Simd> From<f64> for Lanes<S> {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self([Self::simd().splat_f64s(value); REGISTERS])
    }
}

impl<S: Simd> Zero for Lanes<S> {
    #[inline(always)]
    fn zero() -> Self {
        Self::from(0.0)
    }

    fn is_zero(&self) -> bool {
        self.lanes().iter().all(|lane| *lane == 0.0)
    }
}

impl<S: Simd> One for Lanes<S> {
    #[inline(always)]
    fn one() -> Self {
        Self::from(1.0)
    }
}

impl<S: Simd> Packed for Lanes<S> {
    const LANES: usize = REGISTERS * S::F64_LANES;

    #[inline(always)]
    fn from_lanes(mut lane: impl FnMut(usize) -> f64) -> Self {
        let mut registers = [S::f64s::zeroed(); REGISTERS];
        for (i, value) in cast_slice_mut(&mut registers).iter_mut().enumerate() {
            *value = lane(i);
        }
        Self(registers)
    }

    #[inline(always)]
    fn lanes(&self) -> &[f64] {
        cast_slice(&self.0)
    }
}

impl<S: Simd> Real for Lanes<S> {
    #[inline(always)]
    fn mul_add(self, a: Self, b: Self) -> Self {
        each!(s, i => s.mul_add_e_f64s(self.0[i], a.0[i], b.0[i]))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        each!(s, i => s.abs_f64s(self.0[i]))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        each!(s, i => s.sqrt_f64s(self.0[i]))
    }

    /// `2^k exp(r)` with `k` whole and `|r| ≤ ln(2)/2`, where `(exp(r) - 1)/r` is a Chebyshev polynomial fit.
    #[inline(always)]
    fn exp(self) -> Self {
        const LN_2_PARTS: [f64; 2] = [std::f64::consts::LN_2, 2.319_046_813_846_299_6e-17];
        const EVEN: [f64; 5] = [
            1.000_000_000_000_001_3,
            0.166_666_666_666_156_1,
            0.008_333_333_367_329_769,
            0.000_198_411_906_198_954_8,
            2.763_265_362_096_722_5e-6,
        ];
        const ODD: [f64; 5] = [
            0.500_000_000_000_000_6,
            0.041_666_666_666_573_08,
            0.001_388_888_893_251_107_2,
            2.480_150_431_888_837_3e-5,
            2.762_636_881_229_898_7e-7,
        ];
        // Without FMA, k times the high part is exact only if that part has few bits.
        const HIGH: f64 = f64::from_bits(LN_2_PARTS[0].to_bits() & !0xfff);
        const LOW: f64 = (LN_2_PARTS[0] - HIGH) + LN_2_PARTS[1];

        let x = Self::from(710.0).min(Self::from(-709.0).max(self));
        let biased = x.mul_add(LOG2_E.into(), (ROUNDER + 1023.0).into());
        let k = biased - (ROUNDER + 1023.0);
        let r = k.mul_add((-LOW).into(), k.mul_add((-HIGH).into(), x));
        let square = r * r;
        let quotient = polynomial(square, ODD).mul_add(r, polynomial(square, EVEN));
        let scale = biased.map(|biased| f64::from_bits(biased.to_bits() << 52));
        quotient.mul_add(r, Self::one()) * scale
    }

    /// `2^k 2^r` with `k` whole and `|r| ≤ 1/2`, where `(2^r - 1)/r` is a Chebyshev polynomial fit.
    #[inline(always)]
    fn exp2(self) -> Self {
        const EVEN: [f64; 5] = [
            0.693_147_180_559_946_2,
            0.055_504_108_664_651_67,
            0.001_333_355_820_079_459_2,
            1.525_267_292_485_073_7e-5,
            1.020_590_541_376_559_5e-7,
        ];
        const ODD: [f64; 5] = [
            0.240_226_506_959_100_75,
            0.009_618_129_107_618_665,
            0.000_154_035_304_247_765_29,
            1.321_545_163_322_143_4e-6,
            7.070_977_866_508_138e-9,
        ];

        let x = Self::from(1024.0).min(Self::from(-1023.0).max(self));
        let biased = x + (ROUNDER + 1023.0);
        let r = x - (biased - (ROUNDER + 1023.0));
        let square = r * r;
        let quotient = polynomial(square, ODD).mul_add(r, polynomial(square, EVEN));
        let scale = biased.map(|biased| f64::from_bits(biased.to_bits() << 52));
        quotient.mul_add(r, Self::one()) * scale
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        each!(s, i => s.min_f64s(self.0[i], other.0[i]))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        each!(s, i => s.max_f64s(self.0[i], other.0[i]))
    }

    #[inline(always)]
    fn if_negative(self, then: Self, otherwise: Self) -> Self {
        each!(s, i => s.select_f64s(s.less_than_f64s(self.0[i], s.splat_f64s(0.0)), then.0[i], otherwise.0[i]))
    }
}
