//! `hwgen sweep`.

use std::{collections::BTreeMap, ffi::OsString, io::Write, time::Instant};

use itertools::{Itertools, iproduct};
use serde_json::json;

use super::{
    decoder_args::DecoderArgs,
    design_args::DesignArgs,
    job_array::{self, MAX_SHARDS},
    levels,
    messages::{tell, tell_notes, with_remarks},
    progress::Display,
    receiver_args::ReceiverArgs,
    recipe_args::quantiser,
    results_args::ResultsArgs,
    value::{count, given, switch, threads, within},
};
use crate::{
    api::sweep::{Run, keep_stored_designs},
    error::{Error, Result, refuse},
    flow::slurm,
    formats::results_csv,
    model::{decoder::Decoder, threads::all_cores, vector::simd::Isa},
    sim::{
        simulator::Trial,
        sweep::{Levels, Settings, Shard, Subject, Sweep},
    },
};

const MAX_CURVES: usize = 256;
const MAX_POINTS: usize = 4096;

const EXAMPLES: &str = "\
Design flags, the decoder's and the loop's take comma lists, and every combination runs: at most 256
designs and 4096 points. Results are saved as they come, and the same command resumes. With more
levels, designs, errors or frames it keeps the counts in --out, and measures only what is new.

Examples:
  hwgen sweep --N 1024 --L 8 --q 4,5,6,8,float --ebn0 1.5:3:0.5
  hwgen sweep --P 8,16,32,64 --ebn0 2,2.5 --target-bler 1e-2 --min-throughput 0.5 --out sizes
  hwgen sweep --preset paper,tuned --ebn0 1,2 --measure-soft --out soft
  hwgen sweep --N 256 --decoder sc,scan,scanl,scl --q float --ebn0 2,3,4 --out decoders
  hwgen sweep --q 5,6,7,float --channel epr4 --ebn0 4:4.6:0.2 --target-bler 1e-2 --out loop
  hwgen sweep --crc 16 --channel epr4 --effort ramp,full --ebn0 4.4,4.6 --target-bler 1e-2 --out plans
  hwgen sweep --nr uci --A 20 --E 64 --channel noise --esn0 0 --out false_alarms
  hwgen sweep --preset paper,fast --ebn0 2:4:0.25 --max-frames 1e8 --slurm 16 --out long";

/// Measure error rates, throughput and soft output, and find the best core within limits
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Eb/N0 in dB: START:STOP:STEP, or a comma list
    #[arg(long, value_name = "LEVELS", allow_hyphen_values = true, required_unless_present = "esn0")]
    ebn0: Option<String>,
    /// Es/N0 in dB, in place of Eb/N0. A symbol is BPSK, unless the channel names another modulation; rayleigh's is QPSK
    #[arg(long, value_name = "LEVELS", allow_hyphen_values = true, conflicts_with = "ebn0")]
    esn0: Option<String>,
    /// A point ends at this many block errors
    #[arg(long, value_name = "COUNT", default_value = "100")]
    min_errors: String,
    /// ... or at this many frames
    #[arg(long, value_name = "COUNT", default_value = "1e6")]
    max_frames: String,
    /// The seed of payloads and noise; the counts depend on nothing else
    #[arg(long, default_value = "1")]
    seed: String,
    /// Quantise a received value y as round(GAIN * y) [default: the scale that suits each design]
    #[arg(long)]
    gain: Option<String>,
    /// Quantise the true LLR with this many fraction bits instead, as a detector's always is
    /// [default behind a detector: set by the design's qc]
    #[arg(long, value_name = "BITS", conflicts_with = "gain")]
    frac: Option<String>,
    /// Also measure the soft output: its mutual information, its calibration, and the EXIT chart [default: off]
    #[arg(long, value_name = "on|off", num_args = 0..=1, default_missing_value = "on")]
    measure_soft: Option<String>,
    /// [default: all cores]
    #[arg(long, value_name = "COUNT")]
    threads: Option<String>,
    /// avx512, avx2 or portable [default: the best that the processor has]
    #[arg(long, value_name = "SET")]
    simd: Option<String>,
    /// Run only part I of N of the points, for `hwgen merge` to join
    #[arg(long, value_name = "I/N")]
    shard: Option<String>,
    /// Run this many shards as a Slurm job array, wait, and merge them [default: a shard a point]
    #[arg(long, value_name = "SHARDS", num_args = 0..=1, conflicts_with = "shard")]
    slurm: Option<Option<String>>,
    #[arg(long, hide = true, requires = "slurm")]
    slurm_task: Option<usize>,
    #[command(flatten)]
    results: ResultsArgs,
    #[command(flatten)]
    receiver: ReceiverArgs,
    #[command(flatten)]
    decoder: DecoderArgs,
    #[command(flatten)]
    pub design: DesignArgs,
}

/// A sweep, with what runs it.
struct Planned {
    sweep: Sweep,
    trials: Vec<Trial>,
    threads: Option<usize>,
    isa: Option<Isa>,
}

impl Args {
    /// The sweep that the flags ask for, before it has any counts.
    fn plan(&self) -> Result<Planned> {
        let settings = Settings {
            levels: match &self.esn0 {
                Some(text) => Levels::Esn0(levels::parse("--esn0", text)?),
                None => Levels::Ebn0(levels::parse("--ebn0", self.ebn0.as_deref().unwrap_or_default())?),
            },
            seed: within("--seed", &self.seed, 0..=u64::MAX)?,
            min_errors: count("--min-errors", &self.min_errors, 1)?,
            max_frames: count("--max-frames", &self.max_frames, 1)?,
            quantiser: quantiser(&self.gain, &self.frac)?,
            measure_soft: switch("--measure-soft", self.measure_soft.as_deref().unwrap_or("off"))?,
        };
        let threads = threads(&self.threads)?;
        let isa = given(&self.simd, str::parse)?;
        let shard = given(&self.shard, shard)?;
        self.results.goal()?;
        let mut trials = self.trials(&settings)?;
        if settings.measure_soft && !trials.iter().any(Trial::has_soft_output) {
            refuse!(
                "--measure-soft has nothing to measure: sc, perm-sc and scl give no soft output, and --channel noise and \
                 empty send no bits. On fading, qam and hard, only --frac gives the LLRs a known scale. Drop it, or add \
                 --decoder scanl or --frac"
            );
        }
        // Slurm's tasks read the whole sweep's folder too, so that all shards get the same designs.
        with_remarks(|remarks| keep_stored_designs(&mut trials, &self.results.out, remarks));
        Ok(Planned { sweep: Sweep::new(settings, shard, &trials), trials, threads, isa })
    }

    /// Runs the sweep without printing, and returns its `results.csv`. It ends with an error unless it `goes_on`.
    pub fn run_for_table(&self, mut goes_on: impl FnMut() -> bool) -> Result<Vec<u8>> {
        if self.slurm.is_some() {
            refuse!(
                "--slurm needs the command line: run `hwgen sweep`, and then this call with the same --out"
            );
        }
        let Planned { sweep, trials, threads, isa } = self.plan()?;
        let (threads, isa) = (threads.unwrap_or_else(all_cores), Isa::choose(isa)?);
        let run = with_remarks(|remarks| Run::open(sweep, &self.results.out, remarks))?;
        let watch = |_: &_| if goes_on() { Ok(()) } else { Err(Error::failure("interrupted")) };
        let (results, sweep, _) = run.finish(&trials, threads, isa, watch)?;
        self.results.save(&results, &sweep)?;
        results_csv::table(&sweep)
    }

    /// `words` run this command again.
    pub fn run(self, words: &[OsString], out: &mut impl Write) -> Result<()> {
        let Planned { mut sweep, trials, threads, isa } = self.plan()?;
        let mut folder = self.results.out.clone();
        if let Some(shards) = &self.slurm {
            let shards = given(shards, |text| within("--slurm", text, 1..=MAX_SHARDS))?;
            let count = shards.unwrap_or(MAX_SHARDS).min(sweep.places().len());
            let Some(index) = self.slurm_task else {
                let (results, whole) = job_array::run(sweep, &folder, words, count, threads)?;
                return self.results.report(&results, &whole, serde_json::Value::Null, out);
            };
            sweep.shard =
                Some(Shard { index: within("--slurm-task", &index.to_string(), 1..=count)?, count });
            folder = slurm::shard_folder(&folder, index);
        }
        let granted = || self.slurm_task.and_then(|_| std::env::var("SLURM_CPUS_ON_NODE").ok()?.parse().ok());
        let threads = threads.or_else(granted).unwrap_or_else(all_cores);
        let isa = Isa::choose(isa)?;

        let run = with_remarks(|remarks| Run::open(sweep, &folder, remarks))?;
        if run.is_resumed {
            tell(format_args!("resuming the sweep in {}", folder.display()));
        }
        let (started, mut display) = (Instant::now(), Display::new());
        let (results, sweep, work) = run.finish(&trials, threads, isa, |progress| {
            display.show_sweep(progress);
            Ok(())
        })?;
        drop(display);
        let seconds = started.elapsed().as_secs_f64();
        tell(format_args!(
            "{} frames in {seconds:.1} s, with {threads} × {isa}; results in {}",
            work.frames,
            folder.display()
        ));
        let work = json!({
            "frames": work.frames,
            "iterations": work.iterations,
            "seconds": seconds,
            "decoder_seconds": work.decoding.as_secs_f64(),
            "threads": threads,
            "simd": isa,
        });
        self.results.report(&results, &sweep, work, out)
    }

    /// Every combination, once. SC with two values of T is one decoder.
    fn trials(&self, settings: &Settings) -> Result<Vec<Trial>> {
        let receivers = self.receiver.resolve(settings.quantiser, self.design.allows_frame_control()?)?;
        let (levels, kinds) = (settings.levels.db().len(), self.decoder.all()?);
        let curves = self.design.combinations()?.saturating_mul(kinds.len() * receivers.len());
        if curves > MAX_CURVES || curves * levels > MAX_POINTS {
            refuse!(
                "the grid has {curves} designs at {levels} levels, past the limit of {MAX_CURVES} designs and \
                 {MAX_POINTS} points: shorten a list, or split the sweep"
            );
        }
        let purposes =
            iproduct!(&kinds, &receivers).map(|((kind, _), receiver)| kind.purpose(receiver.loops()));
        let resolved = |purpose| self.design.resolve_all(purpose).map(|designs| (purpose, designs));
        let designs: BTreeMap<_, _> = purposes.unique().map(resolved).try_collect()?;
        tell_notes(
            &designs.values().flatten().flat_map(|design| design.notes.clone()).unique().collect_vec(),
        );
        let grid = iproduct!(kinds, 0..self.design.combinations()?, &receivers);
        let all = grid.map(|((kind, bp_limit), index, receiver)| {
            let design = designs[&kind.purpose(receiver.loops())][index].clone();
            Trial::new(Decoder::new(kind, &design.with_quantiser(settings.quantiser), bp_limit), receiver)
        });
        all.process_results(|all| all.unique_by(|trial| Subject::new(trial).parameters).collect())
    }
}

/// Shards count from 1. Part 0 is part N, so a loop from 0 to N − 1 covers them all as well.
fn shard(text: &str) -> Result<Shard> {
    match text.split_once('/').map(|(index, count)| (index.parse(), count.parse())) {
        Some((Ok(index), Ok(count @ 1..=MAX_SHARDS))) if index <= count => {
            Ok(Shard { index: if index == 0 { count } else { index }, count })
        }
        _ => refuse!("--shard {text} is not allowed: use I/N, with I from 1 to N and N up to {MAX_SHARDS}"),
    }
}
