//! `sweep --slurm` against stand-ins for `sbatch` and `squeue`. `tests/suite/sweep.rs` has a real Slurm.

#![cfg(unix)]

use std::{fs, path::Path};

use serde_json::Value;

use crate::common::{Run, Sandbox};

const SWEEP: &str = "sweep --N 16 --ebn0 1,2 --slurm";
const RECORD: &str = "sweep_out/slurm-job.json";

/// Job 4711 goes to the last of `SBATCH_CLUSTERS`.
const SBATCH: &str = r#"
echo submitted >>"$TMPDIR/submissions"
echo "4711${SBATCH_CLUSTERS:+;${SBATCH_CLUSTERS##*,}}"
"#;

/// Only the cluster in `JOB_CLUSTER` knows the job. It shows it running once, and cancelled after that.
const SQUEUE: &str = r#"
asked=$SLURM_CLUSTERS
for word; do
    case $word in --clusters=*) asked=${word#*=} ;; esac
done
[ -z "$asked" ] || echo "CLUSTER: $asked"
[ "$asked" = "$JOB_CLUSTER" ] || exit 0
if [ -e "$TMPDIR/shown" ]; then echo "4711 1-2 CANCELLED"; else echo "4711 1-2 RUNNING"; fi
: >"$TMPDIR/shown"
"#;

fn sweep(sandbox: &Sandbox, variables: &[(&str, &str)]) -> Run {
    sandbox.script("bin/sbatch", SBATCH);
    sandbox.script("bin/squeue", SQUEUE);
    let _ = fs::remove_file(sandbox.path("shown"));
    let mut command = sandbox.command(SWEEP);
    command.env("PATH", sandbox.path("bin")).env_remove("SBATCH_CLUSTERS").env_remove("SLURM_CLUSTERS");
    Run::of(command.envs(variables.iter().copied()))
}

fn stored(version: u32) -> String {
    let file = format!("tests/stored/slurm/v{version}/slurm-job.json");
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(file)).unwrap()
}

#[test]
fn a_job_is_looked_for_on_the_cluster_that_took_it() {
    let sandbox = Sandbox::new();
    sweep(&sandbox, &[("SBATCH_CLUSTERS", "near,far"), ("JOB_CLUSTER", "far")])
        .exits(1, &["submitted Slurm job 4711 on cluster far", "`scancel --clusters=far 4711`", "CANCELLED"]);
    sweep(&sandbox, &[("JOB_CLUSTER", "far")]).exits(1, &["found Slurm job 4711 on cluster far"]);
    assert_eq!(sandbox.read("submissions"), "submitted\n");

    let mut record = sandbox.read_json(RECORD);
    let sample: Value = serde_json::from_str(&stored(2)).unwrap();
    record["name"] = sample["name"].clone();
    assert_eq!(record, sample);
}

#[test]
fn a_local_job_is_found_whichever_cluster_the_environment_names_later() {
    let sandbox = Sandbox::new();
    sweep(&sandbox, &[]).exits(1, &["submitted Slurm job 4711 with", "`scancel 4711`"]);
    sweep(&sandbox, &[("SBATCH_CLUSTERS", "far"), ("SLURM_CLUSTERS", "far")])
        .exits(1, &["found Slurm job 4711 with"]);
    assert_eq!(sandbox.read("submissions"), "submitted\n");
}

#[test]
fn every_stored_version_finds_its_job() {
    for (version, variables) in [
        (1, &[][..]),
        (1, &[("SBATCH_CLUSTERS", "far"), ("JOB_CLUSTER", "far")]),
        (1, &[("SLURM_CLUSTERS", "far"), ("JOB_CLUSTER", "far")]),
        (2, &[("JOB_CLUSTER", "far")]),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write(RECORD, stored(version));
        sweep(&sandbox, variables).exits(1, &["found Slurm job 4711", "2 shards", "CANCELLED"]);
        assert!(!sandbox.path("submissions").exists());
    }
}

#[test]
fn a_newer_record_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write(RECORD, stored(2).replace("\"version\": 2", "\"version\": 3"));
    sweep(&sandbox, &[]).exits(2, &["slurm-job.json", "upgrade hwgen"]);
    assert!(!sandbox.path("submissions").exists());
}

/// Runs the tasks at once, and only those in `TASKS` if that is set. `squeue` has then forgotten the job.
const SBATCH_AT_ONCE: &str = r#"
while [ "${1#--}" != "$1" ]; do
    case $1 in --array=*) last=${1##*-} ;; esac
    shift
done
for task in ${TASKS:-$(seq "$last")}; do
    SLURM_ARRAY_TASK_ID=$task sh "$@" 2>>"$TMPDIR/tasks.log" >/dev/null
done
echo 4711
"#;

#[test]
fn an_extended_job_keeps_the_counts_of_finished_and_unfinished_jobs() {
    let sandbox = Sandbox::new();
    sandbox.script("bin/sbatch", SBATCH_AT_ONCE);
    sandbox.script("bin/squeue", "");
    let path = format!("{}:{}", sandbox.path("bin").display(), std::env::var("PATH").unwrap());
    let sweep = "sweep --N 16 --preset paper --min-errors 1e9 --max-frames 640 --threads 1";
    let submit = |flags: &str, tasks: &str| {
        sandbox.write("tasks.log", "");
        Run::of(sandbox.command(&format!("{sweep} {flags}")).env("PATH", &path).env("TASKS", tasks))
    };
    let decoded_frames = || {
        let log = sandbox.read("tasks.log");
        log.lines().filter_map(|line| line.split_once(" frames in ")?.0.parse::<u64>().ok()).sum::<u64>()
    };
    submit("--ebn0 1,2,3 --slurm", "1 3").exits(1, &["some shards are unfinished"]);
    submit("--ebn0 0:3:1 --slurm 2", "").exits(0, &[]);
    assert_eq!(decoded_frames(), 2 * 640);
    submit("--ebn0 0:3:1 --q 5,6 --slurm 3", "").exits(0, &[]);
    assert_eq!(decoded_frames(), 4 * 640);

    sandbox.ok(&format!("{sweep} --ebn0 0:3:1 --q 5,6 --out fresh"));
    assert_eq!(sandbox.read("sweep_out/results.json"), sandbox.read("fresh/results.json"));
    submit("--ebn0 0:3:1 --slurm", "").exits(2, &["--q 5"]);
}
