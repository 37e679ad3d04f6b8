//! Trials of the input's scale on a grid of codes. `benches/scale.rs` runs them all, and `tests/suite/scale.rs` a sample.

// The benchmark and the test each use their own share of these.
#![allow(dead_code)]

use itertools::{Itertools, iproduct};
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

use crate::common::Sandbox;

pub const PRESETS: [&str; 3] = ["paper", "fast", "tuned"];
const TARGET_BLER: f64 = 1e-2;
pub const WIDTHS: [usize; 4] = [5, 6, 7, 8];

#[derive(Clone)]
pub struct Code {
    pub flags: String,
    pub payload_bits: usize,
    pub coded_bits: usize,
}

impl Code {
    pub fn plain(n: usize, k: usize) -> Self {
        Self { flags: format!("--N {n} --K {k}"), payload_bits: k, coded_bits: n }
    }

    pub fn nr(channel: &str, a: usize, e: usize) -> Self {
        Self { flags: format!("--nr {channel} --A {a} --E {e}"), payload_bits: a, coded_bits: e }
    }
}

/// Four lengths, at rates from 1/32 to 15/16.
pub fn plain_codes() -> Vec<Code> {
    iproduct!([64, 256, 1024, 4096], [1, 2, 4, 8, 16, 24, 30])
        .map(|(n, part)| Code::plain(n, n * part / 32))
        .collect()
}

/// The extremes of each channel, then seeded sizes whose A and E are uniform on a log scale.
pub fn nr_codes(count: usize) -> Vec<Code> {
    let extremes = [
        ("uci", 12, 21),
        ("uci", 12, 8192),
        ("uci", 19, 8192),
        ("uci", 20, 31),
        ("uci", 24, 576),
        ("uci", 1012, 1023),
        ("uci", 360, 16385),
        ("uci", 1706, 1728),
        ("uci", 1706, 16385),
        ("dci", 1, 36),
        ("dci", 1, 8192),
        ("dci", 12, 1728),
        ("dci", 39, 1728),
        ("dci", 140, 164),
        ("dci", 140, 8192),
        ("bch", 32, 864),
        ("bch", 32, 1782),
        ("bch", 1, 25),
    ];
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(5);
    let mut between =
        move |low: usize, high: usize| rng.random_range((low as f64).ln()..(high as f64).ln()).exp() as usize;
    let drawn = ["uci", "dci", "uci", "bch"].into_iter().cycle().map(move |channel| {
        let a = if channel == "uci" { between(13, 1706) } else { between(8, 140) };
        (channel, a, between(a + 32, (64 * a).min(8192)))
    });
    extremes.into_iter().chain(drawn).take(count).map(|(channel, a, e)| Code::nr(channel, a, e)).collect()
}

/// The Eb/N0 at which a design has about the target BLER, and the dB that a tenfold BLER is worth there.
pub struct WorkingPoint {
    pub ebn0_db: f64,
    db_a_decade: f64,
}

impl WorkingPoint {
    /// `curve` sweeps the design with some more flags.
    pub fn of(curve: impl Fn(&str) -> Value) -> Self {
        let bler = |ebn0_db: f64| {
            let point =
                &curve(&format!("--ebn0={ebn0_db:.2} --min-errors 200 --max-frames 4e4"))["points"][0];
            number(&point["block_errors"]).max(1.0) / number(&point["frames"])
        };
        let mut points = vec![(-1.0, bler(-1.0))];
        while let Some(&(ebn0_db, found)) = points.last().filter(|point| point.1 > 1.3 * TARGET_BLER) {
            let next = ebn0_db + (0.4 * (found / TARGET_BLER).log10()).max(0.2);
            points.push((next, bler(next)));
        }
        let (ebn0_db, found) = points[points.len() - 1];
        let earlier = points.iter().rfind(|point| point.1 > 4.0 * found).unwrap_or(&points[0]);
        let db_a_decade = (ebn0_db - earlier.0) / (earlier.1 / found).log10();
        Self { ebn0_db: ebn0_db + db_a_decade * (found / TARGET_BLER).log10(), db_a_decade }
    }

    pub fn loss_db(&self, errors: f64, fewer_errors: f64) -> f64 {
        self.db_a_decade * (errors / fewer_errors).log10()
    }
}

/// One code in a folder of its own. Its graphs are chosen once.
pub struct Trial {
    pub code: Code,
    sandbox: Sandbox,
}

/// Frames in `llr.f32`, and the payloads that they carry.
pub struct Sent(Vec<String>);

/// What `decode` made of them.
pub struct Received {
    pub right: Vec<bool>,
    pub warnings: String,
}

impl Received {
    pub fn errors(&self) -> usize {
        self.right.iter().filter(|&&right| !right).count()
    }
}

impl Trial {
    pub fn new(code: &Code) -> Self {
        let sandbox = Sandbox::new();
        sandbox.write("graphs.txt", sandbox.ok(&format!("perms {}", code.flags)).stdout);
        Self { code: code.clone(), sandbox }
    }

    fn run(&self, command: &str, flags: &str) -> crate::common::Run {
        self.sandbox.ok(&format!("{command} {} --perms graphs.txt {flags}", self.code.flags))
    }

    /// The curves of a sweep.
    pub fn sweep(&self, flags: &str) -> Vec<Value> {
        let sweep = self.run("sweep", &format!("{flags} --json")).json();
        std::fs::remove_dir_all(self.sandbox.path("sweep_out")).unwrap();
        sweep["curves"].as_array().unwrap().clone()
    }

    pub fn sigma(&self, ebn0_db: f64) -> f64 {
        let rate = self.code.payload_bits as f64 / self.code.coded_bits as f64;
        (2.0 * rate * 10f64.powf(ebn0_db / 10.0)).sqrt().recip()
    }

    /// Sends random payloads as ±1 with noise of deviation `sigma`, all multiplied by `factor`.
    pub fn send(&self, frames: usize, sigma: f64, factor: f64) -> Sent {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut payload =
            |_| (0..self.code.payload_bits).map(|_| if rng.random() { '1' } else { '0' }).collect();
        let payloads: Vec<String> = (0..frames).map(&mut payload).collect();
        self.sandbox.write("bits.txt", payloads.join("\n"));
        let words = self.run("encode", "--bits bits.txt").stdout;
        let symbols = words.lines().flat_map(str::chars).map(|bit| if bit == '0' { 1.0 } else { -1.0 });
        let received = symbols.map(|symbol| factor * (symbol + sigma * rng.sample::<f64, _>(StandardNormal)));
        self.sandbox.write("llr.f32", received.flat_map(|value| (value as f32).to_le_bytes()).collect_vec());
        Sent(payloads)
    }

    pub fn decode(&self, sent: &Sent, rules: &str, scale: impl std::fmt::Display) -> Received {
        let run = self.run("decode", &format!("{rules} --llr llr.f32 --llr-scale {scale}"));
        Received {
            right: run.stdout.lines().zip_eq(&sent.0).map(|(found, payload)| found == payload).collect(),
            warnings: run.stderr.lines().filter(|line| line.starts_with("warning")).join("\n"),
        }
    }

    /// For every preset and each of `widths`: says where a noise-free frame fails or draws a warning at either of
    /// the datasheet's scales, and where the BLER rises with the SNR.
    pub fn faults_at_high_snr(&self, widths: &[usize]) -> Vec<String> {
        let designs = format!("--q {} --preset {}", widths.iter().format(","), PRESETS.join(","));
        let curves = self.sweep(&format!("{designs} --ebn0 4:40:3 --min-errors 1e9 --max-frames 256"));
        let (sent, mut faults) = (self.send(8, 0.0, 1.0), Vec::new());
        for ((q, preset), curve) in iproduct!(widths, PRESETS).zip_eq(&curves) {
            let rules = format!("--q {q} --preset {preset}");
            let errors =
                curve["points"].as_array().unwrap().iter().map(|point| number(&point["block_errors"]));
            let errors = errors.collect_vec();
            // Three standard deviations are left to chance. By 40 dB no error is.
            let rises = |[low, high]: [&f64; 2]| high - low > 3.0 * (high + low).sqrt();
            if errors.iter().array_combinations().any(rises) || errors.last() != Some(&0.0) {
                faults.push(format!(
                    "{} {rules}: errors in 256 frames from 4 to 40 dB: {errors:?}",
                    self.code.flags
                ));
            }
            for scale in [gain(curve, 0.0).to_string(), "auto".to_owned()] {
                let received = self.decode(&sent, &rules, &scale);
                if received.errors() > 0 || !received.warnings.is_empty() {
                    let (errors, warnings) = (received.errors(), received.warnings);
                    faults.push(format!(
                        "{} {rules}: {errors} clean frames fail at {scale}. {warnings}",
                        self.code.flags
                    ));
                }
            }
        }
        faults
    }

    /// On 64 frames at each of `sigmas`, and at scales from 1/256 to 256 times the datasheet's: says where half of the
    /// frames that `auto` decodes are lost without a warning, and where the right scale draws one.
    pub fn faults_of_warnings(&self, rules: &str, sigmas: &[f64], steps_in_octave: i32) -> Vec<String> {
        let curve = &self.sweep(&format!("{rules} --ebn0 40 --max-frames 1"))[0];
        let mut faults = Vec::new();
        for &sigma in sigmas {
            let sent = self.send(64, sigma, 1.0);
            let auto = self.decode(&sent, rules, "auto");
            for step in -8 * steps_in_octave..=8 * steps_in_octave {
                let scale = gain(curve, sigma) * (f64::from(step) / f64::from(steps_in_octave)).exp2();
                let received = self.decode(&sent, rules, scale);
                let lost =
                    auto.right.iter().zip(&received.right).filter(|&(&auto, &own)| auto && !own).count();
                let is_silent_loss =
                    2 * lost >= (64 - auto.errors()).max(1) && !received.warnings.contains("--llr-scale");
                if is_silent_loss || (step == 0 && !received.warnings.is_empty()) {
                    let (flags, warnings) = (&self.code.flags, received.warnings);
                    faults.push(format!(
                        "{flags} {rules}, σ = {sigma:.2}, step {step}: {lost} frames lost. {warnings}"
                    ));
                }
            }
        }
        faults
    }
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// The gain that the datasheet of a curve's design asks for, at the noise deviation `sigma`.
pub fn gain(curve: &Value, sigma: f64) -> f64 {
    let Some(controlled) = curve["scale"].get("controlled") else {
        return number(&curve["scale"]["fixed"]["gain"]);
    };
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let magnitudes = (0..1 << 16).map(|_| (1.0 + sigma * rng.sample::<f64, _>(StandardNormal)).abs());
    let mean_magnitude = magnitudes.sum::<f64>() / f64::from(1 << 16);
    number(&controlled["gain"]).max(number(&controlled["least_magnitude"]) / mean_magnitude)
}
