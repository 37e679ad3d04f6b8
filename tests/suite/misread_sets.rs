//! Frozen sets and graphs that could be misread: each gives the right set, or says what is wrong and names the flag.

use itertools::Itertools;
use serde_json::json;

use crate::{
    common::Sandbox,
    misreads::{lines, plain, says},
};

#[test]
fn frozen_sets_in_source_text_and_memories_give_the_same_code() {
    let order = [0, 1, 2, 4, 8, 3, 5, 9, 6, 10, 12, 7, 11, 13, 14, 15];
    let (frozen, info) = ([0, 1, 2, 3, 4, 8], [5, 6, 7, 9, 10, 11, 12, 13, 14, 15]);
    let mask = (0..16).map(|index| i32::from(frozen.contains(&index))).collect_vec();
    let series = |values: &[i32]| (0..).zip(values).map(|(row, value)| format!("{row},{value}\n")).join("");
    let descending = format!("logic MASK [15:0] = '{{{}}};", mask.iter().rev().join(", "));
    let forms = [
        (
            "a.h",
            format!("#include <stdint.h>\nstatic const uint16_t order[16] = {{\n{}}};", plain(&order, 8)),
            "--K 10",
        ),
        (
            "a.sv",
            format!(
                "localparam logic [3:0] ORDER [16] = '{{{}}};",
                order.map(|i| format!("4'd{i}")).join(", ")
            ),
            "--K 10",
        ),
        ("a.mem", lines(&order, 1, |index| format!("{index:x}")), "--K 10"),
        ("a.mem", lines(&order, 1, |index| format!("{index:04b}")), "--K 10"),
        (
            "a.txt",
            format!("[{}]", lines(&mask, 12, |bit| if bit == 1 { "True" } else { "False" }.into())),
            "",
        ),
        ("a.json", json!({"N": 16, "frozen": frozen}).to_string(), ""),
        ("a.py", format!("info = {info:?}\nfrozen = {frozen:?}"), "--frozen-variable frozen"),
        ("a.txt", format!("6\n{}", plain(&frozen, 1)), ""),
        ("a.csv", format!("0\n{}", plain(&mask, 1)), ""),
        ("a.txt", format!("10 16\n{}", plain(&mask, 16)), ""),
        ("a.txt", format!("1\n\n16\n\n{}", plain(&mask, 16)), ""),
        ("a.txt", format!("4 4\n{}", plain(&mask, 4)), ""),
        ("a.txt", format!("16\n{}", plain(&frozen, 1)), ""),
        ("a.txt", format!("16\n10\n{}", plain(&frozen, 1)), ""),
        ("a.csv", format!("{}\n{}", (1..=16).join(","), mask.iter().join(",")), ""),
        ("a.csv", format!(",0\n{}", series(&frozen)), ""),
        ("a.csv", format!(",frozen\n{}", series(&frozen)), ""),
        ("a.csv", format!(",0\n{}", series(&mask)), ""),
        ("a.csv", format!(",{}\n0,{}", (0..16).join(","), mask.iter().join(",")), ""),
        ("a.sv", descending.clone(), ""),
        ("a.sv", descending, "--mask-order highest-first"),
        ("a.mem", mask.iter().rev().join(""), "--mask-order highest-first"),
        ("a.hex", "1f\n01\n".to_owned(), "--mask-order highest-first"),
    ];
    let sandbox = Sandbox::new();
    for (name, text, flags) in forms {
        sandbox.write(name, &text);
        assert!(
            !sandbox.ok(&format!("emit --N 16 --L 1 --frozen {name} {flags}")).stderr.contains("warning"),
            "{text}"
        );
        let design = sandbox.read_json("hdl_out/design.json");
        assert_eq!(design["frozen"], json!(frozen), "{text}");
    }

    says(
        &sandbox,
        "perms --frozen f",
        &[
            (format!("frozen = {frozen:?}\ninfo = {info:?}"), 2, "--frozen-variable"),
            (format!("{frozen:?}\n{info:?}"), 2, "two lists"),
            (plain(&frozen, 16) + &plain(&info, 16), 2, "line 2: the file has two lists"),
            (plain(&frozen, 16), 0, "warning: f: every index is below 16"),
            ("1 0 ".repeat(16384), 2, "the limit on N is 16384"),
        ],
    );
    sandbox.write("f", mask.iter().rev().join(" "));
    sandbox.run("perms --frozen f --K 10").exits(2, &["--mask-order highest-first"]);

    // The 5G code of this size is not its own dual.
    sandbox.ok("emit --N 256 --L 1");
    let design = sandbox.read_json("hdl_out/design.json");
    let vector = (0..256)
        .rev()
        .map(|index| u8::from(design["frozen"].as_array().unwrap().contains(&json!(index))))
        .join("");
    for (name, code) in [("a.mem", 2), ("a.txt", 0)] {
        sandbox.write(name, &vector);
        sandbox.run(&format!("perms --frozen {name} --K 128")).exits(code, &["dual code", "--mask-order"]);
        sandbox
            .run(&format!("perms --frozen {name} --mask-order highest-first"))
            .exits(0, &["this is the 5G frozen set"]);
    }
}

/// The frozen positions that `flags` give, and what is said about them.
fn frozen_by(sandbox: &Sandbox, flags: &str) -> (Vec<usize>, String) {
    let run = sandbox.ok(&format!("emit --preset paper --L 1 --P 1 {flags}"));
    let design = sandbox.read_json("hdl_out/design.json");
    (serde_json::from_value(design["frozen"].clone()).unwrap(), run.stderr)
}

#[test]
fn a_literal_of_any_width_is_a_mask_whose_order_must_be_stated() {
    let sandbox = Sandbox::new();
    for (length, unfrozen) in [(16, 10), (128, 90)] {
        let (frozen, _) = frozen_by(&sandbox, &format!("--N {length} --K {unfrozen} --frozen nr"));
        let word: u128 = frozen.iter().map(|position| 1 << position).sum();
        let hex = format!("{word:0digits$x}", digits = length / 4);
        for text in [
            format!("{length}'b{word:0length$b}"),
            format!("The mask\n{length}'H{word:X}"),
            format!("{length}'o{word:o}"),
            format!("0x{hex}"),
            format!("MASK = 0x{hex}"),
            format!("`define MASK {length}'h{hex}"),
            format!(
                "package p;\nlocalparam N = {length};\nlocalparam [N-1:0] MASK = {length}'h{hex};\nendpackage"
            ),
            format!("localparam [{}:0] MASK =\n    {length}'b{word:b};", length - 1),
            format!("constant MASK : std_logic_vector({} downto 0) := x\"{hex}\";", length - 1),
        ] {
            sandbox.write("f", &text);
            sandbox.run("perms --frozen f").exits(2, &["dual code", "--mask-order"]);
            assert_eq!(frozen_by(&sandbox, "--frozen f --mask-order highest-first").0, frozen, "{text}");
        }
    }
    says(
        &sandbox,
        "perms --frozen f --mask-order highest-first",
        &[
            ("wire a = 8'h17;\nwire b = 8'he8;".into(), 2, "line 2: this is a second literal"),
            ("wire a = ~8'h17;".into(), 2, "there are no indices"),
            ("8'h117".into(), 2, "\"8'h117\""),
        ],
    );
    // The (16, 10) code is 5G's, and so is its dual.
    sandbox.write("f", "0000000100011111");
    sandbox.run("perms --frozen f").exits(0, &["warning", "dual code"]);
}

#[test]
fn packed_words_are_named_with_a_way_to_give_them() {
    let sandbox = Sandbox::new();
    for words in [
        "{0x177f7fff, 0x00000117}",
        "{255, 127, 127, 23, 23, 1, 0, 0}",
        "{0x7fff, 0x177f, 0x117, 0}",
        "{0x00000117177f7fffULL, 0}",
    ] {
        sandbox.write("f", format!("const word mask[] = {words};"));
        sandbox
            .run("perms --N 64 --frozen f")
            .exits(2, &["packed words", ".hex", "--mask-order highest-first"]);
    }
    sandbox.write("f.hex", "177f7fff\n00000117");
    let frozen = (0..64).filter(|position| 0x0117_177f_7fff_u64 >> position & 1 == 1).collect_vec();
    assert_eq!(frozen_by(&sandbox, "--frozen f.hex --mask-order highest-first").0, frozen);
}

#[test]
fn an_order_may_stand_in_pairs_of_columns_or_under_several_sizes() {
    let order = [0, 1, 2, 4, 8, 3, 5, 9, 6, 10, 12, 7, 11, 13, 14, 15];
    let pair = |rank: usize| format!("{rank},{}", order[rank]);
    let down = |rows: usize| (0..rows).map(|row| (row..16).step_by(rows).map(pair).join(",")).join("\n");
    let along = (0..4).map(|row| (4 * row..4 * row + 4).map(pair).join(",")).join("\n");
    let swapped = (0..16).map(|rank| format!("{},{rank}", order[rank])).join("\n");
    let sizes = ["16\n10\n", "16\n10\n4\n", "16 10 6\n1\n"].map(|sizes| sizes.to_owned() + &plain(&order, 1));
    let sandbox = Sandbox::new();
    for text in [format!("W,Q,W,Q\n{}", down(8)), down(4), down(6), along, swapped].into_iter().chain(sizes) {
        sandbox.write("f", &text);
        assert_eq!(frozen_by(&sandbox, "--frozen f --K 10").0, [0, 1, 2, 3, 4, 8], "{text}");
    }
}

/// The best `unfrozen` positions for an erasure channel, on which each code bit is lost with its own probability.
fn built_for(mut erasures: Vec<f64>, shortened: &[usize], unfrozen: usize) -> Vec<usize> {
    let length = erasures.len();
    for bit in (0..length.ilog2()).rev().map(|stage| 1 << stage) {
        for low in (0..length).filter(|position| position & bit == 0) {
            let (a, b) = (erasures[low], erasures[low | bit]);
            (erasures[low], erasures[low | bit]) = (a + b - a * b, a * b);
        }
    }
    let usable = (0..length).filter(|position| !shortened.contains(position));
    let best = usable.sorted_by(|&a, &b| erasures[a].total_cmp(&erasures[b])).take(unfrozen).collect_vec();
    (0..length).filter(|position| !best.contains(position)).collect()
}

#[test]
fn shortened_and_punctured_sets_draw_a_warning_only_if_they_are_misread() {
    let sandbox = Sandbox::new();
    let is_doubted = |frozen: &[usize], flags: &str| {
        sandbox.write("f", frozen.iter().join(" "));
        let run = sandbox.ok(&format!("perms --preset paper --L 1 --N 256 --frozen f {flags}"));
        run.stderr.contains("implausible")
    };
    // The 5G order breaks the partial order here: it ranks position 26 below 25.
    let (mother, _) = frozen_by(&sandbox, "--N 64 --K 34 --frozen nr");
    assert!(mother.contains(&26) && !mother.contains(&25));
    sandbox.write("f", mother.into_iter().chain(60..64).join(" "));
    assert!(!frozen_by(&sandbox, "--N 64 --frozen f").1.contains("warning"));

    let reversed = |position: usize| usize::from((position as u8).reverse_bits());
    for (unsent, unfrozen) in itertools::iproduct!([1, 20, 56, 100], [40, 90, 140]) {
        let (first, last) = (0..unsent, 256 - unsent..256);
        let channel = |special: &[usize], erasure: f64| {
            (0..256).map(|position| if special.contains(&position) { erasure } else { 0.4 }).collect_vec()
        };
        let mut sets = Vec::new();
        for punctured in [first.clone().collect_vec(), first.map(reversed).collect()] {
            sets.push(built_for(channel(&punctured, 1.0), &[], unfrozen));
        }
        for shortened in [last.clone().collect_vec(), last.map(reversed).collect()] {
            sets.push(built_for(channel(&shortened, 0.0), &shortened, unfrozen));
            let by_mother_code = built_for(vec![0.4; 256], &shortened, unfrozen);
            assert!(is_doubted(&by_mother_code, "--bit-reversed"), "{by_mother_code:?}");
            sets.push(by_mother_code);
        }
        for frozen in sets {
            assert!(!is_doubted(&frozen, ""), "{frozen:?}");
            assert!(is_doubted(&frozen, "--mask-sense info"), "{frozen:?}");
            let shifted = frozen.iter().map(|position| (position + 1) % 256).collect_vec();
            assert!(is_doubted(&shifted, "--index-base 0"), "{frozen:?}");
        }
    }
}

#[test]
fn columns_of_a_mask_or_a_graph_that_are_numbered_downwards_are_not_read_upwards() {
    let sandbox = Sandbox::new();
    sandbox.write("f", "s2,s1,s0\n2,1,0\n");
    sandbox.run("perms --N 8 --perms f").exits(2, &["line 1: these columns are numbered downwards"]);
    sandbox.write("f", "u7,u6,u5,u4,u3,u2,u1,u0\n0,0,0,0,0,1,1,1\n");
    sandbox.run("perms --frozen f").exits(2, &["numbered downwards", "--mask-order"]);
    assert_eq!(frozen_by(&sandbox, "--frozen f --mask-order highest-first").0, [0, 1, 2]);
}
