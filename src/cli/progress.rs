//! A sweep's progress on standard error: a bar on a terminal, and an occasional line in a log.

use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};

use crate::sim::sweep::runner::Progress;

const LOG_EVERY: Duration = Duration::from_secs(10);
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

    pub fn show(&mut self, progress: &Progress) {
        let left =
            progress.time_left.map_or(String::new(), |left| format!(", about {} left", HumanDuration(left)));
        let message = format!("{} of {} points{left}", progress.points_done, progress.points);
        if self.bar.is_hidden() && self.logged.elapsed() >= LOG_EVERY {
            super::tell(&message);
            self.logged = Instant::now();
        }
        let spent = self.bar.elapsed().as_secs_f64();
        let share = progress.time_left.map_or(0.0, |left| spent / (spent + left.as_secs_f64()));
        self.bar.set_position((share * STEPS as f64) as u64);
        self.bar.set_message(message);
    }
}
