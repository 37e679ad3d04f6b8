//! Runs the `hwgen` binary, and measures it.

// Each benchmark uses its own share of these.
#![allow(dead_code)]

use std::{
    io::{Read, Seek},
    path::Path,
    process::{Command, Stdio},
    time::Instant,
};

use serde_json::Value;
use wait4::Wait4;

/// A finished process.
pub struct Measured {
    pub seconds: f64,
    pub peak_megabytes: f64,
    output: std::fs::File,
}

impl Measured {
    /// Runs `command`, which must succeed.
    pub fn of(command: &mut Command) -> Self {
        let output = tempfile::tempfile().expect("a temporary file");
        let started = Instant::now();
        command.stdout(output.try_clone().expect("a file handle")).stdin(Stdio::null());
        let used = command
            .spawn()
            .and_then(|mut child| child.wait4())
            .unwrap_or_else(|e| panic!("{command:?}: {e}"));
        assert!(used.status.success(), "{command:?} failed");
        Self {
            seconds: started.elapsed().as_secs_f64(),
            peak_megabytes: used.rusage.maxrss as f64 / 1e6,
            output,
        }
    }

    pub fn json(mut self) -> Value {
        let mut text = String::new();
        self.output.rewind().and_then(|()| self.output.read_to_string(&mut text)).expect("the output");
        serde_json::from_str(&text).expect("JSON output")
    }
}

pub fn hwgen_in(folder: &Path, arguments: &str) -> Measured {
    Measured::of(
        Command::new(env!("CARGO_BIN_EXE_hwgen")).args(arguments.split_whitespace()).current_dir(folder),
    )
}

/// Runs in a folder of its own.
pub fn hwgen(arguments: &str) -> Measured {
    hwgen_in(tempfile::tempdir().expect("a temporary folder").path(), arguments)
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().expect("a number")
}
