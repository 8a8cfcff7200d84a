//! `$GETLKI`.

use starlet_abi::lkidef::{LKI_C_CONVERT, LKI_C_GRANTED, LKI_C_WAITING};
use starlet_abi::structures::LockRecord;
use starlet_abi::types::{LockMode, Privileges};

use super::guard::LockId;
use super::rules::Queue;
use super::store::{Lock, NODE_ONLY, PARTLY_STORED, SYSTEM_WIDE};
use super::vigil::holders_against;
use crate::api::items::lki;
use crate::api::{ItemList, Pid, Result, current_mode, ss};
use crate::cluster::patiently;
use crate::privilege;
use crate::process::local::local;
use crate::process::table::{PROCESSES, Process};
use crate::system::Tx;

/// A walk's place is the identifier of the last lock, with this bit.
const WALKING: u32 = 1 << 31;

/// Where a lock stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LockState {
    /// It holds this mode.
    Granted(LockMode),
    /// It holds the first mode, and waits for the second.
    Converting(LockMode, LockMode),
    /// It holds nothing, and waits for this mode.
    Waiting(LockMode),
}

/// The requested mode, the granted mode and the queue.
impl From<LockState> for [u8; 3] {
    fn from(state: LockState) -> Self {
        let (wanted, held, queue) = match state {
            LockState::Granted(held) => (held, held, LKI_C_GRANTED as u8),
            LockState::Converting(held, wanted) => (wanted, held, LKI_C_CONVERT as u8),
            LockState::Waiting(wanted) => (wanted, LockMode::NULL, LKI_C_WAITING as u8),
        };
        [wanted.value() as u8, held.value() as u8, queue]
    }
}

impl From<[u8; 3]> for LockState {
    fn from([wanted, held, queue]: [u8; 3]) -> Self {
        let (wanted, held) = (LockMode::new(wanted.into()), LockMode::new(held.into()));
        match queue.into() {
            LKI_C_GRANTED => Self::Granted(held),
            LKI_C_CONVERT => Self::Converting(held, wanted),
            _ => Self::Waiting(wanted),
        }
    }
}

/// One lock in a list of `$GETLKI`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LockInfo {
    /// The lock.
    pub id: LockId,
    /// Its owner.
    pub pid: Pid,
    /// Where it stands.
    pub state: LockState,
    /// The cluster system identifier of its owner's node, where `id` and `pid` have their meaning; or 0.
    pub node: u32,
}

impl From<LockInfo> for LockRecord {
    fn from(LockInfo { id, pid, state, node }: LockInfo) -> Self {
        let [rqmode, grmode, queue] = state.into();
        Self {
            mstlkid: id.value(),
            lkid: id.value(),
            mstcsid: node,
            csid: node,
            pid: pid.value(),
            rqmode,
            grmode,
            queue: queue as i8,
            ..Self::default()
        }
    }
}

impl From<LockRecord> for LockInfo {
    fn from(record: LockRecord) -> Self {
        Self {
            id: record.lkid.into(),
            pid: record.pid.into(),
            state: [record.rqmode, record.grmode, record.queue as u8].into(),
            node: record.csid,
        }
    }
}

impl Lock {
    pub(crate) fn info(self, tx: &Tx<'_>) -> LockInfo {
        let state = match self.state(tx) {
            Queue::Granted => LockState::Granted(self.held(tx)),
            Queue::Converting => LockState::Converting(self.held(tx), self.wanted(tx)),
            Queue::Waiting => LockState::Waiting(self.wanted(tx)),
        };
        let owner = self.process(tx);
        LockInfo { id: self.id_at_home(tx).into(), pid: owner.id(tx), state, node: owner.home(tx) }
    }

    /// Whether `me` may ask about it.
    pub(crate) fn check(self, tx: &Tx<'_>, me: Process) -> Result<()> {
        let [_, group, space] = self.on(tx).scope_words(tx);
        let is_system_wide = space & SYSTEM_WIDE != 0;
        if self.on(tx).access_mode(tx) < current_mode() {
            return Err(ss::IVMODE);
        }
        if is_system_wide && current_mode() > starlet_abi::types::AccessMode::EXECUTIVE {
            privilege::require(Privileges::SYSLCK).map_err(|_| ss::NOSYSLCK)?;
        }
        if is_system_wide || group == tx.get(me.group()) {
            Ok(())
        } else {
            privilege::require(Privileges::WORLD).map_err(|_| ss::NOWORLD)
        }
    }

    /// The locks that hold a mode against it, and the requests ahead of it that want one.
    pub(crate) fn blockers(self, tx: &Tx<'_>) -> impl Iterator<Item = Self> {
        let ahead = std::iter::successors(self.predecessor(tx), |lock| lock.predecessor(tx));
        holders_against(tx, self)
            .chain(ahead.filter(move |other| !other.excludes(tx, self) && other.will_exclude(tx, self)))
    }

    fn will_exclude(self, tx: &Tx<'_>, request: Self) -> bool {
        super::rules::Modes::excluded_by(request.wanted(tx)).has(self.wanted(tx))
    }

    /// The requests of which it is a blocker.
    fn blocked(self, tx: &Tx<'_>) -> impl Iterator<Item = Self> {
        let mut is_behind = false;
        self.on(tx).queued(tx).filter(move |&request| {
            let is_blocked = self.excludes(tx, request) || (is_behind && self.will_exclude(tx, request));
            is_behind |= request == self;
            is_blocked
        })
    }
}

/// Identifiers count up, so the next is usually near.
fn next_after(tx: &Tx<'_>, me: Process, last: u32) -> Option<Lock> {
    let is_visible = |lock: &Lock| !lock.process(tx).is_proxy(tx) && lock.check(tx, me).is_ok();
    (last + 1..last + 256).filter_map(|id| Lock::with_id(tx, id)).find(is_visible).or_else(|| {
        let all = PROCESSES.iter(tx).flat_map(|process| process.all_locks().iter(tx));
        all.filter(|lock| tx.get(lock.id()) > last && is_visible(lock)).min_by_key(|lock| tx.get(lock.id()))
    })
}

/// `$GETLKI`
pub fn getlki(given: LockId, list: &mut ItemList<lki::Set>) -> Result<LockId> {
    let local = local()?;
    let mut attempt = |tx: &mut Tx<'_>| {
        let last = match given.value() {
            0 | u32::MAX => Some(0),
            place => (place & WALKING != 0).then_some(place & !WALKING),
        };
        let lock = match last {
            Some(last) => next_after(tx, local.me, last).ok_or(ss::NOMORELOCK)?,
            None => {
                Lock::with_id(tx, given.value()).filter(|lock| !lock.process(tx).is_proxy(tx)).ok_or(ss::IVLOCKID)?
            }
        };
        lock.check(tx, local.me)?;
        lock.on(tx).claim(tx)?;
        answer(tx, lock, list);
        Ok(last.map_or(given, |_| (WALKING | tx.get(lock.id())).into()))
    };
    patiently(local, || local.update_swept(&mut attempt))
}

fn answer(tx: &Tx<'_>, lock: Lock, list: &mut ItemList<lki::Set>) {
    let (info, resource) = (lock.info(tx), lock.on(tx));
    let [_, group, space] = resource.scope_words(tx);
    for item in [lki::LOCKID, lki::LKID, lki::MSTLKID] {
        list.answer(item, || info.id);
    }
    list.answer(lki::PARENT, || lock.ancestors(tx).next().map_or(0, |parent| tx.get(parent.id())).into());
    list.answer(lki::PID, || info.pid);
    list.answer(lki::STATE, || info.state);
    list.answer(lki::RESNAM, || tx.text(resource.name())[..].into());
    list.answer(lki::VALBLK, || resource.read_value(tx)[..16].into());
    list.answer(lki::XVALBLK, || resource.read_value(tx)[..].into());
    list.answer(lki::XVALNOTVALID, || tx.get(resource.doubts()) & PARTLY_STORED != 0);
    let numbers = [
        (lki::CSID, info.node),
        (lki::MSTCSID, info.node),
        (lki::NAMSPACE, (space & !NODE_ONLY) << 16 | group & 0xFFFF),
        (lki::LCKREFCNT, tx.get(lock.children())),
        (lki::RSBREFCNT, tx.get(resource.children())),
    ];
    numbers.into_iter().for_each(|(item, number)| list.answer(item, || number));
    let counts = [
        (lki::GRANTCOUNT, Queue::Granted),
        (lki::LCKCOUNT, Queue::Granted),
        (lki::CVTCOUNT, Queue::Converting),
        (lki::WAITCOUNT, Queue::Waiting),
    ];
    counts.into_iter().for_each(|(item, queue)| list.answer(item, || resource.list(queue).iter(tx).count() as u32));
    list.answer(lki::LOCKS, || resource.all_locks(tx).map(|other| other.info(tx)).collect());
    list.answer(lki::BLOCKING, || lock.blockers(tx).map(|other| other.info(tx)).collect());
    list.answer(lki::BLOCKEDBY, || lock.blocked(tx).map(|other| other.info(tx)).collect());
}
