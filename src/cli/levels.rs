//! The value of a sweep's `--ebn0` or `--esn0`: a comma list of levels and ranges.

use itertools::Itertools;

use super::value::{list, within};
use crate::{
    api::ranges::EBN0,
    error::{Result, refuse},
};

const MAX_LEVELS: usize = 200;

/// One Eb/N0 in dB.
pub fn level(text: &str) -> Result<f64> {
    within("--ebn0", text, EBN0)
}

/// The levels, rising and distinct.
pub fn parse(flag: &str, text: &str) -> Result<Vec<f64>> {
    let level = |text: &str| within(flag, text, EBN0);
    let mut levels = Vec::new();
    for item in list(flag, text)? {
        let (start, stop, step) = match item.split(':').collect_vec()[..] {
            [one] => (level(one)?, level(one)?, 1.0),
            [start, stop, step] if ![start, stop, step].contains(&"") => {
                (level(start)?, level(stop)?, step.parse().unwrap_or(f64::NAN))
            }
            _ => refuse!("{flag} {item} is a malformed range: use START:STOP:STEP, as in 1.5:3:0.5"),
        };
        if !(step > 0.0 && step.is_finite()) {
            refuse!("{flag} {item}: the step must be a number above 0, as in 1.5:3:0.5");
        }
        if stop < start {
            refuse!(
                "{flag} {item} is an empty range: it stops before it starts. The order is START:STOP:STEP"
            );
        }
        let steps = ((stop - start) / step + 1e-9).floor();
        if steps == 0.0 && stop > start {
            refuse!("{flag} {item}: the step is longer than the range. The order is START:STOP:STEP");
        }
        if steps + levels.len() as f64 >= MAX_LEVELS as f64 {
            refuse!("{flag} {text} has more levels than the limit of {MAX_LEVELS}: use a longer step");
        }
        // Rounding makes 0.1 + 0.2 the same level as 0.3, and adding zero turns −0 into 0.
        levels.extend(
            (0..=steps as u32).map(|index| ((start + f64::from(index) * step) * 1e9).round() / 1e9 + 0.0),
        );
    }
    Ok(levels.into_iter().sorted_by(f64::total_cmp).dedup().collect())
}

#[cfg(test)]
mod tests {
    use rand::{SeedableRng, seq::IndexedRandom};

    use super::*;

    #[test]
    fn ranges_include_their_end_and_lists_are_sorted() {
        assert_eq!(parse("--ebn0", "0.1:0.3:0.1").unwrap(), [0.1, 0.2, 0.3]);
        assert_eq!(parse("--ebn0", "4,-1:0:0.5,-0").unwrap(), [-1.0, -0.5, 0.0, 4.0]);
    }

    #[test]
    fn random_text_gives_rising_levels_or_names_the_flag() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        let pieces = ["1", "3", "0", ".", ":", ":", ",", "-", "e", "nan", "inf", "9"];
        for length in (0..9).cycle().take(20_000) {
            match parse("--ebn0", &(0..length).filter_map(|_| pieces.choose(&mut rng)).join("")) {
                Ok(levels) => {
                    assert!((1..=MAX_LEVELS).contains(&levels.len()) && levels.is_sorted_by(|a, b| a < b))
                }
                Err(error) => assert!(error.to_string().starts_with("--ebn0")),
            }
        }
    }
}
