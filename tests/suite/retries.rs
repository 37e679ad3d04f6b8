//! Retries, gain control and several RNTIs: what they achieve on 5G's control channels, and the core against the model.

use std::collections::BTreeMap;

use hwgen::{Design, Effort, NrChannel, Options, Preset};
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

/// A column of a sweep's `results.csv`.
fn swept(flags: &str, columns: &[&str]) -> Vec<Vec<f64>> {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("sweep {flags} --out sweep"));
    let rows = sandbox.table("sweep/results.csv");
    rows.iter().map(|row| columns.iter().map(|column| row[*column].parse().unwrap()).collect()).collect()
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
        options.false_alarms = (retries > 0).then_some(1.0);
        Design::new(&options).unwrap()
    };
    let (with, without) = (plain(12), plain(0));
    let llrs = send(&with, 400, 5.0, 5.0).1.into_iter().map(f64::round).collect_vec();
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
        let llrs = received.iter().map(|value| (scale * value).round().clamp(-128.0, 127.0));
        let decoded = design.decode_batch(&llrs.collect_vec(), 0).unwrap();
        decoded.iter().zip(&payloads).filter(|(decoded, payload)| decoded.bits != **payload).count() as f64
    };
    // These are mean magnitudes of 3, 12 and 40.
    let [small, middle, large] = [1.8, 7.0, 23.5].map(errors);
    assert!(middle > 200.0 && small < 1.2 * middle && large < 1.1 * middle, "{small} {middle} {large}");

    let gain = |level: f64| design.decode(&vec![level; 432]).unwrap().gain.unwrap() * 4096.0;
    // The frame is scaled to 2^(18/16) = 2.18. A logarithm has steps of a sixteenth too, and so has the gain.
    assert_eq!([0.0, 1.0, 127.0, -128.0].map(gain), [8929.0, 8929.0, 73.0, 73.0]);
    let mut erased = vec![0.0; 432];
    (erased[0], erased[1]) = (2.0, -32.0);
    assert_eq!(design.decode(&erased).unwrap().gain.unwrap() * 4096.0, gain(8.0));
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
            let scaled = received.iter().enumerate().map(|(index, value)| {
                (value * magnitude(index / e) / own_magnitude).round().clamp(-127.0, 127.0)
            });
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

#[test]
fn the_core_equals_the_model_through_every_way_in_which_a_search_ends() {
    let flags =
        "--nr dci --A 12 --E 48 --preset nr --rnti 0x4601 --P 8 --io-lanes 4 --queue 2 --soft-out off";
    let design = nr(NrChannel::Dci, 12, 48, |options| options.rnti = Some(0x4601));
    let sent_by =
        |rnti: u16, deviation: f64| send(&design.clone().with_rnti(rnti).unwrap(), 1500, 12.0, deviation).1;
    let sparse = (0..48).map(|index| f64::from(index % 2)).collect_vec();
    let hard = sent_by(0x4601, 7.0).into_iter().map(f64::signum).collect_vec();
    let llrs = [sent_by(0x4601, 7.0), sent_by(0x4601, 9.0), sent_by(0x4600, 7.0), hard, sparse].concat();
    let frames = llrs.chunks(48).map(|frame| frame.iter().map(|llr| llr.round()).collect_vec()).collect_vec();

    let mut chosen = BTreeMap::<_, Vec<_>>::new();
    for (frame, [retries, give_up]) in iproduct!(&frames, [[0, 2], [0, 1], [5, 2]]) {
        let decoded = design.decode_with(frame, Effort::of_fields([0, 0, 0, retries, give_up])).unwrap();
        let (passes, limit) = (decoded.crc_ok == Some(true), if retries == 0 { 128 } else { retries });
        let ending = match (passes, decoded.gave_up, decoded.retries) {
            (true, _, 0) => "the list passes",
            (true, _, 128) => "a pass waits to the code's limit",
            (true, _, 5) if limit == 5 => "a pass waits to the tag's limit",
            (true, _, 7 | 15 | 31 | 63) if give_up == 1 && decoded.accepted > 6 => {
                "a pass waits to a checkpoint"
            }
            (true, ..) => "a retry passes at once",
            (_, false, 0) => "too few values",
            (_, true, 0) => "the list finds another user",
            (_, true, 7) => "the first checkpoint",
            (_, true, 15) if decoded.rnti.is_some() => "a suspect frame ends",
            (_, true, 15 | 31 | 63) => "a later checkpoint",
            (_, true, _) => "a retry finds another user",
            (.., 128) => "the code's limit",
            _ => "the tag's limit",
        };
        chosen
            .entry(ending)
            .or_default()
            .push((frame.iter().join(" "), format!("0,0,0,{retries},{give_up}")));
    }
    println!("{:?}", chosen.iter().map(|(ending, frames)| (ending, frames.len())).collect_vec());
    assert_eq!(chosen.len(), 13, "{:?}", chosen.keys());

    let spread = |frames: Vec<_>| frames.iter().step_by(frames.len().div_ceil(8)).cloned().collect_vec();
    let (llrs, tags): (Vec<_>, Vec<_>) = chosen.into_values().flat_map(spread).unzip();
    let sandbox = Sandbox::new();
    sandbox.write("frames.txt", llrs.join("\n"));
    sandbox.write("tags.csv", format!("graphs,iterations,first_graph,retries,give_up\n{}", tags.join("\n")));
    sandbox.ok(&format!("emit {flags}"));
    sandbox.ok("vectors --llr frames.txt --tags tags.csv");
    hardware::spoil_ram_collisions(&sandbox);
    hardware::verify(&sandbox, "");
}

/// With a short CRC many wrong words pass, so passes wait, replace each other and lose their places in most frames.
#[test]
fn the_core_equals_the_model_where_many_passes_compete_for_few_places() {
    let sandbox = Sandbox::new();
    sandbox.write("codes.csv", "N,K,crc,L\n32,12,3:3,3\n32,6,4:3,1\n16,8,none,2\n16,1,3:3,1\n");
    sandbox.ok("emit --codes codes.csv --preset tuned --retries 24 --false-alarms 0.5 --accept 0.25 --P 4 --q 7 --interleave 3");
    sandbox.ok("vectors --frames 400 --ebn0=-3");
    // The shortest code runs out of guesses. Its search ends with a pass that waits and without one.
    let statuses = sandbox.read("vectors/status.txt");
    let ends = sandbox
        .read("vectors/codes.txt")
        .lines()
        .zip(statuses.lines())
        .filter(|(code, _)| code.starts_with("3 "))
        .map(|(_, status)| status.split(' ').map(|value| value.parse::<usize>().unwrap()).collect_vec())
        .filter(|status| status[5] == 24)
        .map(|status| status[3])
        .unique()
        .count();
    assert_eq!(ends, 2);
    hardware::verify(&sandbox, "");
    hardware::lint(&sandbox);
}

#[test]
fn a_late_retry_that_wins_replaces_the_mean_of_the_graphs() {
    let sandbox = Sandbox::new();
    sandbox.ok("emit --N 32 --crc 6 --P 4 --L 3 --T 2 --preset tuned --retries 20 --false-alarms 1");
    sandbox.ok("vectors --frames 60 --ebn0=-3");
    let (statuses, soft) = (sandbox.read("vectors/status.txt"), sandbox.read("vectors/soft.txt"));
    let wins_late = |status: &str| {
        let status = status.split(' ').map(|value| value.parse::<usize>().unwrap()).collect_vec();
        status[3] == 1 && status[5] > 1
    };
    let winners = statuses.lines().zip(soft.lines()).filter(|(status, _)| wins_late(status)).collect_vec();
    assert!(winners.len() > 4, "{statuses}");
    assert!(winners.iter().flat_map(|(_, soft)| soft.split(' ')).all(|value| ["31", "-31"].contains(&value)));
    hardware::verify(&sandbox, "");
}

/// The code is shorter than the root, and its searches are longer than the window.
#[test]
fn several_searches_share_the_helpers_in_these_cycles() {
    let sandbox = Sandbox::new();
    sandbox.ok("emit --nr downlink --max-E 130 --P 8 --io-lanes 4 --retries 40 --interleave 12 --queue 4 --soft-out off");
    hardware::spoil_ram_collisions(&sandbox);
    let report = hardware::verify(&sandbox, "--nr dci --A 12 --E 48 --frames 8 --ebn0=-9 --burst 4");
    assert_eq!([&report["latency_cycles"]["min"], &report["burst_cycles"]["min"]], [4362, 11_343]);

    // Searches that may be given up wait at their checkpoints, which leaves the helpers to the others.
    sandbox.write("noise.txt", (0..8 * 108).map(|index: i32| index.pow(3) % 101 - 50).join(" "));
    sandbox.write("tags.csv", format!("give_up\n{}", "1\n".repeat(8)));
    let report =
        hardware::verify(&sandbox, "--nr dci --A 12 --E 108 --llr noise.txt --tags tags.csv --burst 8");
    assert_eq!(report["burst_cycles"]["min"], 13_570);
}

#[test]
fn a_frame_of_another_size_is_given_up_early() {
    // A short message is a codeword of a longer one's code too, but fails its CRC.
    let [sent, tried] = [39, 60].map(|a| nr(NrChannel::Dci, a, 432, |options| options.give_up = Some(true)));
    let decoded = tried.decode_batch(&send(&sent, 20, 10.0, 5.0).1, 1).unwrap();
    assert!(decoded.iter().all(|frame| frame.gave_up && frame.retries == 15));
}

#[test]
fn a_table_without_retries_says_that_their_flags_change_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("codes.csv", "N\n16\n8\n");
    sandbox.run("emit --codes codes.csv --give-up on").exits(0, &["--give-up changes nothing"]);
}

#[test]
fn no_unknown_value_reaches_an_output_and_the_datasheets_bound_is_close() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        "emit --N 16 --K 2 --crc 8:7 --P 4 --io-lanes 4 --preset nr --retries 3 --false-alarms 1 --queue 2",
    );
    let report = hardware::verify(&sandbox, "--simulator icarus --frames 4");
    let worst = report["computed"]["worst_case_latency_cycles"].as_u64().unwrap();
    assert!(
        sandbox.read("hdl_out/datasheet.md").contains(&format!("| **bound on any latency** | {worst} |"))
    );
    let longest =
        hardware::verify(&sandbox, "--frames 40 --ebn0=-5")["latency_cycles"]["max"].as_u64().unwrap();
    assert!(longest <= worst && 4 * worst < 5 * longest, "{longest} of {worst}");
}

#[test]
fn noise_takes_these_cycles_in_the_core_for_any_code_and_its_bound_is_close() {
    let core = hwgen::Model::from(hwgen::Core::from_flags(["--nr", "any"]).unwrap().0);
    for (channel, a, e, cycles) in
        [(hwgen::NrChannel::Dci, 39, 216, 10_764), (hwgen::NrChannel::Uci, 512, 1024, 51_075)]
    {
        let code = core.select_nr(Some(channel), Some(a), Some(e), None).unwrap();
        let noise = (0..e).map(|index| (index * index * 37 % 101) as f64 - 50.0).collect_vec();
        for retries in [1, 7, 20, 0] {
            let effort = hwgen::Effort::of_fields([0, 0, 0, retries, 0]);
            let taken = code.decode(&noise, hwgen::LlrScale::AsNeeded, &[effort], 1, None, || true).unwrap()
                [0]
            .cycles;
            let bound = code.worst_latency(effort).unwrap();
            assert!(
                taken <= bound && (retries > 0 || (taken == cycles && 4 * bound < 5 * taken)),
                "{taken} of {bound}"
            );
        }
    }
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
        "--N 64 --crc 16 --preset tuned --retries 40 --false-alarms 3e-4",
        "--N 64 --crc 11 --preset fast --agc --retries 5",
    ] {
        sandbox.ok(&format!("emit {flags} --P 4 --out first"));
        let first = sandbox.read_json("first/design.json");
        for again in [
            first["command"].as_str().unwrap().trim_start_matches("hwgen "),
            "emit --design first/design.json",
        ] {
            sandbox.ok(&format!("{again} --out again"));
            assert_eq!(sandbox.files("again"), sandbox.files("first"), "{flags}");
        }
    }
    for (from, to, words) in
        [("\"llr_cost\": ", "\"llr_cost\": 9", "`llr_cost`"), ("\"agc\": ", "\"agc\": -", "`agc`")]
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
        ("emit --N 64 --false-alarms 0.1", "add --crc"),
        ("emit --N 64 --crc 6 --false-alarms 0.1", "add --retries"),
        ("emit --N 64 --crc 6 --retries 4 --false-alarms 0.01", "from 3.125e-2 to 1"),
        ("emit --N 64 --crc 6 --retries 4 --false-alarms nan", "to 1"),
        ("emit --nr any --false-alarms 1e-6", "with 9 check bits"),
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
