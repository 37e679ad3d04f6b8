//! Work that must be undone however a run ends: files to remove, and processes to end.
//!
//! A [`Cleanup`] runs when it is dropped. A signal ends a process without dropping anything, so all pending
//! cleanups stand in one list, and [`catch_signals`] runs that list first.

use std::{
    collections::BTreeMap,
    ffi::c_int,
    fs, io, process,
    sync::{
        Arc, LazyLock, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicUsize, Ordering},
    },
    thread,
    time::Duration,
};

use signal_hook::consts::{SIGINT, SIGTERM};

#[cfg(unix)]
const SIGNALS: [c_int; 3] = [SIGINT, SIGTERM, signal_hook::consts::SIGHUP];
#[cfg(not(unix))]
const SIGNALS: [c_int; 2] = [SIGINT, SIGTERM];
/// The pause between two looks for a signal.
const PAUSE: Duration = Duration::from_millis(50);

/// The cleanups that have not run, oldest first.
type Pending = BTreeMap<usize, Box<dyn FnOnce() + Send>>;

static PENDING: Mutex<Pending> = Mutex::new(BTreeMap::new());
/// The signal that has arrived, or 0.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// Undoes something when it is dropped, or when a signal ends the command.
pub struct Cleanup {
    key: usize,
}

impl Cleanup {
    /// Runs `make`, which returns a value and the way to undo it. No signal can come between the two.
    /// Neither of them may make or drop another cleanup.
    pub fn after<T, Undo: FnOnce() + Send + 'static>(
        make: impl FnOnce() -> io::Result<(T, Undo)>,
    ) -> io::Result<(T, Self)> {
        let mut pending = pending();
        let (value, undo) = make()?;
        let key = pending.last_key_value().map_or(0, |(last, _)| last + 1);
        pending.insert(key, Box::new(undo));
        Ok((value, Self { key }))
    }

    /// Leaves things as they are.
    pub fn cancel(self) {
        pending().insert(self.key, Box::new(|| ()));
    }
}

impl Drop for Cleanup {
    fn drop(&mut self) {
        let mut pending = pending();
        if let Some(undo) = pending.remove(&self.key) {
            undo();
        }
    }
}

/// Runs `step` to its end, or not at all if a signal has arrived. It may not make or drop a cleanup.
pub fn uninterrupted<T>(step: impl FnOnce() -> T) -> T {
    let _pending = pending();
    step()
}

/// Makes Ctrl-C, SIGTERM and SIGHUP run the pending cleanups before they end the process.
///
/// Only the command line may call this. The signals of a program that uses the library are that program's.
pub fn catch_signals() -> io::Result<()> {
    for signal in SIGNALS.into_iter().filter(|&signal| !may_be_ignored(signal)) {
        signal_hook::flag::register_usize(signal, Arc::clone(&SIGNAL), signal as usize)?;
    }
    thread::Builder::new().spawn(|| {
        loop {
            thread::sleep(PAUSE);
            end_if_signalled();
        }
    })?;
    Ok(())
}

/// If a signal has arrived, runs the pending cleanups and ends the process by that signal.
pub fn end_if_signalled() {
    drop(pending());
}

/// The list of cleanups. After a signal no thread gets it, so nothing new is begun or put in place.
fn pending() -> MutexGuard<'static, Pending> {
    let mut pending = PENDING.lock().unwrap_or_else(PoisonError::into_inner);
    let signal = SIGNAL.load(Ordering::SeqCst) as c_int;
    if signal == 0 {
        return pending;
    }
    while let Some((_, undo)) = pending.pop_last() {
        undo();
    }
    // A shell stops its loop or script only if the command died of the signal itself.
    let _ = signal_hook::low_level::emulate_default_handler(signal);
    process::exit(128 + signal)
}

/// Whether the process may have been started with `signal` ignored, as `nohup` does with SIGHUP.
/// Only Linux tells. Elsewhere SIGHUP is left alone, so that `nohup` works.
fn may_be_ignored(signal: c_int) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()) {
        Some(mask) => mask & (1 << (signal - 1)) != 0,
        None => ![SIGINT, SIGTERM].contains(&signal),
    }
}
