//! Files as released versions wrote them. They must open in every later release, so never regenerate
//! `tests/stored/v1`; a new format version gets a folder of its own.

mod common;

use std::path::Path;

use common::{Sandbox, files};

fn stored() -> Sandbox {
    let sandbox = Sandbox::new();
    for folder in ["design", "vectors", "sweep"] {
        for (name, text) in files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored/v1").join(folder))
        {
            sandbox.write(&format!("{folder}/{name}"), text);
        }
    }
    sandbox
}

#[test]
fn a_version_1_design_still_matches_its_vectors() {
    let sandbox = stored();
    sandbox.ok("emit --design design/design.json");
    assert_eq!(sandbox.ok("verify --vectors vectors --simulator icarus --json").json()["frames"], 2);
}

#[test]
fn a_version_1_sweep_resumes_with_nothing_left_to_do() {
    let sandbox = stored();
    let before = sandbox.read("sweep/results.csv");
    let sweep = sandbox.ok("sweep --design design/design.json --ebn0 1,2 --out sweep --json").json();
    assert_eq!((&sweep["effort"]["frames"], sandbox.read("sweep/results.csv")), (&0.into(), before));
}
