//! `hwgen emit`.

use std::{io::Write, path::PathBuf};

use itertools::Itertools;

use super::{
    budget_args::BudgetArgs, design_args::DesignArgs, messages::with_remarks, recipe_args::quantiser,
};
use crate::{
    api::core::{Core, Emitted},
    design::name::Name,
    error::Result,
    formats::{
        design_file::{self, DesignFile},
        hdl,
        input::{Input, check_spared},
    },
    rtl::{Extras, Performance, Size},
};

const EXAMPLES: &str = "\
Examples:
  hwgen emit --N 1024 --L 8 --q 6
  hwgen emit --N 256 --K 100 --crc 11 --name my_decoder --out rtl
  hwgen emit --nr any
  hwgen emit --codes codes.csv
  hwgen emit --design rtl/design.json --encoder --out encoder_rtl";

/// Write the core: Verilog, a datasheet, design.json, and files for SDC, FuseSoC, VHDL and C
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folder to write to
    #[arg(long, value_name = "DIR", default_value = "hdl_out")]
    out: PathBuf,
    /// Write the matching encoder, and not the decoder
    #[arg(long)]
    encoder: bool,
    /// Also write NAME_dma.v, a wrapper with tkeep, and with the tag and the status as streams of their own
    #[arg(long)]
    dma: bool,
    /// The core's input will be round(GAIN * y), for a received value y. This changes its datasheet and its vectors,
    /// and no logic [default: the scale that suits the design]
    #[arg(long)]
    gain: Option<String>,
    /// Its input will be the true LLR with this many fraction bits instead
    #[arg(long, value_name = "BITS", conflicts_with = "gain")]
    frac: Option<String>,
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    budgets: BudgetArgs,
}

impl Args {
    pub fn run(self, out: &mut impl Write) -> Result<()> {
        let table =
            self.design.resolve_core(self.encoder)?.with_quantiser(quantiser(&self.gain, &self.frac)?);
        // A design.json may be written again, but not as another design.
        let index = self.out.join(hdl::DESIGN);
        let earlier = || Input::open(&index).and_then(design_file::read_table);
        if index.is_file() && !earlier().is_ok_and(|earlier| earlier.fingerprint() == table.fingerprint()) {
            check_spared(&self.design.inputs(), "--out", &index)?;
        }
        let budgets = self.budgets.resolve()?.unwrap_or_default();
        let core = Core::of_table(table);
        let Emitted { design, verilog, performance } =
            with_remarks(|remarks| core.emit_with(Extras { budgets, dma: self.dma }, &self.out, remarks))?;
        let (name, folder, files) = (&design.table.limits().name, self.out.display(), verilog.files.len());
        writeln!(out, "Wrote {name} to {folder}: {files} Verilog files and datasheet.md")?;
        for (label, text) in summary(&design, verilog.size, performance) {
            text.map_or(Ok(()), |text| writeln!(out, "  {label:13} {text}"))?;
        }
        Ok(())
    }
}

/// Each line's label, and its text if the core has any for it.
fn summary(
    design: &DesignFile,
    size: Size,
    performance: Option<Performance>,
) -> [(&'static str, Option<String>); 9] {
    let (table, timing) = (&design.table, design.timing());
    let (limits, first) = (table.limits(), &table.rows[0]);
    let (q, qc, cores) = (limits.format.q(), limits.format.qc(), limits.cores);
    let (decodes, is_single) = (!table.is_encoder, !table.is_indexed());
    let mut code = if is_single && !first.is_rate_matched() {
        format!("({}, {})", first.n(), first.k())
    } else {
        table.subject()
    };
    if decodes && is_single {
        code += &format!(", with L = {} and T = {}", first.l(), first.max_iterations);
    }
    let widest = timing.schedule().capacity.engines.widest;
    let datapath = format!("engines of up to {widest} elements, {q}-bit messages, {qc}-bit channel LLRs");
    let (contexts, queue) = (limits.contexts, limits.queue);
    let seats = timing.schedule().capacity.queueing.seats;
    let at_once = seats * cores;
    let mut frames =
        format!("{at_once} decode at once: --interleave {contexts}, --queue {queue}, --cores {cores}");
    if queue < contexts {
        frames += &format!("; --queue {} lets more frames pass a slow one", contexts.next_power_of_two());
    }
    let single = (decodes && is_single).then(|| timing.of_decoder(table, Name::default()));
    let at_full_effort = single.iter().map(|own| format!("; {} at full effort", own.full_effort())).join("");
    let iteration = single.map(|first| format!("{} cycles, by graph", first.iteration.iter().format(" ")));
    [
        ("code", Some(code)),
        ("rules", decodes.then(|| table.rules_in_brief())),
        ("datapath", decodes.then_some(datapath)),
        ("frames", (decodes && at_once > 1).then_some(frames)),
        ("memory", Some(format!("{} bits", size.memory_bits))),
        ("area", Some(format!("about {} (an estimate for the 7-series)", size.area))),
        ("an iteration", iteration),
        ("latency", Some(format!("at most {} cycles{at_full_effort}", timing.worst_case(table)))),
        ("at work", performance.as_ref().map(Performance::in_brief)),
    ]
}
