//! A running tool, which does not outlive the run that started it.
//!
//! Tools stay in hwgen's process group, so that Ctrl-Z and a kill of the whole job reach them too. To end
//! one tool, its descendants are therefore looked up one by one.

use std::{
    io,
    process::{Child, Command, Output},
};

use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, Signal, System};

use crate::cleanup::Cleanup;

/// A tool that is killed, with all that it started, unless it is awaited.
pub struct Process {
    child: Child,
    kill: Cleanup,
}

impl Process {
    pub fn start(command: &mut Command) -> io::Result<Self> {
        let (child, kill) = Cleanup::after(|| {
            let child = command.spawn()?;
            let root = Pid::from_u32(child.id());
            Ok((child, move || kill_tree(root)))
        })?;
        Ok(Self { child, kill })
    }

    /// Waits for the tool to end, and collects those of its streams that are piped.
    pub fn wait(self) -> io::Result<Output> {
        let output = self.child.wait_with_output()?;
        self.kill.cancel();
        Ok(output)
    }

    pub fn kill(mut self) -> io::Result<()> {
        drop(self.kill);
        // The system may not have listed its processes.
        self.child.kill()?;
        self.child.wait().map(drop)
    }
}

/// Each process is stopped before its children are listed, so that it cannot start one that is missed.
fn kill_tree(root: Pid) {
    let mut system = System::new();
    let mut tree = Vec::new();
    loop {
        let parents_only = ProcessRefreshKind::nothing().without_tasks();
        system.refresh_processes_specifics(ProcessesToUpdate::All, true, parents_only);
        let belongs = |process: &&sysinfo::Process| {
            process.pid() == root || process.parent().is_some_and(|parent| tree.contains(&parent))
        };
        let members = system.processes().values().filter(belongs);
        let found: Vec<_> = members.filter(|process| !tree.contains(&process.pid())).collect();
        if found.is_empty() {
            break;
        }
        for process in found {
            process.kill_with(Signal::Stop);
            tree.push(process.pid());
        }
    }
    for process in tree.iter().rev().filter_map(|&pid| system.process(pid)) {
        process.kill();
    }
}
