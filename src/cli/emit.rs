//! `hwgen emit`.

use std::{io::Write, path::PathBuf};

use itertools::Itertools;

use super::{budget_args::BudgetArgs, design_args::DesignArgs};
use crate::{error::Result, formats::hdl, rtl, schedule::Schedule, sim::golden};

const EXAMPLES: &str = "\
Examples:
  hwgen emit --N 1024 --L 8 --q 6
  hwgen emit --N 256 --K 100 --crc 11 --preset fast --name my_decoder --out rtl
  hwgen emit --design rtl/design.json";

/// Write the core: Verilog, a datasheet, design.json, and files for SDC and FuseSoC flows
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folder to write to
    #[arg(long, value_name = "DIR", default_value = "hdl_out")]
    out: PathBuf,
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    budgets: BudgetArgs,
}

impl Args {
    pub fn run(self, out: &mut impl Write) -> Result<()> {
        let design = self.design.resolve()?;
        design.format.core_widths()?;
        let (q, qc) = (design.format.q(), design.format.qc());
        let schedule = Schedule::new(&design);
        let core = rtl::generate(&design, &schedule, self.budgets.resolve()?.unwrap_or_default())?;
        let (frames, spare) = golden::sample(&design, &schedule.timing)?;
        super::tell_notes(&hdl::write(&self.out, &design, &schedule.timing, &core, &frames, &spare)?);

        let (n, k, l, t) = (design.n(), design.k(), design.l(), design.max_iterations);
        let timing = schedule.timing;
        writeln!(
            out,
            "Wrote {} to {}: {} Verilog files and datasheet.md",
            design.name,
            self.out.display(),
            core.files.len()
        )?;
        writeln!(out, "  code          ({n}, {k}), {l} graphs of at most {t} iterations")?;
        writeln!(
            out,
            "  datapath      {} elements, {q}-bit messages, {qc}-bit channel LLRs",
            design.elements
        )?;
        if design.rules.interleave > 1 || design.cores > 1 {
            let (contexts, cores) = (design.rules.interleave, design.cores);
            writeln!(
                out,
                "  frames        {} decode at once: --interleave {contexts}, --cores {cores}",
                contexts * cores
            )?;
        }
        writeln!(out, "  memory        {} bits", core.memory_bits)?;
        writeln!(out, "  an iteration  {} cycles, by graph", timing.iteration.iter().format(" "))?;
        Ok(writeln!(out, "  latency       at most {} cycles", timing.worst_case())?)
    }
}
