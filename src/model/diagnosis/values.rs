//! Values that cannot be LLRs as they stand.

use crate::error::{Result, refuse};

/// A warning if `values` look like `1 - 2 * bits` in an unsigned type, in which −1 wraps round to the largest value.
/// That shows through any scale, and through noise that is added afterwards.
pub fn wrapped_signs(values: &[f64]) -> Option<String> {
    let largest = values.iter().copied().fold(0.0, f64::max);
    let (zeros, ones): (Vec<f64>, Vec<f64>) = values.iter().partition(|value| value.abs() < largest / 16.0);
    let level_of_zeros = zeros.iter().sum::<f64>() / zeros.len() as f64;
    let are_two_levels =
        ones.iter().all(|&value| value > 0.9 * largest) && 4 * zeros.len().min(ones.len()) > values.len();
    let are_zeros_positive = 3 * zeros.iter().filter(|&&value| value > 0.0).count() > 2 * zeros.len();
    (are_two_levels && are_zeros_positive && largest > 150.0 * level_of_zeros).then(|| {
        "these look like 1 - 2 * bits in an unsigned type such as uint8, where -1 wraps round to 255: write \
         1 - 2.0 * bits"
            .to_owned()
    })
}

/// Looks at the first `values` of a file. Returns a warning, or an error where the right reading is evident.
///
/// Any codeword but the all-zero one has negative LLRs, so most doubts start where there is none.
pub fn doubt(values: &[f64], word_bits: Option<usize>) -> Result<Option<String>> {
    let largest = values.iter().copied().fold(0.0, f64::max);
    if values.iter().any(|&value| value < 0.0) || largest == 0.0 || word_bits.is_some() {
        return Ok(wrapped_signs(values));
    }
    let are_whole = values.iter().all(|value| value.fract() == 0.0) && largest < 2f64.powi(32);
    if largest <= 1.0 && values.iter().any(|&value| value < 0.5) {
        return Ok(Some(
            match are_whole {
                true => "these are bits, not LLRs: write a 0 as +6 and a 1 as -6",
                false => "these look like probabilities, not LLRs: write ln(P(0) / P(1))",
            }
            .to_owned(),
        ));
    }
    let mut fix = String::new();
    if are_whole {
        // Small values of both signs gather at the two ends of the unsigned range.
        let bits = (largest as u64).ilog2() + 1;
        let quarter = 2f64.powi(bits as i32 - 2);
        let share = |test: &dyn Fn(f64) -> bool| {
            values.iter().filter(|&&value| test(value)).count() as f64 / values.len() as f64
        };
        let (low, high) = (share(&|value| value < quarter), share(&|value| value >= 3.0 * quarter));
        if bits >= 4 && low.min(high) >= 0.1 && low + high >= 0.75 {
            refuse!(
                "these look like two's complement words that are printed unsigned: give --word-bits {bits}, or {} to take \
                 them as they are",
                bits + 1
            );
        }
        fix =
            "; for two's complement give --word-bits, and for hexadecimal words --llr-format memh".to_owned();
    }
    let all_positive =
        format!("no LLR of the first frames is negative, which fits only the all-zero codeword{fix}");
    Ok(wrapped_signs(values).or(Some(all_positive)))
}
