//! What a sweep makes of its counts: the core that it recommends, and its plots.

use itertools::Itertools;

use crate::common::Sandbox;

const SIZES: &str = "sweep --N 256 --preset tuned --P 4,16,64,128 --ebn0 2,3.5 --target-bler 1e-2";

#[test]
fn the_recommended_core_is_the_cheapest_that_is_fast_enough_or_the_fastest_that_fits() {
    let sandbox = Sandbox::new();
    let summary = sandbox.ok(&format!("{SIZES} --json")).json()["summary"]["codes"][0].take();
    let figure = |row: usize, pointer: &str| summary["rows"][row].pointer(pointer).unwrap().as_f64().unwrap();
    let (luts, speed) =
        (|row| figure(row, "/estimated_area/luts"), |row| figure(row, "/payload_bits_per_cycle"));
    assert!((0..4).map(luts).is_sorted() && (0..3).map(speed).is_sorted());
    assert_eq!(summary["rows"][3]["pareto"], speed(3) > speed(2));

    for (limits, words) in [
        (String::new(), "cheapest core within 0.1 dB:|--P 4 "),
        (format!("--min-throughput {}", speed(0) + 1e-6), "cheapest core|at least|--P 16 "),
        (format!("--max-luts {}", luts(2)), "fastest core|--P 64 "),
        (format!("--max-luts {} --min-throughput 0", luts(2)), "cheapest core|--P 4 "),
        (format!("--max-luts {} --min-throughput {}", luts(1), speed(2)), "No core|allow more area"),
        ("--min-throughput 100".to_owned(), "No core|lower --min-throughput"),
        ("--max-brams 0".to_owned(), "No core|0 block RAMs"),
    ] {
        let run = sandbox.run(&format!("{SIZES} {limits}")).exits(0, &["0 frames"]);
        assert!(words.split('|').all(|word| run.stdout.contains(word)), "{limits}: {}", run.stdout);
    }
    for flag in ["--max-luts 1.5", "--max-brams -1", "--min-throughput nan"] {
        sandbox.run(&format!("{SIZES} {flag}")).exits(2, &[flag]);
    }
}

#[test]
fn emit_and_the_datasheet_give_the_sweeps_estimate_and_call_it_one() {
    let sandbox = Sandbox::new();
    sandbox.ok("sweep --N 8 --L 1 --P 1 --q 3 --io-lanes 1 --ebn0 1");
    let row = &sandbox.table("sweep_out/results.csv")[0];
    let area = format!("{} LUTs, {} flip-flops", row["estimated_luts"], row["estimated_ffs"]);
    for text in
        [sandbox.ok("emit --N 8 --L 1 --P 1 --q 3 --io-lanes 1").stdout, sandbox.read("hdl_out/datasheet.md")]
    {
        assert!(text.lines().any(|line| line.contains(&area) && line.contains("estimate")), "{area}: {text}");
    }
}

/// The texts of an SVG file.
fn texts(svg: &str) -> Vec<&str> {
    svg.lines().filter(|line| !line.starts_with('<')).collect()
}

#[test]
fn a_plot_names_its_code_and_has_one_short_entry_for_equal_curves() {
    let sandbox = Sandbox::new();
    sandbox.ok("sweep --N 64 --crc 6 --preset paper,tuned --P 4,8 --channel epr4 --passes 2 --ebn0 3,6,20 --max-frames 5000 --target-bler 0.1");
    let svg = |name: &str| sandbox.read(&format!("sweep_out/{name}.svg"));
    for (plot, legend) in [
        ("bler", &["scanl paper P=4,8", "scanl tuned P=4,8"][..]),
        ("ber", &["scanl paper P=4,8", "scanl tuned P=4,8"]),
        ("cycles", &["scanl paper P=4", "scanl tuned P=4", "scanl paper P=8", "scanl tuned P=8"]),
    ] {
        let svg = svg(plot);
        assert_eq!(texts(&svg)[0], "(64, 32) polar code with CRC 6 over EPR4");
        assert_eq!(texts(&svg).into_iter().filter(|text| text.starts_with("scanl")).collect_vec(), legend);
        assert_eq!(svg.contains("10⁻²"), plot != "cycles");
    }
    assert!(
        ["P=4", "P=8", "scanl tuned: loses 0.00 dB"].iter().all(|text| texts(&svg("pareto")).contains(text))
    );
    assert_eq!(texts(&sandbox.ok("plot sweep_out --show ber --title 'a < b'").stdout)[0], "a &lt; b");
    sandbox.run("plot sweep_out --show pareto").exits(2, &["--show pareto", "bler, ber"]);
}
