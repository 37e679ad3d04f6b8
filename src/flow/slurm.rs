//! Runs the shards of a sweep as a Slurm job array.
//!
//! The job outlives the command that submits it. So its number and its cluster are stored, and the same command waits for
//! that job instead of starting another.

use std::{
    env,
    ffi::OsString,
    fmt, fs,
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
    formats::{
        json,
        scratch::{self, Scratch},
    },
};

const RECORD: &str = "slurm-job.json";
const FORMAT: &str = "hwgen-slurm-job";
/// Version 2 adds the cluster.
const VERSION: u64 = 2;
/// The variables that send `sbatch` to another cluster. The first that is set counts.
const CLUSTER_VARIABLES: [&str; 2] = ["SBATCH_CLUSTERS", "SLURM_CLUSTERS"];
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
    number: u64,
    pub shards: usize,
    /// Slurm uses numbers again, so the name tells this job from a later one.
    name: String,
    /// The cluster that took the job, unless that is the local one.
    cluster: Option<String>,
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
        let mut job = Self::deserialize(&value).map_err(|cause| Error::file("read", &file, cause))?;
        if value["version"] == 1 {
            // The record does not say where the job went, but the same environment would send it there again.
            let mut clusters = CLUSTER_VARIABLES.iter().filter_map(|variable| env::var(variable).ok());
            job.cluster = clusters.find(|clusters| !clusters.is_empty());
        }
        Ok((!job.tasks()?.iter().all(Task::has_ended)).then_some(job))
    }

    /// Submits `shards` tasks of the command in `words`. `out` exists, and the nodes must see it and the program.
    pub fn submit(out: &Path, words: &[OsString], shards: usize, cpus: Option<usize>) -> Result<Self> {
        let (sbatch, _) = (tools::SBATCH.find()?, tools::SQUEUE.find()?);
        let scratch = Scratch::temporary()?;
        let script = scratch.path().join("task.sh");
        fs::write(&script, SCRIPT)?;
        let name = format!("hwgen-{}", scratch::unique_word());
        let here = env::current_dir()?;

        // Slurm writes its own messages, such as why it ended a task, to the task's log.
        let folder = std::path::absolute(out)?.to_string_lossy().replace('%', "%%");
        let mut command = sbatch.command(&here);
        command.args(["--parsable", "--open-mode=append", &format!("--job-name={name}")]);
        command.args([format!("--output={folder}/shard-%a.log"), format!("--array=1-{shards}")]);
        command.args(cpus.map(|cpus| format!("--cpus-per-task={cpus}"))).arg(&script).arg(&here).args(words);
        let answer = tools::run(&mut command, "submit the job array")?;
        let (number, cluster) = answer
            .lines()
            .find_map(number_and_cluster)
            .ok_or_else(|| Error::failure(format!("sbatch gave no job number:\n{answer}")))?;

        let job = Self { number, shards, name, cluster };
        let record = serde_json::json!({
            "format": FORMAT,
            "version": VERSION,
            "number": job.number,
            "shards": job.shards,
            "name": job.name,
            "cluster": job.cluster,
        });
        let file = out.join(RECORD);
        scratch::replace(&file, json::pretty(&record).as_bytes())
            .map_err(|cause| Error::file(&format!("note job {job} in"), &file, cause))?;
        Ok(job)
    }

    /// The command that ends the job.
    pub fn cancel_command(&self) -> String {
        ["scancel".to_owned()]
            .into_iter()
            .chain(self.cluster_flag())
            .chain([self.number.to_string()])
            .join(" ")
    }

    fn cluster_flag(&self) -> Option<String> {
        self.cluster.as_ref().map(|cluster| format!("--clusters={cluster}"))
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
            "Slurm job {self} did not complete:\n{}\nTasks that ran left their logs in {}. The same command resumes.",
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
        command.env_remove("SLURM_CLUSTERS").args(self.cluster_flag());
        command.args([
            "--all",
            "--noheader",
            "--states=all",
            "--format=%F %K %T",
            &format!("--name={}", self.name),
        ]);
        let job = format!("show job {self}, which may still run; the same command waits for it");
        let task = |line: &str| {
            let (number, shards, state) = line.split_whitespace().collect_tuple()?;
            (number.parse() == Ok(self.number))
                .then(|| Task { shards: shards.to_owned(), state: state.to_owned() })
        };
        Ok(tools::run(&mut command, &job)?.lines().filter_map(task).collect())
    }
}

impl fmt::Display for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.cluster {
            Some(cluster) => write!(f, "{} on cluster {cluster}", self.number),
            None => write!(f, "{}", self.number),
        }
    }
}

/// Reads the line that `sbatch --parsable` prints: `NUMBER`, or `NUMBER;CLUSTER`.
fn number_and_cluster(line: &str) -> Option<(u64, Option<String>)> {
    let mut fields = line.split(';').map(str::trim);
    let number = fields.next()?.parse().ok()?;
    let cluster = fields.next().filter(|cluster| !cluster.is_empty());
    Some((number, cluster.map(str::to_owned)))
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
