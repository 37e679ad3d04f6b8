//! The crate's modules import only from the layers below them.

use std::{
    fs,
    path::{Path, PathBuf},
};

/// From the bottom up. `error` stands below them all.
const LAYERS: [&str; 9] = ["code", "design", "schedule", "model", "rtl", "sim", "formats", "flow", "cli"];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

#[test]
fn no_layer_imports_one_above_it() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for (height, layer) in LAYERS.iter().enumerate() {
        for file in sources(&source.join(layer)).iter().filter(|file| !file.ends_with("tests.rs")) {
            let text = fs::read_to_string(file).unwrap();
            let product = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            for import in product.split("use crate::").skip(1).map(|rest| rest.split(';').next().unwrap()) {
                let names = |above: &&&str| {
                    import.split([' ', '{']).any(|path| path.starts_with(&format!("{above}::")))
                };
                assert_eq!(LAYERS[height + 1..].iter().find(names), None, "{}", file.display());
            }
        }
    }
}
