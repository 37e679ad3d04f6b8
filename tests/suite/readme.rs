//! The commands of the README and of the tutorial run as they are written.

use std::fs;

use itertools::Itertools;

use crate::common::{Sandbox, project};

/// Runs the commands under a `heading` of the README, and returns what they print.
fn follow(heading: &str) -> String {
    let (sandbox, readme) = (Sandbox::like_the_checkout(), fs::read_to_string(project("README.md")).unwrap());
    let section = readme.split("\n## ").find(|section| section.starts_with(heading)).unwrap();
    let printed =
        commands(section).map(|command| sandbox.ok(command.strip_prefix("hwgen ").unwrap()).stdout).join("");
    assert!(printed.contains("PASS: "), "{printed}");
    let named = section.split('`').filter(|text| text.starts_with("sweep_out/"));
    named.for_each(|plot| assert!(sandbox.read(plot).contains("</svg>")));
    printed
}

fn commands(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter_map(|line| Some(line.strip_prefix("    ")?.split('#').next()?.trim()))
}

const WAYS: [&str; 4] = ["Reproduce the paper", "Build a loop", "Build a 5G receiver", "Build a core"];

#[test]
fn the_readme_builds_the_core_of_its_table() {
    let printed = follow(WAYS[3]);
    let before = |text: &str, words: &str| -> f64 {
        text.rsplit_once(words).unwrap().0.rsplit(' ').next().unwrap().parse().unwrap()
    };
    let promised = before(
        &fs::read_to_string(project("README.md")).unwrap(),
        " payload bits a cycle, at a BLER of 2.6e-3",
    );
    assert!((before(&printed, " payload bits a clock") / promised - 1.0).abs() < 0.1, "{printed}");
}

#[test]
fn the_readme_reproduces_the_paper() {
    assert!(follow(WAYS[0]).contains("Losses are against scanl "));
}

#[test]
fn the_readme_builds_a_loop() {
    assert!(follow(WAYS[1]).contains("information: in"));
}

#[test]
fn the_readme_builds_a_5g_receiver() {
    assert!(follow(WAYS[2]).contains("PASS: 20 frames"));
}

/// `scripts/test` runs the set-up, and `scripts/check-install` runs cargo and pip.
#[test]
fn the_readme_has_no_other_commands_than_those_that_install() {
    let readme = fs::read_to_string(project("README.md")).unwrap();
    let others = readme.split("\n## ").filter(|section| !WAYS.iter().any(|way| section.starts_with(way)));
    assert_eq!(
        others.flat_map(commands).collect_vec(),
        ["scripts/setup --minimal", "cargo install --path ."]
    );
}

/// Each `$ hwgen` line of the tutorial runs, and prints the lines that stand under it, but for `...`.
#[test]
fn the_tutorial_runs_as_written() {
    let sandbox = Sandbox::new();
    let (mut printed, mut commands) = (String::new(), 0);
    for line in fs::read_to_string(project("docs/tutorial.md"))
        .unwrap()
        .lines()
        .filter_map(|line| line.strip_prefix("    "))
    {
        match line.strip_prefix("$ hwgen ") {
            Some(arguments) => (printed, commands) = (sandbox.ok(arguments).stdout, commands + 1),
            None => assert!(line == "..." || printed.contains(line), "{line:?} is not in:\n{printed}"),
        }
    }
    assert!(commands >= 5);
}
