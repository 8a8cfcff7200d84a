//! A thread for I/O that Linux can only do by blocking. It runs jobs in the order of their requests.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::transfer::{Deferred, Ending, Reply};
use super::{Call, Chosen, Tag};
use crate::api::{Result, ss};
use crate::locked::Locked;
use crate::{linux, lock};

type Work = dyn FnOnce(&Reply) -> Result<Ending> + Send;

enum Job {
    Request(Tag, Deferred, Box<Work>),
    /// A prompt, an echo or the update of a section, which keeps its place among the writes.
    Aside(Box<dyn FnOnce() + Send>),
}

#[derive(Default)]
struct Jobs {
    queue: VecDeque<Job>,
    has_thread: bool,
    is_busy: bool,
    running: Option<Tag>,
}

#[derive(Default)]
pub(super) struct Worker {
    jobs: Mutex<Jobs>,
    changed: Condvar,
}

impl Worker {
    fn started(&'static self) -> Result<Locked<'static, Jobs>> {
        let mut jobs = lock(&self.jobs);
        if !jobs.has_thread {
            super::run_down_at_exit();
            linux::spawn_quiet("starlet-io", || self.run())?;
            jobs.has_thread = true;
        }
        Ok(jobs)
    }

    /// Defers the call, unless `limit` jobs are pending.
    pub(super) fn queue(
        &'static self,
        call: &mut Call<'_>,
        limit: u32,
        work: impl FnOnce(&Reply) -> Result<Ending> + Send + 'static,
    ) -> Result<()> {
        let (mut jobs, tag) = (self.started()?, call.tag());
        if jobs.queue.len() + usize::from(jobs.running.is_some()) >= limit as usize {
            return Err(ss::EXQUOTA);
        }
        jobs.queue.push_back(Job::Request(tag, call.defer(tag), Box::new(work)));
        self.changed.notify_all();
        Ok(())
    }

    pub(super) fn check_room(&'static self, limit: u32) -> Result<()> {
        if self.started()?.queue.len() < limit as usize { Ok(()) } else { Err(ss::EXQUOTA) }
    }

    pub(super) fn queue_aside(&'static self, work: impl FnOnce() + Send + 'static) -> Result<()> {
        self.started()?.queue.push_back(Job::Aside(Box::new(work)));
        self.changed.notify_all();
        Ok(())
    }

    /// The caller keeps ASTs away.
    fn wait_while(&self, is_waiting: impl FnMut(&mut Jobs) -> bool) -> MutexGuard<'_, Jobs> {
        let jobs = self.jobs.lock().unwrap_or_else(PoisonError::into_inner);
        self.changed.wait_while(jobs, is_waiting).unwrap_or_else(PoisonError::into_inner)
    }

    fn run(&self) {
        loop {
            let mut jobs = self.wait_while(|jobs| jobs.queue.is_empty());
            let job = jobs.queue.pop_front();
            jobs.running = if let Some(Job::Request(tag, ..)) = job { Some(tag) } else { None };
            jobs.is_busy = true;
            drop(jobs);
            let mut ended = None;
            match job {
                Some(Job::Request(_, deferred, work)) => ended = Some((work(&deferred.reply), deferred)),
                Some(Job::Aside(work)) => work(),
                None => {}
            }
            // In one step, so that a caller who has been told finds its quota free.
            let mut jobs = lock(&self.jobs);
            if let Some((ending, deferred)) = &mut ended {
                deferred.give(ending.unwrap_or_else(Ending::from));
            }
            (jobs.is_busy, jobs.running) = (false, None);
            self.changed.notify_all();
            drop(jobs);
        }
    }

    /// Ends those that have not started.
    pub(super) fn cancel(&self, chosen: Chosen) {
        let mut jobs = lock(&self.jobs);
        let is_chosen = |job: &Job| matches!(job, Job::Request(tag, ..) if chosen.has(*tag));
        let (cancelled, kept): (VecDeque<_>, _) = jobs.queue.drain(..).partition(is_chosen);
        jobs.queue = kept;
        self.changed.notify_all();
        drop(jobs);
        for job in cancelled {
            if let Job::Request(_, mut deferred, _) = job {
                deferred.give(ss::CANCEL.into());
            }
        }
    }

    /// Waits for the one that has started, if it is of the channel. Rust's own their buffers.
    pub(super) fn await_running(&self, chosen: Chosen) {
        let is_ours = |tag: Tag| matches!(chosen, Chosen::Channel(_)) && chosen.has(tag);
        drop(self.wait_while(|jobs| jobs.running.is_some_and(is_ours)));
    }

    pub(super) fn drain(&self) {
        drop(self.wait_while(|jobs| jobs.is_busy || !jobs.queue.is_empty()));
    }
}
