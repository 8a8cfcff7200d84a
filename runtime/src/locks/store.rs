//! Resources and locks as records, and the changes that keep their queues true to the rules.

use std::array;

use starlet_abi::types::{AccessMode, LockFlags, LockMode};

use super::rules::{self, Modes, Queue, Standing};
use crate::api::Result;
use crate::process::table::Process;
use crate::system::index::{Key, Kind};
use crate::system::list::List;
use crate::system::record::text_words;
use crate::system::{HEADER, Record, Tx, record};

record! {
    Resource {
        _indexed[2],
        /// Its parent, its group, and its access mode with `SYSTEM_WIDE` and `NODE_ONLY`.
        scope[3],
        name[text_words(31)], queues[6], held[6], children,
        /// How many of its locks want to hear when they block another.
        armed,
        /// `INVALID` and `PARTLY_STORED`.
        doubts,
        value[16],
        /// Only a cluster-wide one has it.
        baton,
    }
}

record! {
    Lock {
        _indexed[2], id, resource, owner, parent, children, in_queue[2], of_owner[2], of_pending[2], of_notices[2],
        queue, granted, requested, flags, is_armed,
        /// Its owner has been waiting long enough to watch those ahead of it.
        is_watching,
        /// What its owner has yet to hear: `Notice` bits.
        notices,
        /// For the lock of a proxy, its identifier on its own node.
        remote_id,
    }
}

pub(crate) const SYSTEM_WIDE: u32 = 1 << 15;
pub(super) const NODE_ONLY: u32 = 1 << 14;
pub(super) const INVALID: u32 = 1;
pub(super) const PARTLY_STORED: u32 = 2;
/// Larger numbers are the contexts of walks.
const LAST_ID: u32 = 0x7FFF_FFFE;

#[derive(Clone, Copy)]
pub(super) enum Notice {
    Granted = 1,
    Blocking = 2,
    /// Others are ahead of it than before.
    Moved = 4,
}

impl Process {
    /// Oldest first, so a sublock comes after its parent.
    pub(crate) fn all_locks(self) -> List<Lock> {
        List::new(self.locks(), Lock::of_owner)
    }

    pub(super) fn requests(self) -> List<Lock> {
        List::new(self.pending_locks(), Lock::of_pending)
    }

    pub(super) fn notices(self) -> List<Lock> {
        List::new(self.lock_notices(), Lock::of_notices)
    }
}

/// What makes two names the same resource.
#[derive(Clone, Copy)]
pub(super) struct Identity<'a> {
    pub(super) scope: [u32; 3],
    pub(super) name: &'a [u8],
    key: Key,
}

impl<'a> Identity<'a> {
    #[inline]
    pub(super) fn new(scope: [u32; 3], name: &'a [u8]) -> Self {
        Self { scope, name, key: Key::new(Kind::Resource, &scope, name) }
    }

    #[inline]
    pub(super) fn find(&self, tx: &Tx<'_>) -> Option<Resource> {
        tx.candidates(self.key)
            .find(|found: &Resource| found.scope_words(tx) == self.scope && tx.has_text(found.name(), self.name))
    }

    #[inline]
    pub(super) fn create(&self, tx: &mut Tx<'_>) -> Result<Resource> {
        let resource = tx.allocate::<Resource>(0)?;
        (0..).zip(self.scope).for_each(|(word, value)| tx.fill(resource.scope() + word, value));
        tx.fill_text(resource.name(), self.name);
        tx.index(resource, self.key);
        resource.parent(tx).into_iter().for_each(|parent| tx.add(parent.children(), 1));
        Ok(resource)
    }
}

impl Resource {
    #[inline]
    pub(crate) fn scope_words(self, tx: &Tx<'_>) -> [u32; 3] {
        array::from_fn(|word| tx.get(self.scope() + word as u32))
    }

    #[inline]
    pub(crate) fn parent(self, tx: &Tx<'_>) -> Option<Self> {
        tx.link(self.scope())
    }

    #[inline]
    pub(super) fn access_mode(self, tx: &Tx<'_>) -> AccessMode {
        AccessMode::new(tx.get(self.scope() + 2) & 3)
    }

    #[inline]
    pub(super) fn list(self, queue: Queue) -> List<Lock> {
        List::new(self.queues() + 2 * queue as u32, Lock::in_queue)
    }

    /// The granted, the converting, and the waiting.
    pub(crate) fn all_locks(self, tx: &Tx<'_>) -> impl Iterator<Item = Lock> {
        self.list(Queue::Granted).iter(tx).chain(self.queued(tx))
    }

    /// In the order in which they will be granted.
    pub(super) fn queued(self, tx: &Tx<'_>) -> impl Iterator<Item = Lock> {
        self.list(Queue::Converting).iter(tx).chain(self.list(Queue::Waiting).iter(tx))
    }

    #[inline]
    pub(super) fn standing(self, tx: &Tx<'_>) -> Standing {
        Standing {
            held: array::from_fn(|mode| tx.get(self.held() + mode as u32)),
            converting: self.list(Queue::Converting).first(tx).map(|lock| (lock.held(tx), lock.wanted(tx))),
            waiting: self.list(Queue::Waiting).first(tx).map(|lock| lock.wanted(tx)),
        }
    }

    pub(super) fn read_value(self, tx: &Tx<'_>) -> [u8; 64] {
        array::from_fn(|byte| tx.get(self.value() + byte as u32 / 4).to_le_bytes()[byte % 4])
    }

    /// `bytes` are 16 or 64.
    pub(super) fn write_value(self, tx: &mut Tx<'_>, bytes: &[u8]) {
        (0..)
            .zip(bytes.as_chunks().0)
            .for_each(|(word, chunk)| tx.set(self.value() + word, u32::from_le_bytes(*chunk)));
        tx.set(self.doubts(), if bytes.len() < 64 { PARTLY_STORED } else { 0 });
    }

    /// After any change: grants what can be granted, tells those in the way of the rest, and
    /// deletes the resource if it has no lock. It may commit, so nothing may fail after it.
    #[inline]
    pub(crate) fn settle(self, tx: &mut Tx<'_>) {
        if let Some(baton) = self.in_cluster(tx) {
            return baton.settle(tx);
        }
        if self.queued(tx).next().is_some() {
            self.serve_queues(tx);
        }
        if self.all_locks(tx).next().is_none() {
            self.delete(tx);
        }
    }

    #[inline]
    pub(super) fn delete(self, tx: &mut Tx<'_>) {
        self.parent(tx).into_iter().for_each(|parent| tx.add(parent.children(), -1));
        tx.unindex(self);
        tx.free(self);
    }

    pub(super) fn serve_queues(self, tx: &mut Tx<'_>) {
        // If this process dies after a commit in here, the next to take the mutex goes on.
        tx.set(HEADER.unsettled(), self.0);
        while let Some(first) = { self.queued(tx).next() } {
            if !first.process(tx).is_alive(tx) {
                first.withdraw(tx);
            } else if self.standing(tx).next_grant().is_some() {
                first.place(tx, Queue::Granted, first.wanted(tx), first.wanted(tx));
                first.notify(tx, Notice::Granted);
            } else {
                if tx.get(first.is_watching()) != 0 {
                    tx.set(first.is_watching(), 0);
                    first.notify(tx, Notice::Moved);
                }
                break;
            }
            tx.commit_if_long();
        }
        self.tell_blockers(tx);
        tx.set(HEADER.unsettled(), 0);
    }

    /// The modes that stand in the way of a queued request.
    pub(super) fn unwelcome(self, tx: &Tx<'_>) -> Modes {
        self.queued(tx).map(|lock| Modes::excluded_by(lock.wanted(tx))).fold(Modes::default(), Modes::union)
    }

    fn tell_blockers(self, tx: &mut Tx<'_>) {
        if tx.get(self.armed()) == 0 {
            return;
        }
        let unwelcome = self.unwelcome(tx);
        let blockers = self
            .list(Queue::Granted)
            .iter(tx)
            .filter(|lock| tx.get(lock.is_armed()) != 0 && unwelcome.has(lock.held(tx)));
        for lock in blockers.collect::<Vec<_>>() {
            lock.arm(tx, false);
            lock.notify(tx, Notice::Blocking);
            tx.commit_if_long();
        }
    }
}

impl Lock {
    #[inline]
    pub(super) fn with_id(tx: &Tx<'_>, id: u32) -> Option<Self> {
        tx.candidates(Key::serial(Kind::Lock, id)).find(|lock: &Self| tx.get(lock.id()) == id)
    }

    /// Identifiers count up, so a stale one stays wrong until two thousand million more have been used.
    #[inline]
    fn next_id(tx: &mut Tx<'_>) -> u32 {
        let mut count = tx.get_wide(HEADER.locks_made());
        loop {
            let id = (count % u64::from(LAST_ID)) as u32 + 1;
            count += 1;
            if count <= LAST_ID.into() || Self::with_id(tx, id).is_none() {
                tx.set_wide(HEADER.locks_made(), count);
                return id;
            }
        }
    }

    /// A lock that is granted, or waits.
    #[inline]
    pub(super) fn create(
        tx: &mut Tx<'_>,
        resource: Resource,
        owner: Process,
        parent: Option<Self>,
        queue: Queue,
        mode: LockMode,
    ) -> Result<Self> {
        let (lock, id) = (tx.allocate::<Self>(0)?, Self::next_id(tx));
        tx.fill(lock.id(), id);
        tx.fill(lock.resource(), resource.0);
        tx.fill(lock.owner(), owner.index());
        tx.index(lock, Key::serial(Kind::Lock, id));
        owner.all_locks().push(tx, lock);
        tx.add(owner.lock_count(), 1);
        lock.count_in_cluster(tx, 1);
        if let Some(parent) = parent {
            tx.fill(lock.parent(), parent.0);
            tx.add(parent.children(), 1);
        }
        lock.enter(tx, queue, if queue == Queue::Granted { mode } else { LockMode::NULL }, mode);
        Ok(lock)
    }

    #[inline]
    pub(crate) fn on(self, tx: &Tx<'_>) -> Resource {
        Resource(tx.get(self.resource()))
    }

    #[inline]
    pub(crate) fn process(self, tx: &Tx<'_>) -> Process {
        Process::new(tx.get(self.owner()))
    }

    /// The null mode, for one that waits.
    #[inline]
    pub(super) fn held(self, tx: &Tx<'_>) -> LockMode {
        LockMode::new(tx.get(self.granted()))
    }

    #[inline]
    pub(super) fn wanted(self, tx: &Tx<'_>) -> LockMode {
        LockMode::new(tx.get(self.requested()))
    }

    #[inline]
    pub(super) fn state(self, tx: &Tx<'_>) -> Queue {
        Queue::ALL[tx.get(self.queue()) as usize]
    }

    pub(super) fn has(self, tx: &Tx<'_>, flag: LockFlags) -> bool {
        LockFlags::from_bits_retain(tx.get(self.flags())).contains(flag)
    }

    /// This lock's parent, and so on up.
    pub(super) fn ancestors(self, tx: &Tx<'_>) -> impl Iterator<Item = Self> {
        std::iter::successors(tx.link(self.parent()), |lock: &Self| tx.link(lock.parent()))
    }

    /// Whether it holds a mode that `request` cannot be granted beside.
    pub(super) fn excludes(self, tx: &Tx<'_>, request: Self) -> bool {
        self != request
            && request.state(tx) != Queue::Granted
            && Modes::excluded_by(request.wanted(tx)).has(self.held(tx))
    }

    /// The request that must be granted just before this one.
    pub(super) fn predecessor(self, tx: &Tx<'_>) -> Option<Self> {
        let (resource, queue) = (self.on(tx), self.state(tx));
        let last_conversion = || resource.list(Queue::Converting).last(tx).filter(|_| queue == Queue::Waiting);
        resource.list(queue).before(tx, self).or_else(last_conversion).filter(|_| queue != Queue::Granted)
    }

    #[inline]
    fn enter(self, tx: &mut Tx<'_>, queue: Queue, held: LockMode, wanted: LockMode) {
        let resource = self.on(tx);
        tx.set(self.queue(), queue as u32);
        tx.set(self.granted(), held.value());
        tx.set(self.requested(), wanted.value());
        resource.list(queue).push(tx, self);
        tx.add(resource.held() + held.value(), (queue != Queue::Waiting).into());
        if queue != Queue::Granted {
            self.process(tx).requests().push(tx, self);
        }
    }

    #[inline]
    fn leave(self, tx: &mut Tx<'_>) {
        let (resource, queue) = (self.on(tx), self.state(tx));
        resource.list(queue).remove(tx, self);
        tx.add(resource.held() + self.held(tx).value(), -i32::from(queue != Queue::Waiting));
        if queue != Queue::Granted {
            self.process(tx).requests().remove(tx, self);
            tx.set(self.is_watching(), 0);
        }
    }

    /// Moves it to the end of a queue.
    pub(super) fn place(self, tx: &mut Tx<'_>, queue: Queue, held: LockMode, wanted: LockMode) {
        self.leave(tx);
        self.enter(tx, queue, held, wanted);
    }

    /// Takes back its request: a new lock goes, and a conversion keeps its old mode.
    pub(super) fn withdraw(self, tx: &mut Tx<'_>) {
        match self.state(tx) {
            Queue::Waiting => self.delete(tx),
            _ => self.place(tx, Queue::Granted, self.held(tx), self.held(tx)),
        }
    }

    #[inline]
    pub(super) fn arm(self, tx: &mut Tx<'_>, is_armed: bool) {
        tx.add(self.on(tx).armed(), i32::from(is_armed) - tx.get(self.is_armed()) as i32);
        tx.set(self.is_armed(), is_armed.into());
    }

    pub(super) fn notify(self, tx: &mut Tx<'_>, notice: Notice) {
        let (owner, before) = (self.process(tx), tx.get(self.notices()));
        if before == 0 {
            owner.notices().push(tx, self);
        }
        tx.set(self.notices(), before | notice as u32);
        if let Some(baton) = self.on(tx).in_cluster(tx).filter(|_| owner.is_proxy(tx)) {
            return baton.flag(tx);
        }
        // A process that awaits a grant has a vigil, which makes up for a ring that a death has lost.
        if matches!(notice, Notice::Granted) {
            tx.ring_late(owner.bell())
        } else {
            tx.ring(owner.bell())
        }
        owner.alert_agent_if_needed(tx);
    }

    #[inline]
    pub(super) fn take_notices(self, tx: &mut Tx<'_>) -> u32 {
        let notices = tx.get(self.notices());
        if notices != 0 {
            self.process(tx).notices().remove(tx, self);
            tx.set(self.notices(), 0);
        }
        notices
    }

    pub(super) fn invalidate_value(self, tx: &mut Tx<'_>) {
        if rules::may_write(self.held(tx)) {
            let doubts = self.on(tx).doubts();
            tx.set(doubts, tx.get(doubts) | INVALID);
        }
    }

    /// It must have no sublocks, and its resource must be settled afterwards.
    #[inline]
    pub(super) fn delete(self, tx: &mut Tx<'_>) {
        let owner = self.process(tx);
        self.leave(tx);
        self.arm(tx, false);
        self.take_notices(tx);
        tx.link::<Self>(self.parent()).into_iter().for_each(|parent| tx.add(parent.children(), -1));
        owner.all_locks().remove(tx, self);
        tx.add(owner.lock_count(), -1);
        self.count_in_cluster(tx, -1);
        tx.unindex(self);
        tx.free(self);
    }
}

/// For a process that has died. It commits.
pub(crate) fn release_all(tx: &mut Tx<'_>, process: Process) {
    // All first, since giving up one lock may grant a request that reads the value.
    for lock in process.all_locks().to_vec(tx) {
        lock.invalidate_value(tx);
        tx.commit_if_long();
    }
    while let Some(lock) = process.all_locks().last(tx) {
        let resource = lock.on(tx);
        lock.delete(tx);
        resource.settle(tx);
        tx.commit();
    }
}

/// Finishes what a process was doing when it died. It commits.
pub(crate) fn recover(tx: &mut Tx<'_>) {
    if let Some(resource) = tx.link::<Resource>(HEADER.unsettled()) {
        resource.settle(tx);
        tx.set(HEADER.unsettled(), 0);
        tx.commit();
    }
}
