//! `--preset tuned` beside `fast`.
//!
//! `speed` compares the time of their sweeps. `grid` compares their error rates over AWGN for many codes
//! and precisions, which takes about two hours of one core; lengths after it choose a part.

mod common;

use common::{hwgen, number};
use itertools::{Itertools, iproduct};

const TARGETS: [f64; 3] = [1e-2, 1e-3, 1e-4];
/// Each length with the errors of a figure. A short code's curve is flat, so it needs more of them.
const LENGTHS: [(usize, u64); 4] = [(64, 1000), (256, 400), (1024, 200), (4096, 200)];
const RATES: [(usize, usize); 4] = [(1, 4), (1, 2), (2, 3), (5, 6)];
const ROUNDS: usize = 15;

/// Microseconds for a frame on one thread: in all, and in the decoder.
fn frame_time(flags: &str, frames: u32) -> [f64; 2] {
    let run =
        hwgen(&format!("sweep {flags} --threads 1 --min-errors 1e12 --max-frames {frames} --json")).json();
    ["seconds", "decoder_seconds"].map(|part| number(&run["effort"][part]) * 1e6 / f64::from(frames))
}

/// The cases take turns, and each keeps its fastest round, since other load on the machine only adds time.
fn speed() {
    let mut sets = vec!["portable"];
    #[cfg(target_arch = "x86_64")]
    for (set, present) in
        [("avx2", is_x86_feature_detected!("avx2")), ("avx512", is_x86_feature_detected!("avx512bw"))]
    {
        sets.extend(present.then_some(set));
    }
    println!(
        "| µs a frame (in the decoder) | fast | tuned | fast ÷ tuned | tuned, EPR4 loop | loop ÷ tuned |"
    );
    println!("|---|---|---|---|---|---|");
    for set in sets.iter().skip(usize::from(sets.len() > 1)) {
        let cases = [
            ("fast --ebn0 2.5", 150_000),
            ("tuned --ebn0 2.5", 150_000),
            ("tuned --channel epr4 --ebn0 4.5", 20_000),
        ];
        let mut best = [[f64::INFINITY; 2]; 3];
        for (_, (case, (flags, frames))) in iproduct!(0..ROUNDS, cases.into_iter().enumerate()) {
            let time = frame_time(&format!("--simd {set} --preset {flags}"), frames);
            best[case] = if time[0] < best[case][0] { time } else { best[case] };
        }
        let [fast, tuned, looped] = best.map(|[all, decoder]| format!("{all:.2} ({decoder:.2})"));
        let (gain, cost) = (best[0][0] / best[1][0], best[2][0] / best[1][0]);
        println!("| {set} | {fast} | {tuned} | {gain:.2} | {looped} | {cost:.1} |");
    }
    println!("\n| baseline | µs a frame in the decoder |\n|---|---|");
    for (decoder, frames) in [("sc", 100_000), ("scl", 3000), ("so-scl", 1000)] {
        let times = (0..5).map(|_| frame_time(&format!("--decoder {decoder} --ebn0 2.5"), frames)[1]);
        println!("| {decoder} | {:.1} |", times.fold(f64::INFINITY, f64::min));
    }
}

/// The BLER of one point, from at least `errors` errors.
fn bler(design: &str, ebn0: f64, errors: u64) -> f64 {
    let run =
        hwgen(&format!("sweep {design} --ebn0 {ebn0:.2} --min-errors {errors} --max-frames 1e9 --json"))
            .json();
    let point = &run["curves"][0]["points"][0];
    number(&point["block_errors"]) / number(&point["frames"])
}

/// Short runs find where `fast` has fallen to each target BLER.
fn levels(code: &str) -> [f64; 3] {
    let fast = format!("{code} --preset fast");
    let (mut level, mut found) = (0.0, 1.0);
    TARGETS.map(|target| {
        while found > target {
            level += (0.45 * f64::log10(found / target)).clamp(0.1, 0.3);
            found = bler(&fast, level, 50);
        }
        level
    })
}

/// At each level, how far `tuned` is behind: the ratio of the error rates, over the slope of `fast`.
fn grid(lengths: &[usize]) {
    println!("| N | K | q | BLER of fast | dB that tuned is behind |\n|---|---|---|---|---|");
    let chosen = LENGTHS.into_iter().filter(|(n, _)| lengths.is_empty() || lengths.contains(n));
    for ((n, errors), (part, whole)) in
        iproduct!(chosen, RATES).filter(|case| !matches!(case, ((4096, _), (2, 3))))
    {
        let k = (n * part + whole / 2) / whole;
        let levels = levels(&format!("--N {n} --K {k}"));
        for q in 5..=8 {
            let measure = |preset: &str| {
                let design = format!("--N {n} --K {k} --q {q} --preset {preset}");
                [0, 1, 2].map(|at| bler(&design, levels[at], errors * [3, 1, 1][at]))
            };
            let (fast, tuned) = (measure("fast"), measure("tuned"));
            let behind = [(0, 1), (1, 2), (2, 1)].map(|(at, neighbour)| {
                let slope = (levels[neighbour] - levels[at]) / (fast[at] / fast[neighbour]).ln();
                format!("{:+.3}", slope * (tuned[at] / fast[at]).ln())
            });
            let rates = fast.iter().map(|bler| format!("{bler:.1e}")).join(", ");
            println!("| {n} | {k} | {q} | {rates} | {} |", behind.join(", "));
        }
    }
}

fn main() {
    let words = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect_vec();
    match words.split_first() {
        None => speed(),
        Some((name, [])) if name == "speed" => speed(),
        Some((name, lengths)) if name == "grid" => {
            grid(&lengths.iter().map(|length| length.parse().expect("a length")).collect_vec());
        }
        _ => panic!("use `speed`, or `grid` and any of the lengths"),
    }
}
