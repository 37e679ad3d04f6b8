//! Standard cells: Yosys for area, OpenSTA for the clock.
//!
//! The RAMs are cut out, and their pins become ports with an access time and a set-up time. A plain
//! black box would hide every path that starts or ends at one. The clock is that of the paths inside the core;
//! those through its ports depend on the rest of the chip, and are given apart.

use std::{
    fs,
    path::{Path, PathBuf},
};

use itertools::Itertools;

use super::{
    report::{CriticalPath, PortPath, PortPaths, Report},
    workspace::{Workspace, here, unreadable},
};
use crate::{
    error::{Error, Result, refuse},
    flow::tools,
    rtl::{Budgets, PortLists},
};

/// Where Debian's `qflow-tech-osu018` puts the OSU 0.18 µm library.
pub const OPEN_LIBRARY: &str = "/usr/share/qflow/tech/osu018/osu018_stdcells.lib";
/// Maps for delay, buffers every net of more than 8 loads, and sizes the gates.
const ABC_SCRIPT: &str = "+strash;dch;map,-G,250;topo;buffer,-p,-N,8;upsize;dnsize";
/// A gate equivalent is the area of the library's smallest NAND of two inputs.
const GATE: &str = "module gate (input a, b, output y);\n    assign y = ~(a & b);\nendmodule\n";

pub struct Settings {
    pub liberty: Option<PathBuf>,
    /// From the clock to a RAM's read data.
    pub ram_access_ns: f64,
    pub ram_setup_ns: f64,
    /// Replace those of the core's SDC file.
    pub budgets: Option<Budgets>,
}

pub fn run(work: &Workspace, settings: &Settings, hdl: &Path, ports: &PortLists) -> Result<Report> {
    let (liberty, driver) = stage_library(work, settings.liberty.as_deref())?;
    let sdc = hdl.join(format!("{}.sdc", work.top));
    let constraints = match settings.budgets {
        Some(budgets) => budgets.commands(ports).into_bytes(),
        None => fs::read(&sdc).map_err(|cause| Error::file("read", &sdc, cause))?,
    };
    fs::write(work.path.join("core.sdc"), constraints)?;
    let sta = tools::OPENSTA.find()?;

    // ABC buffers the fan-out of a register only if it is told what drives its inputs.
    fs::write(work.path.join("abc.constr"), format!("set_driving_cell {driver}\nset_load 0\n"))?;
    let here = here();
    let rams = format!("$paramod*\\{}_ram*", work.top);
    let files = format!("$paramod*\\{}_register_file*", work.top);
    fs::write(work.path.join("gate.v"), GATE)?;
    work.yosys(&[
        // Only the RAMs count as memories: the register files become flip-flops, and before `proc` no ROM is one.
        &format!("proc {files}; memory {files}"),
        "tee -q -o memories.txt stat",
        "proc",
        &format!("blackbox {rams}"),
        "flatten",
        &format!("expose -evert t:{rams}"),
        &format!("synth -top {} -noabc", work.top),
        "rename -wire t:$_*DFF*",
        "tee -q -o generic.json stat -json",
        "dfflibmap -liberty cells.lib",
        &format!("abc -liberty {here}/cells.lib -constr {here}/abc.constr -script {ABC_SCRIPT}"),
        "opt_clean -purge",
        "select -assert-none t:$_*",
        "splitnets",
        "tee -q -o area.txt stat -liberty cells.lib",
        "write_verilog -noattr -noexpr -simple-lhs netlist.v",
        "design -reset",
        "read_verilog gate.v",
        "techmap",
        &format!("abc -liberty {here}/cells.lib -script +strash;map,-a"),
        "tee -q -o gate.txt stat -liberty cells.lib",
    ])?;
    let ffs = work
        .cells("generic.json")?
        .iter()
        .filter(|(name, _)| name.contains("DFF"))
        .map(|(_, count)| count)
        .sum();
    let (area, gate_area) = (total(work, "area.txt", "Chip area")?, total(work, "gate.txt", "Chip area")?);
    let ram_bits = total(work, "memories.txt", "memory bits")? as u64;

    work.progress.step("OpenSTA", "timing");
    fs::write(work.path.join("timing.tcl"), timing_script(work.top, settings, ports))?;
    let log =
        tools::run(sta.command(work.path).args(["-no_splash", "-exit", "timing.tcl"]), "time the core")?;
    fs::write(work.path.join("timing.log"), &log)?;
    // OpenSTA exits with 0 whatever happens, so only the script's last line shows that all of it ran.
    let (path, port_paths) = paths(&log).ok_or_else(|| {
        Error::failure(format!("OpenSTA failed to time the core:\n{}", log.lines().take(20).join("\n")))
    })?;
    Ok(Report {
        technology: liberty.display().to_string(),
        ffs,
        area: Some(area),
        gate_equivalents: Some((area / gate_area).round() as u64),
        ram_bits: Some(ram_bits),
        fmax_mhz: Some(1000.0 / path.delay_ns),
        critical_path: Some(path),
        port_paths: Some(port_paths),
        leaves_out: vec![
            format!(
                "the RAMs, which are black boxes: no area, an assumed access time of {} ns (--ram-access), and a \
                 set-up time of {} ns (--ram-setup)",
                settings.ram_access_ns, settings.ram_setup_ns
            ),
            "wires, the clock tree, hold fixing and scan: nothing is placed".to_owned(),
        ],
        ..Report::default()
    })
}

/// A `figure` of the whole design, from a `file` that `stat` wrote. That ends with the totals.
fn total(work: &Workspace, file: &str, figure: &str) -> Result<f64> {
    let total = work.read(file)?.lines().rfind(|line| line.contains(figure)).and_then(last_number);
    total
        .filter(|&total| total > 0.0)
        .ok_or_else(|| unreadable(file, format_args!("`{figure}` is missing or zero")))
}

/// Copies the library into the workspace. Returns its path, and the name of a plain buffer in it.
fn stage_library<'a>(work: &Workspace, chosen: Option<&'a Path>) -> Result<(&'a Path, String)> {
    let path = chosen.unwrap_or(Path::new(OPEN_LIBRARY));
    let bytes = fs::read(path).map_err(|cause| match chosen {
        Some(_) => Error::file("read", path, cause),
        None => Error::failure(
            "there is no cell library: `apt-get install qflow-tech-osu018`, or name one with --liberty",
        ),
    })?;
    let text = String::from_utf8_lossy(&bytes);
    let cells = text.lines().filter_map(|line| line.trim().strip_prefix("cell")?.trim().strip_prefix('('));
    let names = cells.filter_map(|rest| Some(rest.split_once(')')?.0.trim_matches([' ', '"']))).collect_vec();
    // The mapped core would hold instances of itself, and the tools would never end.
    if names.contains(&work.top) {
        refuse!(
            "{} has a cell named {}, as the core is: emit it with another --name",
            path.display(),
            work.top
        );
    }
    let named = |word: &str| {
        let plain = |name: &&str| name.to_lowercase().rsplit('_').any(|part| part.starts_with(word));
        names.iter().copied().find(plain)
    };
    let Some(driver) = named("buf").or(named("inv")).or(names.first().copied()) else {
        refuse!("{} has no cells: --liberty takes an uncompressed Liberty (.lib) file", path.display());
    };
    fs::write(work.path.join("cells.lib"), &bytes)?;
    Ok((path, driver.to_owned()))
}

/// Reports five paths: the worst input and the worst output, with the budgets and without, then the worst inside.
fn timing_script(
    top: &str,
    Settings { ram_access_ns, ram_setup_ns, .. }: &Settings,
    ports: &PortLists,
) -> String {
    let PortLists { inputs, outputs } = ports;
    let report = "report_checks -path_delay max -digits 4";
    let ports = format!("{report} -from {inputs}\n{report} -to {outputs}");
    format!(
        "if {{[catch {{\n\
         read_liberty cells.lib\n\
         read_verilog netlist.v\n\
         link_design {top}\n\
         set_cmd_units -time ns\n\
         source core.sdc\n\
         set_input_delay -clock aclk {ram_access_ns} [get_ports *.read_data*]\n\
         set_output_delay -clock aclk {ram_setup_ns} [get_ports {{*.write* *.read_addr* *.read}}]\n\
         set_false_path -to [get_ports *.clk]\n\
         {ports}\n\
         set_input_delay -clock aclk 0 {inputs}\n\
         set_output_delay -clock aclk 0 {outputs}\n\
         {ports}\n\
         set_false_path -from {inputs}\n\
         set_false_path -to {outputs}\n\
         {report}\n\
         puts \"period [get_property [get_clocks aclk] period]\"\n\
         }} problem]}} {{ puts \"Error: $problem\" }}\n"
    )
}

fn last_number(line: &str) -> Option<f64> {
    line.split_whitespace().rev().find_map(|word| word.parse().ok())
}

/// The worst path inside the core, and those through its ports. A delay includes the set-up time.
fn paths(log: &str) -> Option<(CriticalPath, PortPaths)> {
    let first_word = |text: &str| Some(text.split_whitespace().next()?.split('$').next()?.to_owned());
    let period = log.lines().find(|line| line.starts_with("period ")).and_then(last_number)?;
    let path = |report: &str| {
        let slack: f64 = first_word(report.lines().find(|line| line.contains("slack ("))?)?.parse().ok()?;
        let to = first_word(report.split_once("Endpoint:")?.1)?;
        Some(CriticalPath { from: first_word(report)?, to, delay_ns: period - slack })
    };
    let reports: Option<Vec<_>> = log.split("Startpoint:").skip(1).map(path).collect();
    let (budgeted_input, budgeted_output, input, output, inner) = reports?.into_iter().collect_tuple()?;
    let port = |path, budgeted: CriticalPath| PortPath { path, slack_ns: period - budgeted.delay_ns };
    let ports = PortPaths {
        clock_period_ns: period,
        input: port(input, budgeted_input),
        output: port(output, budgeted_output),
    };
    (!log.contains("Error") && inner.delay_ns > 0.0).then_some((inner, ports))
}
