//! Digests of seeded cases, which pin the 5G NR chain and the decoders without any outside data.
//!
//! They were taken while the tests against outside encoders and decoders passed. A digest changes only if a value
//! does, and no cycle count is in one. Take a new one only while those tests, named `shared_*`, still pass.

use std::fmt::Write;

use hwgen::{Design, NrChannel, Options};
use itertools::Itertools;
use sha2::{Digest, Sha256};

use crate::common::Sandbox;

/// A generator of this file's own, so that no upgrade of a dependency changes the cases.
struct Seeded(u64);

impl Seeded {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.0 >> 33) as usize % bound
    }

    fn bits(&mut self, count: usize) -> Vec<u8> {
        (0..count).map(|_| self.below(2) as u8).collect()
    }

    /// A codeword's bit as ±6, in bell-shaped noise with a deviation of 5.
    fn llr(&mut self, bit: char) -> i32 {
        let noise: i32 = (0..4).map(|_| self.below(9) as i32 - 4).sum();
        noise + if bit == '0' { 6 } else { -6 }
    }
}

fn digest(text: &str) -> String {
    format!("{:x}", Sha256::digest(text))[..16].to_owned()
}

/// Shows all cases whose digest has changed, each with its new one.
fn assert_digests<'a>(cases: impl IntoIterator<Item = (String, &'a str, String)>) {
    let changed = cases.into_iter().filter(|(_, pinned, found)| pinned != found);
    let changed = changed.map(|(case, _, found)| format!("{case}: {found}")).collect_vec();
    assert!(changed.is_empty(), "these values have changed:\n{}", changed.join("\n"));
}

/// A channel, the sizes A and E of some of its codes, and the digest of their coded bits.
type Chains = (NrChannel, &'static [(usize, usize)], &'static str);

const CHAINS: [Chains; 10] = [
    // Repeated, punctured at a high and at a low share, and shortened.
    (NrChannel::Dci, &[(39, 864), (60, 1728), (20, 140), (140, 8192)], "2aeeb0682b681248"),
    (NrChannel::Dci, &[(39, 216), (60, 432), (20, 108), (39, 300), (12, 160)], "1893444f6dd4f903"),
    (NrChannel::Dci, &[(39, 108), (140, 216), (140, 164), (100, 200)], "2d6494f15b0356d6"),
    // Payloads that are filled up with zeros.
    (NrChannel::Dci, &[(1, 108), (11, 216), (7, 36)], "cd24b1e9720972d6"),
    (NrChannel::Bch, &[(32, 864), (32, 1386), (32, 1782)], "bb7ffb1dbd96f206"),
    // Parity-check bits, with and without one that is placed by its row's weight.
    (NrChannel::Uci, &[(12, 21), (12, 64), (15, 100), (19, 214), (19, 215), (16, 400)], "812b74c5451a8025"),
    // Repeated, punctured and shortened, through the channel interleaver.
    (NrChannel::Uci, &[(20, 270), (64, 1100), (200, 8192)], "6cfac75196e1b2df"),
    (NrChannel::Uci, &[(64, 200), (256, 864), (100, 600), (20, 96)], "4e1a597b3d22fc2c"),
    (NrChannel::Uci, &[(20, 31), (100, 180), (500, 900), (1012, 1087), (360, 1087)], "04aaf576ae377217"),
    // Two segments, with an odd A or E too.
    (NrChannel::Uci, &[(360, 1088), (361, 1089), (1013, 1100), (1706, 16385)], "f246784d71f71e8b"),
];

#[test]
fn the_nr_chain_gives_the_same_coded_bits() {
    assert_digests(CHAINS.map(|(channel, sizes, pinned)| {
        let (mut seeded, mut coded) = (Seeded(1), String::new());
        for &(a, e) in sizes {
            let mut options = Options::default();
            (options.nr, options.a, options.e, options.l) = (Some(channel), Some(a), Some(e), Some(1));
            options.rnti = (channel == NrChannel::Dci).then(|| seeded.below(1 << 16) as u16);
            let design = Design::new(&options).unwrap();
            for _ in 0..4 {
                writeln!(coded, "{}", design.encode(&seeded.bits(a)).unwrap().iter().format("")).unwrap();
            }
        }
        (format!("{channel} {sizes:?}"), pinned, digest(&coded))
    }));
}

/// A design's flags, its payload bits, a decoder, and the digest of what that makes of noisy frames.
const DECODERS: [(&str, usize, &str, &str); 25] = [
    ("--N 64 --L 4 --preset paper", 32, "scanl", "9900693451fffd70"),
    ("--N 64 --L 4 --preset fast", 32, "scanl", "136a52ba12e10d4c"),
    ("--N 64 --L 4 --preset tuned", 32, "scanl", "0509e64611c1a28b"),
    ("--N 64 --L 4 --preset paper --q float", 32, "scanl", "eb7d21330851593b"),
    ("--N 64 --L 4 --preset fast --q float", 32, "scanl", "9be18f8bd9395edc"),
    ("--N 64 --L 4 --preset tuned --q float", 32, "scanl", "1569afcf9c848b25"),
    ("--N 256 --L 4 --preset tuned", 128, "scanl", "f01e9307222085c5"),
    // A correction without a floor is what stored designs have.
    ("--N 256 --L 4 --preset tuned --correct 1:3:32", 128, "scanl", "5aaf81e5f90ba6fa"),
    ("--N 64 --L 4 --preset tuned --q float --correct 0.5:1.5:32", 32, "scanl", "334b0b68c52b0dd2"),
    ("--N 64 --K 24 --crc 6 --L 4 --preset tuned --systematic", 24, "scanl", "b4534c7ac6a9400b"),
    ("--N 64 --L 4 --q float --boxplus exact --preset paper", 32, "scanl", "d1446b837ec0ea41"),
    ("--nr dci --A 39 --E 108 --rnti 0x4601 --L 4 --preset tuned", 39, "scanl", "fa8cffd35de2e89f"),
    ("--nr uci --A 12 --E 40 --L 4 --preset tuned", 12, "scanl", "eaa77dc31f1fa2eb"),
    ("--nr uci --A 20 --E 70 --L 4 --preset fast", 20, "scanl", "87c865e78f9b2316"),
    ("--nr uci --A 361 --E 1089 --L 2 --preset fast", 361, "scanl", "7c0051c5b4cf8920"),
    ("--nr bch --L 2 --preset paper", 32, "scanl", "0f570102be507e25"),
    ("--N 64 --L 4", 32, "scan", "82ee20a53745e3eb"),
    ("--N 64 --L 4", 32, "sc", "abd29fa4b45305cf"),
    ("--N 64 --L 4", 32, "perm-sc", "d05e470856d956f1"),
    ("--N 64 --L 4", 32, "scl", "25262044aeb581d0"),
    ("--N 64 --K 24 --crc 6 --L 4 --q float", 24, "scl", "eb67a19c79cfb790"),
    ("--nr uci --A 12 --E 40 --L 4", 12, "scl", "842b1bcef2c7cba9"),
    ("--N 64 --L 4 --q float", 32, "so-scl", "22f34518548e435c"),
    ("--N 64 --L 4", 32, "bp --bp-iterations 5", "5ea65d656da18a8b"),
    ("--N 64 --L 4", 32, "bpl --bp-iterations 5", "4ab1880c73ab286d"),
];
const FRAMES: usize = 24;
/// The fields of `decode --json` that are pinned.
const FIELDS: [&str; 7] = ["bits", "soft", "metrics", "winner", "iterations", "converged", "crc_ok"];

#[test]
fn each_preset_and_decoder_gives_the_same_values() {
    let sandbox = Sandbox::new();
    assert_digests(DECODERS.map(|(design, payload_bits, decoder, pinned)| {
        let mut seeded = Seeded(2);
        sandbox.write("bits.txt", (0..FRAMES).map(|_| seeded.bits(payload_bits).iter().join(" ")).join("\n"));
        let codewords = sandbox.ok(&format!("encode {design} --bits bits.txt")).stdout;
        let noisy = |codeword: &str| codeword.chars().map(|bit| seeded.llr(bit)).join(" ");
        sandbox.write("llr.txt", codewords.lines().map(noisy).join("\n"));

        let flags = format!("{design} --perms hamming@2.5 --decoder {decoder}");
        let frames = sandbox.ok(&format!("decode {flags} --llr llr.txt --json")).json_lines();
        assert_eq!(frames.len(), FRAMES);
        let values = frames.iter().flat_map(|frame| FIELDS.map(|field| &frame[field])).join("\n");
        (flags, pinned, digest(&values))
    }));
}
