//! Soft-output SCL \[1\], the baseline for SCANL's soft output.
//!
//! With exact arithmetic a path's metric is −ln of its probability, here called a *cost*. The codewords
//! that the list lost lie below its dropped forks, and each frozen bit to come halves a fork's share of
//! them. Of such a codeword nothing is known but the channel's LLRs.
//!
//! 1. P. Yuan, K. R. Duffy, M. Médard, "Soft-output successive cancellation list decoding",
//!    arXiv:2412.03623, 2024.

use std::f64::consts::LN_2;

use itertools::izip;

use super::{
    Decoded,
    paths::{Paths, Survivor},
    smooth::{Smooth, decay, either},
    vector::simd::{Isa, vectorised},
};
use crate::code::Code;

/// The cost of what cannot happen. Unlike infinity it can be subtracted from itself.
const NEVER: f64 = 1e30;

pub struct SoftPaths {
    paths: Paths<Smooth>,
    check_bits: usize,
    isa: Isa,
}

impl SoftPaths {
    pub fn new(code: &Code, size: usize, isa: Isa) -> Self {
        let check_bits = code.message.len() - code.covered_bits();
        Self { paths: Paths::new(code, Smooth, size, isa), check_bits, isa }
    }

    /// `llr` must be true LLRs. The soft values are extrinsic.
    pub fn decode(&mut self, llr: &[f32]) -> Decoded {
        let (decoded, mut survivors) = self.paths.decode(llr);
        // A CRC rules out the paths that fail it, and each of its bits halves the lost codewords. If it ruled out all,
        // nothing would be left to tell a detector. The polar code alone then speaks.
        let uses_crc = decoded.crc_ok == Some(true);
        survivors.retain(|survivor| !uses_crc || survivor.crc_ok == Some(true));
        let (dropped, crc_cost) =
            (&self.paths.dropped, if uses_crc { LN_2 * self.check_bits as f64 } else { 0.0 });
        let soft = vectorised(
            self.isa,
            #[inline(always)]
            || extrinsic(llr, &survivors, any_of(dropped) + crc_cost),
        );
        Decoded { soft, ..decoded }
    }
}

/// The cost of any one of some events.
#[inline(always)]
fn any_of(costs: &[f64]) -> f64 {
    let Some(least) = costs.iter().copied().reduce(f64::min) else { return NEVER };
    let mut shares = vec![0.0; costs.len()];
    for (share, cost) in shares.iter_mut().zip(costs) {
        *share = decay((cost - least) as f32);
    }
    least - libm::log(shares.into_iter().map(f64::from).sum())
}

/// `lost` is the cost of all codewords outside the list.
#[inline(always)]
fn extrinsic(llr: &[f32], survivors: &[Survivor], lost: f64) -> Vec<f64> {
    // Only differences count, and single precision holds them best near zero.
    let least = survivors.iter().fold(lost, |least, survivor| least.min(survivor.metric));
    let lost = (lost - least) as f32;
    let (mut zeros, mut ones) = (vec![0.0; llr.len()], vec![0.0; llr.len()]);
    for (zero, one, &llr) in izip!(&mut zeros, &mut ones, llr) {
        (*zero, *one) = (lost - either(0.0, llr), lost - either(0.0, -llr));
    }
    for survivor in survivors {
        let cost = (survivor.metric - least) as f32;
        for (zero, one, &bit) in izip!(&mut zeros, &mut ones, &survivor.codeword) {
            let joined = either(cost, if bit == 0 { *zero } else { *one });
            (*zero, *one) = if bit == 0 { (joined, *one) } else { (*zero, joined) };
        }
    }
    izip!(zeros, ones, llr).map(|(zero, one, llr)| (one - zero - llr).into()).collect()
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::{Design, Options};

    #[test]
    fn a_list_that_holds_the_whole_code_gives_the_true_extrinsic_values() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        for (k, crc) in [(6, None), (5, Some("2:3".parse().unwrap()))] {
            let design =
                Design::new(&Options { n: Some(16), k: Some(k), crc, ..Options::default() }).unwrap();
            let payload = |value: usize| (0..k).map(|bit| (value >> bit & 1) as u8).collect::<Vec<_>>();
            let words: Vec<_> = (0..1 << k).map(|value| design.code.encode(&payload(value))).collect();
            for isa in Isa::available() {
                let llr: Vec<f32> = (0..16).map(|_| rng.random_range(-4.0..4.0)).collect();
                let weight = |word: &Vec<u8>| {
                    word.iter()
                        .zip(&llr)
                        .map(|(&bit, &llr)| -f64::from(bit) * f64::from(llr))
                        .sum::<f64>()
                        .exp()
                };
                for (i, soft) in SoftPaths::new(&design.code, 128, isa).decode(&llr).soft.iter().enumerate() {
                    let total = |bit| words.iter().filter(|word| word[i] == bit).map(weight).sum::<f64>();
                    assert!((soft + f64::from(llr[i]) - (total(0) / total(1)).ln()).abs() < 1e-4);
                }
            }
        }
    }

    #[test]
    fn a_dropped_fork_counts_by_the_frozen_bits_still_to_come() {
        // Only u0 is free, so the codewords are zero, and a one in the first place. A list of one drops the
        // second word at once, with seven frozen bits to come.
        let code = Code::new((0..8).map(|i| i > 0).collect(), None, false);
        let soft = SoftPaths::new(&code, 1, Isa::Portable).decode(&[1.0; 8]).soft;
        let zero = 1.0 / (1.0 + (-1f64).exp());
        let lost = (1.0 - 0.5f64.tanh().powi(8)) / 2.0 / 128.0;
        let expected = ((zero.powi(8) + lost * zero) / (lost * (1.0 - zero))).ln() - 1.0;
        assert!(soft.iter().all(|soft| (soft - expected).abs() < 1e-4), "{soft:?} {expected}");
    }
}
