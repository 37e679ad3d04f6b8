//! The receivers' channels of `sweep` and `vectors`.

use crate::{common::Sandbox, hardware};

const UNCODED: &str = "--N 64 --K 64 --L 1 --systematic --q float --min-errors 20000";

fn swept(flags: &str, column: &str) -> Vec<f64> {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("sweep {flags} --out sweep"));
    sandbox.table("sweep/results.csv").iter().map(|row| row[column].parse().unwrap()).collect()
}

fn tail(x: f64) -> f64 {
    0.5 * libm::erfc(x / 2f64.sqrt())
}

#[test]
fn each_has_its_textbook_error_rate() {
    let snr: f64 = 10.0;
    let rayleigh = |fit: f64| 0.5 - 0.5 * fit / (2.0 - fit * fit).sqrt();
    // The correlation of the gain with a received symbol, and with its estimate from one pilot.
    let fit = (2.0 * snr / (2.0 * snr + 1.0)).sqrt();
    let step = (0.8 * snr).sqrt();
    for (channel, ebn0_db, expected) in [
        ("fading:2", 10, rayleigh(fit)),
        ("fading:6:1", 10, rayleigh(fit * fit)),
        ("qam:16", 10, 0.75 * tail(step) + 0.5 * tail(3.0 * step)),
        ("hard", 0, tail(2f64.sqrt())),
    ] {
        let ber = swept(&format!("{UNCODED} --channel {channel} --ebn0 {ebn0_db}"), "ber")[0];
        assert!((ber / expected - 1.0).abs() < 0.03, "{channel}: {ber} against {expected}");
    }
    let of_qam = swept(&format!("{UNCODED} --channel qam:64,qam:256 --esn0 20 --max-frames 64"), "ebn0_db");
    assert!((of_qam[0] - 12.2185).abs() < 1e-3 && (of_qam[1] - 10.9691).abs() < 1e-3, "{of_qam:?}");
}

#[test]
fn an_empty_slot_is_an_error_only_where_it_passes() {
    let flags = "--nr uci --A 12 --E 64 --preset nr --channel empty:4:2 --ebn0 3 --min-errors 100";
    let bler = swept(flags, "bler")[0];
    assert!((0.006..0.0125).contains(&bler), "{bler}");
    assert!((4.9..=5.0).contains(&swept(flags, "mean_accepted")[0]));
}

#[test]
fn a_core_decodes_their_frames_at_the_scale_of_a_front_end() {
    let sandbox = Sandbox::new();
    sandbox.ok("emit --nr uci --A 12 --E 48 --preset nr --retries 12 --P 4 --io-lanes 4 --queue 2");
    for channel in ["fading:2:2", "empty:3:1", "qam:64", "hard"] {
        sandbox.ok(&format!("vectors --channel {channel} --ebn0 5 --frames 6"));
        for frame in sandbox.read("vectors/llr.txt").lines() {
            let sum: i32 = frame.split(' ').map(|llr| llr.parse::<i32>().unwrap().abs()).sum();
            assert!((22 * 48..=25 * 48).contains(&sum), "{channel}: {sum}");
        }
    }
    hardware::verify(&sandbox, "");
}

#[test]
fn a_bad_one_names_its_form() {
    let sandbox = Sandbox::new();
    for (flags, words) in [
        ("--channel fading", "fading:BLOCKS"),
        ("--channel fading:0", "BLOCKS is a whole number"),
        ("--channel fading:2:x", "PILOTS is a whole number"),
        ("--channel empty:2", "empty:BLOCKS:PILOTS"),
        ("--channel empty:2:4", "add --crc"),
        ("--channel qam:32", "qam:16, qam:64 or qam:256"),
        ("--channel hard:1", "no number"),
        ("--channel hard --measure-soft", "--frac"),
    ] {
        sandbox.run(&format!("sweep --N 64 --ebn0 1 {flags}")).exits(2, &[words]);
    }
}
