//! Runs the shards of a sweep as a Slurm job array.
//!
//! The job outlives the command that submits it. So its number is stored, and the same command waits for
//! that job instead of starting another.

use std::{
    env,
    ffi::OsString,
    fs,
    path::{Path, PathBuf},
    thread,
    time::Duration,
};

use itertools::Itertools;
use serde::Deserialize;

use super::tools;
use crate::{
    design::check_format,
    error::{Error, Result},
    formats::json,
};

const RECORD: &str = "slurm-job.json";
const FORMAT: &str = "hwgen-slurm-job";
const VERSION: u64 = 1;
/// The pause between two looks at the queue grows from the first to the second.
const PAUSES: (Duration, Duration) = (Duration::from_millis(200), Duration::from_secs(30));
/// The states in which a task will not run again.
const ENDED: [&str; 9] = [
    "COMPLETED",
    "CANCELLED",
    "FAILED",
    "TIMEOUT",
    "OUT_OF_MEMORY",
    "NODE_FAIL",
    "BOOT_FAIL",
    "DEADLINE",
    "PREEMPTED",
];

/// Each task runs the very command that the user gave, with its own number added. The words reach it as
/// arguments of the script, so no path is ever parsed by a shell.
const SCRIPT: &str = r#"#!/bin/sh
cd "$1" || exit
shift
exec "$@" --slurm-task "$SLURM_ARRAY_TASK_ID"
"#;

/// A job array that was submitted for the sweep in a folder.
#[derive(Deserialize)]
pub struct Job {
    pub number: u64,
    pub shards: usize,
    /// Slurm uses numbers again, so the name tells this job from a later one.
    name: String,
}

/// Where shard `index` of the sweep in `out` keeps its results.
pub fn shard_folder(out: &Path, index: usize) -> PathBuf {
    out.join(format!("shard-{index}"))
}

impl Job {
    /// The job that an earlier command submitted for `out`, if any of its tasks is still to end.
    pub fn still_running(out: &Path) -> Result<Option<Self>> {
        let file = out.join(RECORD);
        if !file.exists() {
            return Ok(None);
        }
        let value = json::read(&file)?;
        check_format(&value, FORMAT, VERSION).map_err(|error| error.at(file.display()))?;
        let job = Self::deserialize(&value).map_err(|cause| Error::file("read", &file, cause))?;
        Ok((!job.tasks()?.iter().all(Task::has_ended)).then_some(job))
    }

    /// Submits `shards` tasks of the command in `words`. `out` exists, and the nodes must see it and the program.
    pub fn submit(out: &Path, words: &[OsString], shards: usize, cpus: Option<usize>) -> Result<Self> {
        let (sbatch, _) = (tools::SBATCH.find()?, tools::SQUEUE.find()?);
        let script = tempfile::Builder::new().prefix("hwgen-").tempfile()?;
        fs::write(&script, SCRIPT)?;
        let name = script.path().file_name().unwrap_or_default().to_string_lossy().into_owned();
        let here = env::current_dir()?;

        // Slurm writes its own messages, such as why it ended a task, to the task's log.
        let folder = std::path::absolute(out)?.to_string_lossy().replace('%', "%%");
        let mut command = sbatch.command(&here);
        command.args(["--parsable", "--open-mode=append", &format!("--job-name={name}")]);
        command.args([format!("--output={folder}/shard-%a.log"), format!("--array=1-{shards}")]);
        command
            .args(cpus.map(|cpus| format!("--cpus-per-task={cpus}")))
            .arg(script.path())
            .arg(&here)
            .args(words);
        let answer = tools::run(&mut command, "submit the job array")?;
        let number = answer.lines().find_map(|line| line.split(';').next()?.trim().parse().ok());
        let number = number.ok_or_else(|| Error::failure(format!("sbatch gave no job number:\n{answer}")))?;

        let job = Self { number, shards, name };
        let record = serde_json::json!({"format": FORMAT, "version": VERSION, "number": number, "shards": shards, "name": job.name});
        let file = out.join(RECORD);
        fs::write(&file, json::pretty(&record))
            .map_err(|cause| Error::file(&format!("note job {number} in"), &file, cause))?;
        Ok(job)
    }

    /// Waits until every task has ended. One that did not complete is an error.
    pub fn wait(&self, out: &Path) -> Result<()> {
        let mut pause = PAUSES.0;
        let tasks = loop {
            let tasks = self.tasks()?;
            if tasks.iter().all(Task::has_ended) {
                break tasks;
            }
            thread::sleep(pause);
            pause = pause.mul_f64(1.2).min(PAUSES.1);
        };
        let failed = tasks.iter().filter(|task| task.state != "COMPLETED").collect_vec();
        if failed.is_empty() {
            return Ok(());
        }
        let describe = |task: &&Task| {
            let log = fs::read_to_string(out.join(format!("shard-{}.log", task.shards))).unwrap_or_default();
            format!(
                "shard {}: {}{}",
                task.shards,
                task.state,
                log.lines().last().map_or(String::new(), |line| format!(": {line}"))
            )
        };
        Err(Error::failure(format!(
            "Slurm job {} did not complete:\n{}\nTasks that ran left their logs in {}. The same command resumes.",
            self.number,
            failed.iter().take(10).map(describe).format("\n"),
            out.join("shard-*.log").display()
        )))
    }

    /// Empty once Slurm has forgotten the job.
    fn tasks(&self) -> Result<Vec<Task>> {
        let mut command = tools::SQUEUE.find()?.command(&env::temp_dir());
        // A hidden partition, or a filter in the user's environment, would make a live job look forgotten.
        for (variable, _) in
            env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"SQUEUE_"))
        {
            command.env_remove(variable);
        }
        command.args([
            "--all",
            "--noheader",
            "--states=all",
            "--format=%F %K %T",
            &format!("--name={}", self.name),
        ]);
        let job = format!("show job {}, which may still run; the same command waits for it", self.number);
        let task = |line: &str| {
            let (number, shards, state) = line.split_whitespace().collect_tuple()?;
            (number.parse() == Ok(self.number))
                .then(|| Task { shards: shards.to_owned(), state: state.to_owned() })
        };
        Ok(tools::run(&mut command, &job)?.lines().filter_map(task).collect())
    }
}

/// One task of the array, or a range of those that have not started.
struct Task {
    shards: String,
    state: String,
}

impl Task {
    fn has_ended(&self) -> bool {
        ENDED.contains(&self.state.as_str())
    }
}
