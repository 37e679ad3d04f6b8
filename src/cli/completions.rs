//! `hwgen completions`.

use std::io::Write;

use clap_complete::Shell;

use crate::error::Result;

const EXAMPLES: &str = "\
Examples:
  hwgen completions bash > ~/.local/share/bash-completion/completions/hwgen
  hwgen completions fish > ~/.config/fish/completions/hwgen.fish";

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    shell: Shell,
}

impl Args {
    /// `parser` is that of the whole command line.
    pub fn run(self, mut parser: clap::Command, out: &mut impl Write) -> Result<()> {
        // The generator panics on a write that fails, so it gets a buffer.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut parser, "hwgen", &mut script);
        Ok(out.write_all(&script)?)
    }
}
