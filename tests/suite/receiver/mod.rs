//! The defaults of `--nr any` on what a receiver really gives. The ignored trials print the figures of `docs/nr.md`.

mod against_scl;
mod air;
mod channels;
mod false_alarms;
mod right_signs;

use std::{fmt, ops::RangeInclusive};

use hwgen::{Decoded, Design, LlrScale, Model, NrChannel, Options};
use itertools::Itertools;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

fn seeded(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

fn model(flags: &str) -> Model {
    Model::from_flags(flags.split_whitespace(), Vec::new()).unwrap().0
}

fn decode(model: &Model, llrs: &[f32]) -> Vec<Decoded> {
    let outcomes = model.decode(llrs, LlrScale::Factor(1.0), &[], 0, None, || true).unwrap();
    outcomes.into_iter().map(|outcome| outcome.decoded).collect()
}

fn passes(decoded: &Decoded) -> bool {
    decoded.crc_ok == Some(true)
}

/// A random payload, and its codeword.
fn message(design: &Design, rng: &mut impl Rng) -> (Vec<u8>, Vec<u8>) {
    let payload = (0..design.k()).map(|_| rng.random::<bool>().into()).collect_vec();
    let codeword = design.encode(&payload).unwrap();
    (payload, codeword)
}

/// Each doubling in the range is as likely as any other.
fn spread(range: RangeInclusive<usize>, rng: &mut impl Rng) -> usize {
    let (least, most) = (*range.start() as f64, *range.end() as f64);
    (least * (most / least).powf(rng.random())).round() as usize
}

/// A channel, A and E.
#[derive(Clone, Copy)]
struct Code(NrChannel, usize, usize);

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{} ({}, {})", self.0, self.1, self.2))
    }
}

impl Code {
    /// A code that the standard defines, with the E that `sent` gives to its A.
    fn draw(rng: &mut impl Rng, mut sent: impl FnMut(usize) -> usize) -> Self {
        loop {
            let (channel, payloads) = match rng.random_range(0..5) {
                0 | 1 => (NrChannel::Uci, 12..=1706),
                2 | 3 => (NrChannel::Dci, 8..=140),
                _ => (NrChannel::Bch, 8..=140),
            };
            let a = spread(payloads, rng);
            let mut options = Options::default();
            (options.nr, options.a, options.e, options.l) = (Some(channel), Some(a), Some(sent(a)), Some(1));
            if let Ok(design) = Design::new(&options) {
                return Self(channel, a, design.n());
            }
        }
    }

    /// Of any rate. High ones are the more likely.
    fn of_seed(seed: u64) -> Self {
        let mut rng = seeded(!seed);
        Self::draw(&mut seeded(seed), |a| ((a + 9) as f64 * 60f64.powf(rng.random::<f64>().powi(2))) as usize)
    }

    fn has_nine_check_bits(self) -> bool {
        self.0 == NrChannel::Uci && self.1 < 20
    }

    /// In a core for any code.
    fn of(self, core: &Model) -> Model {
        core.select_nr(Some(self.0), Some(self.1), Some(self.2), None).unwrap()
    }

    fn scl(self) -> Model {
        model(&format!("--nr {} --A {} --E {} --decoder scl --q float", self.0, self.1, self.2))
    }

    fn sigma(self, ebn0_db: f64) -> f64 {
        (self.2 as f64 / (2.0 * self.1 as f64 * 10f64.powf(ebn0_db / 10.0))).sqrt()
    }
}
