//! What a synthesis is doing. The tools can be silent for many minutes, so it is told again at intervals.

use std::{
    collections::BTreeMap,
    sync::{
        Mutex, PoisonError,
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::{Duration, Instant},
};

use itertools::Itertools;

const INTERVAL: Duration = Duration::from_secs(30);

/// The jobs that are running, each with its present state.
pub struct Progress<'a> {
    tell: &'a (dyn Fn(&str) + Sync),
    states: Mutex<BTreeMap<String, String>>,
}

impl<'a> Progress<'a> {
    /// Runs `work`, and tells of its jobs meanwhile.
    pub fn during<T>(tell: &'a (dyn Fn(&str) + Sync), work: impl FnOnce(&Self) -> T) -> T {
        let progress = &Self { tell, states: Mutex::default() };
        let (running, ended) = mpsc::channel::<()>();
        let start = Instant::now();
        thread::scope(|scope| {
            scope.spawn(move || {
                while ended.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                    let seconds = start.elapsed().as_secs();
                    let states = progress.states(|states| {
                        states.iter().map(|(job, state)| format!("{job}: {state}")).join("; ")
                    });
                    tell(&format!("{}:{:02} {states}", seconds / 60, seconds % 60));
                }
            });
            let _running = running;
            work(progress)
        })
    }

    fn states<T>(&self, with: impl FnOnce(&mut BTreeMap<String, String>) -> T) -> T {
        with(&mut self.states.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// A job has come to a new step, which is told at once.
    pub fn step(&self, job: &str, state: &str) {
        (self.tell)(&format!("{job}: {state}"));
        self.detail(job, state);
    }

    /// A job has come further, which is told at the next interval.
    pub fn detail(&self, job: &str, state: &str) {
        self.states(|states| states.insert(job.to_owned(), state.to_owned()));
    }

    pub fn end(&self, job: &str) {
        self.states(|states| states.remove(job));
    }
}
