//! Builds the C++ bench. The compiler is called directly, since make cannot work in a path with a space.

use std::{fs, path::Path};

use itertools::Itertools;

use super::tools::{self, Program};
use crate::{
    design::{names::VERILATOR_SCOPE, table::Table},
    error::Result,
    formats::vectors::{self, Extent},
};

const BENCH: &str = include_str!("../../testbench/hwgen_bench.cpp");
/// From this many cycles, optimising the model saves more time than it takes.
const LONG_REPLAY: u64 = 200_000;

/// `sources` are relative to `work`.
pub fn build(
    work: &Path,
    table: &Table,
    sources: &[String],
    extent: &Extent,
    trace: bool,
) -> Result<Program> {
    let (verilator, cxx) = (tools::VERILATOR.find()?, tools::CXX.find()?);
    let cache = Program::from_variable("OBJCACHE")?;

    let top = top_module(work, &table.limits().name, sources)?;
    let mut translate = verilator.command(work);
    translate.args(["--cc", "--prefix", "Vcore", "--Mdir", "obj", "--top-module", &top]);
    // A RAM model may have delays, which a bench that goes by cycles can ignore, and assertions.
    translate.args(["--no-timing", "--assert"]);
    translate.args([
        "--x-initial",
        "unique",
        "--x-assign",
        "unique",
        "-Wno-fatal",
        "-Wno-lint",
        "-Wno-style",
    ]);
    tools::run(translate.args(trace.then_some("--trace")).args(sources), "translate the core")?;
    let root = tools::run(verilator.command(work).args(["--getenv", "VERILATOR_ROOT"]), "name its folder")?;
    let include = Path::new(root.trim()).join("include");

    // Two translation units, so that Verilator's headers are parsed only twice. The runtime's is the same
    // for every design, so a compiler cache keeps it.
    let names: Vec<_> = fs::read_dir(work.join("obj"))?.map_ok(|entry| entry.file_name()).try_collect()?;
    let model = names.iter().filter_map(|name| name.to_str()).filter(|name| name.ends_with(".cpp"));
    let model = model.filter(|name| !name.contains("_vm_classes_")).sorted().chain(["hwgen_bench.cpp"]);
    let runtime =
        ["verilated.cpp", "verilated_threads.cpp"].into_iter().chain(trace.then_some("verilated_vcd_c.cpp"));
    fs::write(work.join("hwgen_bench.cpp"), BENCH)?;
    let switches = vectors::switches(table).map(|(name, value)| format!("#define {name} {value}\n"));
    fs::write(work.join("model.cpp"), switches.concat() + &unity(model))?;
    fs::write(work.join("runtime.cpp"), unity(runtime))?;

    // The pass that blocks the outputs fills the core, however few frames the vectors have.
    let frames = extent.manifest.frames as u64;
    let cycles = extent.cycles / frames * (frames + table.capacity() as u64);
    let level = if cycles >= LONG_REPLAY { "-O1" } else { "-O0" };
    tools::in_parallel([("model.cpp", level), ("runtime.cpp", "-O0")], |(unit, level)| {
        let mut compile = cache.as_ref().unwrap_or(&cxx).command(work);
        if cache.is_some() {
            compile.arg(&cxx.path).args(&cxx.arguments);
        }
        compile.args(["-std=gnu++17", "-w", "-pthread", level, "-DVL_TIME_CONTEXT", "-Iobj"]);
        compile.arg(format!("-DVM_TRACE={}", u8::from(trace)));
        compile.arg("-I").arg(&include).arg("-I").arg(include.join("vltstd"));
        tools::run(tools::confine(&mut compile).args(["-c", unit]), "compile the bench")
    })?;
    tools::run(
        tools::confine(&mut cxx.command(work)).args(["-pthread", "model.o", "runtime.o", "-o", "bench"]),
        "link the bench",
    )?;
    Ok(Program { path: work.join("bench"), arguments: Vec::new() })
}

/// The name under which Verilator sees the core. If Verilator keeps `name` for itself, the core is renamed in
/// `sources`, which are copies.
fn top_module(work: &Path, name: &str, sources: &[String]) -> Result<String> {
    if name != VERILATOR_SCOPE {
        return Ok(name.to_owned());
    }
    let renamed = format!("{name}_renamed");
    for file in sources.iter().map(|source| work.join(source)) {
        let text = String::from_utf8_lossy(&fs::read(&file)?).into_owned();
        let text = text.replace(&format!("module {name} "), &format!("module {renamed} "));
        // The copy of a read-only file is read-only too.
        fs::remove_file(&file)?;
        fs::write(&file, text)?;
    }
    Ok(renamed)
}

fn unity<'a>(files: impl Iterator<Item = &'a str>) -> String {
    files.map(|file| format!("#include \"{file}\"\n")).collect()
}
