//! Spreads a sweep over threads.
//!
//! Batches may end in any order, but their groups are counted strictly in order, and the stop rule is
//! tested after each group. So a point's counts depend on the seed alone, and a frame that takes long
//! counts like any other. Whatever was decoded beyond the stop is thrown away.

use std::{
    collections::BTreeMap,
    sync::{Mutex, MutexGuard, PoisonError, mpsc},
    thread,
    time::{Duration, Instant},
};

use super::{Curve, Place, Point, Sweep};
use crate::{
    error::{Error, Result},
    model::vector::simd::Isa,
    rtl::Size,
    sim::{
        counts::Counts,
        exit,
        simulator::Trial,
        source::{Batch, GROUP},
    },
};

/// A batch is cut to about this long, so that slow decoders still report and are saved often.
const BATCH_SECONDS: f64 = 0.25;
const TICK: Duration = Duration::from_millis(100);

/// The work done by this process, thrown-away frames included.
#[derive(Clone, Copy, Default)]
pub struct Work {
    pub frames: u64,
    pub iterations: u64,
    /// The time in the decoder, summed over threads.
    pub decoding: Duration,
}

pub struct Progress {
    pub points_done: usize,
    pub points: usize,
    /// An estimate, once every point has had a batch.
    pub time_left: Option<Duration>,
}

struct Task {
    place: Place,
    /// The first frame that no thread has taken.
    issued: u64,
    /// Groups that wait for earlier ones, by their first frame.
    early: BTreeMap<u64, Counts>,
    seconds_a_frame: Option<f64>,
    started: bool,
    /// False if the curve began with another timing. Its sum of cycles would then be that of no core.
    counts_cycles: bool,
}

struct Board {
    sweep: Sweep,
    tasks: Vec<Task>,
    work: Work,
    cancelled: bool,
}

/// Finishes `sweep`, whose curves are those of `trials`. `on_tick` sees it several times a second.
pub fn run(
    mut sweep: Sweep,
    trials: &[Trial],
    threads: usize,
    isa: Isa,
    mut on_tick: impl FnMut(&Sweep, &Progress) -> Result<()>,
) -> Result<(Sweep, Work)> {
    for (curve, Trial { decoder, .. }) in sweep.curves.iter_mut().zip(trials) {
        if curve.subject.emit.is_some() && curve.estimated_area.is_none() {
            let size = Size::of(&decoder.design.clone().into())?;
            curve.memory_bits.get_or_insert(size.memory_bits);
            curve.estimated_area = Some(size.area);
        }
    }
    let is_present = |(curve, trial): (&Curve, &Trial)| curve.timing == trial.timing_digest();
    let has_present_timing: Vec<bool> = sweep.curves.iter().zip(trials).map(is_present).collect();
    let task = |place: Place| {
        let counts_cycles = has_present_timing[place.0];
        let issued = sweep.point(place).counts.frames;
        Task { place, issued, early: BTreeMap::new(), seconds_a_frame: None, started: false, counts_cycles }
    };
    let tasks = sweep.places().into_iter().map(task).collect();
    let board = Mutex::new(Board { sweep, tasks, work: Work::default(), cancelled: false });
    let (alive, ended) = mpsc::channel::<()>();
    thread::scope(|scope| {
        for alive in std::iter::repeat_n(alive, threads) {
            let board = &board;
            scope.spawn(move || (serve(board, trials, threads, isa), drop(alive)));
        }
        while ended.recv_timeout(TICK) == Err(mpsc::RecvTimeoutError::Timeout) {
            let (sweep, progress) = {
                let board = lock(&board);
                (board.sweep.clone(), board.progress(threads))
            };
            on_tick(&sweep, &progress).inspect_err(|_| lock(&board).cancelled = true)?;
        }
        Ok::<_, Error>(())
    })?;
    let board = board.into_inner().unwrap_or_else(PoisonError::into_inner);
    Ok((board.sweep, board.work))
}

fn lock(board: &Mutex<Board>) -> MutexGuard<'_, Board> {
    board.lock().unwrap_or_else(PoisonError::into_inner)
}

fn serve(board: &Mutex<Board>, trials: &[Trial], threads: usize, isa: Isa) {
    let (mut current, measure_soft) = (None, lock(board).sweep.settings.measure_soft);
    loop {
        let Some((task, (curve, level), batch)) = lock(board).take(trials, threads) else { return };
        current.take_if(|(held, _)| *held != curve);
        let trial = &trials[curve];
        let (_, simulator) = current.get_or_insert_with(|| (curve, trial.simulator(isa)));
        let measures = measure_soft && trial.has_soft_output();
        if batch.first_frame == 0 {
            let saturation = simulator.saturation(&batch);
            let of_detector = measures.then(|| exit::of_detector(trial, &batch, isa)).flatten();
            let of_decoder = (measures && level == 0).then(|| exit::of_decoder(trial, batch.seed, isa));
            let own = &mut lock(board).sweep.curves[curve];
            (own.points[level].saturation, own.points[level].exit) = (saturation, of_detector);
            own.exit = of_decoder.or(own.exit.take());
        }
        let started = Instant::now();
        let (groups, decoding) =
            if measures { simulator.run_measuring(&batch) } else { simulator.run(&batch) };
        let busy = started.elapsed();

        let mut board = lock(board);
        board.work.frames += batch.frames as u64;
        board.work.iterations += groups.iter().map(|group| group.iterations).sum::<u64>();
        board.work.decoding += decoding;
        board.tasks[task].seconds_a_frame = Some(busy.as_secs_f64() / batch.frames as f64);
        board.count(task, batch.first_frame, groups);
    }
}

impl Board {
    fn is_open(&self, task: &Task) -> bool {
        !self.sweep.settings.is_enough(&self.sweep.point(task.place).counts)
    }

    /// The frames that the point will probably need in all.
    fn expected(&self, task: &Task) -> u64 {
        let (counts, settings) = (&self.sweep.point(task.place).counts, &self.sweep.settings);
        let frames =
            counts.frames as f64 * settings.min_errors as f64 / (counts.block_errors as f64).max(0.5);
        (frames as u64).max(GROUP as u64).min(settings.max_frames)
    }

    /// The next batch: first a probe of every point, for the time estimate; then the points in order.
    fn take(&mut self, trials: &[Trial], threads: usize) -> Option<(usize, Place, Batch)> {
        let settings = &self.sweep.settings;
        let open = self
            .tasks
            .iter()
            .enumerate()
            .filter(|(_, task)| self.is_open(task) && task.issued < settings.max_frames);
        let chosen = open.min_by_key(|(_, task)| (task.started, task.issued >= self.expected(task)));
        let (index, task) = chosen.filter(|_| !self.cancelled)?;
        let wanted =
            self.expected(task).saturating_sub(task.issued).div_ceil(threads as u64).max(task.issued / 16);
        let affordable = task.seconds_a_frame.map_or(0.0, |seconds| BATCH_SECONDS / seconds) as u64;
        let frames = wanted.min(affordable).min(trials[task.place.0].capacity() as u64);
        let frames = frames.max(1).next_multiple_of(GROUP as u64).min(settings.max_frames - task.issued);
        let batch = Batch {
            ebn0_db: settings.levels.both(
                settings.levels.db()[task.place.1],
                self.sweep.curves[task.place.0].subject.symbol_payload_db(),
            )[0],
            seed: settings.seed,
            first_frame: task.issued,
            frames: frames as usize,
        };
        let task = &mut self.tasks[index];
        (task.issued, task.started) = (task.issued + frames, true);
        Some((index, task.place, batch))
    }

    fn count(&mut self, task: usize, first_frame: u64, groups: Vec<Counts>) {
        let Task { place: (curve, level), early, counts_cycles, .. } = &mut self.tasks[task];
        early.extend((first_frame..).step_by(GROUP).zip(groups));
        let Point { counts, whole_groups, .. } = &mut self.sweep.curves[*curve].points[*level];
        while !self.sweep.settings.is_enough(counts) {
            let Some(group) = early.remove(&counts.frames) else { return };
            if group.frames < GROUP as u64 {
                *whole_groups = Some(counts.clone());
            }
            *counts += group;
            if !*counts_cycles {
                counts.leave_cycles_out();
            }
        }
        early.clear();
    }

    fn progress(&self, threads: usize) -> Progress {
        let open = || self.tasks.iter().filter(|task| self.is_open(task));
        let seconds = open().map(|task| {
            let left = self.expected(task).saturating_sub(self.sweep.point(task.place).counts.frames);
            Some(task.seconds_a_frame? * left as f64 / threads as f64)
        });
        Progress {
            points_done: self.tasks.len() - open().count(),
            points: self.tasks.len(),
            time_left: seconds
                .sum::<Option<f64>>()
                .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()),
        }
    }
}
