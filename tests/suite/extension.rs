//! A sweep that grows in its folder.

use crate::common::Sandbox;

const CODE: &str = "sweep --N 32 --preset paper --threads 1";

/// The frames that a sweep has decoded.
fn decoded(sandbox: &Sandbox, flags: &str) -> u64 {
    sandbox.ok(&format!("{CODE} {flags} --json")).json()["effort"]["frames"].as_u64().unwrap()
}

#[test]
fn an_extended_sweep_has_the_files_of_a_fresh_one() {
    let sandbox = Sandbox::new();
    let shared = format!("{CODE} --channel awgn,dicode --passes 2 --measure-soft");
    for (step, flags) in [
        "--L 2 --esn0 0,2 --min-errors 10 --max-frames 50",
        "--L 2 --esn0 0,2 --min-errors 10 --max-frames 300",
        "--L 2 --esn0 -1:3:1 --min-errors 10 --max-frames 300",
        "--L 2 --esn0 -1:3:1 --min-errors 60 --max-frames 310",
        "--L 1,2 --decoder sc,scanl --esn0 -2:3:1 --min-errors 70 --max-frames 1000",
    ]
    .into_iter()
    .enumerate()
    {
        sandbox.ok(&format!("{shared} {flags} --out grown"));
        sandbox.ok(&format!("{shared} {flags} --out {step}"));
        assert!(sandbox.files("grown") == sandbox.files(&step.to_string()), "{flags}");
    }
}

#[test]
fn only_the_new_frames_are_decoded() {
    let sandbox = Sandbox::new();
    let frames = |flags: &str| decoded(&sandbox, &format!("--min-errors 1e9 {flags}"));
    assert_eq!(frames("--ebn0 2 --max-frames 1000"), 1000);
    assert_eq!(frames("--ebn0 1,2 --max-frames 1000"), 1000);
    assert_eq!(frames("--ebn0 1,2 --q 5,6 --max-frames 1000"), 2 * 1000);
    // The last 40 frames of each point were part of a group of 64.
    assert_eq!(frames("--ebn0 1,2 --q 6,5 --max-frames 1100"), 4 * 140);
}

#[test]
fn a_point_that_cannot_tell_its_last_group_apart_begins_anew() {
    let sandbox = Sandbox::new();
    let flags = "--ebn0 2 --min-errors 1e9 --max-frames";
    decoded(&sandbox, &format!("{flags} 100"));
    sandbox.edit_json("sweep_out/results.json", |state| {
        state["curves"][0]["points"][0].as_object_mut().unwrap().remove("whole_groups").unwrap();
    });
    assert_eq!(decoded(&sandbox, &format!("{flags} 100")), 0);
    assert_eq!(decoded(&sandbox, &format!("{flags} 200")), 200);
    decoded(&sandbox, &format!("{flags} 200 --out fresh"));
    assert_eq!(sandbox.files("sweep_out"), sandbox.files("fresh"));
}

#[test]
fn a_baseline_is_kept_when_a_flag_that_it_ignores_gains_a_value() {
    let sandbox = Sandbox::new();
    let flags = "--decoder scanl,scl,bp --ebn0 2 --min-errors 1e9 --max-frames 64";
    assert_eq!(decoded(&sandbox, &format!("{flags} --P 8 --T 5")), 3 * 64);
    assert_eq!(decoded(&sandbox, &format!("{flags} --P 4,8 --T 2,5")), 3 * 64);
    assert_eq!(decoded(&sandbox, &format!("{flags} --P 4,8 --T 2,5")), 0);
}

#[test]
fn a_command_that_would_lose_counts_is_refused_with_what_it_lacks() {
    let sandbox = Sandbox::new();
    sandbox.write("graphs.txt", "0 1 2 3 4\n4 3 2 1 0\n");
    let stored = "sweep --N 32 --L 2 --perms graphs.txt --preset paper --decoder scanl,sc --ebn0 1,2,3 --min-errors 20 --max-frames 500";
    sandbox.ok(stored);
    let before = sandbox.files("sweep_out");
    for (from, to, words) in [
        ("1,2,3", "2,4", "Add its levels 1,3"),
        ("--ebn0", "--esn0", "--ebn0 and --esn0"),
        ("20", "19", "its 20 errors or more"),
        ("500", "499", "its 500 frames or more"),
        ("scanl,sc", "scanl", "design with --decoder sc."),
        ("paper", "paper --metric correlation", "design with --metric paper."),
        ("paper", "tuned", "design with --preset paper."),
    ] {
        sandbox
            .run(&stored.replace(from, to))
            .exits(2, &["sweep_out holds another sweep", words, "nother --out"]);
    }
    sandbox.write("graphs.txt", "0 1 2 3 4\n3 4 2 1 0\n");
    sandbox.run(stored).exits(2, &["frozen set or graphs", "a file or a default has changed"]);
    assert_eq!(sandbox.files("sweep_out"), before);
}

#[test]
fn extended_shards_keep_their_points_and_merge_into_the_smaller_whole() {
    let sandbox = Sandbox::new();
    let limits = "--min-errors 1e9 --max-frames 640";
    let shard = |flags: &str, index: usize| {
        decoded(&sandbox, &format!("{limits} {flags} --shard {index}/2 --out parts/{index}"))
    };
    for (flags, new_points) in [("--ebn0 1,2,3", 3), ("--ebn0 0:3:1", 1), ("--ebn0 0:3:1 --q 5,6", 4)] {
        assert_eq!(shard(flags, 1) + shard(flags, 2), new_points * 640);
        sandbox.ok("merge parts --out merged");
        decoded(&sandbox, &format!("{limits} {flags} --out fresh{new_points}"));
        assert_eq!(sandbox.files("merged"), sandbox.files(&format!("fresh{new_points}")));
    }

    // A shard that begins anew does not know which points the other one has left to it.
    std::fs::remove_dir_all(sandbox.path("parts/1")).unwrap();
    shard("--ebn0 1,2,3", 1);
    sandbox.run("merge parts --out other").exits(2, &["different sweeps", "--q"]);
    std::fs::remove_dir_all(sandbox.path("parts/1")).unwrap();
    shard("--ebn0 0:3:1 --q 5,6", 1);
    sandbox.run("merge parts --out other").exits(2, &["belong to none of these shards"]);
}
