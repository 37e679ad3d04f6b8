//! Builds the Verilog bench with Icarus.

use std::{fs, path::Path};

use super::tools::{self, Program};
use crate::{error::Result, formats::vectors::VERILOG_BENCH};

/// `sources` are relative to `work`.
pub fn build(work: &Path, sources: &[String]) -> Result<Program> {
    let (iverilog, vvp) = (tools::IVERILOG.find()?, tools::VVP.find()?);
    fs::write(work.join("hwgen_bench.v"), VERILOG_BENCH)?;
    let mut compile = iverilog.command(work);
    // Icarus puts its temporary folder into shell commands unquoted.
    tools::confine(&mut compile);
    compile.args(["-g2012", "-s", "hwgen_bench", "-o", "bench.vvp"]);
    // The bench goes first, so that a RAM model without a time scale takes the bench's.
    compile.arg("hwgen_bench.v").args(sources);
    tools::run(&mut compile, "compile the core")?;
    Ok(Program { arguments: vec!["-n".to_owned(), "bench.vvp".to_owned()], ..vvp })
}
