//! `hwgen sweep --slurm`: deals out what is left of a sweep, and gathers what the tasks have counted.
//!
//! The sweep's own folder gets all counts of its shards before they are dealt again. So a later command may have more
//! points, or another number of shards.

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
};

use super::{
    merge::tell_of_missing_cycles,
    messages::{tell, with_remarks},
};
use crate::{
    api::sweep::Run,
    error::{Error, Result},
    flow::slurm::{Job, shard_folder},
    formats::results::{self, Results, STATE},
    sim::sweep::{Curve, Shard, Sweep, conflict::Conflict},
};

pub const MAX_SHARDS: usize = 1000;

/// Finishes `sweep` in `folder`. Each of the `shards` tasks runs the command in `words`.
pub fn run(
    sweep: Sweep,
    folder: &Path,
    words: &[OsString],
    shards: usize,
    cpus: Option<usize>,
) -> Result<(Results, Sweep)> {
    let Run { results, mut sweep, .. } = with_remarks(|remarks| Run::open(sweep, folder, remarks))?;
    if sweep.is_complete() {
        return Ok((results, sweep));
    }
    if let Some(job) = Job::still_running(folder)? {
        wait("found", &job, folder)?;
    }
    gather(&mut sweep, folder)?;
    if !sweep.is_complete() {
        results.save(&sweep)?;
        deal(&sweep, folder, shards)?;
        wait("submitted", &Job::submit(folder, words, shards, cpus)?, folder)?;
        gather(&mut sweep, folder)?;
    }
    if !sweep.is_complete() {
        return Err(Error::failure(format!(
            "the Slurm job has ended, but some shards are unfinished: see {}. The same command resumes",
            folder.join("shard-*.log").display()
        )));
    }
    tell_of_missing_cycles(&sweep);
    Ok((results, sweep))
}

fn wait(verb: &str, job: &Job, folder: &Path) -> Result<()> {
    tell(format_args!(
        "{verb} Slurm job {job} with {} shards, and waiting for it. It goes on if this command is interrupted; `{}` \
         ends it",
        job.shards,
        job.cancel_command()
    ));
    job.wait(folder)
}

/// The folders in which tasks have left their counts.
fn shard_folders(folder: &Path) -> impl Iterator<Item = PathBuf> {
    (1..=MAX_SHARDS).map(|index| shard_folder(folder, index)).filter(|shard| shard.join(STATE).exists())
}

fn gather(sweep: &mut Sweep, folder: &Path) -> Result<()> {
    for shard in shard_folders(folder) {
        let part = results::read(&shard)?;
        let is_whole = part.shard.is_none().then(|| Conflict::plain("--shard"));
        if let Some(conflict) = Conflict::between(&part, sweep).or(is_whole) {
            return Err(conflict.refusal(&shard));
        }
        sweep.take_over(&part);
    }
    Ok(())
}

/// Replaces the shards, which `sweep` has gathered, by `count` new ones. A task starts the folder of one without counts.
fn deal(sweep: &Sweep, folder: &Path, count: usize) -> Result<()> {
    shard_folders(folder).try_for_each(|shard| results::remove_shard(&shard))?;
    for index in 1..=count {
        let part = sweep.part(Shard { index, count });
        if part.curves.iter().any(Curve::has_begun) {
            let (results, _) = Results::open(&shard_folder(folder, index), &part)?;
            results.save(&part)?;
        }
    }
    Ok(())
}
