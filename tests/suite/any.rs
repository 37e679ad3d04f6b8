//! `--nr any`: one core for every 5G NR code. `src/flow/tests.rs` tests its describer alone.

use hwgen::{Core, Design, LlrScale, Model, NrChannel, Options, Preset};
use itertools::{Itertools, iproduct};
use serde_json::Value;

use crate::{
    common::{Sandbox, reference},
    hardware::{self, designs},
    nr::{bits, cases},
};

const SMALL: &str = "--nr any --max-E 150 --P 4 --io-lanes 4 --queue 2 --retries 3";

fn model(flags: &str) -> Model {
    Core::from_flags(flags.split(' ')).unwrap().0.into()
}

fn columns(sandbox: &Sandbox, file: &str) -> Vec<Vec<usize>> {
    let text = sandbox.read(&format!("vectors/{file}"));
    text.lines().map(|line| line.split(' ').map(|value| value.parse().unwrap()).collect()).collect()
}

/// The first has every kind of code, and fewer descriptors, copies and seats than its queue could use. The second has codes that lie behind padding, and keeps β.
#[test]
fn the_decoder_and_the_encoder_equal_the_model_on_random_codes_and_bad_tags() {
    let sandbox = Sandbox::new();
    designs::check_with_encoder(
        &sandbox,
        "--nr any --max-E 600 --P 4 --io-lanes 4 --retries 4 --rntis 2 --q 5 --queue 16",
    );
    let codes = {
        sandbox.ok("vectors");
        columns(&sandbox, "codes.txt")
    };
    let (errors, sizes) = (
        codes.iter().filter(|code| code[4] == 1).count(),
        codes.iter().map(|code| &code[5..]).unique().count(),
    );
    assert!(errors > 1 && (20..codes.len()).contains(&sizes), "{errors} {sizes}");
    designs::check(
        &Sandbox::new(),
        "--nr downlink --max-E 130 --P 32 --T 2 --io-lanes 1 --interleave 3 --retries 0 --soft-out off --correct 1:3:4 \
         --frame-control off",
    );
}

/// The blocked outputs of the bench fill the core. It has two raw frames, eight copies and four seats.
#[test]
fn long_frames_wait_for_their_places_though_the_queue_has_room() {
    let sandbox = Sandbox::new();
    sandbox.ok("emit --nr bch --A 4 --E 4608 --P 4 --retries 2 --queue 8");
    let datasheet = sandbox.read("hdl_out/datasheet.md");
    assert!(
        ["2 frames", "8 frames"].iter().all(|frames| datasheet.contains(&format!("received LLRs, {frames}")))
    );
    hardware::spoil_ram_collisions(&sandbox);
    hardware::verify(&sandbox, "--frames 12");
}

#[test]
fn no_unknown_value_reaches_an_output() {
    let sandbox = Sandbox::new();
    sandbox.ok("emit --nr any --max-E 64 --P 4 --io-lanes 4 --queue 2 --retries 1");
    hardware::verify(&sandbox, "--simulator icarus --frames 2");
}

/// What each frame waits for its descriptor on the core of `flags`. The frames have these payload `sizes`.
fn waits(flags: &str, sizes: impl IntoIterator<Item = usize>) -> Vec<u64> {
    let (sandbox, core) = (Sandbox::new(), model(flags));
    core.core().emit(sandbox.path("hdl_out")).unwrap();
    let of_size = |a| core.select_nr(Some(NrChannel::Bch), Some(a), Some(64), None).unwrap();
    let order = sizes.into_iter().map(of_size).collect_vec();
    let frames = order.iter().map(|code| (code, vec![9.0; 64])).collect_vec();
    core.write_vectors(sandbox.path("vectors"), &frames).unwrap();
    hardware::verify(&sandbox, "");

    let known = |(code, llrs): &(&Model, Vec<f64>)| {
        code.decode(llrs, LlrScale::Factor(1.0), &[], 1, None, || true).unwrap()[0].cycles
    };
    let statuses = columns(&sandbox, "status.txt");
    statuses.into_iter().zip(&frames).map(|(status, frame)| status[4] as u64 - known(frame)).collect()
}

/// The first code comes back after 15 others, which makes it the latest. So the second is the first to be forgotten.
#[test]
fn a_new_code_waits_for_its_descriptor_and_one_of_the_last_sixteen_does_not() {
    assert_eq!(waits(SMALL, (1..=16).chain([1, 17, 1, 2]))[15..], [269, 0, 269, 0, 269]);
}

#[test]
fn each_of_several_cores_remembers_its_own_codes() {
    let flags = "--nr downlink --max-E 64 --P 4 --queue 2 --retries 0 --soft-out off --cores 2";
    assert_eq!(waits(flags, [1, 1, 1, 1, 2, 1, 1, 2]), [269, 269, 0, 0, 269, 0, 0, 269]);
}

#[test]
fn a_new_code_adds_less_than_300_cycles_beyond_its_length() {
    let sandbox = Sandbox::new();
    sandbox.ok("emit --nr any");
    let design = sandbox.read_json("hdl_out/design.json");
    let waits = design["timing"].as_array().unwrap().iter().map(|row| row["describing"].as_u64().unwrap());
    // N is up to 64, and then 128, 256, 512 and 1024. Every frame waits 6 cycles more.
    assert_eq!(waits.sorted().dedup().collect_vec(), [269, 316, 444, 700, 1212]);
}

/// Both ends of each channel's payloads, at rates from 1 down.
fn grid() -> impl Iterator<Item = (NrChannel, usize, usize)> {
    let payloads: [(_, &[usize], _); 3] = [
        (NrChannel::Uci, &[12, 19, 20, 64, 359, 1012, 1706], 22),
        (NrChannel::Dci, &[1, 39, 140], 35),
        (NrChannel::Bch, &[1, 32], 24),
    ];
    let sizes = payloads
        .into_iter()
        .flat_map(|(channel, all, checks)| all.iter().map(move |&a| (channel, a, a + checks)));
    let stretched = |((channel, a, shortest), factor): (_, f64)| {
        (channel, a, ((shortest as f64 * factor) as usize).min(8192))
    };
    iproduct!(sizes.collect_vec(), [1.0, 1.2, 1.7, 2.4, 3.3, 5.0, 9.0, 17.0, 60.0, 300.0])
        .map(stretched)
        .unique_by(|code| format!("{code:?}"))
}

#[test]
fn the_levels_are_those_of_the_preset() {
    let core = model("--nr any");
    let stored =
        |design: &Design| serde_json::from_str::<Value>(&Core::from(design.clone()).to_json()).unwrap();
    for (channel, a, e) in grid() {
        let mut options = Options::default();
        (options.nr, options.a, options.e, options.preset) =
            (Some(channel), Some(a), Some(e), Some(Preset::Nr));
        let own = stored(&Design::new(&options).unwrap());
        let derived =
            stored(core.select_nr(Some(channel), Some(a), Some(e), None).unwrap().design().unwrap());
        for field in ["agc", "correct", "retries", "false_alarms", "llr_cost"] {
            assert!(own[field] == derived[field] && !own[field].is_null(), "{channel} ({a}, {e}): {field}");
        }
    }
}

#[test]
fn a_clean_frame_of_any_code_decodes_without_a_retry() {
    for q in [5, 6, 8] {
        let core = model(&format!("--nr any --q {q}"));
        for ((channel, a, e), level) in iproduct!(grid().collect_vec(), [3.0, 127.0]) {
            let code = core.select_nr(Some(channel), Some(a), Some(e), None).unwrap();
            let (design, payload) =
                (code.design().unwrap(), (0..a).map(|bit| u8::from(bit % 3 == 0)).collect_vec());
            let llrs = design
                .encode(&payload)
                .unwrap()
                .iter()
                .map(|&bit| level - 2.0 * level * f64::from(bit))
                .collect_vec();
            let decoded = design.decode(&llrs).unwrap();
            assert!(
                decoded.bits == payload && decoded.retries == 0,
                "{channel} ({a}, {e}), q = {q}, ±{level}"
            );
        }
    }
}

#[test]
fn every_command_picks_a_code_beside_the_design() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("emit {SMALL}"));
    let (stored, code) = ("--design hdl_out/design.json", "--nr dci --A 20 --E 108 --rnti 0x4601");
    sandbox.write("payload.txt", "01".repeat(10));
    let coded = sandbox.ok(&format!("encode {stored} {code} --bits payload.txt")).stdout;
    assert_eq!(coded, sandbox.ok(&format!("encode {code} --bits payload.txt")).stdout);
    sandbox.write("llr.txt", bits(coded.trim()).iter().map(|&bit| 9 - 18 * i32::from(bit)).join(" "));
    let line = sandbox.ok(&format!("decode {stored} {code} --llr llr.txt --json")).json();
    assert_eq!((&line["bits"], &line["crc_ok"]), (&"01".repeat(10).into(), &true.into()));

    sandbox.ok(&format!("vectors {code} --llr llr.txt"));
    assert_eq!(sandbox.read("vectors/codes.txt"), "1 17921 108 20 0 0 0 0 0 0 0 20 108\n");
    assert_eq!(sandbox.read("vectors/bits.txt").trim().replace(' ', ""), "01".repeat(10));
    sandbox.ok(&format!("sweep {stored} --nr uci,dci --A 12,20 --E 100 --ebn0 3 --max-frames 64"));
    assert_eq!(sandbox.table("sweep_out/results.csv").len(), 4);

    // The stored design gives the same core again.
    sandbox.ok(&format!("emit {stored} --out again"));
    assert_eq!(sandbox.files("again"), sandbox.files("hdl_out"));
}

#[test]
fn bad_flags_name_their_cause_and_the_fix() {
    let sandbox = Sandbox::new();
    sandbox.ok("emit --nr downlink --max-E 200 --P 4");
    sandbox.ok("emit --N 8 --out plain");
    let stored = "perms --design hdl_out/design.json";
    for (command, words) in [
        ("emit --nr any --L 8", &["one graph", "drop --L"][..]),
        ("emit --nr any --preset tuned", &["--preset nr"]),
        ("emit --nr any --A 20", &["--A contradicts --nr any"]),
        ("emit --nr any --systematic", &["--systematic contradicts"]),
        ("emit --nr any --max-E 63", &["--max-E 63", "64 to 8192"]),
        ("emit --nr any --q 9", &["--q 3 to 8"]),
        ("emit --nr any --q float", &["--q 3 to 8"]),
        ("emit --nr any --agc off", &["drop --agc"]),
        ("emit --nr any --P 2", &["--P 2", "4 or more"]),
        ("emit --nr any --io-lanes 64", &["--io-lanes 32"]),
        ("emit --nr bch --max-E 900", &["--max-E", "--nr any"]),
        ("emit --nr any --rnti 5", &["--rnti", "tuser"]),
        ("sweep --nr any --ebn0 3", &["--design", "--nr, --A and --E"]),
        (&format!("{stored} --code 0"), &["no rows", "--nr, --A and --E"]),
        (&format!("{stored} --nr uci --A 12 --E 64"), &["--nr downlink", "--nr any"]),
        (&format!("{stored} --nr dci --A 39 --E 216"), &["--E 216", "--max-E 200"]),
        (&format!("{stored} --nr dci --A 39"), &["needs --A", "--E"]),
        (&format!("{stored} --nr dci --A 39 --E 108 --q 5"), &["--design", "--q"]),
        ("perms --design plain/design.json --nr bch", &["--nr any", "drop them"]),
        ("vectors --nr bch", &["--E 864", "--max-E 200"]),
        ("vectors --hdl plain --A 20", &["--nr any", "drop them"]),
    ] {
        sandbox.run(command).exits(2, words);
    }
}

#[test]
#[ignore = "takes ten minutes"]
fn twenty_thousand_frames_of_new_codes_equal_the_model() {
    let sandbox = Sandbox::new();
    sandbox.ok("emit --nr any --P 8 --io-lanes 4 --retries 4 --rntis 2");
    hardware::spoil_ram_collisions(&sandbox);
    // A mix has bad tags and recent codes too. Each run has its resets and its framing errors.
    for (seed, frames) in (1..).zip(["--ebn0 4 --frames 5000"; 4].into_iter().chain(["--frames 2000"])) {
        let report = hardware::verify(&sandbox, &format!("{frames} --seed {seed} --stall 20"));
        println!(
            "seed {seed}: {} frames, mean latency {}",
            report["frames"], report["latency_cycles"]["mean"]
        );
    }
}

/// Replays the `frames` of each code on the sandbox's core. Returns each frame's bits, and the status of each segment.
fn replay(
    sandbox: &Sandbox,
    frames: &[(NrChannel, usize, usize, u16, Vec<f64>)],
) -> (Vec<String>, Vec<Vec<usize>>) {
    let core = Model::from(Core::load(sandbox.path("hdl_out/design.json")).unwrap());
    let selected = |&(channel, a, e, rnti, _): &_| {
        core.select_nr(Some(channel), Some(a), Some(e), Some(&[rnti])).unwrap()
    };
    let codes = frames.iter().map(selected).collect_vec();
    let values = codes.iter().zip(frames).map(|(code, frame)| (code, frame.4.clone())).collect_vec();
    core.write_vectors(sandbox.path("vectors"), &values).unwrap();
    hardware::verify(sandbox, "--stall 20");
    let mut lines = columns(sandbox, "bits.txt").into_iter();
    let joined = |code: &Model| lines.by_ref().take(code.design().unwrap().segments()).flatten().join("");
    (codes.iter().map(joined).collect(), columns(sandbox, "status.txt"))
}

#[test]
#[ignore = "needs ../shared"]
fn shared_cases_and_captures_pass_through_one_decoder_and_one_encoder() {
    let text = std::fs::read_to_string(reference("captures/frames.jsonl")).unwrap();
    let captures: Vec<Value> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let (sandbox, cases) = (Sandbox::new(), cases());
    let numbers = |text: &str, of_bit: fn(f64) -> f64| {
        bits(text).into_iter().map(|bit| of_bit(bit.into())).collect_vec()
    };

    sandbox.ok("emit --nr any --P 8 --io-lanes 4 --queue 2");
    let clean = cases
        .iter()
        .map(|case| (case.channel, case.a, case.e, case.rnti, numbers(&case.coded, |bit| 9.0 - 18.0 * bit)));
    let captured = captures.iter().map(|frame| {
        let fields = ["channel", "A", "E", "rnti", "llr"]
            .map(|name| frame.get(name).filter(|value| !value.is_null()).cloned().unwrap_or(0.into()));
        serde_json::from_value(fields.into_iter().collect()).unwrap()
    });
    let (payloads, statuses) = replay(&sandbox, &clean.chain(captured).collect_vec());
    let expected = cases
        .iter()
        .map(|case| case.payload.as_str())
        .chain(captures.iter().map(|frame| frame["payload"].as_str().unwrap()));
    // An odd payload of two segments has a zero in front.
    assert!(
        payloads
            .iter()
            .zip_eq(expected)
            .all(|(found, expected)| found.ends_with(expected) && found.len() <= expected.len() + 1)
    );
    assert!(statuses.iter().all(|status| status[3] == 1));

    sandbox.ok("emit --nr any --encoder");
    let payloads =
        cases.iter().map(|case| (case.channel, case.a, case.e, case.rnti, numbers(&case.payload, |bit| bit)));
    for (coded, case) in replay(&sandbox, &payloads.collect_vec()).0.iter().zip_eq(&cases) {
        assert_eq!(*coded, case.coded[..case.e / case.segments * case.segments]);
    }
}
