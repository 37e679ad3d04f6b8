//! Progress on standard error: a bar on a terminal, and an occasional line in a log.

use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};

use super::messages::tell;
use crate::sim::sweep::runner::Progress;

const LOG_EVERY: Duration = Duration::from_secs(10);
const QUIET_START: Duration = Duration::from_secs(1);
const STEPS: u64 = 1000;

pub struct Display {
    bar: ProgressBar,
    logged: Instant,
}

impl Display {
    pub fn new() -> Self {
        let style =
            ProgressStyle::with_template("{bar:40} {msg}").unwrap_or_else(|_| ProgressStyle::default_bar());
        Self {
            bar: ProgressBar::new(STEPS).with_style(style).with_finish(ProgressFinish::AndClear),
            logged: Instant::now(),
        }
    }

    pub fn show_sweep(&mut self, progress: &Progress) {
        self.show(format!("{} of {} points", progress.points_done, progress.points), progress.time_left);
    }

    /// `share` is how much of the file has been read, if that is known. A short run shows nothing.
    pub fn show_frames(&mut self, frames: usize, share: Option<f64>) {
        let spent = self.bar.elapsed();
        if spent >= QUIET_START {
            let left = share.and_then(|share| {
                Duration::try_from_secs_f64(spent.as_secs_f64() * (1.0 - share) / share).ok()
            });
            self.show(format!("{frames} frames"), left);
        }
    }

    /// Runs `print` with the bar out of its way.
    pub fn aside<T>(&self, print: impl FnOnce() -> T) -> T {
        if self.bar.elapsed() >= QUIET_START { self.bar.suspend(print) } else { print() }
    }

    fn show(&mut self, done: String, time_left: Option<Duration>) {
        let message =
            done + &time_left.map_or(String::new(), |left| format!(", about {} left", HumanDuration(left)));
        if self.bar.is_hidden() && self.logged.elapsed() >= LOG_EVERY {
            tell(&message);
            self.logged = Instant::now();
        }
        let spent = self.bar.elapsed().as_secs_f64();
        let share = time_left.map_or(0.0, |left| spent / (spent + left.as_secs_f64()));
        self.bar.set_position((share * STEPS as f64) as u64);
        self.bar.set_message(message);
    }
}
