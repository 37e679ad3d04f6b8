//! Sweeps inside a receiver's loop.

use std::collections::BTreeMap;

use crate::common::Sandbox;

fn number(row: &BTreeMap<String, String>, column: &str) -> f64 {
    row[column].parse().unwrap()
}

fn by_pass(row: &BTreeMap<String, String>) -> Vec<f64> {
    row["bler_after_each_pass"].split(' ').map(|bler| bler.parse().unwrap()).collect()
}

#[test]
fn the_tuned_soft_output_wins_the_turbo_equaliser() {
    let sandbox = Sandbox::new();
    let bler = |name: &str, flags: &str| {
        sandbox.ok(&format!(
            "sweep --channel epr4 --effort full --stop genie --ebn0 4.3 --min-errors 200 {flags} --out {name}"
        ));
        number(&sandbox.table(&format!("{name}/results.csv"))[0], "bler")
    };
    assert!(bler("tuned", "--preset tuned") < 1e-2);
    assert!(bler("fast", "--preset fast") > 1e-1);
    assert!(bler("scan", "--decoder scan --T 1 --feedback-scale 0.5") > 3e-2);
}

#[test]
fn the_results_give_each_pass_and_end_in_a_command() {
    let sandbox = Sandbox::new();
    let flags = "--N 128 --preset tuned --channel isi:1,1,-1,-1 --passes 4 --stop genie --decoder scanl,so-scl,scl --ebn0 4,5";
    let run = sandbox.ok(&format!("sweep {flags} --target-bler 5e-2 --max-loss 0.5 --max-frames 3000"));
    assert!(run.stdout.contains("over epr4") && run.stdout.contains("when it is right"), "{}", run.stdout);
    assert!(
        run.stdout.ends_with("hwgen emit --N 128 --K 64 --L 8 --T 5 --q 6 --P 64 --preset tuned\n"),
        "{}",
        run.stdout
    );
    let rows = sandbox.table("sweep_out/results.csv");
    for (row, passes) in rows.iter().step_by(2).zip([4, 4, 1]) {
        // With the genie, exactly the wrong frames go on to the next pass.
        let rates = by_pass(row);
        assert_eq!((rates.len(), rates[passes - 1]), (passes, number(row, "bler")));
        assert!((number(row, "mean_passes") - 1.0 - rates[..passes - 1].iter().sum::<f64>()).abs() < 1e-9);
        assert!(passes == 1 || rates[3] < 0.8 * rates[0], "{row:?}");
    }
    assert!(number(&rows[0], "mean_cycles") > 100.0 * number(&rows[0], "mean_passes"));
}

#[test]
fn a_crc_lets_wrong_frames_out_of_the_loop() {
    let sandbox = Sandbox::new();
    let run = sandbox.ok("sweep --N 64 --crc 2:3 --preset tuned --channel dicode --passes 2 --ebn0 1");
    assert!(run.stdout.contains("when its CRC passes"));
    let row = &sandbox.table("sweep_out/results.csv")[0];
    assert!(number(row, "mean_passes") - 1.0 < 0.7 * by_pass(row)[0], "{row:?}");
}

#[test]
fn the_ramp_reaches_the_same_bler_in_a_quarter_of_the_iterations() {
    let sandbox = Sandbox::new();
    let run =
        sandbox.ok("sweep --crc 16 --preset tuned --channel epr4 --effort ramp --ebn0 4.4 --min-errors 200");
    let row = &sandbox.table("sweep_out/results.csv")[0];
    assert!(number(row, "bler") <= 1.2e-2 && number(row, "mean_iterations") <= 4.5, "{}", run.stdout);
    assert!(
        number(row, "mean_passes") <= 2.4 && number(row, "payload_bits_per_cycle") >= 0.25,
        "{}",
        run.stdout
    );
    assert_eq!(row["frame_control"], "on");
    sandbox.run("plot sweep_out --throughput-at 1e-6").exits(2, &["extend their --ebn0"]);
}

#[test]
fn each_stop_rule_has_its_own_undetected_errors() {
    let sandbox = Sandbox::new();
    sandbox.ok("sweep --N 64 --crc 2:3 --preset tuned --channel dicode --stop crc,converged,genie --ebn0 2 --min-errors 1e9 --max-frames 2000");
    let [crc, converged, genie] = &sandbox.table("sweep_out/results.csv")[..] else { panic!("three rows") };
    assert_eq!(number(genie, "undetected_errors"), 0.0);
    for row in [crc, converged] {
        assert!(number(row, "undetected_errors") > 0.0, "{row:?}");
        assert!(number(row, "undetected_errors") <= number(row, "block_errors"), "{row:?}");
        assert!(
            number(row, "bler") > number(genie, "bler")
                && number(row, "mean_passes") < number(genie, "mean_passes")
        );
    }
}

#[test]
fn a_single_tap_is_awgn() {
    let sandbox = Sandbox::new();
    sandbox.ok("sweep --N 64 --frac 1 --preset fast --channel awgn,isi:2 --effort full --stop genie --ebn0 2 --min-errors 4000");
    let rows = sandbox.table("sweep_out/results.csv");
    assert!((number(&rows[0], "bler") / number(&rows[1], "bler") - 1.0).abs() < 0.07, "{rows:?}");
    assert_eq!(by_pass(&rows[1])[0], number(&rows[1], "bler"));
}

#[test]
fn loops_shard_merge_and_resume_on_any_instruction_set() {
    let sandbox = Sandbox::new();
    let sweep = "sweep --N 64 --preset tuned --q 6,10,float --decoder scanl,so-scl --channel isi:1,-0.5,mimo:3x2:qpsk,mimo:2x2:16qam \
                 --passes 3 --feedback-scale 0.5,1 --effort 1x1/2x2 --feedback-memory 0.2 --ebn0 3,5 --min-errors 30 --max-frames 500";
    sandbox.ok(&format!("{sweep} --threads 3 --out whole"));
    sandbox.ok(&format!("{sweep} --threads 1 --simd portable --shard 1/2 --out parts/1"));
    sandbox.ok(&format!("{sweep} --shard 2/2 --out parts/2"));
    sandbox.ok("merge parts --out merged");
    assert_eq!(sandbox.files("merged"), sandbox.files("whole"));
    assert_eq!(sandbox.table("whole/results.csv").len(), 4 * 3 * 2 * 2);

    // A sweep that was cut short holds the counts of its first frames.
    sandbox.ok(&format!("{} --out cut", sweep.replace("500", "64")));
    sandbox.replace("cut/results.json", "\"max_frames\": 64", "\"max_frames\": 500");
    sandbox.run(&format!("{sweep} --out cut")).exits(0, &["resuming"]);
    assert_eq!(sandbox.files("cut"), sandbox.files("whole"));
    sandbox
        .run(&format!("{} --out cut", sweep.replace("--passes 3", "--passes 4")))
        .exits(2, &["differs in --passes"]);

    for (flag, from, to) in [("--effort", "/2x2 ", "/2x3 "), ("--feedback-memory", "0.2", "0.3")] {
        sandbox
            .run(&format!("{} --out cut", sweep.replace(from, to)))
            .exits(2, &[&format!("differs in {flag}")]);
    }

    assert!(sandbox.ok("plot whole --throughput-at 0.5").stdout.contains("payload bits a cycle"));
    let plot = sandbox.ok("plot 'a <b>=whole' merged").stdout;
    assert!(
        plot.contains("a &lt;b&gt;: so-scl") && plot.contains("merged: scanl isi:1,-0.5 tuned q=6"),
        "{plot}"
    );
    sandbox.run("plot parts/1").exits(2, &["part of a sweep"]);
}

#[test]
fn bad_loops_name_their_cause() {
    let cases = [
        ("--channel isi", "no taps"),
        ("--channel isi:", "no taps"),
        ("--channel isi:0,0,-0", "all taps are zero"),
        ("--channel isi:1,nan", "not a finite number"),
        ("--channel isi:1,2,3,4,5,6,7,8,9", "limit of 128 states"),
        ("--channel mimo:5x4:qpsk", "1 to 4"),
        ("--channel mimo:0x1:qpsk", "1 to 4"),
        ("--channel mimo:2x2", "qpsk or 16qam"),
        ("--channel mimo:4x4:16qam", "65536 hypotheses, past the limit of 4096"),
        ("--channel rician", "use awgn"),
        ("--channel epr4 --passes 0", "--passes 0"),
        ("--channel epr4 --feedback-scale -1", "--feedback-scale -1"),
        ("--channel epr4 --effort 1x1/2", "GRAPHSxITERATIONS"),
        ("--channel epr4 --effort 0x1", "from 1 to 255"),
        ("--channel epr4 --effort 1x1/", "--effort 1x1/"),
        ("--channel epr4 --feedback-memory 1", "0 to 0.99"),
        ("--channel epr4 --stop crc", "add --crc"),
        ("--channel epr4 --stop converged --decoder so-scl", "this so-scl has none"),
        ("--channel epr4 --stop never", "crc, converged, stable, genie"),
        ("--channel epr4 --gain 4", "use --frac"),
    ];
    let sandbox = Sandbox::new();
    for (flags, cause) in cases {
        sandbox.run(&format!("sweep --ebn0 4 {flags}")).exits(2, &[cause]);
        assert!(!sandbox.path("sweep_out").exists());
    }
}
