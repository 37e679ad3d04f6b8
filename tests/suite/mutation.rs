//! Does `verify` miss anything? Each mutant is a core with one operator altered, and plain `verify` must fail on it.
//!
//! `cargo test --test suite mutation:: -- --ignored --nocapture` runs 500 of them. `MUTATION_SEED` picks others.

use std::sync::Mutex;

use itertools::Itertools;
use rand::{SeedableRng, seq::SliceRandom};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::common::Sandbox;

/// The paper's rules; pruning with a CRC; pruning without one; retries with gain control; and any code.
const CORES: [&str; 5] = [
    "--N 32 --P 4 --L 3 --T 3 --q 5 --io-lanes 4 --preset paper",
    "--N 64 --K 34 --crc 6 --P 8 --L 3 --T 2 --q 5 --io-lanes 8 --preset fast --perms hamming@2.5",
    "--N 128 --K 36 --P 16 --L 3 --T 3 --q 4 --preset fast --perms hamming@2.5",
    "--nr dci --A 12 --E 70 --preset nr --P 4 --io-lanes 2 --queue 2 --interleave 1 --rntis 2 --retries 40",
    "--nr any --max-E 300 --P 4 --io-lanes 2 --queue 2 --retries 8",
];

const CHANGES: [(&str, &str); 14] = [
    (" & ", " | "),
    (" | ", " & "),
    (" ^ ", " | "),
    (" + ", " - "),
    (" - ", " + "),
    (" == ", " != "),
    (" != ", " == "),
    (" < ", " >= "),
    (" << ", " >> "),
    (" ? ", " == 1'b0 ? "),
    ("~", ""),
    ("!aresetn", "aresetn"),
    ("if (write)", "if (!write)"),
    ("if (read)", "if (!read)"),
];

const ONLY_SPEED: &str = "it changes only the speed of a busy core";
const ONLY_ENERGY: &str = "a RAM is read more often than it need be, which costs only energy";

/// Altered lines that even the longer vectors miss in these cores: a part of the line, and why.
const KNOWN: &[(&str, &str)] = &[
    ("list_keeps_context = ", ONLY_SPEED),
    ("work_is_shared <= ", ONLY_SPEED),
    (", place != 6'd", ONLY_SPEED),
    ("is_last_slot", ONLY_SPEED),
    ("needs_left = ~(", ONLY_ENERGY),
    (".read(compare_valid | compare_returns)", ONLY_ENERGY),
    (".read(reading | runs)", "a payload of one word is read in full before the stream can stall"),
    ("_lambda_valid | stage", "the right word is written to that place later, before it is read"),
    ("compare_leaves[5] | (|", "an iteration prunes each pair of leaves whose first is not frozen"),
    ("step_column1[5]) & (", "no graph of this core has that bit in those columns"),
    ("(is_new & picks)", "a node that has returned leaves no progress behind, and this core drops no graph"),
    ("(has_ended & leaving)", "with one context the frames end in order, so each leaves at once"),
    ("frame <= frame - 2'd1", "only the lowest bit of the count picks one of two slots"),
    (
        "+ second_excess",
        "the only fraction that meets a negative factor is a half, whose excess is its own negative",
    ),
    (
        "move_pushes | has_room",
        "it spoils only the last guess of a full stack, which takes more retries to show",
    ),
];

/// Longer vectors, for the survivors.
const LONGER: &str = "verify --frames 1200 --stall 30";

#[derive(Clone)]
struct Mutant {
    core: &'static str,
    file: String,
    line: usize,
    altered: String,
}

/// Every mutant of one file. The RAM of a small core uses only its last branch.
fn mutants_of(core: &'static str, file: &str, text: &str) -> Vec<Mutant> {
    let opens_body =
        |line: &str| if file.ends_with("_ram.v") { line.contains("small_memory") } else { line == ");" };
    let body = text.lines().enumerate().skip_while(|(_, line)| !opens_body(line));
    let mut all = Vec::new();
    // The head of a loop is no logic, and an altered one does not build.
    let is_logic = |code: &str| !code.trim_start().starts_with('/') && !code.contains("generate for");
    for (line, code) in body.filter(|(_, code)| is_logic(code)) {
        for (from, to) in CHANGES {
            let alter = |(at, _)| format!("{}{to}{}", &code[..at], &code[at + from.len()..]);
            all.extend(code.match_indices(from).map(alter).map(|altered| Mutant {
                core,
                file: file.to_owned(),
                line,
                altered,
            }));
        }
    }
    all
}

/// `count` mutants, from each module in turn, so that small modules are not outnumbered.
fn draw(core: &'static str, count: usize, rng: &mut Xoshiro256PlusPlus) -> Vec<Mutant> {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("emit {core}"));
    // If the core itself failed, every mutant would seem to be caught.
    sandbox.ok("verify");
    let files = sandbox.read("hdl_out/files.f");
    let mut modules = files
        .lines()
        .map(|file| mutants_of(core, file, &sandbox.read(&format!("hdl_out/{file}"))))
        .collect_vec();
    modules.shuffle(rng);
    modules.iter_mut().for_each(|mutants| mutants.shuffle(rng));
    (0..count)
        .flat_map(|round| modules.iter().filter_map(move |mutants| mutants.get(round)))
        .take(count)
        .cloned()
        .collect()
}

fn survives(mutant: &Mutant, verify: &str) -> bool {
    let (sandbox, file) = (Sandbox::new(), format!("hdl_out/{}", mutant.file));
    sandbox.ok(&format!("emit {}", mutant.core));
    let text = sandbox.read(&file);
    let mut lines = text.lines().collect_vec();
    lines[mutant.line] = &mutant.altered;
    sandbox.write(&file, lines.join("\n") + "\n");
    let run = sandbox.run(verify);
    if run.code == Some(0) {
        return true;
    }
    // A mutant that does not build would say nothing about the vectors.
    run.exits(1, &["does not match the vectors"]);
    false
}

/// Prints why plain `verify` missed a mutant, and returns its place if no reason is known.
fn explain(survivor: &Mutant) -> Option<String> {
    let Mutant { core, file, line, altered } = survivor;
    let place = format!("{core}: {file}:{}: {}", line + 1, altered.trim());
    let reason = match survives(survivor, LONGER) {
        false => Some(format!("caught by `{LONGER}`")),
        true => KNOWN.iter().find(|(part, _)| altered.contains(part)).map(|(_, reason)| reason.to_string()),
    };
    println!("{place}\n    {}", reason.as_deref().unwrap_or("no reason is known"));
    reason.is_none().then_some(place)
}

/// Returns the survivors that have no known reason, and the share caught.
fn trial(cores: &[&'static str], count_a_core: usize, seed: u64) -> (Vec<String>, f64) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mutants = cores.iter().flat_map(|core| draw(core, count_a_core, &mut rng)).collect_vec();
    let (queue, survivors) = (Mutex::new(mutants.iter()), Mutex::new(Vec::new()));
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                for mutant in std::iter::from_fn(|| queue.lock().unwrap().next())
                    .filter(|mutant| survives(mutant, "verify"))
                {
                    let unexplained = explain(mutant);
                    survivors.lock().unwrap().push(unexplained);
                }
            });
        }
    });
    let survivors = survivors.into_inner().unwrap();
    let caught = mutants.len() - survivors.len();
    println!("caught {caught} of {}", mutants.len());
    (survivors.into_iter().flatten().collect(), caught as f64 / mutants.len() as f64)
}

#[test]
fn verify_catches_a_few_mutants() {
    assert_eq!(trial(&CORES[..2], 1, 1).0, [""; 0]);
}

#[test]
#[ignore = "takes an hour of one core"]
fn verify_catches_nineteen_of_twenty_mutants() {
    let (unexplained, caught) =
        trial(&CORES, 100, std::env::var("MUTATION_SEED").map_or(1, |seed| seed.parse().unwrap()));
    assert!(
        unexplained.is_empty() && caught >= 0.95,
        "{caught}; no reason is known for:\n{}",
        unexplained.join("\n")
    );
}
