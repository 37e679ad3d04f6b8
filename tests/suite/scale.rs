//! The input's scale: the default gain, `--llr-scale auto`, and what is said of frames that fail.

use itertools::{Itertools, iproduct};
use serde_json::{Value, json};

use crate::{
    common::{Sandbox, reference, shared},
    grid,
    grid::{Code, Trial, gain, nr_codes, number, plain_codes},
    hardware,
};

const NO_FAULTS: [&str; 0] = [];

fn errors(curve: &Value) -> f64 {
    number(&curve["points"][0]["block_errors"])
}

#[test]
fn clean_frames_decode_and_no_bler_rises_on_a_sample_of_the_grid() {
    let known = [Code::nr("uci", 24, 576), Code::nr("dci", 12, 1728), Code::nr("dci", 39, 1728)];
    let plain = plain_codes().into_iter().filter(|code| code.coded_bits <= 1024).step_by(4);
    let codes = known.into_iter().chain(plain).chain(nr_codes(200).into_iter().skip(19).step_by(23));
    for (code, widths) in codes.zip([[5, 6], [6, 8], [5, 7]].iter().cycle()) {
        assert_eq!(Trial::new(&code).faults_at_high_snr(widths), NO_FAULTS);
    }
}

#[test]
fn a_scale_that_loses_frames_draws_a_warning_and_the_right_one_draws_none() {
    for (code, rules, ebn0_db) in [
        (Code::plain(64, 32), "--preset tuned", 3.5),
        (Code::plain(256, 16), "--preset paper --q 5", 3.0),
        (Code::nr("dci", 39, 216), "--preset tuned --q 7", 4.2),
        // Here a noisy frame at too small a scale has the magnitude of a clean one at the right scale.
        (Code::nr("dci", 131, 5936), "--preset tuned --q 8", 2.52),
    ] {
        let trial = Trial::new(&code);
        assert_eq!(trial.faults_of_warnings(rules, &[trial.sigma(ebn0_db), 0.0], 2), NO_FAULTS);
    }
}

#[test]
fn the_default_gain_is_near_the_best_at_a_low_and_at_a_high_rate() {
    for (code, ebn0_db, preset) in [
        (Code::plain(1024, 128), 1.7, "paper"),
        (Code::plain(1024, 128), 1.5, "tuned"),
        (Code::plain(256, 240), 5.6, "fast"),
    ] {
        let trial = Trial::new(&code);
        let flags = format!("--preset {preset} --ebn0 {ebn0_db} --min-errors 1e9 --max-frames 1e4");
        let default = trial.sweep(&flags).remove(0);
        for factor in [0.5, 2.0] {
            let other = trial.sweep(&format!("{flags} --gain {}", factor * gain(&default, 1.0))).remove(0);
            assert!(errors(&default) < 1.25 * errors(&other), "{} {flags}, at {factor} times", code.flags);
        }
        assert!((30.0..300.0).contains(&errors(&default)), "{} {flags}: {}", code.flags, errors(&default));
    }
}

#[test]
fn the_headline_code_keeps_its_gain_at_every_width() {
    let gains = [1.0, 2.0, 3.5, 6.0, 10.0, 20.0, 5120.0];
    for crc in ["none", "24c"] {
        let flags = format!(
            "sweep --L 1 --crc {crc} --q 3,4,5,6,7,8,16 --preset paper,fast,tuned --ebn0 9 --max-frames 1"
        );
        let sweep = Sandbox::new().ok(&format!("{flags} --json")).json();
        for ((gain, _), curve) in iproduct!(gains, 0..3).zip_eq(sweep["curves"].as_array().unwrap()) {
            assert_eq!(curve["scale"], json!({"fixed": {"gain": gain}}), "{}", curve["parameters"]);
        }
    }
}

#[test]
fn auto_ignores_the_scale_and_known_bits_and_gives_soft_values_in_the_units_of_the_input() {
    let sandbox = Sandbox::new();
    // The magnitude is 2, and this design wants 6.14, so each LLR becomes ±6.
    let decode = |unit: f64, last: f64, flags: &str| {
        let llrs = [2.0, -2.0, 2.0, -2.0, 2.0, -2.0, 2.0, last].map(|llr| llr * unit);
        sandbox.write("llr.txt", llrs.iter().map(|llr| format!("{llr:e}")).join(" "));
        let line = sandbox.ok(&format!("decode --N 8 --L 1 --llr llr.txt --json {flags}")).json();
        (line["bits"].clone(), line["soft"].as_array().unwrap().iter().map(number).collect_vec())
    };
    for last in [-2.0, -1e9, f64::NEG_INFINITY] {
        let (bits, soft) = decode(3.0, last, "--llr-scale 1");
        for unit in [1e-3, 1.0, 1e4] {
            let (auto_bits, auto_soft) = decode(unit, last, "--llr-scale auto");
            assert_eq!(auto_bits, bits);
            for (auto, whole) in auto_soft.iter().zip_eq(&soft) {
                assert!((auto / unit * 3.07 / whole - 1.0).abs() < 0.01, "{auto_soft:?} against {soft:?}");
            }
        }
    }
    sandbox.run("decode --N 8 --llr llr.txt --llr-scale auto --soft out.i8").exits(2, &["--soft-format f32"]);

    sandbox.ok("emit --N 8 --L 1");
    sandbox.write("llr.txt", "1 -1 1 -1 1 -1 1 -1\n900 900 900 900 -900 -900 -900 -900\n");
    sandbox.ok("vectors --llr llr.txt --llr-scale auto");
    assert_eq!(sandbox.read("vectors/llr.txt"), "6 -6 6 -6 6 -6 6 -6\n6 6 6 6 -6 -6 -6 -6\n");
}

#[test]
fn the_command_that_a_sweep_recommends_builds_a_core_for_the_scale_that_was_swept() {
    for (scale, sentence) in [
        ("", "a received value by 6 "),
        ("--gain 4.5", "a received value by 4.5 "),
        ("--frac 2", "the true LLR by 4 "),
    ] {
        let sandbox = Sandbox::new();
        let summary =
            sandbox.ok(&format!("sweep --N 32 --preset tuned {scale} --ebn0 0,4 --target-bler 0.05")).stdout;
        sandbox.ok(summary.lines().last().unwrap().strip_prefix("hwgen ").unwrap());
        assert!(
            sandbox.read("hdl_out/datasheet.md").contains(&format!("over AWGN, multiply {sentence}")),
            "{scale}"
        );
        sandbox.ok("vectors --frames 12 --out own");
        sandbox.ok("emit --N 32 --preset tuned");
        sandbox.ok(&format!("vectors --frames 12 {scale}"));
        assert_eq!(sandbox.read("own/llr.txt"), sandbox.read("vectors/llr.txt"), "{scale}");
    }
}

#[test]
fn frames_that_fail_are_counted_and_their_cause_is_named() {
    let sandbox = Sandbox::new();
    let code = "--nr dci --A 20 --E 108";
    sandbox.write("bits.txt", "01101001110100101101\n11100101000111010010\n");
    let sent = |rnti: &str| {
        let words = sandbox.ok(&format!("encode {code} --rnti {rnti} --bits bits.txt")).stdout;
        words.replace('0', "+5 ").replace('1', "-5 ")
    };
    let says = |llrs: String, status: i32, words: &[&str]| {
        sandbox.write("llr.txt", llrs);
        sandbox.run(&format!("decode {code} --rnti 7 --llr llr.txt")).exits(status, words);
    };
    says(sent("0xbeef"), 0, &["2 of the first 2 frames fit RNTI 0xbeef"]);
    says(sent("0x100") + &sent("0x200"), 0, &["such as 0x0100 and 0x0200"]);
    says(sent("7").repeat(2) + &sent("8"), 0, &["2 of 6 frames fail the CRC, first frame 5"]);
    says("5 -5 ".repeat(64), 2, &["the N = 128 values after rate recovery"]);
    says("0 ".repeat(108), 0, &["is zero"]);
}

#[test]
fn silence_fails_the_crc_in_the_model_and_in_the_core_but_the_same_word_passes_when_it_is_sent() {
    // Ties decide a message of ones. It passes on the first code for this RNTI, and on the second since 7 is its CRC's period.
    for (code, ones, n) in
        [("--nr dci --A 74 --E 216 --rnti 0x811a", 74, 216), ("--N 16 --K 4 --crc 3:3", 4, 16)]
    {
        let sandbox = Sandbox::new();
        sandbox.write("bits.txt", "1".repeat(ones));
        let word = sandbox
            .ok(&format!("encode {code} --bits bits.txt"))
            .stdout
            .replace('0', "+6 ")
            .replace('1', "-6 ");
        sandbox.write("llr.txt", [&word, &"0 ".repeat(n), "\n", &word, &"0.4 ".repeat(n), "\n"].concat());
        let design = format!("{code} --L 2 --P 4 --io-lanes 4 --preset tuned");
        let lines = sandbox.ok(&format!("decode {design} --llr llr.txt --llr-scale 1 --json")).json_lines();
        assert!(lines.iter().all(|line| line["bits"] == "1".repeat(ones)));
        assert_eq!(lines.iter().map(|line| line["crc_ok"] == true).collect_vec(), [true, false, true, false]);
        sandbox.ok(&format!("emit {design}"));
        sandbox.ok("vectors --llr llr.txt --llr-scale 1");
        assert_eq!(
            sandbox.read("vectors/status.txt").lines().map(|line| line.split(' ').nth(3).unwrap()).join(""),
            "1010"
        );
        hardware::verify(&sandbox, "");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn shared_captures_decode_with_auto() {
    let sandbox = Sandbox::new();
    let text = std::fs::read_to_string(reference("captures/frames.jsonl")).unwrap();
    let frames: Vec<Value> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(frames.len(), 10);
    for (frame, preset) in iproduct!(&frames, grid::PRESETS) {
        sandbox.write("llr.txt", frame["llr"].as_array().unwrap().iter().join(" "));
        let code = format!(
            "--nr {} --A {} --E {} --rnti {}",
            frame["channel"], frame["A"], frame["E"], frame["rnti"]
        );
        let line = sandbox
            .ok(&format!("decode {code} --preset {preset} --llr llr.txt --llr-scale auto --json"))
            .json();
        assert_eq!((&line["bits"], &line["crc_ok"]), (&frame["payload"], &true.into()), "{code}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn shared_inputs_decode_or_their_fault_is_named() {
    let sandbox = Sandbox::new();
    let read = |name: &str| std::fs::read_to_string(shared("inputs").join(name)).unwrap();
    let decode = |name: &str, flags: &str| {
        sandbox.write("llr.txt", read(&format!("{name}.txt")));
        sandbox.run(&format!("decode --llr llr.txt --nr {flags}"))
    };
    for (name, flags) in [
        ("unit_llrs", "dci --A 37 --E 216 --rnti 0x2b1c --preset tuned"),
        ("bch_true_llrs", "bch --preset tuned"),
    ] {
        // These values are small, but the correction erases none of them.
        for scale in ["", "--llr-scale auto"] {
            let run = decode(name, &format!("{flags} {scale}"));
            assert_eq!((run.stdout, run.stderr), (read(&format!("{name}.bits")), String::new()));
        }
    }
    assert_eq!(decode("sidelink_bch", "bch --E 1782").stdout, read("sidelink_bch.bits"));
    decode("other_rnti", "dci --A 41 --E 216").exits(0, &["fit RNTI 0x5a17"]);
    decode("one_bad_frame", "dci --A 39 --E 108").exits(0, &["1 of 3 frames fail the CRC"]);
    decode("bch_rate_recovered", "bch").exits(2, &["after rate recovery"]);
    assert_eq!(
        decode("silence", "dci --A 74 --E 216 --rnti 0x811a --preset tuned --json").json()["crc_ok"],
        false
    );
}
