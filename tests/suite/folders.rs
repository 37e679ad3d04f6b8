//! Runs that meet in one folder, and runs that a signal ends.
//!
//! Each run is held at a known point: it waits for the end of its input, or for a stand-in of a tool.

#![cfg(unix)]

use std::{
    fs::{self, File},
    io::{Read, Write},
    os::unix::process::ExitStatusExt,
    process::{Child, Command, Stdio},
};

use signal_hook::consts::{SIGHUP, SIGINT, SIGKILL, SIGTERM};

use crate::common::{Run, Sandbox};

const VECTORS: &str = "vectors --llr - --llr-format i8 --out out";
const DECODE: &str = "decode --N 8 --llr - --llr-format i8 --soft out/soft.txt";
/// Raw frames, since a text is read far ahead before anything is written.
const FRAME: [u8; 8] = [2, 0, 2, 254, 2, 254, 2, 254];

/// A tool with a child of its own. Both hold the pipe `alive` open for as long as they live.
const TOOL: &str = r#"
exec 3>"$ALIVE"
sleep 600 &
echo >&3
wait
"#;

fn with_core() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok("emit --N 8 --L 1");
    sandbox
}

fn names(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    let entries = fs::read_dir(sandbox.path(folder)).into_iter().flatten();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().display().to_string()).collect();
    names.sort();
    names
}

fn hidden(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    names(sandbox, folder).into_iter().filter(|name| name.starts_with('.')).collect()
}

/// Starts a command, and feeds it frames until it has new unfinished work in `out`.
fn start_reading(sandbox: &Sandbox, mut command: Command) -> Child {
    let before = hidden(sandbox, "out");
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(&FRAME).unwrap();
    let is_new_work = |name: &String| !before.contains(name) && name != ".hwgen-lock";
    while !hidden(sandbox, "out").iter().any(is_new_work) {
        child.stdin.as_mut().unwrap().write_all(&FRAME.repeat(100)).unwrap();
    }
    child
}

/// Starts a command, and returns once it runs a stand-in for its tool. The file ends when that tool has.
fn start_tool(sandbox: &Sandbox, arguments: &str) -> (Child, File) {
    ["bin/verilator", "bin/iverilog", "bin/vvp", "bin/yosys"]
        .iter()
        .for_each(|tool| sandbox.script(tool, TOOL));
    let _ = fs::remove_file(sandbox.path("bin/alive"));
    Run::of(Command::new("mkfifo").arg(sandbox.path("bin/alive"))).exits(0, &[]);
    let path = format!("{}:{}", sandbox.path("bin").display(), std::env::var("PATH").unwrap());
    let mut command = sandbox.command(arguments);
    command.env("PATH", path).env("ALIVE", sandbox.path("bin/alive"));
    let child = command.stderr(Stdio::null()).spawn().unwrap();
    let mut alive = File::open(sandbox.path("bin/alive")).unwrap();
    alive.read_exact(&mut [0]).unwrap();
    (child, alive)
}

fn send(child: &Child, signal: i32) {
    Run::of(Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())])).exits(0, &[]);
}

/// Waiting closes the input, as the end of a pipeline's earlier command would.
fn end(mut child: Child, signal: i32) {
    send(&child, signal);
    assert_eq!(child.wait().unwrap().signal(), Some(signal));
}

/// The signals that hwgen cleans up after, less those that these tests were started to ignore.
fn signals() -> impl Iterator<Item = i32> {
    let is_deadly =
        |signal: &i32| Run::of(Command::new("sh").args(["-c", &format!("kill -{signal} $$")])).code.is_none();
    [SIGINT, SIGTERM].into_iter().chain(cfg!(target_os = "linux").then_some(SIGHUP)).filter(is_deadly)
}

#[test]
fn every_command_is_refused_a_folder_that_another_run_writes() {
    let sandbox = with_core();
    sandbox.ok("sweep --N 8 --ebn0 1 --shard 1/1 --out shard");
    let mut first = start_reading(&sandbox, sandbox.command(VECTORS));
    let during = names(&sandbox, "out");
    for command in [
        "emit --N 8 --out out",
        "vectors --out ./out/",
        "sweep --N 8 --ebn0 1 --out out",
        "sweep --N 8 --ebn0 1 --slurm --out out",
        "merge shard --out out",
        "synth --target xilinx --keep out",
    ] {
        sandbox.run(command).exits(2, &["another hwgen is running in"]);
    }
    assert_eq!(names(&sandbox, "out"), during);
    assert!(first.wait().unwrap().success());
    assert!(sandbox.read("out/llr.txt").starts_with("2 0 2 -2 2 -2 2 -2\n"));
    assert_eq!(hidden(&sandbox, "out"), [""; 0]);
}

#[test]
fn a_signal_leaves_the_earlier_output_and_nothing_else() {
    let sandbox = with_core();
    end(start_reading(&sandbox, sandbox.command(VECTORS)), SIGTERM);
    assert_eq!(names(&sandbox, ""), ["hdl_out"]);

    sandbox.ok("vectors --out out");
    sandbox.write("out/soft.txt", "earlier");
    let before = sandbox.files("out");
    for (signal, command) in itertools::iproduct!(signals(), [VECTORS, DECODE]) {
        end(start_reading(&sandbox, sandbox.command(command)), signal);
        assert_eq!(sandbox.files("out"), before);
    }
}

#[test]
fn a_signal_ends_the_tools_and_removes_their_folder() {
    let sandbox = with_core();
    for command in ["verify --frames 1", "verify --frames 1 --simulator icarus", "synth --target xilinx"] {
        let (child, mut alive) = start_tool(&sandbox, command);
        assert_ne!(hidden(&sandbox, ""), [""; 0]);
        end(child, SIGTERM);
        assert_eq!(alive.read(&mut [0]).unwrap(), 0);
        assert_eq!(names(&sandbox, ""), ["bin", "hdl_out"]);
    }
}

#[test]
fn a_run_under_nohup_outlives_a_hangup() {
    let sandbox = with_core();
    let mut command = Command::new("nohup");
    command.arg(env!("CARGO_BIN_EXE_hwgen")).args(VECTORS.split(' ')).current_dir(sandbox.path(""));
    let mut child = start_reading(&sandbox, command);
    send(&child, SIGHUP);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_later_run_clears_what_a_kill_left_and_nothing_else() {
    let sandbox = with_core();
    let mine = [".hwgen-notes", ".hwgen-scratch-mine/file", ".hwgen-stage-mine/file", ".other/file"];
    mine.iter().for_each(|name| sandbox.write(&format!("out/{name}"), "mine"));
    let before = hidden(&sandbox, "out");

    let mut live = start_reading(&sandbox, sandbox.command(&DECODE.replace("soft.txt", "live.txt")));
    let with_live = hidden(&sandbox, "out");
    end(start_reading(&sandbox, sandbox.command(VECTORS)), SIGKILL);
    assert_ne!(hidden(&sandbox, "out"), with_live);
    sandbox.ok("vectors --out out");
    assert_eq!(hidden(&sandbox, "out"), with_live);
    assert!(live.wait().unwrap().success());
    assert_ne!(sandbox.read("out/live.txt"), "");
    assert_eq!(hidden(&sandbox, "out"), before);
    mine.iter().for_each(|name| assert_eq!(sandbox.read(&format!("out/{name}")), "mine"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_folder_that_cannot_be_locked_is_not_written() {
    let sandbox = with_core();
    let before = sandbox.read("hdl_out/design.json");
    sandbox.write(
        "no_locks.c",
        "#include <errno.h>\nint flock(int file, int how) { errno = ENOLCK; return -1; }",
    );
    let mut compile = Command::new("cc");
    compile.args(["-shared", "-fPIC", "-o", "no_locks.so", "no_locks.c"]).current_dir(sandbox.path(""));
    Run::of(&mut compile).exits(0, &[]);
    Run::of(sandbox.command("emit --N 16").env("LD_PRELOAD", "./no_locks.so"))
        .exits(2, &["hdl_out: it cannot be locked", "a file system with locks"]);
    assert_eq!(sandbox.read("hdl_out/design.json"), before);
}

#[test]
fn a_file_that_was_moved_into_place_has_the_usual_permissions() {
    let sandbox = Sandbox::new();
    sandbox.write("llr.txt", "2 0 2 -2 2 -2 2 -2");
    sandbox.ok("decode --N 8 --llr llr.txt --soft soft.txt");
    let permissions = |name: &str| fs::metadata(sandbox.path(name)).unwrap().permissions();
    assert_eq!(permissions("soft.txt"), permissions("llr.txt"));
}
