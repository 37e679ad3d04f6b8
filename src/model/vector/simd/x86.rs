//! AVX2 and AVX-512.
//!
//! No pointer is touched here. The intrinsics are unsafe only because the processor might lack them. A
//! value of [`Avx2`] or [`Avx512`] is made in one place each, after a check, and so proves that it has them.

use std::arch::x86_64::*;

use bytemuck::{cast, pod_read_unaligned};

use super::{Element, Job, Ops, Portable, Row};

#[derive(Clone, Copy)]
pub struct Avx2(());

#[derive(Clone, Copy)]
pub struct Avx512(());

pub fn has_avx2() -> bool {
    is_x86_feature_detected!("avx2")
}

pub fn has_avx512() -> bool {
    is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512bw")
}

macro_rules! entry {
    ($name:ident, $token:ident, $detect:ident, $features:literal) => {
        pub fn $name<T: Element>(job: impl Job<T>)
        where
            $token: Ops<T>,
        {
            #[target_feature(enable = $features)]
            fn enabled<T: Element>(job: impl Job<T>, ops: impl Ops<T>) {
                job.run(ops);
            }
            assert!($detect(), "`Isa::choose` lets no missing instruction set through");
            // SAFETY: the line above has found the features that `enabled` needs.
            unsafe { enabled(job, $token(())) }
        }
    };
}
entry!(with_avx2, Avx2, has_avx2, "avx2");
entry!(with_avx512, Avx512, has_avx512, "avx512f,avx512bw");

/// Defines methods whose bodies use the intrinsics of `self`'s instruction set.
macro_rules! methods {
    ($(fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty = $body:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, $($argument: $type),*) -> $result {
            // SAFETY: `self` exists only on a processor that has these instructions.
            unsafe { $body }
        }
    )*};
}

/// Transposes a square of 16 bytes a side with SSE2, which every x86-64 processor has. It interleaves the
/// first half of the lines with the second, once for each bit of a line's index.
macro_rules! turn {
    ($square:ident, $low:ident, $high:ident) => {
        for _ in 0..$square.len().ilog2() {
            let before = $square;
            for line in 0..$square.len() / 2 {
                let (a, b) = (before[line], before[line + $square.len() / 2]);
                // SAFETY: SSE2 is part of x86-64.
                ($square[2 * line], $square[2 * line + 1]) = unsafe { ($low(a, b), $high(a, b)) };
            }
        }
    };
}

/// Defines both transpositions, a square at a time.
macro_rules! transpose {
    ($type:ty, $low:ident, $high:ident) => {
        #[inline(always)]
        fn transpose(self, frames: &[&[$type]], places: &[usize], rows: &mut [Row]) {
            const SIDE: usize = 16 / size_of::<$type>();
            if !places.len().is_multiple_of(SIDE) {
                return Portable::<$type>::default().transpose(frames, places, rows);
            }
            for (column, places) in places.chunks_exact(SIDE).enumerate() {
                for (quarter, frames) in frames.chunks_exact(SIDE).enumerate() {
                    let mut square: [__m128i; SIDE] = bytemuck::Zeroable::zeroed();
                    for (line, frame) in square.iter_mut().zip(frames) {
                        *line = pod_read_unaligned(bytemuck::cast_slice(&frame[column * SIDE..][..SIDE]));
                    }
                    turn!(square, $low, $high);
                    for (&place, line) in places.iter().zip(square) {
                        bytemuck::cast_mut::<Row, [__m128i; 4]>(&mut rows[place])[quarter] = line;
                    }
                }
            }
        }

        #[inline(always)]
        fn transpose_back(self, rows: &[Row], places: &[usize], frames: &mut [$type]) {
            const SIDE: usize = 16 / size_of::<$type>();
            let length = places.len();
            if !length.is_multiple_of(SIDE) {
                return Portable::<$type>::default().transpose_back(rows, places, frames);
            }
            for (quarter, frames) in frames.chunks_exact_mut(SIDE * length).enumerate() {
                for (column, places) in places.chunks_exact(SIDE).enumerate() {
                    let mut square: [__m128i; SIDE] = bytemuck::Zeroable::zeroed();
                    for (line, &place) in square.iter_mut().zip(places) {
                        *line = bytemuck::cast_ref::<Row, [__m128i; 4]>(&rows[place])[quarter];
                    }
                    turn!(square, $low, $high);
                    for (lane, line) in square.into_iter().enumerate() {
                        let values: [$type; SIDE] = cast(line);
                        frames[lane * length + column * SIDE..][..SIDE].copy_from_slice(&values);
                    }
                }
            }
        }
    };
}

macro_rules! avx512 {
    ($type:ty, $add:ident, $sub:ident, $min:ident, $max:ident, $not_above:ident, $below:ident, $keep:ident, $low:ident, $high:ident) => {
        impl Ops<$type> for Avx512 {
            methods! {
                fn plus(a: Row, b: Row) -> Row = cast($add(cast(a), cast(b)));
                fn min(a: Row, b: Row) -> Row = cast($min(cast(a), cast(b)));
                fn max(a: Row, b: Row) -> Row = cast($max(cast(a), cast(b)));
                fn minus(a: Row, b: Row) -> Row = cast($sub(cast(a), cast(b)));
                fn hard(a: Row) -> u64 = $not_above(cast(a), cast(Row::ZERO)).into();
                fn keep(lanes: u64, a: Row) -> Row = cast($keep(lanes as _, cast(a)));
                fn keep_if_below(low: Row, high: Row, a: Row) -> Row =
                    cast($keep($below(cast(low), cast(high)), cast(a)));
            }
            transpose!($type, $low, $high);
        }
    };
}

#[rustfmt::skip]
avx512!(i8, _mm512_adds_epi8, _mm512_subs_epi8, _mm512_min_epi8, _mm512_max_epi8,
    _mm512_cmple_epi8_mask, _mm512_cmplt_epi8_mask, _mm512_maskz_mov_epi8, _mm_unpacklo_epi8, _mm_unpackhi_epi8);
#[rustfmt::skip]
avx512!(i16, _mm512_adds_epi16, _mm512_subs_epi16, _mm512_min_epi16, _mm512_max_epi16,
    _mm512_cmple_epi16_mask, _mm512_cmplt_epi16_mask, _mm512_maskz_mov_epi16, _mm_unpacklo_epi16, _mm_unpackhi_epi16);
#[rustfmt::skip]
avx512!(f32, _mm512_add_ps, _mm512_sub_ps, _mm512_min_ps, _mm512_max_ps,
    _mm512_cmple_ps_mask, _mm512_cmplt_ps_mask, _mm512_maskz_mov_ps, _mm_unpacklo_epi32, _mm_unpackhi_epi32);

/// Applies a 256-bit intrinsic to both halves of two rows.
macro_rules! halves {
    ($op:ident, $a:expr, $b:expr) => {{
        let ([a0, a1], [b0, b1]): ([__m256i; 2], [__m256i; 2]) = (cast($a), cast($b));
        cast([$op(cast(a0), cast(b0)), $op(cast(a1), cast(b1))])
    }};
}

/// `$above` gives a bit for each lane that is above zero. `$spread` turns the low bits of a word into
/// lanes of all ones.
macro_rules! avx2 {
    ($type:ty, $add:ident, $sub:ident, $min:ident, $max:ident, $greater:ident, $above:ident, $spread:ident, $low:ident, $high:ident) => {
        impl Ops<$type> for Avx2 {
            methods! {
                fn plus(a: Row, b: Row) -> Row = halves!($add, a, b);
                fn min(a: Row, b: Row) -> Row = halves!($min, a, b);
                fn max(a: Row, b: Row) -> Row = halves!($max, a, b);
                fn minus(a: Row, b: Row) -> Row = halves!($sub, a, b);
                fn hard(a: Row) -> u64 = !$above(cast(a)) & u64::MAX >> (64 - <$type>::LANES);
                fn keep(lanes: u64, a: Row) -> Row =
                    halves!(_mm256_and_si256, [$spread(lanes), $spread(lanes >> (<$type>::LANES / 2))], a);
                fn keep_if_below(low: Row, high: Row, a: Row) -> Row = {
                    let below: Row = halves!($greater, high, low);
                    halves!(_mm256_and_si256, below, a)
                };
            }
            transpose!($type, $low, $high);
        }
    };
}

#[rustfmt::skip]
avx2!(i8, _mm256_adds_epi8, _mm256_subs_epi8, _mm256_min_epi8, _mm256_max_epi8,
    _mm256_cmpgt_epi8, above_i8, spread_i8, _mm_unpacklo_epi8, _mm_unpackhi_epi8);
#[rustfmt::skip]
avx2!(i16, _mm256_adds_epi16, _mm256_subs_epi16, _mm256_min_epi16, _mm256_max_epi16,
    _mm256_cmpgt_epi16, above_i16, spread_i16, _mm_unpacklo_epi16, _mm_unpackhi_epi16);
#[rustfmt::skip]
avx2!(f32, _mm256_add_ps, _mm256_sub_ps, _mm256_min_ps, _mm256_max_ps,
    greater_f32, above_f32, spread_f32, _mm_unpacklo_epi32, _mm_unpackhi_epi32);

#[inline]
#[target_feature(enable = "avx2")]
fn greater_f32(a: __m256, b: __m256) -> __m256 {
    _mm256_cmp_ps::<_CMP_GT_OQ>(a, b)
}

#[inline]
#[target_feature(enable = "avx2")]
fn above_i8([low, high]: [__m256i; 2]) -> u64 {
    let bits = |half| u64::from(_mm256_movemask_epi8(_mm256_cmpgt_epi8(half, _mm256_setzero_si256())) as u32);
    bits(low) | bits(high) << 32
}

#[inline]
#[target_feature(enable = "avx2")]
fn above_i16([low, high]: [__m256i; 2]) -> u64 {
    // Packing keeps the signs, but interleaves the halves' quarters.
    let bytes = _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packs_epi16(low, high));
    above_i8([bytes, _mm256_setzero_si256()])
}

#[inline]
#[target_feature(enable = "avx2")]
fn above_f32([low, high]: [__m256; 2]) -> u64 {
    let bits = |half| _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_GT_OQ>(half, _mm256_setzero_ps())) as u64;
    bits(low) | bits(high) << 8
}

#[inline]
#[target_feature(enable = "avx2")]
fn spread_i8(bits: u64) -> __m256i {
    const EACH: i64 = 0x0101_0101_0101_0101;
    let bytes =
        _mm256_shuffle_epi8(_mm256_set1_epi32(bits as i32), _mm256_setr_epi64x(0, EACH, 2 * EACH, 3 * EACH));
    let own = _mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64);
    _mm256_cmpeq_epi8(_mm256_and_si256(bytes, own), own)
}

#[inline]
#[target_feature(enable = "avx2")]
fn spread_i16(bits: u64) -> __m256i {
    let own = cast(std::array::from_fn::<u16, 16, _>(|lane| 1 << lane));
    _mm256_cmpeq_epi16(_mm256_and_si256(_mm256_set1_epi16(bits as i16), own), own)
}

#[inline]
#[target_feature(enable = "avx2")]
fn spread_f32(bits: u64) -> __m256i {
    let own = _mm256_setr_epi32(1, 2, 4, 8, 16, 32, 64, 128);
    _mm256_cmpeq_epi32(_mm256_and_si256(_mm256_set1_epi32(bits as i32), own), own)
}
