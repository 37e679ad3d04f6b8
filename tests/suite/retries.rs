//! Retries, gain control and several RNTIs: what they achieve on 5G's control channels, and the core against the model.

use hwgen::{Decoded, Design, NrChannel, Options, Preset};
use itertools::{Itertools, iproduct};
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

use crate::{
    common::{Sandbox, reference},
    hardware,
};

const DCI: &str = "--nr dci --A 39 --E 216 --preset nr";

fn nr(channel: NrChannel, a: usize, e: usize, change: impl FnOnce(&mut Options)) -> Design {
    let mut options = Options::default();
    (options.nr, options.a, options.e, options.preset) = (Some(channel), Some(a), Some(e), Some(Preset::Nr));
    change(&mut options);
    Design::new(&options).unwrap()
}

/// Random payloads, and what is received of them: `signal` times ±1, plus noise of this `deviation`.
fn send(design: &Design, frames: usize, signal: f64, deviation: f64) -> (Vec<Vec<u8>>, Vec<f64>) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let payloads =
        (0..frames).map(|_| (0..design.k()).map(|_| rng.random_range(0..2)).collect_vec()).collect_vec();
    let coded = payloads.iter().flat_map(|payload| design.encode(payload).unwrap());
    let llrs = coded
        .map(|bit| signal * (1.0 - 2.0 * f64::from(bit)) + deviation * rng.sample::<f64, _>(StandardNormal));
    let llrs = llrs.collect();
    (payloads, llrs)
}

fn mean(decoded: &[Decoded], count: fn(&Decoded) -> usize) -> f64 {
    decoded.iter().map(count).sum::<usize>() as f64 / decoded.len() as f64
}

/// A column of a sweep's `results.csv`.
fn swept(flags: &str, columns: &[&str]) -> Vec<Vec<f64>> {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("sweep {flags} --out sweep"));
    let rows = sandbox.table("sweep/results.csv");
    rows.iter().map(|row| columns.iter().map(|column| row[*column].parse().unwrap()).collect()).collect()
}

/// CRC-aided SCL-8 has a BLER of 1e-2 at each of these levels.
#[test]
fn the_preset_is_ahead_of_eight_paths_in_a_few_passes() {
    for code in ["dci --A 39 --E 216 --ebn0 3.43", "bch --ebn0 3.39", "uci --A 64 --E 200 --ebn0 2.36"] {
        let point =
            &swept(&format!("--nr {code} --preset nr --min-errors 300"), &["bler", "mean_retries"])[0];
        assert!(point[0] < 1e-2 && point[1] < 4.0, "{code}: {point:?}");
    }
}

#[test]
fn a_sweep_counts_a_right_payload_that_is_not_accepted_as_an_error() {
    let errors = |accept| {
        swept(&format!("{DCI} --accept {accept} --retries 0 --ebn0 9 --max-frames 64"), &["block_errors"])
    };
    assert_eq!([errors("1"), errors("0")], [[[0.0]], [[64.0]]]);
}

#[test]
fn a_retry_that_wins_gives_its_codeword_at_full_scale_and_one_that_fails_changes_nothing() {
    let plain = |retries| {
        let mut options = Options::default();
        (options.n, options.k, options.crc) = (Some(64), Some(20), Some("11".parse().unwrap()));
        (options.preset, options.l, options.retries) = (Some(Preset::Tuned), Some(2), Some(retries));
        Design::new(&options).unwrap()
    };
    let (with, without) = (plain(12), plain(0));
    let llrs = send(&with, 400, 5.0, 5.0).1;
    let mut kinds = [0; 3];
    for (retried, listed) in
        with.decode_batch(&llrs, 1).unwrap().into_iter().zip(without.decode_batch(&llrs, 1).unwrap())
    {
        let is_rescued = retried.crc_ok != listed.crc_ok;
        if is_rescued {
            let codeword = with.encode(&retried.bits).unwrap();
            assert_eq!(retried.soft, codeword.iter().map(|&bit| 31.0 - 62.0 * f64::from(bit)).collect_vec());
        } else {
            assert_eq!(
                (&retried.bits, &retried.soft, retried.metric),
                (&listed.bits, &listed.soft, listed.metric)
            );
            assert_eq!(retried.retries, if listed.crc_ok == Some(true) { 0 } else { 12 });
        }
        kinds[usize::from(is_rescued) + usize::from(retried.crc_ok == Some(true))] += 1;
    }
    assert!(kinds.iter().all(|&count| count > 10), "{kinds:?}");
}

#[test]
fn a_pass_counts_up_to_the_accepted_share_of_what_was_received() {
    // The code is shortened, and those positions are no part of the magnitude.
    let design = |accept| {
        nr(NrChannel::Dci, 39, 108, |options| (options.accept, options.agc) = (Some(accept), Some(false)))
    };
    let mut llrs = send(&design(1.0), 1, 8.0, 0.0).1;
    llrs[7] *= -1.0;
    let decoded = [38.0, 37.0].map(|steps| design(steps / 4096.0).decode(&llrs).unwrap());
    assert_eq!((decoded[0].metric, decoded[0].magnitude), (8.0, 8.0 * 108.0));
    assert_eq!(decoded.map(|decoded| decoded.crc_ok), [Some(true), Some(false)]);
}

#[test]
fn gain_control_makes_the_scale_of_the_input_all_but_irrelevant() {
    let design = nr(NrChannel::Dci, 39, 432, |_| ());
    let (payloads, received) = send(&design, 6000, 1.0, 1.85);
    let errors = |scale: f64| {
        let decoded =
            design.decode_batch(&received.iter().map(|value| scale * value).collect_vec(), 0).unwrap();
        decoded.iter().zip(&payloads).filter(|(decoded, payload)| decoded.bits != **payload).count() as f64
    };
    // These are mean magnitudes of 3, 12 and 40.
    let [small, middle, large] = [1.8, 7.0, 23.5].map(errors);
    assert!(middle > 200.0 && small < 1.2 * middle && large < 1.1 * middle, "{small} {middle} {large}");

    let gain = |level: f64| design.decode(&vec![level; 432]).unwrap().gain.unwrap() * 4096.0;
    // 9.5 · √(63 / 432) is 3.628.
    assert_eq!([0.0, 1.0, 100.0, -500.0].map(gain), [65535.0, 14859.0, 149.0, 117.0]);
}

/// Near a BLER of 1e-2, 0.1 dB is worth 1.3 times the errors or more.
#[test]
#[ignore = "takes a minute"]
fn a_scale_that_changes_from_frame_to_frame_is_as_good_as_the_best_fixed_one() {
    let codes =
        [(NrChannel::Bch, 32, 864, 3.3), (NrChannel::Dci, 39, 108, 4.2), (NrChannel::Dci, 39, 216, 3.3)];
    for (channel, a, e, ebn0_db) in codes {
        let designs = [true, false].map(|agc| nr(channel, a, e, |options| options.agc = Some(agc)));
        let sigma = (e as f64 / (2.0 * a as f64 * 10f64.powf(ebn0_db / 10.0))).sqrt();
        let (payloads, received) = send(&designs[0], 40_000, 1.0, sigma);
        let own_magnitude = received.iter().map(|value| value.abs()).sum::<f64>() / received.len() as f64;
        let errors = |design: &Design, magnitude: &dyn Fn(usize) -> f64| {
            let scaled = received
                .iter()
                .enumerate()
                .map(|(index, value)| value * magnitude(index / e) / own_magnitude);
            let decoded = design.decode_batch(&scaled.collect_vec(), 0).unwrap();
            decoded.iter().zip(&payloads).filter(|(decoded, payload)| decoded.bits != **payload).count()
        };
        let fixed = [(0, 24.0), (1, 2.0), (1, 3.0), (1, 4.5), (1, 7.0)]
            .map(|(design, level)| errors(&designs[design], &|_| level));
        let changing = errors(&designs[0], &|frame| 3.0 * (40.0f64 / 3.0).powf((frame % 101) as f64 / 100.0));
        let ends = [3.0, 40.0].map(|level| errors(&designs[0], &|_| level));
        println!("{channel} ({a}, {e}): {changing} errors; {ends:?} at the ends; {fixed:?} at fixed scales");
        assert!(10 * changing <= 13 * fixed.into_iter().min().unwrap());
    }
}

/// The sizes that a seed draws, with A in `payloads` and a rate that may be anything.
fn sizes(seed: u64, payloads: std::ops::RangeInclusive<usize>, checks: usize) -> (usize, usize) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let (least, most) = (*payloads.start() as f64, *payloads.end() as f64);
    let a = (least * (most / least).powf(rng.random())).round() as usize;
    let shortest = a.max(12) + checks;
    (a, ((shortest as f64 * 30f64.powf(rng.random::<f64>().powi(2))) as usize).min(8192))
}

#[test]
fn clean_frames_decode_at_any_scale_and_precision() {
    for (seed, q) in iproduct!(0..40, [5, 6, 8]) {
        let (channel, (a, e)) = match seed % 2 {
            0 => (NrChannel::Dci, sizes(seed, 1..=140, 24)),
            _ => (NrChannel::Uci, sizes(seed, 12..=1000, 11)),
        };
        let design = nr(channel, a, e, |options| options.q = Some(hwgen::Precision::Bits(q)));
        for level in [3.0, 127.0] {
            let (payloads, llrs) = send(&design, 1, level, 0.0);
            let decoded = design.decode(&llrs).unwrap();
            assert!(
                decoded.bits == payloads[0] && decoded.retries == 0,
                "{channel} {a} {e}, q = {q}, ±{level}"
            );
        }
    }
}

/// Uplink codes on which noise fits best: near rate 1/2 with no position left out, and a few others.
const HARD_ON_NOISE: [(usize, usize); 7] =
    [(53, 128), (230, 512), (450, 1024), (480, 1050), (359, 1200), (330, 1900), (706, 1024)];

fn random_uplink_code(seed: u64) -> (usize, usize) {
    let (a, e) = if seed.is_multiple_of(2) { sizes(seed, 12..=19, 9) } else { sizes(seed, 20..=1012, 11) };
    // A frame of two segments passes only if both do, so one segment is the harder case.
    if a >= 360 && e >= 1088 { (359, e) } else { (a, e) }
}

/// The share of noise that passes on an uplink code: by the count of its candidates, and as it is seen.
fn uplink_false_alarms((a, e): (usize, usize), frames: usize) -> (f64, f64) {
    let flags = format!("--nr uci --A {a} --E {e} --preset nr --channel noise --ebn0 3 --min-errors 1e9");
    let point = &swept(&format!("{flags} --max-frames {frames}"), &["mean_accepted", "bler"])[0];
    let (candidates, seen) = (point[0], point[1]);
    println!(
        "uci ({a}, {e}): {candidates:.2} candidates count; {:.2}% of {frames} frames pass",
        100.0 * seen
    );
    // The first retry repeats the list's candidate, nearly always, so this bound is a little high.
    (candidates / if a < 20 { 512.0 } else { 2048.0 }, seen)
}

#[test]
fn few_candidates_of_noise_count_on_the_uplink() {
    for (a, e) in (0..12).map(random_uplink_code).chain(HARD_ON_NOISE[..3].to_vec()) {
        let bound = uplink_false_alarms((a, e), 64_000 / e.clamp(64, 256)).0;
        assert!(bound < 0.012, "({a}, {e}): {bound}");
    }
}

/// A first, short trial only picks the codes that need a long one.
#[test]
#[ignore = "takes three minutes"]
fn noise_passes_at_most_one_uplink_frame_in_a_hundred() {
    for (a, e) in (0..100).map(random_uplink_code).chain(HARD_ON_NOISE) {
        let (bound, seen) = uplink_false_alarms((a, e), 2_000_000 / e.clamp(64, 512));
        if bound.max(seen) > 0.009 {
            let seen = uplink_false_alarms((a, e), 25_000_000 / e.clamp(64, 400)).1;
            assert!(seen <= 0.01, "({a}, {e}): {seen}");
        }
    }
}

#[test]
fn few_candidates_count_of_noise_of_silence_and_of_other_users() {
    let chosen = [(39, 108), (44, 108), (60, 108), (84, 108), (39, 216), (12, 108), (140, 432), (60, 864)];
    for (a, e) in chosen.into_iter().chain((0..8).map(|seed| sizes(seed, 1..=140, 24))) {
        let design =
            nr(NrChannel::Dci, a, e, |options| (options.give_up, options.rnti) = (Some(true), Some(1)));
        let stranger = design.clone().with_rnti(0x4601).unwrap();
        // A code works at about this noise.
        let sigma = 0.85 / (4f64.powf((a.max(12) + 24) as f64 / e as f64) - 1.0).sqrt().max(0.2) / 1.15;
        let counts =
            [(0.0, 10.0), (0.0, 0.0), (8.0, 8.0 * sigma), (8.0, 4.0 * sigma)].map(|(signal, deviation)| {
                let decoded = design.decode_batch(&send(&stranger, 300, signal, deviation).1, 1).unwrap();
                assert!(decoded.iter().all(|decoded| decoded.crc_ok == Some(false)));
                // The list's candidate comes again as the first retry.
                mean(&decoded, |decoded| decoded.accepted.saturating_sub(decoded.retries.min(1)))
            });
        println!("dci ({a}, {e}): {counts:.1?}");
        assert!(counts.iter().all(|&count| count <= 8.0), "({a}, {e}): {counts:?}");
    }
}

#[test]
fn another_users_frame_ends_at_once_and_names_its_rnti() {
    let design =
        nr(NrChannel::Dci, 39, 216, |options| (options.give_up, options.rntis) = (Some(true), Some(3)));
    let design = design.with_rntis(&[0, 0x4601, 0xffff]).unwrap();
    for (rnti, index) in [(0, Some(0)), (0xffff, Some(2)), (0x4600, None)] {
        let llrs = send(&design.clone().with_rnti(rnti).unwrap(), 1, 10.0, 5.0).1;
        let decoded = design.decode(&llrs).unwrap();
        assert_eq!((decoded.rnti, decoded.retries, decoded.gave_up), (Some(rnti), 0, index.is_none()));
        assert_eq!((decoded.crc_ok, decoded.rnti_index), (Some(index.is_some()), index.unwrap_or(0)));
    }
}

/// SCL-8 has a BLER of 1e-2 at 3.46 dB. Many wrong words differ from the right one in their RNTI alone.
#[test]
fn a_frame_that_seems_to_be_for_a_similar_rnti_is_rescued_but_a_real_one_rarely_passes() {
    let design = |rnti: u16, gives_up: bool| {
        nr(NrChannel::Dci, 39, 216, |options| (options.rnti, options.give_up) = (Some(rnti), Some(gives_up)))
    };
    let [marginal, strong] = [3.66, 7.0].map(|ebn0_db: f64| {
        let sigma = (216.0 / (2.0 * 39.0 * 10f64.powf(ebn0_db / 10.0))).sqrt();
        send(&design(0, true), 20_000, 8.0, 8.0 * sigma).1.into_iter().map(f64::round).collect_vec()
    });
    let decode = |rnti: u16, llrs: &[f64]| design(rnti, true).decode_batch(llrs, 1).unwrap();
    let passes = |decoded: &Decoded| decoded.crc_ok == Some(true);
    let passed = |decoded: &[Decoded]| decoded.iter().filter(|decoded| passes(decoded)).count();
    let own = passed(&decode(0, &marginal));
    assert!(own > 19_760, "{own}");

    let mistaken =
        decode(0x4601, &marginal).into_iter().filter_map(|decoded| decoded.rnti).filter(|&rnti| rnti != 0);
    let (similar, _) = mistaken.counts().into_iter().max_by_key(|&(rnti, count)| (count, rnti)).unwrap();
    let as_similar = decode(similar, &marginal);
    let counts = [passed(&as_similar), passed(&decode(similar, &strong))];
    println!("RNTI {similar:#06x} passes in {counts:?} of 20,000 frames for RNTI 0");
    assert!(counts[0] < 800 && counts[1] < 20);

    // The core gets near ties that pass, and frames that only the rule for a suspect frame keeps from passing.
    let frames = || marginal.chunks(216).zip(&as_similar);
    let patient = design(similar, false);
    let ties = frames().filter(|(_, decoded)| passes(decoded) && decoded.retries > 0).take(6);
    let refused = frames().filter(|(llrs, decoded)| {
        let unguarded = patient.decode(llrs).unwrap();
        decoded.retries == 15 && !passes(decoded) && passes(&unguarded) && unguarded.retries < 15
    });
    let chosen = ties.chain(refused.take(6)).map(|(llrs, _)| llrs.iter().join(" ")).collect_vec();
    assert_eq!(chosen.len(), 12);
    let sandbox = Sandbox::new();
    sandbox.write("frames.txt", chosen.join("\n"));
    sandbox.ok(&format!("emit {DCI} --give-up on --rnti {similar} --P 8 --io-lanes 1 --queue 2"));
    sandbox.ok("vectors --llr frames.txt");
    hardware::verify(&sandbox, "");
}

#[test]
fn the_core_equals_the_model_through_every_way_in_which_retries_end() {
    let sandbox = Sandbox::new();
    sandbox
        .ok("emit --nr dci --A 12 --E 60 --preset nr --P 8 --io-lanes 4 --queue 2 --soft-out off --rntis 2");
    sandbox.ok("vectors --frames 160 --seed 7");
    let lines = sandbox.read("vectors/status.txt");
    let ending = |line: &str| {
        let status = line.split(' ').map(|value| value.parse::<usize>().unwrap()).collect_vec();
        let (passes, retries, gave_up, fits, index) =
            (status[3], status[7], status[8], status[10], status[11]);
        match (passes, gave_up, retries) {
            (1, _, 0) => "the list passes",
            (1, ..) if index == 1 => "a retry passes with the second RNTI",
            (1, ..) => "a retry passes",
            (_, 1, 0) => "the list finds another user",
            (_, 1, 7 | 15 | 31) => "a checkpoint",
            (_, 1, _) if fits == 1 => "patience ends on another user's frame",
            (_, 1, _) => "patience ends",
            (.., 128) => "the code's limit",
            _ => "the tag's limit",
        }
    };
    let endings = lines.lines().map(ending).counts();
    assert_eq!(endings.len(), 9, "{endings:?}");
    hardware::spoil_ram_collisions(&sandbox);
    hardware::verify(&sandbox, "");
}

#[test]
fn no_unknown_value_reaches_an_output_and_the_worst_latency_is_the_datasheets() {
    let sandbox = Sandbox::new();
    sandbox.ok("emit --N 16 --K 2 --crc 8:7 --P 4 --io-lanes 4 --preset nr --retries 3 --accept 1 --queue 2");
    let report = hardware::verify(&sandbox, "--simulator icarus --frames 4");
    let worst = report["computed"]["worst_case_latency_cycles"].as_u64().unwrap();
    assert!(sandbox.read("hdl_out/datasheet.md").contains(&format!("| **worst case** | {worst} |")));
    // A frame that passes with its last retry is also written back.
    let record: Value = serde_json::from_str(&sandbox.read("hdl_out/design.json")).unwrap();
    let store = record["timing"][0]["retry"]["store"].as_u64().unwrap();
    let longest =
        hardware::verify(&sandbox, "--frames 40 --ebn0=-5")["latency_cycles"]["max"].as_u64().unwrap();
    assert!([worst, worst - store].contains(&longest), "{longest} of {worst}");
}

#[test]
fn a_core_without_retries_has_none_of_their_logic() {
    let sandbox = Sandbox::new();
    let mentions = |flags: &str| {
        sandbox.ok(&format!("emit --nr dci --A 12 --E 108 --P 8 {flags}"));
        let verilog = sandbox
            .files("hdl_out")
            .into_iter()
            .filter(|(name, _)| name.ends_with(".v"))
            .map(|file| file.1)
            .join("");
        ["is_retry", "_guesses", "_judge", "_gain"].map(|word| verilog.contains(word))
    };
    assert_eq!(mentions("--preset tuned --frame-control"), [false; 4]);
    assert_eq!(mentions("--preset tuned --accept 0.1"), [false, false, true, false]);
    assert_eq!(mentions("--preset nr"), [true; 4]);
}

#[test]
fn a_design_comes_back_from_its_command_and_from_its_file() {
    let sandbox = Sandbox::new();
    for flags in [
        "--nr dci --A 20 --E 108 --preset nr --rnti 1+0xffff --give-up",
        "--nr uci --A 12 --E 64 --preset nr --frame-control off --prune off --L 2 --accept 0.123 --retries 0",
        "--nr bch --preset nr --agc off --q 8",
        "--N 64 --preset nr",
        "--N 64 --crc 11 --preset fast --agc --retries 5",
    ] {
        sandbox.ok(&format!("emit {flags} --P 4 --out first"));
        let first: Value = serde_json::from_str(&sandbox.read("first/design.json")).unwrap();
        for again in [
            first["command"].as_str().unwrap().trim_start_matches("hwgen "),
            "emit --design first/design.json",
        ] {
            sandbox.ok(&format!("{again} --out again"));
            assert_eq!(sandbox.files("again"), sandbox.files("first"), "{flags}");
        }
    }
    for (from, to, words) in
        [("\"step\": ", "\"step\": 9", "`retry_levels`"), ("\"agc\": ", "\"agc\": -", "`agc`")]
    {
        sandbox.write("bad.json", sandbox.read("first/design.json").replace(from, to));
        sandbox.run("emit --design bad.json").exits(2, &["bad.json", words]);
    }
}

#[test]
fn bad_flags_name_their_cause_and_the_fix() {
    let sandbox = Sandbox::new();
    for (flags, words) in [
        ("emit --N 64 --retries 4", "add --crc"),
        ("emit --N 64 --accept 0.1", "add --crc"),
        ("emit --N 64 --crc 6 --retries 256", "0 to 255"),
        ("emit --N 64 --crc 6 --retries 4 --P 2", "use 4 or more"),
        ("emit --N 64 --crc 6 --accept 12", "0 to 1"),
        ("emit --N 64 --crc 6 --accept nan", "0 to 1"),
        ("emit --N 64 --crc 6 --give-up", "add --retries"),
        (&format!("emit {DCI} --rntis 9"), "1 to 8"),
        (&format!("emit {DCI} --rntis 2 --rnti 1+2+3"), "raise --rntis"),
        (&format!("emit {DCI} --rnti 1+0"), "put the 0 first"),
        (&format!("emit {DCI} --rnti 1+"), "0 to 65535"),
        ("sweep --N 64 --channel noise --ebn0 1", "add --crc"),
        ("sweep --N 64 --ebn0 1 --esn0 1", "--esn0"),
        ("sweep --N 64 --esn0 3:1:1", "--esn0 3:1:1"),
    ] {
        sandbox.run(flags).exits(2, &[words]);
    }
}

#[test]
fn a_plan_and_a_file_of_tags_limit_the_retries() {
    assert_eq!(
        swept(&format!("{DCI} --channel noise --effort 1x1x5 --ebn0 0 --max-frames 64"), &["mean_retries"]),
        [[5.0]]
    );
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("emit {DCI} --P 4"));
    let noise = send(&nr(NrChannel::Dci, 39, 216, |_| ()), 1, 0.0, 20.0).1.iter().join(" ");
    sandbox.write("llr.txt", format!("{noise}\n").repeat(3));
    sandbox.write(
        "tags.csv",
        "give_up,retries,graphs,iterations,first_graph\n0,2,0,0,0\n2,0,0,0,0\n1,0,0,0,0\n",
    );
    sandbox.ok("vectors --llr llr.txt --tags tags.csv");
    let statuses = sandbox.read("vectors/status.txt");
    let ends = statuses.lines().map(|line| line.split(' ').skip(7).take(2).join(" ")).collect_vec();
    assert!(ends[..2] == ["2 0", "128 0"] && ends[2].ends_with(" 1"), "{ends:?}");
}

#[test]
fn a_list_decoder_beside_the_preset_keeps_its_eight_paths() {
    let rows = swept(&format!("{DCI} --decoder scanl,scl --ebn0 0 --max-frames 64"), &["L"]);
    assert_eq!(rows, [[1.0], [8.0]]);
}

#[test]
fn rayleigh_fading_has_its_textbook_error_rate_by_either_measure_of_noise() {
    let uncoded = "--N 64 --K 64 --L 1 --systematic --q float --channel rayleigh --min-errors 5000";
    let point = &swept(&format!("{uncoded} --esn0 13.0103"), &["ebn0_db", "ber"])[0];
    assert!((point[0] - 10.0).abs() < 1e-4);
    assert!((point[1] / (0.5 - 0.5 * (10.0f64 / 11.0).sqrt()) - 1.0).abs() < 0.04, "{point:?}");
    // Codes of different rates meet the same noise.
    let rows = swept("--N 64 --K 16,32 --L 1 --esn0 -1 --max-frames 64", &["esn0_db", "ebn0_db"]);
    assert!(
        rows.iter().zip([5.0206, 2.0103]).all(|(row, ebn0)| row[0] == -1.0 && (row[1] - ebn0).abs() < 1e-4)
    );
}

#[test]
#[ignore = "needs ../shared"]
fn shared_captures_decode_in_the_core_as_they_are_and_name_their_rnti() {
    let (sandbox, text) =
        (Sandbox::new(), std::fs::read_to_string(reference("captures/frames.jsonl")).unwrap());
    let frames: Vec<Value> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let row = |frame: &Value| format!("{},{},{}", frame["channel"].as_str().unwrap(), frame["A"], frame["E"]);
    let rows = frames.iter().map(row).unique().collect_vec();
    sandbox.write("codes.csv", format!("nr,A,E\n{}\n", rows.join("\n")));
    sandbox.ok("emit --codes codes.csv --preset nr --give-up --P 8 --io-lanes 4 --queue 2");

    // The core is not told the RNTI.
    let model = hwgen::Model::from(hwgen::Core::load(sandbox.path("hdl_out/design.json")).unwrap());
    let selected = |frame| model.select(rows.iter().position(|own| *own == row(frame)), None).unwrap();
    let selections = frames.iter().map(selected).collect_vec();
    let llrs = frames.iter().map(|frame| serde_json::from_value::<Vec<f64>>(frame["llr"].clone()).unwrap());
    model.write_vectors(sandbox.path("vectors"), &selections.iter().zip(llrs).collect_vec()).unwrap();
    assert_eq!(hardware::verify(&sandbox, "")["frames"], 10);

    let (bits, statuses) = (sandbox.read("vectors/bits.txt"), sandbox.read("vectors/status.txt"));
    for (frame, bits, status) in itertools::izip!(&frames, bits.lines(), statuses.lines()) {
        let status = status.split(' ').collect_vec();
        assert_eq!(frame["payload"], bits.replace(' ', ""));
        match frame["channel"] == "dci" {
            true => assert_eq!(status[9..11], [&frame["rnti"].to_string(), "1"]),
            false => assert_eq!(status[3], "1"),
        }
    }
}
