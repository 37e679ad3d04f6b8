//! `hwgen doctor`.

use std::io::Write;

use itertools::Itertools;

use crate::{
    error::Result,
    flow::{synth::asic::OPEN_LIBRARY, tools},
    model::vector::simd::Isa,
};

/// List the outside tools, their versions, and how to get the missing ones
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  hwgen doctor")]
pub struct Args {}

impl Args {
    pub fn run(self, out: &mut impl Write) -> Result<()> {
        writeln!(out, "hwgen {}, with {}", env!("CARGO_PKG_VERSION"), Isa::available().iter().format(", "))?;
        writeln!(out, "emit, vectors, decode, encode, perms and sweep need no outside tool.\n")?;
        let mut row =
            |name: &str, purpose: &str, state: &str| writeln!(out, "{name:13} {purpose:26} {state}");
        for (tool, purpose) in tools::ALL {
            let state = tool.version().unwrap_or_else(|error| format!("MISSING. {error}"));
            row(tool.name(), purpose, state.lines().next().unwrap_or_default())?;
        }
        let found = std::path::Path::new(OPEN_LIBRARY).is_file();
        let missing = "MISSING. Install it with `apt-get install qflow-tech-osu018`, or use --liberty";
        Ok(row("osu018 cells", "synth --target asic", if found { OPEN_LIBRARY } else { missing })?)
    }
}
