//! Runs the `hwgen` binary in a temporary folder.

// The benchmarks use only some of these.
#![allow(dead_code)]

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use serde_json::Value;
use tempfile::TempDir;

/// A folder to work in. Its name has a space and quotes, so every test covers such paths.
pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::Builder::new().prefix("hwgen \"test's\" ").tempdir().unwrap())
    }

    /// It has the committed core and its vectors.
    pub fn like_the_checkout() -> Self {
        let sandbox = Self::new();
        for folder in ["hdl_out", "vectors"] {
            files(&project(folder))
                .iter()
                .for_each(|(name, text)| sandbox.write(&format!("{folder}/{name}"), text));
        }
        sandbox
    }

    /// A plain name, for flows that go through make, which can take no other.
    pub fn for_make() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// `hwgen` with `arguments`, split as a shell does.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_hwgen"));
        command
            .args(shlex::split(arguments).unwrap())
            .current_dir(self.0.path())
            .env("TMPDIR", self.0.path());
        if which::which("ccache").is_ok() {
            command.env("OBJCACHE", "ccache");
        }
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments))
    }

    /// Runs a command that must succeed.
    #[track_caller]
    pub fn ok(&self, arguments: &str) -> Run {
        self.run(arguments).exits(0, &[])
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read_json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn edit_json(&self, name: &str, edit: impl FnOnce(&mut Value)) {
        let mut value = self.read_json(name);
        edit(&mut value);
        self.write(name, value.to_string());
    }

    /// Writes a shell script that stands in for a tool.
    #[cfg(unix)]
    pub fn script(&self, name: &str, body: &str) {
        // A process of its own writes the program. Any child of this one could still have it open, and the
        // system runs no file that is open for writing.
        self.write(&format!("{name}.text"), format!("#!/bin/sh\n{body}\n"));
        Run::of(Command::new("install").arg(self.path(&format!("{name}.text"))).arg(self.path(name)))
            .exits(0, &[]);
    }

    /// Replaces the first `from` in a file, which must hold it.
    #[track_caller]
    pub fn replace(&self, name: &str, from: &str, to: &str) {
        let text = self.read(name);
        assert!(text.contains(from), "{name} lacks {from:?}");
        self.write(name, text.replacen(from, to, 1));
    }

    pub fn table(&self, name: &str) -> Vec<BTreeMap<String, String>> {
        read_table(&self.path(name))
    }

    /// The files of a folder, by name.
    pub fn files(&self, folder: &str) -> BTreeMap<String, String> {
        files(&self.path(folder))
    }
}

pub fn files(folder: &Path) -> BTreeMap<String, String> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths
        .map(|path| (path.file_name().unwrap().display().to_string(), fs::read_to_string(&path).unwrap()))
        .collect()
}

/// The rows of a CSV file, by column name.
pub fn read_table(file: &Path) -> Vec<BTreeMap<String, String>> {
    csv::Reader::from_path(file).unwrap().deserialize().map(Result::unwrap).collect()
}

/// A path in the repository.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A path in the folder of outside data beside the repository.
///
/// A test that needs it is `#[ignore]`d, and its name starts with `shared_`. `.ci/run` runs those where the folder exists.
pub fn shared(name: &str) -> PathBuf {
    let path = project("../shared").join(name);
    assert!(path.exists(), "this test needs {}", path.display());
    path
}

/// A path in the outside vectors, curves and codes.
pub fn reference(name: &str) -> PathBuf {
    shared(&format!("reference/{name}"))
}

/// A finished process.
pub struct Run {
    command: String,
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap_or_else(|cause| panic!("cannot run {command:?}: {cause}"));
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let (stdout, stderr) = (text(&output.stdout), text(&output.stderr));
        Self { command: format!("{command:?}"), code: output.status.code(), stdout, stderr }
    }

    /// Asserts the exit status, and that standard error holds each of `words`.
    #[track_caller]
    pub fn exits(self, code: i32, words: &[&str]) -> Self {
        let Self { command, stdout, stderr, .. } = &self;
        assert!(
            self.code == Some(code) && words.iter().all(|word| stderr.contains(word)),
            "{command}\nshould exit with {code} and say {words:?}, but gave {:?}:\n{stdout}{stderr}",
            self.code
        );
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }

    pub fn json_lines(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}
