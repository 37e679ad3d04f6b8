//! The crate's modules import only from the layers below them, and never in a circle.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

/// From the bottom up. `error` stands below them all.
const LAYERS: [&str; 11] =
    ["code", "design", "schedule", "model", "rtl", "sim", "formats", "flow", "api", "cli", "ffi"];
/// The layers inside which circles are allowed.
const EXEMPT: [&str; 3] = ["code", "design", "model"];

/// The path of a module or an item, from the crate's root.
type Name = Vec<String>;
/// What each module imports from.
type Imports = BTreeMap<Name, BTreeSet<Name>>;

/// The text of each module in `folder`, which holds the children of `parent`.
fn sources(folder: &Path, parent: &[String]) -> BTreeMap<Name, String> {
    let mut found = BTreeMap::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let child = [parent, &[stem.to_owned()]].concat();
        match stem {
            _ if path.is_dir() => found.extend(sources(&path, &child)),
            "main" | "tests" => {}
            "lib" | "mod" => found.extend([(parent.to_vec(), fs::read_to_string(&path).unwrap())]),
            _ => found.extend([(child, fs::read_to_string(&path).unwrap())]),
        }
    }
    found
}

/// The words and the marks of a module's code, without its comments and its tests.
fn tokens(text: &str) -> Vec<&str> {
    let product = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let mut tokens = Vec::new();
    for mut rest in product.lines().map(str::trim_start).filter(|line| !line.starts_with("//")) {
        while let Some(first) = rest.chars().next() {
            let word = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
            let mark = if rest.starts_with("::") { 2 } else { first.len_utf8() };
            let (token, after) = rest.split_at(word.max(mark));
            tokens.push(token);
            rest = after.trim_start();
        }
    }
    tokens
}

/// Reads one path, or a tree of them as in `a::{b, c::d}`, from the start of `tokens`. The path begins at `base`.
fn read_paths(tokens: &mut &[&str], mut base: Name, paths: &mut Vec<Name>) {
    match *tokens.split_off_first().unwrap() {
        "{" => {
            while tokens[0] != "}" {
                read_paths(tokens, base.clone(), paths);
                let next = tokens.iter().position(|token| [",", "}"].contains(token)).unwrap();
                *tokens = &tokens[next + usize::from(tokens[next] == ",")..];
            }
            *tokens = &tokens[1..];
            return;
        }
        "crate" => base.clear(),
        "super" => drop(base.pop()),
        "self" => {}
        word => base.push(word.to_owned()),
    }
    match tokens.strip_prefix(&["::"]) {
        Some(rest) => {
            *tokens = rest;
            read_paths(tokens, base, paths);
        }
        None => paths.push(base),
    }
}

/// A module imports from every other one that a path in its code leads to. A re-export counts; `mod child;` does not.
fn imports(sources: &BTreeMap<Name, String>) -> Imports {
    let owner = |path: &Name| {
        (0..=path.len()).rev().map(|length| path[..length].to_vec()).find(|name| sources.contains_key(name))
    };
    let imported_by = |module: &Name, text: &str| {
        let (tokens, mut paths) = (tokens(text), Vec::new());
        let mut rest = &tokens[..];
        while rest.len() > 1 {
            match rest[1] {
                "::" if rest[0].starts_with(char::is_alphabetic) => {
                    read_paths(&mut rest, module.clone(), &mut paths)
                }
                _ => rest = &rest[1..],
            }
        }
        paths.iter().filter_map(owner).filter(|other| other != module).collect()
    };
    sources.iter().map(|(module, text)| (module.clone(), imported_by(module, text))).collect()
}

/// The shortest circle through each module that is in one.
fn circles(imports: &Imports) -> BTreeSet<String> {
    let circle_through = |start: &Name| {
        let (mut ways, mut seen) = (vec![vec![start]], BTreeSet::new());
        for index in 0.. {
            let way = ways.get(index)?.clone();
            let next = &imports[way[way.len() - 1]];
            if next.contains(start) {
                return Some(way.iter().map(|module| module.join("::")).collect::<Vec<_>>().join(" -> "));
            }
            let unseen = next.iter().filter(|module| seen.insert(*module));
            ways.extend(unseen.map(|module| [&way[..], &[module]].concat()));
        }
        None
    };
    imports.keys().filter_map(circle_through).collect()
}

fn crate_imports() -> Imports {
    imports(&sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[]))
}

#[test]
fn no_layer_imports_one_above_it() {
    let height =
        |module: &Name| LAYERS.iter().position(|layer| module.first().is_some_and(|own| own == layer));
    for (module, imported) in crate_imports().iter().filter(|(module, _)| height(module).is_some()) {
        assert_eq!(imported.iter().find(|other| height(other) > height(module)), None, "in {module:?}");
    }
}

#[test]
fn no_modules_import_each_other() {
    let mut found = circles(&crate_imports());
    found.retain(|circle| !EXEMPT.iter().any(|layer| circle.starts_with(layer)));
    assert!(found.is_empty(), "{found:#?}");
}

#[test]
fn a_circle_is_found_however_its_imports_are_written() {
    let modules = [
        ("a", "mod b;\nfn f() { b::g() }"),
        ("a b", "use crate::{c::{self as d}, e::E};"),
        ("c", "pub use super::a::*;"),
        ("e", "// crate::a\n#[cfg(test)]\nmod tests {\n use crate::a; }"),
    ];
    let sources = modules.map(|(name, text)| (name.split(' ').map(str::to_owned).collect(), text.to_owned()));
    let found = Vec::from_iter(circles(&imports(&sources.into())));
    assert_eq!(found, ["a -> a::b -> c", "a::b -> c -> a", "c -> a -> a::b"]);
}
