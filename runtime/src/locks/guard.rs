//! A lock as Rust holds it.

use std::sync::{Arc, Mutex};
use std::{fmt, thread};

use starlet_abi::types::{AccessMode, DequeueFlags, LockFlags, LockMode};

use super::block::{Copy, LockBlock, Place, ValueBlock, value_size};
use crate::api::{Ast, Pending, Request, Result, current_mode, ss};
use crate::ast::Boundary;
use crate::lock;
use crate::process::local::attached;

/// Names a lock. 0 is none.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LockId(u32);

impl LockId {
    /// For `$GETLKI`: starts a walk over all locks.
    pub const WILDCARD: Self = Self(u32::MAX);

    /// The longword that C sees.
    pub const fn value(self) -> u32 {
        self.0
    }
}

impl From<u32> for LockId {
    fn from(value: u32) -> Self {
        Self(value)
    }
}

impl From<LockId> for u32 {
    fn from(id: LockId) -> Self {
        id.0
    }
}

/// Eight hexadecimal digits, as on VMS.
impl fmt::Display for LockId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:08X}", self.0)
    }
}

impl fmt::Debug for LockId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "LockId({self})")
    }
}

/// A lock from `$ENQ`. Dropping it dequeues the lock with its sublocks, and stores a value that was
/// set. Dropped in a panic, a lock that may write marks the value block invalid.
#[derive(Debug)]
#[must_use = "the lock is dequeued when this is dropped"]
pub struct Lock {
    id: LockId,
    copy: Option<Arc<Mutex<Copy>>>,
    /// The mode of the caller that owns it; `None` if C or another guard does.
    owner: Option<AccessMode>,
}

pub(super) fn new_block(flags: LockFlags) -> LockBlock {
    let size = Some(value_size(flags)).filter(|&size| size > 0);
    let unread =
        |size| Copy { bytes: ValueBlock(smallvec::smallvec![0; size]), status: ss::VALNOTVALID, is_changed: false };
    LockBlock(Place::Rust(LockId(0), size.map(|size| Arc::new(Mutex::new(unread(size))))))
}

impl Lock {
    #[inline]
    pub(super) fn new(id: LockId, copy: Option<Arc<Mutex<Copy>>>, is_owned: bool) -> Self {
        Self { id, copy, owner: is_owned.then(current_mode) }
    }

    /// Its identifier, for a sublock's `parid` or for `$GETLKI`.
    pub fn id(&self) -> LockId {
        self.id
    }

    /// The value block, as it was last read or set: 16 bytes, or 64 with `XVALBLK`.
    ///
    /// # Errors
    /// `SS$_VALNOTVALID` if its last writer died, `SS$_XVALNOTVALID` if that stored only 16 bytes,
    /// and `SS$_BADPARAM` if the lock was not asked for with `VALBLK`. The lock is held all the same.
    pub fn value(&self) -> Result<Vec<u8>> {
        let copy = lock(self.copy.as_ref().ok_or(ss::BADPARAM)?);
        copy.status.into_result().map(|_| copy.bytes.0.to_vec())
    }

    /// Sets the value to store when a lock that may write is converted down or dropped. Zeros follow it.
    ///
    /// # Errors
    /// `SS$_BADPARAM` without `VALBLK`, and `SS$_IVBUFLEN` if it is longer than the block.
    pub fn set_value(&mut self, value: &[u8]) -> Result<()> {
        let mut copy = lock(self.copy.as_ref().ok_or(ss::BADPARAM)?);
        let (used, rest) = copy.bytes.0.split_at_mut_checked(value.len()).ok_or(ss::IVBUFLEN)?;
        used.copy_from_slice(value);
        rest.fill(0);
        (copy.status, copy.is_changed) = (ss::NORMAL, true);
        Ok(())
    }

    /// Prepares a change of mode.
    pub fn convert(&mut self, mode: LockMode) -> Conversion<'_> {
        Conversion { lock: self, mode, flags: LockFlags::empty(), blocking: None }
    }

    /// Completes when this lock blocks another request, which may be at once. If the lock is
    /// converted or dequeued first, it fails with `SS$_CANCEL`.
    pub fn blocking(&self) -> Pending<()> {
        Request::start(|request| super::await_blocking(self.id, request)).and_then(|_| Ok(()))
    }

    /// A number that is greater than every token that was taken for this resource before, on any node.
    ///
    /// A process can be stopped for so long that its node leaves the cluster and another gets the
    /// lock. Send a token with each write to shared storage, and have that refuse any that is less
    /// than the greatest that it has seen.
    ///
    /// # Errors
    /// `SS$_IVLOCKID` if the lock is not held.
    pub fn fencing_token(&self) -> Result<u128> {
        let _boundary = Boundary::enter();
        super::fencing_token(self.id)
    }

    /// Gives up the guard. The lock stays until `$DEQ`, or until the process ends.
    pub fn leak(mut self) -> LockId {
        self.owner = None;
        self.id
    }

    fn block(&self) -> LockBlock {
        LockBlock(Place::Rust(self.id, self.copy.clone()))
    }

    #[cold]
    fn dequeue(&self, mode: AccessMode) -> Result<()> {
        let _boundary = Boundary::enter();
        let flags = if thread::panicking() { DequeueFlags::INVVALBLK } else { DequeueFlags::empty() };
        let dequeue = || super::deq(self.id, self.block().outgoing(64)?, mode, flags);
        match dequeue() {
            Err(ss::SUBLOCKS) => super::deq(self.id, None, mode, flags | DequeueFlags::DEQALL).and_then(|()| dequeue()),
            outcome => outcome,
        }
    }
}

impl Drop for Lock {
    #[inline]
    fn drop(&mut self) {
        // It may be gone already, and in a forked child it is not ours.
        let _ = self.owner.filter(|_| attached().is_some()).map(|mode| self.dequeue(mode));
    }
}

/// A change of a [`Lock`]'s mode that is being prepared. It can be awaited. If it fails, or its
/// future is dropped before it is granted, the lock keeps its old mode.
#[derive(Debug)]
#[must_use = "nothing happens until `call`, `start` or `await`"]
pub struct Conversion<'a> {
    lock: &'a mut Lock,
    mode: LockMode,
    flags: LockFlags,
    blocking: Option<Ast>,
}

impl Conversion<'_> {
    /// `NOQUEUE`, `QUECVT`, `NODLCKWT` or `NODLCKBLK`. The value block is as when the lock was asked for.
    pub fn flags(self, flags: LockFlags) -> Self {
        Self { flags, ..self }
    }

    /// Runs as an AST when the lock blocks another request. It replaces any earlier routine.
    pub fn blkast(self, routine: impl FnOnce() + Send + 'static) -> Self {
        Self { blocking: Some(routine.into()), ..self }
    }

    /// Converts the lock, and waits for that.
    ///
    /// # Errors
    /// As for `$ENQW`.
    pub fn call(self) -> Result<()> {
        self.start().wait()
    }

    /// Asks for the conversion, and gives a future for its outcome.
    pub fn start(self) -> Pending<()> {
        let allowed = LockFlags::NOQUEUE | LockFlags::QUECVT | LockFlags::NODLCKWT | LockFlags::NODLCKBLK;
        if self.mode > LockMode::EXCLUSIVE || !allowed.contains(self.flags) {
            return Pending::refused(ss::BADPARAM);
        }
        let (id, size) = (self.lock.id, self.lock.copy.as_deref().map_or(0, |copy| lock(copy).bytes.0.len()));
        let mut flags = self.flags | LockFlags::CONVERT;
        flags.set(LockFlags::VALBLK, size > 0);
        flags.set(LockFlags::XVALBLK, size > 16);
        Request::start(|request| {
            let (block, mode) = (Some(self.lock.block()), current_mode());
            let started = super::enq(self.mode, block, flags, None, LockId(0), self.blocking, mode, 0, request);
            request.on_abandon(move || _ = super::deq(id, None, mode, DequeueFlags::CANCEL));
            started
        })
        .and_then(|_| Ok(()))
    }
}

impl IntoFuture for Conversion<'_> {
    type Output = Result<()>;
    type IntoFuture = Pending<()>;

    fn into_future(self) -> Pending<()> {
        self.start()
    }
}
