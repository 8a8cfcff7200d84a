//! A request as a future.

use std::fmt;
use std::pin::Pin;
use std::sync::{Arc, Mutex, OnceLock};
use std::task::{Context, Poll, Waker};

use starlet_abi::statedef::SCH_C_LEF;

use crate::api::{Condition, Result, Success, ss};
use crate::ast::Boundary;
use crate::process::local::local;
use crate::{lock, wait};

type Cancel = Box<dyn FnOnce() + Send>;

/// What a deferred request and its waiter share.
#[derive(Default)]
pub(super) struct Progress {
    status: OnceLock<Condition>,
    waker: Mutex<Option<Waker>>,
    cancel: Mutex<Option<Cancel>>,
}

impl Progress {
    /// Only the first status counts.
    pub(super) fn settle(&self, status: Condition) {
        self.status.get_or_init(|| status);
    }

    pub(super) fn wake(&self) {
        let waker = lock(&self.waker).take();
        waker.into_iter().for_each(Waker::wake);
    }

    pub(super) fn on_abandon(&self, cancel: Cancel) {
        *lock(&self.cancel) = Some(cancel);
    }

    pub(super) fn wait(&self) -> Result<Condition> {
        wait::until(local()?, SCH_C_LEF, |_| Ok(self.status.get().is_some()))?;
        self.status.get().copied().ok_or(ss::BUGCHECK)
    }
}

/// A request that has been made. Await it on any executor, or [`wait`](Self::wait) for it.
///
/// Dropping it cancels the request, if that is not yet complete.
#[must_use = "dropping it cancels the request"]
pub struct Pending<T> {
    /// Gives the result, from the final status.
    finish: Option<Box<Finish<T>>>,
    progress: Option<Arc<Progress>>,
}

type Finish<T> = dyn FnOnce(Option<Condition>) -> Result<T> + Send;

impl<T: Send + 'static> Pending<Success<T>> {
    pub(super) fn new(
        started: Result<Success<T>>,
        progress: Option<Arc<Progress>>,
        outcome: Option<Condition>,
    ) -> Self {
        let progress = progress.filter(|_| started.is_ok());
        let finish = move |later: Option<Condition>| started?.completed_with(later.or(outcome));
        Self { finish: Some(Box::new(finish)), progress }
    }
}

impl<T: 'static> Pending<T> {
    #[doc(hidden)]
    pub fn refused(status: Condition) -> Self {
        Self { finish: Some(Box::new(move |_| Err(status))), progress: None }
    }

    #[doc(hidden)]
    pub fn and_then<U>(mut self, convert: impl FnOnce(T) -> Result<U> + Send + 'static) -> Pending<U> {
        let finish = self.finish.take().map(|finish| Box::new(|status| convert(finish(status)?)) as Box<Finish<U>>);
        Pending { finish, progress: self.progress.take() }
    }
}

impl<T> Pending<T> {
    /// Blocks this thread until the request is complete. ASTs run meanwhile.
    pub fn wait(mut self) -> Result<T> {
        let _boundary = Boundary::enter();
        let status = self.progress.as_ref().map(|progress| progress.wait()).transpose()?;
        self.result(status)
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.progress.as_ref().is_none_or(|progress| progress.status.get().is_some())
    }

    fn result(&mut self, status: Option<Condition>) -> Result<T> {
        self.progress = None;
        self.finish.take().map_or(Err(ss::BADPARAM), |finish| finish(status))
    }
}

impl<T> Future for Pending<T> {
    type Output = Result<T>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Result<T>> {
        let _boundary = Boundary::enter();
        let Some(progress) = &self.progress else { return Poll::Ready(self.result(None)) };
        *lock(&progress.waker) = Some(context.waker().clone());
        let status = progress.status.get().copied();
        status.map_or(Poll::Pending, |status| Poll::Ready(self.result(Some(status))))
    }
}

impl<T> Drop for Pending<T> {
    fn drop(&mut self) {
        let unfinished = self.progress.take().filter(|progress| progress.status.get().is_none());
        if let Some(cancel) = unfinished.and_then(|progress| lock(&progress.cancel).take()) {
            let _no_asts = crate::ast::Hold::new();
            cancel();
        }
    }
}

impl<T> fmt::Debug for Pending<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Pending")
    }
}
