//! The command line: one thin file a command.

mod budget_args;
mod completions;
mod decode;
mod decoder_args;
mod design_args;
mod design_flags;
mod doctor;
mod emit;
mod encode;
mod from_flags;
mod frozen_args;
mod job_array;
mod layout_args;
mod legend;
mod levels;
mod llr_args;
mod merge;
mod messages;
mod parse;
mod perms;
mod plot;
mod progress;
mod receiver_args;
mod recipe_args;
mod results_args;
mod sets;
mod sweep;
mod synth;
mod value;
mod vectors;
mod verify;

use std::{
    env,
    ffi::OsString,
    io::{self, Write},
    process::ExitCode,
};

use clap::{CommandFactory, Parser};

use crate::{
    cleanup,
    error::{ErrorKind, Result},
};
pub use from_flags::sweep_table;
use messages::tell;

const EXAMPLES: &str = "\
Examples:
  hwgen emit --N 1024 --L 8 --q 6    Verilog and a datasheet in hdl_out/
  hwgen vectors                      golden vectors in vectors/
  hwgen verify                       replay them under Verilator
  hwgen sweep --q 5,6,float --ebn0 2:3:0.5

Exit status: 0 done, 1 a check or an outside tool failed, 2 bad input.";

/// Generates a SCAN List (SCANL) polar decoder in Verilog, and proves it against a bit-accurate model
#[derive(Parser)]
#[command(name = "hwgen", version, after_help = EXAMPLES, max_term_width = 110)]
enum Command {
    Emit(emit::Args),
    Vectors(vectors::Args),
    Verify(verify::Args),
    Decode(decode::Args),
    Encode(encode::Args),
    Perms(perms::Args),
    Sweep(Box<sweep::Args>),
    Merge(merge::Args),
    Plot(plot::Args),
    Synth(synth::Args),
    Doctor(doctor::Args),
    Completions(completions::Args),
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let program = env::current_exe().map_or_else(|_| "hwgen".into(), OsString::from);
    ExitCode::from(main_with(vec![program], env::args_os().skip(1).collect()))
}

/// Runs the command that `arguments` name, and returns the exit status. The words of `launcher` start hwgen again.
///
/// This takes over the process: it handles the signals that end it, and exits on a wrong flag.
pub fn main_with(launcher: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
    let command = parse::command(&arguments).unwrap_or_else(|error| error.exit());
    let result = run(command, &[launcher, arguments].concat());
    // Ctrl-C reaches the tools too, and their failure is then no news.
    cleanup::end_if_signalled();
    match result {
        Ok(()) => 0,
        Err(error) if error.kind() == ErrorKind::ClosedPipe => 0,
        Err(error) => {
            tell(format_args!("error: {error}"));
            if error.kind() == ErrorKind::Input { 2 } else { 1 }
        }
    }
}

/// `words` run the same command again.
fn run(command: Command, words: &[OsString]) -> Result<()> {
    cleanup::catch_signals()?;
    let out = &mut io::stdout().lock();
    match command {
        Command::Emit(args) => args.run(out),
        Command::Vectors(args) => args.run(out),
        Command::Verify(args) => args.run(out),
        Command::Decode(args) => args.run(out),
        Command::Encode(args) => args.run(out),
        Command::Perms(args) => args.run(out),
        Command::Sweep(args) => args.run(words, out),
        Command::Merge(args) => args.run(out),
        Command::Plot(args) => args.run(out),
        Command::Synth(args) => args.run(out),
        Command::Doctor(args) => args.run(out),
        Command::Completions(args) => args.run(Command::command(), out),
    }?;
    Ok(out.flush()?)
}
