//! A seeded matrix of designs. Each must lint silently, hold no latch and no loop, and equal the model
//! in values and cycles under Verilator, on noisy frames and on the corner frames.

use crate::{common::Sandbox, hardware::designs};

/// The ends of each range. Random and cyclic sets move the top stage, and are not their own inverse.
const EDGES: &[&str] = &[
    "--N 8 --K 1 --L 6 --P 1 --q 3 --io-lanes 1 --preset paper",
    "--N 8 --K 8 --L 1 --P 4 --q 16 --T 1 --frame-control --preset paper",
    "--N 8 --K 2 --crc 6 --P 2 --preset fast --frame-control",
    "--N 16 --K 16 --P 8 --preset fast --perms cyclic --systematic",
    "--N 32 --P 1 --preset fast --perms cyclic --q 9 --qc 4",
];
/// The default rules and graphs: a CRC with retries, one too short for them, and too few elements for them.
const DEFAULTS: &[&str] = &["--N 32 --crc 11 --P 4", "--N 32 --crc 6 --P 4", "--N 32 --crc 11 --P 2"];

/// `scripts/soak designs` tries any number of further ones.
const RANDOM_DESIGNS: usize = 1;
/// Helpers: on fewer contexts than graphs, and on more contexts than slots.
const HELPED: &[&str] = &[
    "--N 32 --K 10 --P 16 --L 5 --T 1 --crc 6 --q 4 --preset paper --interleave 2",
    "--N 64 --P 8 --L 4 --T 2 --perms cyclic --early-stop off --soft-out off --preset paper --interleave 7 --queue 2",
];

/// The tuned rules and the shared array, at the ends of their ranges.
const TUNED: &[&str] = &[
    "--N 8 --K 3 --P 1 --L 3 --q 3 --io-lanes 1 --interleave 4 --queue 4 --correct 1:2:2 --soft-rule mean --preset paper",
    "--N 16 --P 8 --preset tuned --interleave 3 --correct 3:3:4 --q 3 --margin 3 --cores 2 --io-lanes 16 --frame-control",
    "--N 32 --K 10 --crc 6 --P 2 --L 4 --preset tuned --queue 2 --perms affine --frame-control",
];

/// Retries and gain control: on the least core, behind a list that begins with another graph, and on 5G codes that are
/// shortened and repeated.
const RETRYING: &[&str] = &[
    "--N 8 --K 3 --crc 3:3 --P 4 --L 1 --T 1 --q 3 --retries 255 --io-lanes 1 --accept 0.1 --preset paper",
    "--N 32 --K 12 --crc 6 --P 4 --L 3 --T 2 --preset tuned --interleave 3 --queue 4 --perms affine --retries 20 --agc --q 9",
    "--nr dci --A 12 --E 55 --preset nr --P 4 --io-lanes 2 --queue 2 --rnti 5+6+7 --retries 16 --give-up --cores 2",
    "--nr uci --A 12 --E 300 --preset nr --P 8 --io-lanes 4 --interleave 1 --retries 9",
];

/// Long codes, long lists, wide arrays, and many contexts or cores. They take long to build or to run.
const LARGE: &[&str] = &[
    "--N 16 --K 1 --P 4 --preset fast --T 64 --L 2 --soft-out off --frame-control",
    "--N 64 --K 8 --P 8 --crc 24c --list-exit 1 --io-lanes 2 --preset paper",
    "--N 128 --K 36 --P 16 --L 3 --preset tuned --interleave 1 --perms affine --crc 6 --list-exit 0 --q 5",
    "--N 64 --K 42 --frozen rm --P 4",
    "--N 32 --P 2 --early-stop off --L 32 --T 2 --perms random:1 --preset paper",
    "--N 64 --K 33 --P 32 --io-lanes 64 --perms cyclic --early-stop off --q 16 --qc 3 --frame-control --preset paper",
    "--N 128 --K 96 --P 16 --crc 32:4c11db7 --preset fast --list-exit 0 --systematic",
    "--N 512 --K 400 --P 16 --preset fast --perms cyclic --io-lanes 32 --name graph",
    "--N 128 --K 36 --P 16 --L 3 --preset fast --q 4 --list-exit 0 --interleave 32",
    "--N 64 --P 4 --L 128 --T 1 --preset tuned --list-exit 0 --perms random:5 --q 16 --io-lanes 4 --queue 2 --frame-control",
    "--N 128 --frozen min:27 --P 16 --preset tuned --perms affine --q 5 --margin 6",
    "--N 256 --K 200 --P 8 --L 3 --T 3 --preset tuned --correct 1:3:8 --margin 4 --systematic --perms affine",
    "--N 64 --P 4 --L 2 --T 2 --preset fast --cores 5 --soft-out off --io-lanes 2 --q 4",
    "--N 128 --P 64 --L 32 --T 2 --perms random:2 --preset fast --list-exit 3 --q 4",
    "--N 256 --P 32 --L 32 --T 1 --perms random:3 --q 5 --qc 4 --preset paper",
    "--N 256 --K 100 --P 128 --L 2 --crc 11 --preset fast --q 4 --name verilator_top",
    "--N 1024 --P 8 --L 3 --T 2 --preset fast --soft-out off --perms random:4",
    "--N 2048 --K 1723 --P 16 --L 2 --T 2 --systematic --crc 16 --preset fast",
    "--N 4096 --P 16 --L 2 --T 2 --perms cyclic --q 7 --preset paper",
    "--N 4096 --K 1000 --P 32 --L 2 --T 2 --preset fast --q 8 --qc 6",
    "--N 256 --P 32 --L 3 --T 3 --preset fast --q 5",
    "--N 128 --K 40 --P 64 --L 3 --T 1 --crc 6 --q 4 --preset paper",
    "--N 256 --P 32 --L 5 --T 2 --preset tuned --interleave 1 --queue 4 --early-stop extrinsic --q 7",
    "--N 512 --P 64 --L 2 --T 2 --preset tuned --q 5 --io-lanes 64 --soft-rule winner",
    "--N 1024 --P 512 --L 2 --T 2 --q 3 --interleave 2",
    "--N 16384 --P 64 --L 2 --T 2 --q 4 --interleave 2",
];

#[test]
#[ignore = "takes several minutes"]
fn every_large_design_equals_the_model() {
    designs::for_each_index(LARGE.len(), |index| designs::check(&Sandbox::new(), LARGE[index]));
}

#[test]
fn every_design_of_the_matrix_equals_the_model() {
    let chosen = [EDGES, HELPED, TUNED, RETRYING, DEFAULTS].concat();
    designs::for_each_index(chosen.len() + RANDOM_DESIGNS, |index| {
        let sandbox = Sandbox::new();
        let flags = match chosen.get(index) {
            Some(&flags) => flags.to_owned(),
            None => designs::random_design(index as u64, &sandbox),
        };
        designs::check(&sandbox, &flags);
    });
}

/// Tables, each with its flags: several corrections and margins, short codes under the extrinsic test, several cores.
const TABLES: [(&str, &str); 3] = [
    ("N,K\n64,32\n64,50\n32,8\n128,40\n", "--preset tuned --q 8 --P 8 --L 3 --T 2 --queue 2"),
    (
        "N,K,T\n8,4,3\n64,40,1\n16,16,2\n",
        "--P 32 --L 2 --q 5 --cores 2 --systematic --frame-control --preset paper",
    ),
    ("nr,A,E\ndci,1,40\n", "--preset fast --P 2 --L 2 --T 1 --io-lanes 4 --perms affine"),
];
const RANDOM_TABLES: usize = 1;

#[test]
fn every_table_of_the_matrix_and_its_encoder_equal_the_model() {
    designs::for_each_index(TABLES.len() + RANDOM_TABLES, |index| {
        let sandbox = Sandbox::new();
        let flags = match TABLES.get(index) {
            Some((rows, flags)) => {
                sandbox.write("codes.csv", rows);
                format!("--codes codes.csv {flags}")
            }
            None => designs::random_table(index as u64, &sandbox),
        };
        designs::check_with_encoder(&sandbox, &flags);
    });
}
