//! What one pass of a bench found, gathered from the lines that it prints.

use std::{collections::BTreeSet, ops::Range};

use itertools::Itertools;
use serde_json::{Value, json};

/// The most messages that are kept.
pub const MAX_MESSAGES: usize = 10;

/// Running statistics of some of the cycle counts that a bench prints.
#[derive(Clone, Default)]
pub struct Cycles {
    /// The places of those counts among all.
    wanted: Range<usize>,
    pub printed: usize,
    count: usize,
    min: u64,
    max: u64,
    sum: u64,
}

impl Cycles {
    pub fn of(wanted: Range<usize>) -> Self {
        Self { wanted, ..Self::default() }
    }

    fn add(&mut self, cycles: u64) {
        self.printed += 1;
        if !self.wanted.contains(&(self.printed - 1)) {
            return;
        }
        self.min = if self.count == 0 { cycles } else { self.min.min(cycles) };
        self.max = self.max.max(cycles);
        self.sum += cycles;
        self.count += 1;
    }

    pub fn mean(&self) -> Option<f64> {
        (self.count > 0).then(|| self.sum as f64 / self.count as f64)
    }

    /// The least, the mean and the most, if there is any count.
    pub fn to_value(&self) -> Option<Value> {
        self.mean().map(|mean| json!({"min": self.min, "mean": mean, "max": self.max}))
    }

    /// The same in words.
    pub fn in_words(&self) -> Option<String> {
        self.mean().map(|mean| format!("min {}, mean {mean:.1}, max {} cycles", self.min, self.max))
    }
}

/// Whether this is how Icarus or Verilator shows an `$error`, a `$fatal` or a failed assertion.
fn is_complaint(line: &str) -> bool {
    ["ERROR: ", "FATAL: "].iter().any(|mark| line.starts_with(mark))
        || (line.contains("%Error") && !line.ends_with("$stop"))
}

#[derive(Default)]
pub struct Outcome {
    /// The bench's verdict, if it got that far.
    pub passed: Option<bool>,
    pub latency: Cycles,
    pub interval: Cycles,
    pub burst: Cycles,
    /// The frames with a wrong or missing output. The spare frame is −1.
    pub wrong_values: BTreeSet<i64>,
    pub wrong_cycles: BTreeSet<i64>,
    pub messages: Vec<String>,
    /// The core or one of its RAM models reported an error after the first reset.
    pub complained: bool,
    is_reset: bool,
    /// The first lines that are not the bench's own.
    pub other: Vec<String>,
}

impl Outcome {
    pub fn new(latency: Cycles, interval: Cycles) -> Self {
        Self { latency, interval, burst: Cycles::of(0..usize::MAX), ..Self::default() }
    }

    pub fn read(&mut self, line: &str) {
        let mut keep = Some(&mut self.other);
        match line.split([' ', ',', ':']).filter(|word| !word.is_empty()).take(4).collect_vec()[..] {
            ["alive"] => keep = None,
            ["reset"] => (self.is_reset, keep) = (true, None),
            _ if self.is_reset && is_complaint(line) => {
                (self.complained, keep) = (true, Some(&mut self.messages))
            }
            [verdict @ ("PASS" | "FAIL")] => (self.passed, keep) = (Some(verdict == "PASS"), None),
            [kind @ ("latency" | "interval" | "burst"), cycles] => {
                if let Ok(cycles) = cycles.parse() {
                    match kind {
                        "latency" => self.latency.add(cycles),
                        "interval" => self.interval.add(cycles),
                        _ => self.burst.add(cycles),
                    }
                    keep = None;
                }
            }
            ["mismatch" | "error", "frame", frame, field] => {
                let frames = if field == "cycles" { &mut self.wrong_cycles } else { &mut self.wrong_values };
                frames.insert(frame.parse().unwrap_or(-1));
                keep = Some(&mut self.messages);
            }
            _ => {}
        }
        if let Some(lines) = keep.filter(|lines| lines.len() < MAX_MESSAGES) {
            lines.push(line.to_owned());
        }
    }

    pub fn first_wrong_frame(&self) -> Option<i64> {
        self.wrong_values.union(&self.wrong_cycles).next().copied()
    }
}
