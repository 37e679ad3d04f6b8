//! Runs the shards of a sweep as a Slurm job array.

use std::{
    env,
    ffi::OsString,
    path::{Path, PathBuf},
};

use super::tools;
use crate::error::{Error, Result};

/// Each task runs the very command that the user gave, with its own number added. The words reach it as
/// arguments of the script, so no path is ever parsed by a shell.
const SCRIPT: &str = r#"#!/bin/sh
log=$1/shard-$SLURM_ARRAY_TASK_ID.log
shift
exec "$@" --slurm-task "$SLURM_ARRAY_TASK_ID" >"$log" 2>&1
"#;

/// Where shard `index` of the sweep in `out` keeps its results.
pub fn shard_folder(out: &Path, index: usize) -> PathBuf {
    out.join(format!("shard-{index}"))
}

/// Submits `shards` tasks and waits for them. `out` exists, and the nodes must see it and this binary.
pub fn run_array(out: &Path, shards: usize, cpus: Option<usize>) -> Result<()> {
    let sbatch = tools::SBATCH.find()?;
    let script = tempfile::Builder::new().prefix("hwgen-").tempfile()?;
    std::fs::write(&script, SCRIPT)?;
    let words = [OsString::from(out), env::current_exe()?.into()].into_iter().chain(env::args_os().skip(1));
    let mut command = sbatch.command(&env::current_dir()?);
    command.args(["--wait", "--job-name=hwgen", "--output=/dev/null", &format!("--array=1-{shards}")]);
    command.args(cpus.map(|cpus| format!("--cpus-per-task={cpus}"))).arg(script.path()).args(words);
    tools::run(&mut command, "run the job array").map(drop).map_err(|error| {
        let logs = out.join("shard-*.log");
        Error::failure(format!(
            "{error}\nTasks that ran left their logs in {}. The same command resumes.",
            logs.display()
        ))
    })
}
