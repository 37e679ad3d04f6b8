//! Frame control: each frame's own effort, its id and its fit, and the throughput that a sweep predicts.

use hwgen::{Design, Effort, Options, Perms, Preset};
use itertools::Itertools;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::json;

use crate::{common::Sandbox, hardware};

/// Four cyclic shifts of six stages, from the shift `first` on.
fn shifts(first: usize, count: usize) -> Perms {
    let shift = |graph: usize| (0..6).map(|stage| (stage + graph % 4) % 6).collect();
    Perms::List((first..first + count).map(shift).collect())
}

fn design(preset: Preset, crc: Option<&str>, perms: Perms, iterations: usize, frame_control: bool) -> Design {
    let mut options = Options::default();
    (options.n, options.t, options.preset, options.perms) =
        (Some(64), Some(iterations), Some(preset), Some(perms));
    (options.crc, options.frame_control) = (crc.map(|crc| crc.parse().unwrap()), Some(frame_control));
    Design::new(&options).unwrap()
}

/// The codeword of zeros, in so much noise that many graphs fail.
fn noisy_frames(count: usize) -> Vec<f64> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    (0..count * 64).map(|_| f64::from(rng.random_range(-4..12) + rng.random_range(-3..=3))).collect()
}

fn rows(sandbox: &Sandbox, name: &str) -> Vec<Vec<u64>> {
    let text = sandbox.read(&format!("vectors/{name}"));
    text.lines().map(|line| line.split(' ').map(|word| word.parse().unwrap()).collect()).collect()
}

#[test]
fn a_frame_with_an_effort_equals_the_design_with_those_graphs_and_iterations() {
    let llrs = noisy_frames(40);
    for (preset, crc) in itertools::iproduct!([Preset::Paper, Preset::Fast, Preset::Tuned], [None, Some("6")])
    {
        let whole = design(preset, crc, shifts(0, 4), 3, true);
        // The last two are above the limits, and all zero.
        let efforts = [(1, 1, 0), (2, 3, 0), (3, 2, 2), (4, 1, 1), (9, 200, 77), (0, 0, 0)];
        for (graphs, iterations, first) in efforts {
            let effort = Effort::new(graphs, iterations, first);
            let limited = |wanted: usize, limit: usize| if wanted == 0 { limit } else { wanted.min(limit) };
            let first = first.min(3);
            let own = design(preset, crc, shifts(first, limited(graphs, 4)), limited(iterations, 3), false);
            let batch = whole.decode_batch_with(&llrs, &[effort], 1).unwrap();
            for (frame, found) in llrs.chunks(64).zip_eq(batch) {
                let mut expected = own.decode(frame).unwrap();
                expected.winner = (first + expected.winner) % 4;
                assert_eq!(found, expected, "{preset} {effort:?}");
                assert_eq!(whole.decode_with(frame, effort).unwrap(), expected);
            }
        }
    }
}

#[test]
fn a_batch_keeps_each_frames_effort_across_its_threads() {
    let (whole, llrs) = (design(Preset::Tuned, Some("6"), shifts(0, 4), 3, true), noisy_frames(300));
    let efforts = (0..300).map(|frame| Effort::new(frame % 5, frame % 7, frame % 3)).collect_vec();
    let one_by_one =
        llrs.chunks(64).zip(&efforts).map(|(frame, &effort)| whole.decode_with(frame, effort).unwrap());
    assert!(whole.decode_batch_with(&llrs, &efforts, 3).unwrap().into_iter().eq(one_by_one));

    let error = whole.decode_batch_with(&llrs, &efforts[..2], 1).unwrap_err();
    assert!(error.to_string().contains("2 efforts for 300 frames"));
    let plain = design(Preset::Tuned, None, shifts(0, 4), 3, false);
    assert!(
        plain.decode_with(&llrs[..64], efforts[1]).unwrap_err().to_string().contains("--frame-control on")
    );
}

#[test]
fn the_fit_is_the_winners_correlation_whichever_metric_chose_it() {
    for preset in [Preset::Paper, Preset::Fast] {
        let design = design(preset, None, shifts(0, 4), 3, true);
        for frame in noisy_frames(20).chunks(64) {
            let decoded = design.decode(frame).unwrap();
            let pairs = frame.iter().zip(design.encode(&decoded.bits).unwrap());
            let contradicted = pairs.filter(|(llr, bit)| u8::from(**llr <= 0.0) != *bit);
            assert_eq!(decoded.metric, contradicted.map(|(llr, _)| llr.abs()).sum::<f64>());
            assert_eq!(decoded.magnitude, frame.iter().map(|llr| llr.abs()).sum::<f64>());
        }
    }
}

#[test]
fn the_new_fields_lie_above_the_released_ones() {
    let sandbox = Sandbox::new();
    sandbox.write("codes.csv", "nr,A,E\ndci,12,108\n");
    let places = |flags: &str| {
        sandbox.ok(&format!("emit --L 2 --frame-control on {flags}"));
        let design = sandbox.read_json("hdl_out/design.json");
        let fields =
            ["input_tuser/id", "input_tuser/first_graph", "tuser/id", "tuser/magnitude", "soft_tuser/id"];
        json!(fields.map(|field| design.pointer(&format!("/{field}/lsb"))))
    };
    assert_eq!(places("--N 16"), json!([0, 32, 32, 80, 0]));
    assert_eq!(places("--codes codes.csv --soft-out off"), json!([24, 56, 40, 88, null]));
    assert_eq!(places("--N 16 --encoder"), json!([null, null, null, null, null]));
}

/// Without an early stop every graph runs to its end, so the bound is met whenever the last graph wins.
#[test]
fn the_datasheets_formula_bounds_the_latency_of_each_tag() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        "emit --N 64 --P 8 --L 4 --T 3 --crc 6 --preset fast --early-stop off --list-exit 0 --frame-control --interleave 3",
    );
    sandbox.ok("vectors --frames 428");
    let datasheet = sandbox.read("hdl_out/datasheet.md");
    let line = datasheet.lines().find(|line| line.contains("* rounds")).unwrap();
    let numbers = line.split([' ', '(']).filter_map(|word| word.parse::<u64>().ok()).collect_vec();
    let [fixed, iteration, sharing, graph] = numbers.try_into().unwrap();
    for (code, status) in rows(&sandbox, "codes.txt").into_iter().zip_eq(rows(&sandbox, "status.txt")) {
        let limited = |wanted: u64, limit: u64| if wanted == 0 { limit } else { wanted.min(limit) };
        let (graphs, iterations) = (limited(code[6], 4), limited(code[7], 3));
        let bound =
            fixed + iterations * (iteration * graphs.div_ceil(3) + sharing * (graphs - 1)) + graph * graphs;
        assert!(status[4] <= bound && bound < 3 * status[4], "{code:?} {status:?} {bound}");
    }
}

/// The vectors of a loop are the first frames of its sweep, so the two must agree.
#[test]
fn a_sweep_gives_the_cycles_and_the_throughput_of_the_core() {
    let cases = [
        (
            "--N 128 --P 8 --crc 11 --preset tuned --frame-control",
            "--channel dicode --effort ramp --ebn0 4.5",
        ),
        ("--N 64 --P 4 --io-lanes 8 --preset tuned --cores 2", "--channel isi:1 --passes 1 --ebn0 2"),
        (
            "--N 64 --P 8 --crc 11 --preset nr --retries 12 --frame-control off",
            "--channel isi:1 --passes 1 --ebn0 2",
        ),
    ];
    for (core, receiver) in cases {
        let sandbox = Sandbox::new();
        sandbox.ok(&format!("emit {core}"));
        // In a shorter run, filling and draining the core would count.
        let frames = if receiver.contains("--passes 1") { 3200 } else { 640 };
        sandbox.ok(&format!("sweep {core} {receiver} --min-errors 1e9 --max-frames {frames}"));
        let row = &sandbox.table("sweep_out/results.csv")[0];
        let column = |name: &str| row[name].parse::<f64>().unwrap();
        sandbox.ok(&format!("vectors {receiver} --frames {frames}"));
        let report = hardware::verify(&sandbox, "");
        let ratio = column("payload_bits_per_cycle") / report["payload_bits_per_cycle"].as_f64().unwrap();
        assert!((0.97..1.03).contains(&ratio), "{core}: {ratio}");
        if !core.ends_with("--frame-control") {
            continue;
        }

        assert_eq!(report["mean_passes"], column("mean_passes"));
        let passes = rows(&sandbox, "codes.txt").into_iter().zip_eq(rows(&sandbox, "status.txt"));
        let by_id = passes.map(|(code, status)| (code[5], status[4] as f64)).into_grouping_map().sum();
        let cycles = by_id.into_values().sorted_by(f64::total_cmp).collect_vec();
        assert_eq!((cycles.len(), cycles[639]), (640, column("worst_cycles")));
        for (name, exact) in [("median_cycles", cycles[319]), ("p99_cycles", cycles[633])] {
            assert!((exact..1.01 * exact).contains(&column(name)), "{name}: {exact} {row:?}");
        }
    }
}

#[test]
fn a_file_gives_each_frame_its_effort() {
    let sandbox = Sandbox::new();
    sandbox.ok("emit --N 8 --frame-control");
    sandbox.write("llr.txt", "9 8 9 7 9 9 -2 9\n".repeat(2));
    let vectors = |tags: &str| {
        sandbox.write("tags.csv", tags);
        sandbox.run("vectors --llr llr.txt --tags tags.csv")
    };
    let headed = [
        "first_graph,graphs,iterations\n3,1,2\n0,0,9\n",
        ",graphs,iterations,first_graph\n0,1,2,3\n1,0,9,0\n",
    ];
    for tags in ["1 2 3\n0 9 0\n"].into_iter().chain(headed) {
        vectors(tags).exits(0, &[]);
        let tags = rows(&sandbox, "codes.txt").into_iter().map(|line| line[5..].to_vec()).collect_vec();
        assert_eq!(tags, [[0, 1, 2, 3], [1, 0, 9, 0]]);
    }
    vectors("1 2 3\n").exits(2, &["1 rows, but there are more frames"]);
    vectors(&"1 2 3\n".repeat(3)).exits(2, &["3 rows for 2 frames"]);
    vectors("1 2 3\n1 2\n").exits(2, &["tags.csv, line 2", "not a tag"]);
    vectors("1 2 3\n1 256 3\n").exits(2, &["line 2", "0 to 255"]);
    vectors("id,graphs,iterations\n1,2,3\n1,2,3\n").exits(2, &["no column \"id\""]);
    vectors("").exits(2, &["tags.csv"]);
}

#[test]
fn vectors_refuse_a_loop_that_the_core_cannot_follow() {
    let sandbox = Sandbox::new();
    sandbox.ok("emit --N 16 --L 2");
    sandbox.run("vectors --effort 1x1").exits(2, &["--frame-control on"]);
    sandbox.run("vectors --channel epr4").exits(2, &["give --ebn0"]);
    sandbox.run("vectors --channel epr4,dicode --ebn0 3").exits(2, &["one value"]);
    sandbox.run("vectors --channel epr4 --ebn0 3 --stop crc").exits(2, &["needs a CRC"]);
    sandbox.run("verify --vectors vectors --channel epr4").exits(2, &["--vectors"]);
    assert!(!sandbox.path("vectors").exists());
}
