//! The one path by which every asynchronous service completes. On entry the flag and the status
//! block are cleared; at the end the status is written, the flag set and the AST queued, in that order.

mod pending;
mod status_block;

use std::fmt;
use std::sync::Arc;

use starlet_abi::efndef::EFN_C_ENF;

pub use self::pending::Pending;
use self::pending::Progress;
pub use self::status_block::{StatusBlock, status_block_from_c};
use crate::api::{Ast, Condition, Result, Success, current_mode, ss};
use crate::ast::{Boundary, Queued};
use crate::flags;
use crate::foreign::Caller;
use crate::outcome::status_of;
use crate::process::local::{Local, local};

/// How a caller wants to be told.
struct Notice {
    local: &'static Local,
    efn: u32,
    /// The address of a word for the status.
    status: Option<(Caller, u64)>,
    ast: Option<Queued>,
}

impl Notice {
    #[inline]
    fn store(&self, status: Condition) {
        // A block that the program has unmapped since cannot be told.
        let _ = self.status.map(|(caller, address)| caller.write(address, &(status.value() as u16)));
    }

    #[inline]
    fn give(mut self, status: Condition, before_waking: impl FnOnce()) {
        self.local.asts.post(self.local, self.ast.take(), || {
            self.store(status);
            // The flag's cluster may have been given up since.
            let _ = flags::set(self.local, self.efn);
            before_waking();
        });
    }
}

/// One call of an asynchronous service. If the implementation returns without having called
/// [`defer`](Self::defer), the request is complete.
pub struct Request {
    notice: Option<Notice>,
    deferred: Option<Arc<Progress>>,
    outcome: Option<Condition>,
    /// Its caller waits next, so work that blocks need not go to another thread.
    pub(crate) is_awaited: bool,
}

impl Request {
    /// Clears the flag. `block` is the address of an I/O status block, or 0.
    #[doc(hidden)]
    #[inline]
    pub fn begin(efn: u32, ast: Option<Ast>, block: Option<(Caller, u64)>) -> Result<Self> {
        let (local, efn, status) = (local()?, efn & 0xFF, block.filter(|(_, address)| *address != 0));
        flags::clear(local, efn)?;
        status.map_or(Ok(()), |(caller, address)| caller.write(address, &0_u64))?;
        let ast = ast.map(|ast| ast.prepare(local, current_mode())).transpose()?;
        Ok(Self { notice: Some(Notice { local, efn, status, ast }), deferred: None, outcome: None, is_awaited: false })
    }

    /// For the `W` form.
    #[doc(hidden)]
    #[inline]
    pub fn awaited(mut self) -> Self {
        self.is_awaited = true;
        self
    }

    /// Runs a request of the runtime's own, which needs no flag, and gives its future.
    pub(crate) fn start<T: Send + 'static>(make: impl FnOnce(&mut Self) -> Result<Success<T>>) -> Pending<Success<T>> {
        let _boundary = Boundary::enter();
        let mut request = match Self::begin(Self::NO_FLAG, None, None) {
            Ok(request) => request,
            Err(status) => return Pending::refused(status),
        };
        let started = make(&mut request);
        request.conclude(status_of(&started), false);
        request.into_pending(started)
    }

    /// Where a C caller's status block is.
    pub(crate) fn status_block(&self) -> Option<(Caller, u64)> {
        self.notice.as_ref()?.status
    }

    /// For a future, which needs no flag.
    #[doc(hidden)]
    pub const NO_FLAG: u32 = EFN_C_ENF;

    /// Lets the request go on after the service has returned. Call it once, when nothing can fail any more.
    pub fn defer(&mut self) -> Completion {
        Completion { notice: self.notice.take(), progress: self.deferred.insert(Arc::default()).clone() }
    }

    /// Says what to do if a Rust caller drops its future before the deferred request is complete.
    pub fn on_abandon(&mut self, cancel: impl FnOnce() + Send + 'static) {
        if let Some(progress) = &self.deferred {
            progress.on_abandon(Box::new(cancel));
        }
    }

    /// For a service whose status word is not in an I/O status block.
    #[inline]
    pub(crate) fn report_in(&mut self, caller: Caller, address: u64) {
        self.notice.iter_mut().for_each(|notice| notice.status = Some((caller, address)));
    }

    /// For a request that is complete, with another status than its call. A silent one has no flag and no AST.
    #[inline]
    pub(crate) fn end_with(&mut self, status: Condition, is_silent: bool) {
        match self.notice.take_if(|_| is_silent) {
            Some(notice) => notice.store(status),
            None => self.outcome = Some(status),
        }
    }

    /// Ends the call, once its outputs are stored. Only some services tell of a refusal in the status block.
    #[doc(hidden)]
    #[inline]
    pub fn conclude(&mut self, status: Condition, reports_refusal: bool) {
        let Some(mut notice) = self.notice.take() else { return };
        if status.is_success() {
            notice.give(*self.outcome.get_or_insert(status), || {});
        } else if reports_refusal {
            notice.ast = None;
            notice.give(status, || {});
        }
    }

    /// For the `W` form in C, whose status block has the outcome.
    #[doc(hidden)]
    #[inline]
    pub fn wait(self) -> Result<()> {
        self.deferred.map_or(Ok(()), |progress| progress.wait().map(drop))
    }

    /// For Rust: what the call gave, once the request is complete.
    #[doc(hidden)]
    #[inline]
    pub fn into_pending<T: Send + 'static>(self, started: Result<Success<T>>) -> Pending<Success<T>> {
        Pending::new(started, self.deferred, self.outcome)
    }
}

impl fmt::Debug for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Request")
    }
}

/// The rest of a deferred request. If it is dropped, the request is cancelled: a future gets
/// `SS$_CANCEL`, and there is no flag and no AST.
pub struct Completion {
    notice: Option<Notice>,
    progress: Arc<Progress>,
}

impl Completion {
    /// Tells the caller. Any thread may do it.
    pub fn complete(mut self, status: Condition) {
        self.give(status);
    }

    /// All but waking a future, which runs the program's code and so is left to the drop.
    pub(crate) fn give(&mut self, status: Condition) {
        let _no_asts = crate::ast::Hold::new();
        if let Some(notice) = self.notice.take() {
            notice.give(status, || self.progress.settle(status));
        }
    }
}

impl Drop for Completion {
    fn drop(&mut self) {
        self.progress.settle(ss::CANCEL);
        self.notice.iter().for_each(|notice| notice.local.ring());
        self.progress.wake();
    }
}

impl fmt::Debug for Completion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Completion")
    }
}
