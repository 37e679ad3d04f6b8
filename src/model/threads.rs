//! Jobs on several threads, whose results arrive in order.

use std::{
    collections::VecDeque,
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicBool, Ordering},
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::Duration,
};

use crate::error::{Error, Result};

const TICK: Duration = Duration::from_millis(50);
pub const MAX_THREADS: usize = 1024;

pub fn all_cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// Tells long jobs that nobody waits for their results any more.
#[derive(Clone, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Runs `jobs` on up to `threads` threads, each of which has its own `worker`.
///
/// `deliver` gets each result in the order of the jobs, and `None` several times a second while it waits. An error
/// from it cancels the rest. Jobs are taken only as fast as they end, so there may be any number.
pub fn in_order<Job: Send, Done: Send, Worker: FnMut(Job) -> Done>(
    mut jobs: impl Iterator<Item = Job>,
    threads: usize,
    worker: impl Fn(Cancel) -> Worker + Sync,
    mut deliver: impl FnMut(Option<Done>) -> Result<()>,
) -> Result<()> {
    let (submit, queue) = mpsc::channel::<(Job, mpsc::Sender<Done>)>();
    let (queue, cancel) = (Mutex::new(queue), Cancel::default());
    let take = || queue.lock().unwrap_or_else(PoisonError::into_inner).recv().ok();
    let serve = || {
        let mut work = worker(cancel.clone());
        while let Some((job, reply)) = take().filter(|_| !cancel.is_set()) {
            // After an error nobody listens.
            let _ = reply.send(work(job));
        }
    };
    thread::scope(|scope| {
        // Each thread ends when this is dropped.
        let submit = submit;
        let (mut replies, mut started) = (VecDeque::new(), 0);
        loop {
            // One job more than threads keeps them busy while the next is made.
            for job in jobs.by_ref().take(threads + 1 - replies.len()) {
                if started < threads {
                    thread::Builder::new().spawn_scoped(scope, serve)?;
                    started += 1;
                }
                let (reply, receiver) = mpsc::channel();
                submit.send((job, reply)).map_err(|_| lost())?;
                replies.push_back(receiver);
            }
            let Some(oldest) = replies.front() else { return Ok(()) };
            let delivered = match oldest.recv_timeout(TICK) {
                Ok(done) => {
                    replies.pop_front();
                    deliver(Some(done))
                }
                Err(RecvTimeoutError::Timeout) => deliver(None),
                Err(RecvTimeoutError::Disconnected) => Err(lost()),
            };
            delivered.inspect_err(|_| cancel.0.store(true, Ordering::Relaxed))?;
        }
    })
}

fn lost() -> Error {
    Error::failure("a decoding thread ended early")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slow_jobs_keep_their_place() {
        let nap = |job: u64| {
            thread::sleep(Duration::from_millis(job % 3));
            job
        };
        let mut order = Vec::new();
        let keep = |done: Option<u64>| {
            order.extend(done);
            Ok(())
        };
        in_order(0..40, 5, |_| nap, keep).unwrap();
        assert!(order.into_iter().eq(0..40));
    }

    #[test]
    fn an_error_ends_jobs_that_would_never_end() {
        let endless = |cancel: Cancel| {
            move |_: usize| {
                while !cancel.is_set() {
                    thread::yield_now();
                }
            }
        };
        let error = in_order(0.., 2, endless, |_| Err(Error::failure("enough"))).unwrap_err();
        assert_eq!(error.to_string(), "enough");
    }
}
