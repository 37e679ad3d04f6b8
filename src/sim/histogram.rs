//! How the cycles of frames are spread, in a form that can be summed and stored.

use serde::{Deserialize, Serialize};

/// Values share a bin if they agree in this many leading bits. So a quantile is less than 1% too high.
const LEADING_BITS: u32 = 8;

/// The bins that hold any frame, rising.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Columns", into = "Columns")]
pub struct Histogram(Vec<Bin>);

#[derive(Clone, Copy, Debug, PartialEq)]
struct Bin {
    /// The largest value that fell into it.
    largest: u64,
    frames: u64,
}

/// The least value that shares a bin with `value`.
fn bin_of(value: u64) -> u64 {
    let dropped = (u64::BITS - value.leading_zeros()).saturating_sub(LEADING_BITS);
    value >> dropped << dropped
}

impl Histogram {
    /// Counts so many `frames` that took `value` cycles.
    pub fn add(&mut self, value: u64, frames: u64) {
        match self.0.binary_search_by_key(&bin_of(value), |bin| bin_of(bin.largest)) {
            Ok(index) => {
                let bin = &mut self.0[index];
                *bin = Bin { largest: bin.largest.max(value), frames: bin.frames.saturating_add(frames) };
            }
            Err(index) => self.0.insert(index, Bin { largest: value, frames }),
        }
    }

    pub fn add_all(&mut self, other: &Self) {
        other.0.iter().for_each(|bin| self.add(bin.largest, bin.frames));
    }

    /// A value that this `share` of the frames does not exceed. A share of 1 gives the worst frame exactly.
    pub fn quantile(&self, share: f64) -> Option<u64> {
        let wanted = share * self.0.iter().map(|bin| bin.frames as f64).sum::<f64>();
        let mut covered = 0.0;
        let reaches = |bin: &&Bin| {
            covered += bin.frames as f64;
            covered >= wanted
        };
        self.0.iter().find(reaches).map(|bin| bin.largest)
    }
}

/// The stored form.
#[derive(Serialize, Deserialize)]
struct Columns {
    cycles: Vec<u64>,
    frames: Vec<u64>,
}

impl From<Histogram> for Columns {
    fn from(histogram: Histogram) -> Self {
        let (cycles, frames) = histogram.0.iter().map(|bin| (bin.largest, bin.frames)).unzip();
        Self { cycles, frames }
    }
}

impl TryFrom<Columns> for Histogram {
    type Error = &'static str;

    fn try_from(Columns { cycles, frames }: Columns) -> Result<Self, Self::Error> {
        if cycles.len() != frames.len() {
            return Err("a histogram has more cycles than frames, or fewer");
        }
        let mut histogram = Self::default();
        cycles.into_iter().zip(frames).for_each(|(value, frames)| histogram.add(value, frames));
        Ok(histogram)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_are_close_and_do_not_depend_on_the_order() {
        let [mut whole, mut odd, mut even] = [(); 3].map(|()| Histogram::default());
        for value in 1..=10_000 {
            whole.add(value, 1);
            if value % 2 == 1 { &mut odd } else { &mut even }.add(value, 1);
        }
        even.add_all(&odd);
        assert_eq!(even, whole);
        assert_eq!(
            [0.01, 0.5, 0.99, 1.0].map(|share| whole.quantile(share).unwrap()),
            [100, 5023, 9919, 10_000]
        );
        assert_eq!(Histogram::default().quantile(0.5), None);
    }
}
