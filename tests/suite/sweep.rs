//! `hwgen sweep`: its counts, its files, and long runs.

use std::{
    io::{BufRead, BufReader},
    path::Path,
    process::{Command, Stdio},
    thread::sleep,
    time::Duration,
};

use crate::common::{Run, Sandbox};

const SMALL: &str =
    "sweep --N 64 --L 4 --preset paper --q 4,6,float --ebn0 2:5:1 --min-errors 200 --max-frames 100001";

#[test]
fn counts_depend_on_the_seed_alone() {
    let sandbox = Sandbox::new();
    let all = "sweep --N 64 --L 3 --q 5,12,float --decoder scanl,scl,bpl --preset fast --ebn0 1,4 --max-frames 5000";
    sandbox.ok(&format!("{all} --threads 1 --out a"));
    sandbox.ok(&format!("{all} --threads 5 --simd portable --out b"));
    sandbox.ok(&format!("{all} --seed 2 --out c"));
    assert_eq!(sandbox.files("a"), sandbox.files("b"));
    assert_ne!(sandbox.read("a/results.csv"), sandbox.read("c/results.csv"));
}

#[test]
fn designs_of_one_code_see_the_same_noise() {
    // SCAN is the first graph of SCANL, and the bound can only add to what that graph decodes.
    let sandbox = Sandbox::new();
    sandbox.ok("sweep --N 64 --L 1,4 --P 4,32 --decoder scanl,scanl-bound --ebn0 2 --min-errors 1e9 --max-frames 3000");
    let errors: Vec<u64> = sandbox
        .table("sweep_out/results.csv")
        .iter()
        .map(|row| row["block_errors"].parse().unwrap())
        .collect();
    let [one, one_wide, four, four_wide, bound_one, .., bound_four] = errors[..] else {
        panic!("{errors:?}")
    };
    assert_eq!((one, one, four), (one_wide, bound_one, four_wide));
    assert!(bound_four < four && four < one, "{errors:?}");
}

#[test]
fn the_results_answer_with_a_command_that_runs() {
    let sandbox = Sandbox::new();
    let run = sandbox.ok(&format!("{SMALL} --target-bler 1e-2 --max-loss 0.2"));
    let emit = run.stdout.lines().last().unwrap();
    assert!(emit.contains("--q 6"), "{}", run.stdout);
    sandbox.ok(emit.strip_prefix("hwgen ").unwrap());

    let header = "decoder,N,K,L,T,q,ebn0_db,frames,block_errors,bler,ber,mean_iterations,mean_cycles,";
    assert!(sandbox.read("sweep_out/results.csv").starts_with(header));
    let rows = sandbox.table("sweep_out/results.csv");
    assert_eq!(rows.len(), 12);
    for row in &rows {
        let number = |column: &str| row[column].parse::<f64>().unwrap();
        assert!(number("block_errors") >= 200.0 || number("frames") == 100_001.0);
        assert!(number("bler_low") < number("bler") && number("bler") < number("bler_high"));
    }
    for plot in ["bler", "cycles"] {
        assert!(sandbox.read(&format!("sweep_out/{plot}.svg")).contains("scanl q=float"));
    }
}

#[test]
fn a_point_without_errors_gets_a_bound_and_no_estimate() {
    let run = Sandbox::new().ok("sweep --N 32 --ebn0 0,12 --max-frames 1000");
    assert!(
        run.stdout.contains("below 2.99e-3") && run.stdout.contains("no error seen at 12 dB"),
        "{}",
        run.stdout
    );
}

#[test]
fn bp_has_50_iterations_whatever_t_is_and_a_sweep_takes_a_list() {
    let limits = |flags: &str| {
        let sandbox = Sandbox::new();
        sandbox.ok(&format!(
            "sweep --N 16 --L 2 --T 2 --preset paper --early-stop off --ebn0 1 --max-frames 64 {flags}"
        ));
        let rows = sandbox.table("sweep_out/results.csv");
        rows.iter().map(|row| format!("{} {}", row["decoder"], row["mean_iterations"])).collect::<Vec<_>>()
    };
    assert_eq!(limits("--decoder bp,bpl"), ["bp 50", "bpl 100"]);
    assert_eq!(limits("--decoder scan,bp --bp-iterations 3,equal,8"), ["scan 2", "bp 3", "bp 8"]);

    let sandbox = Sandbox::new();
    sandbox.write("llr.txt", "1 2 3 4 5 6 7 8");
    let decode = "decode --N 8 --preset paper --decoder bp --early-stop off --llr llr.txt --json";
    assert_eq!(sandbox.ok(decode).json()["iterations"], serde_json::json!([50]));
    sandbox.run(&format!("{decode} --bp-iterations 3,4")).exits(2, &["one --bp-iterations"]);
}

#[test]
fn a_path_stays_text_in_the_table_and_the_plots() {
    let sandbox = Sandbox::new();
    sandbox.write("=<b>&.txt", "0 1 2\n2 0 1\n");
    sandbox.ok("sweep --N 8 --L 2 --perms '=<b>&.txt,cyclic' --ebn0 0");
    assert_eq!(sandbox.table("sweep_out/results.csv")[0]["perms"], "./=<b>&.txt");
    assert!(sandbox.read("sweep_out/bler.svg").contains("=&lt;b&gt;&amp;.txt"));
}

#[test]
fn bad_grids_are_refused_before_any_work() {
    let cases = [
        ("--ebn0 1:2", "malformed range"),
        ("--ebn0 1:2:0", "step must be"),
        ("--ebn0 3:1:0.5", "empty range"),
        ("--ebn0 1:0.5:3", "START:STOP:STEP"),
        ("--ebn0 1:nan:1", "--ebn0 nan"),
        ("--ebn0 ''", "empty list"),
        ("--ebn0 0:10:1e-9", "limit of 200"),
        ("--ebn0 2 --q 4,,6", "--q \"4,,6\" is an empty list"),
        ("--ebn0 2 --decoder sc,nope", "--decoder nope"),
        ("--ebn0 2 --decoder bp --bp-iterations 5,0", "--bp-iterations 0"),
        ("--ebn0 2 --q 6,17", "--q 17"),
        ("--ebn0 2 --q 6,float --boxplus exact", "needs --q float"),
        ("--ebn0 2 --q 3,4,5,6,7,8,9 --T 1,2,3,4,5,6,7 --L 1,2,3,4,5,6", "limit of 256"),
        ("--ebn0 2 --max-frames 0", "--max-frames 0"),
        ("--ebn0 2 --shard 3/2", "--shard 3/2"),
        ("--ebn0 2 --target-bler 2", "--target-bler 2"),
    ];
    let sandbox = Sandbox::new();
    for (flags, cause) in cases {
        sandbox.run(&format!("sweep {flags}")).exits(2, &[cause]);
        assert!(!sandbox.path("sweep_out").exists());
    }
}

#[test]
fn a_killed_sweep_resumes_with_the_same_counts() {
    let sandbox = Sandbox::new();
    let sweep =
        |frames: u64| format!("sweep --N 256 --q 5,6 --ebn0 3 --min-errors 1e9 --max-frames {frames}");
    let mut command = sandbox.command(&format!("{} --simd portable --threads 1", sweep(1_000_000_000_000)));
    let mut child = command.stderr(Stdio::null()).spawn().unwrap();
    while !sandbox.path("sweep_out/results.csv").exists() || sandbox.table("sweep_out/results.csv").is_empty()
    {
        assert_eq!(child.try_wait().unwrap(), None);
        sleep(Duration::from_millis(20));
    }
    let rival = sandbox.run(&sweep(1));
    child.kill().unwrap();
    child.wait().unwrap();
    rival.exits(2, &["another hwgen is running"]);
    assert!(sandbox.read("sweep_out/results.csv").contains("false"));

    // The sweep gets an end only now, so that no machine can reach it before the kill.
    let saved = sandbox.read_json("sweep_out/results.json");
    let done = [0, 1].map(|curve| saved["curves"][curve]["points"][0]["frames"].as_u64().unwrap());
    let frames = done[0].max(done[1]) + 1000;
    sandbox.edit_json("sweep_out/results.json", |state| state["settings"]["max_frames"] = frames.into());

    let resumed = sandbox.run(&format!("{} --json", sweep(frames))).exits(0, &["resuming"]).json();
    assert!(resumed["effort"]["frames"].as_u64().unwrap() < 2 * frames);
    sandbox.ok(&format!("{} --out whole", sweep(frames)));
    assert_eq!(sandbox.files("sweep_out"), sandbox.files("whole"));
}

#[test]
fn a_folder_that_holds_something_else_is_left_alone() {
    let sandbox = Sandbox::new();
    sandbox.ok("sweep --N 16 --ebn0 1");
    let before = sandbox.files("sweep_out");
    sandbox.run("sweep --N 16 --ebn0 1 --seed 2").exits(2, &["another sweep", "--seed"]);
    sandbox.run("sweep --N 16 --ebn0 1 --q 5").exits(2, &["another sweep", "--q 6"]);
    assert_eq!(before, sandbox.files("sweep_out"));
    sandbox.replace("sweep_out/results.json", "\"version\": 9", "\"version\": 99");
    sandbox.run("sweep --N 16 --ebn0 1").exits(2, &["newer"]);
    sandbox.write("mine/results.csv", "precious");
    sandbox.run("sweep --N 16 --ebn0 1 --out mine").exits(2, &["results.csv"]);
    assert_eq!(sandbox.read("mine/results.csv"), "precious");
}

#[test]
fn shards_merge_to_the_whole_and_a_missing_or_repeated_one_is_named() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("{SMALL} --out whole"));
    for index in 1..=3 {
        sandbox.ok(&format!("{SMALL} --shard {index}/3 --out parts/{index}"));
    }
    sandbox.ok(&format!("{SMALL} --shard 2/3 --seed 9 --out other"));
    sandbox.run("merge parts/1 parts/3").exits(2, &["missing shard 2/3"]);
    sandbox.run("merge parts parts/3").exits(2, &["shard 3/3 is duplicated"]);
    sandbox.run("merge parts/1 other parts/3").exits(2, &["different sweeps", "--seed"]);
    sandbox.ok("merge parts --out merged");
    assert_eq!(sandbox.files("merged"), sandbox.files("whole"));
}

/// A running one-node Slurm.
struct Cluster(tempfile::TempDir);

impl Cluster {
    fn script(&self, verb: &str) -> Run {
        Run::of(
            Command::new(Path::new(env!("CARGO_MANIFEST_DIR")).join("scripts/slurm"))
                .arg(verb)
                .arg(self.0.path()),
        )
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.script("stop");
    }
}

#[test]
fn a_slurm_job_array_gives_the_counts_of_one_run() {
    let cluster = Cluster(tempfile::tempdir().unwrap());
    let configuration = cluster.script("start").exits(0, &[]).stdout;
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("{SMALL} --out whole"));
    let mut submit = sandbox.command(&format!("{SMALL} --slurm 3 --out '100% $HOME; x'"));
    Run::of(submit.env("SLURM_CONF", configuration.trim())).exits(0, &["3 shards"]);
    assert_eq!(sandbox.read("100% $HOME; x/results.csv"), sandbox.read("whole/results.csv"));
    let shard = sandbox.read_json("100% $HOME; x/shard-2/results.json");
    assert_eq!(shard["shard"]["count"], 3);
    an_interrupted_command_waits_for_its_job_and_a_cancelled_job_shows_why(configuration.trim());
}

/// Part of the test above, since one machine runs one cluster at a time.
fn an_interrupted_command_waits_for_its_job_and_a_cancelled_job_shows_why(configuration: &str) {
    let sandbox = Sandbox::new();
    let start = || {
        let mut command = sandbox.command("sweep --N 64 --ebn0 20 --max-frames 1e12 --threads 1 --slurm 1");
        // This filter hides every job from a plain `squeue`.
        command.env("SQUEUE_USERS", "nobody");
        let mut child = command.env("SLURM_CONF", configuration).stderr(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
        let announcement = lines.find(|line| line.contains("Slurm job")).unwrap();
        (child, announcement, lines)
    };
    let slurm = |program: &str, arguments: &[&str]| {
        Run::of(Command::new(program).args(arguments).env("SLURM_CONF", configuration)).exits(0, &[]).stdout
    };
    let (mut first, announcement, _) = start();
    let job = sandbox.read_json("sweep_out/slurm-job.json")["number"].to_string();
    assert!(announcement.starts_with(&format!("submitted Slurm job {job} ")), "{announcement}");
    first.kill().unwrap();
    first.wait().unwrap();
    while !sandbox.path("sweep_out/shard-1/results.json").exists() {
        assert!(!slurm("squeue", &["--noheader"]).is_empty());
        sleep(Duration::from_millis(100));
    }

    let (mut second, announcement, rest) = start();
    assert!(announcement.starts_with(&format!("found Slurm job {job} ")), "{announcement}");
    assert_eq!(slurm("squeue", &["--noheader"]).lines().count(), 1);
    slurm("scancel", &[&job]);
    assert!(rest.collect::<String>().contains("shard 1: CANCELLED"));
    assert_eq!(second.wait().unwrap().code(), Some(1));
    assert!(sandbox.read("sweep_out/shard-1.log").contains("CANCELLED AT"));
}

#[test]
fn a_greedy_set_beats_the_random_set_that_it_starts_from() {
    let sandbox = Sandbox::new();
    let greedy = sandbox.ok("perms --N 128 --preset paper --L 3 --perms random --greedy --ebn0 3").stdout;
    assert!(greedy.starts_with("0 1 2 3 4 5 6\n") && greedy.lines().count() == 3, "{greedy}");
    sandbox.write("greedy.txt", greedy);
    sandbox.ok(
        "sweep --N 128 --preset paper --L 3 --perms greedy.txt,random --ebn0 3 --seed 7 --min-errors 1e9 --max-frames 50000",
    );
    let rows = sandbox.table("sweep_out/results.csv");
    assert!(rows[0]["bler_high"].parse::<f64>().unwrap() < rows[1]["bler_low"].parse().unwrap(), "{rows:?}");
}
