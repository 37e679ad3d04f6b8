//! What other flows need beside the Verilog: a FuseSoC core file, and the files of its simulation.

use itertools::Itertools;

use super::{
    design_file::DesignFile,
    folder::{Folder, MARK},
    vectors,
};
use crate::{error::Result, rtl::Core, sim::frame::Frame};

/// The bench is Verilog-2001. Its extension keeps it out of `*.v`, which is the synthesisable core.
const BENCH: &str = "sim_bench.sv";

/// Adds `<name>.core` and all that its `sim` target reads.
pub fn write(
    folder: &mut Folder,
    design: &DesignFile,
    core: &Core,
    frames: &[Frame],
    spare: &Frame,
) -> Result<()> {
    let table = &design.table;
    folder.write(BENCH, &format!("// {MARK}.\n{}", vectors::VERILOG_BENCH))?;
    let data = vectors::texts(design, frames, spare);
    for (name, text) in &data {
        folder.write(&format!("sim_{name}"), text)?;
    }
    let sources = core.files.iter().map(|(name, _)| format!("      - \"{name}\"")).join("\n");
    let kind = |name: &str| {
        if name.ends_with(".vh") {
            "file_type: verilogSource, is_include_file: true"
        } else {
            "file_type: user"
        }
    };
    let data = data
        .iter()
        .map(|(name, _)| format!("      - sim_{name}: {{{}, copyto: {name}}}", kind(name)))
        .join("\n");
    let (name, subject) = (&table.limits().name, table.subject());
    let kind = if table.is_encoder { "Encoder" } else { "SCAN List decoder" };
    let text = format!(
        r#"CAPI=2:
# {MARK}.
name: "hwgen:polar:{name}:0"
description: {kind} for {subject}

filesets:
  rtl:
    file_type: verilogSource
    files:
{sources}
  bench:
    files:
{data}
      - {BENCH}: {{file_type: verilogSource}}

targets:
  default:
    filesets: [rtl]
    toplevel: "{name}"
  lint:
    description: Verilator with all warnings
    filesets: [rtl]
    toplevel: "{name}"
    default_tool: verilator
    tools:
      verilator: {{mode: lint-only, verilator_options: [-Wall]}}
  sim:
    description: Replay golden vectors; --tool icarus works too
    filesets: [rtl, bench]
    toplevel: hwgen_bench
    default_tool: verilator
    tools:
      verilator: {{mode: binary, verilator_options: [--timing, -I., -DHWGEN_FATAL]}}
      icarus: {{iverilog_options: [-I., -DHWGEN_FATAL]}}
"#
    );
    folder.write(&format!("{name}.core"), &text)
}
