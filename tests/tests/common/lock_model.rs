//! Real processes against a model of the lock rules that shares nothing with the runtime.

use std::ptr;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use starlet::lckdef::{LCK_M_CANCEL, LCK_M_CONVERT, LCK_M_EXPEDITE, LCK_M_NOQUEUE, LCK_M_QUECVT};
use starlet::{Condition, ss};
use starlet_tests::{Scratch, Talker};

/// The manual's tables, for NL, CR, CW, PR, PW and EX.
const COMPATIBLE: [&str; 6] = ["yyyyyy", "yyyyy-", "yyy---", "yy-y--", "yy----", "y-----"];
const MAY_QUEUE: [&str; 6] = ["-yyyyy", "--yyyy", "---yyy", "--y-yy", "-----y", "------"];

fn marked(table: [&str; 6], row: usize, column: usize) -> bool {
    table[row].as_bytes()[column] == b'y'
}

#[derive(Clone, Debug)]
struct Lock {
    slot: usize,
    id: i64,
    owner: usize,
    resource: usize,
    held: Option<usize>,
    wanted: Option<usize>,
}

/// Locks are in the order in which they last changed, which is the order of each queue.
#[derive(Default)]
struct Model {
    locks: Vec<Lock>,
    /// For each slot that has been used: its owner, and what its status block should hold.
    statuses: Vec<(usize, u32)>,
}

impl Model {
    fn suits(&self, resource: usize, mode: usize, except: usize) -> bool {
        let others = self.locks.iter().filter(|lock| lock.resource == resource && lock.slot != except);
        others.filter_map(|lock| lock.held).all(|held| marked(COMPATIBLE, mode, held))
    }

    fn first_queued(&self, resource: usize, converting: bool) -> Option<usize> {
        self.locks
            .iter()
            .position(|lock| lock.resource == resource && lock.wanted.is_some() && lock.held.is_some() == converting)
    }

    fn set(&mut self, at: usize, held: Option<usize>, wanted: Option<usize>, status: u32) {
        let lock = self.locks.remove(at);
        self.statuses[lock.slot].1 = status;
        self.locks.push(Lock { held, wanted, ..lock });
    }

    fn grant(&mut self) {
        for resource in 0..2 {
            while let Some(at) = self.first_queued(resource, true).or(self.first_queued(resource, false))
                && self.suits(resource, self.locks[at].wanted.unwrap(), self.locks[at].slot)
            {
                self.set(at, self.locks[at].wanted, None, 1);
            }
        }
    }

    /// Grants the lock at `at` its mode, or queues it.
    fn ask(&mut self, at: usize, mode: usize, is_free: bool) {
        if is_free { self.set(at, Some(mode), None, 1) } else { self.set(at, self.locks[at].held, Some(mode), 0) }
    }

    fn request(&mut self, lock: Lock, mode: usize, flags: u32) -> Condition {
        let is_queue_empty = self.locks.iter().all(|other| other.resource != lock.resource || other.wanted.is_none());
        let is_free = flags == LCK_M_EXPEDITE || (is_queue_empty && self.suits(lock.resource, mode, lock.slot));
        match flags {
            LCK_M_EXPEDITE if mode != 0 => return ss::UNSUPPORTED,
            LCK_M_NOQUEUE if !is_free => return ss::NOTQUEUED,
            _ => self.locks.push(lock),
        }
        self.ask(self.locks.len() - 1, mode, is_free);
        ss::NORMAL
    }

    fn convert(&mut self, at: usize, mode: usize, flags: u32) -> Condition {
        let Lock { slot, resource, held: Some(held), wanted: None, .. } = self.locks[at] else { return ss::CVTUNGRANT };
        let must_wait = flags == LCK_M_QUECVT && self.first_queued(resource, true).is_some();
        let is_free = !must_wait && self.suits(resource, mode, slot);
        match flags {
            LCK_M_QUECVT if !marked(MAY_QUEUE, held, mode) => return ss::BADPARAM,
            LCK_M_NOQUEUE if !is_free => return ss::NOTQUEUED,
            _ => self.ask(at, mode, is_free),
        }
        ss::NORMAL
    }

    fn dequeue(&mut self, at: usize, only_cancel: bool) -> Condition {
        match (only_cancel, self.locks[at].held, self.locks[at].wanted) {
            (true, _, None) => return ss::CANCELGRANT,
            (true, held @ Some(_), _) => self.set(at, held, None, ss::CANCEL.value()),
            (_, _, Some(_)) => self.statuses[self.locks.remove(at).slot].1 = ss::ABORT.value(),
            _ => _ = self.locks.remove(at),
        }
        ss::NORMAL
    }

    /// As the puppet lists it, with the granted locks in the order of their identifiers.
    fn listing(&self, resource: usize) -> Vec<[i64; 4]> {
        let rows = self.locks.iter().filter(|lock| lock.resource == resource).map(|lock| {
            let queue = [[-1, -1], [1, 0]][usize::from(lock.held.is_some())][usize::from(lock.wanted.is_some())];
            [lock.id, queue, lock.held.unwrap_or(0) as i64, lock.wanted.or(lock.held).unwrap() as i64]
        });
        in_order(rows.collect())
    }
}

fn in_order(mut rows: Vec<[i64; 4]>) -> Vec<[i64; 4]> {
    rows.sort_by_key(|&row @ [_, queue, ..]| (-queue, if queue == 1 { row } else { [0; 4] }));
    rows
}

struct Puppet(Talker);

impl Puppet {
    /// Once it has been to both resources, every node knows that its predecessor is dead.
    fn new(scratch: &Scratch) -> Self {
        let puppet = Self(Talker::start(scratch.command(scratch.path("puppet"))));
        for resource in 0..2 {
            assert_eq!(puppet.ask('e', 999, resource, 0, LCK_M_EXPEDITE)[0], 1);
            assert_eq!(puppet.ask('d', 999, 0, 0, 0), [1]);
        }
        puppet
    }

    fn ask(&self, verb: char, slot: usize, resource: usize, mode: usize, flags: u32) -> Vec<i64> {
        let reply = self.0.ask(&format!("{verb} {slot} {resource} {mode} {flags}"));
        reply.split_whitespace().map(|number| number.parse().unwrap()).collect()
    }
}

/// What to do, to which lock or process, in which mode, and with which flag.
type Step = (u8, usize, usize, usize);

fn play(places: [&Scratch; 3], steps: &[Step]) {
    let (mut model, mut puppets) = (Model::default(), places.map(Puppet::new));
    for &(action, pick, mode, flag) in steps {
        let at = pick % model.locks.len().max(1);
        match (action, model.locks.get(at).cloned()) {
            (0, _) => {
                puppets[pick % 3].0.signal(rustix::process::Signal::KILL);
                puppets[pick % 3].0.await_end();
                puppets[pick % 3] = Puppet::new(places[pick % 3]);
                model.locks.retain(|lock| lock.owner != pick % 3);
                model.statuses.iter_mut().filter(|(owner, _)| *owner == pick % 3).for_each(|(_, status)| *status = 0);
            }
            (1..=7, Some(lock)) => {
                let flags = [0, 0, LCK_M_NOQUEUE, LCK_M_QUECVT][flag];
                let reply = puppets[lock.owner].ask('e', lock.slot, 0, mode, flags | LCK_M_CONVERT);
                assert_eq!(Condition::new(reply[0] as u32), model.convert(at, mode, flags));
            }
            (8..=12, Some(lock)) => {
                let reply = puppets[lock.owner].ask('d', lock.slot, 0, 0, if flag < 2 { LCK_M_CANCEL } else { 0 });
                assert_eq!(Condition::new(reply[0] as u32), model.dequeue(at, flag < 2));
            }
            _ => {
                let (slot, owner, resource, flags) =
                    (model.statuses.len(), pick % 3, pick / 3 % 2, [0, 0, LCK_M_NOQUEUE, LCK_M_EXPEDITE][flag]);
                let reply = puppets[owner].ask('e', slot, resource, mode, flags);
                model.statuses.push((owner, 0));
                let lock = Lock { slot, id: reply[1], owner, resource, held: None, wanted: None };
                assert_eq!(Condition::new(reply[0] as u32), model.request(lock, mode, flags));
            }
        }
        model.grant();
        for (resource, owner) in (0..6).map(|each| (each % 2, each / 2)) {
            // A walk finds only the locks of its own node.
            let is_near = |lock: &Lock| lock.resource == resource && ptr::eq(places[lock.owner], places[owner]);
            let expected = if model.locks.iter().any(is_near) { model.listing(resource) } else { Vec::new() };
            assert_eq!(in_order(puppets[owner].ask('l', 0, resource, 0, 0).as_chunks().0.into()), expected);
        }
        for (slot, &(owner, status)) in model.statuses.iter().enumerate() {
            assert_eq!(puppets[owner].ask('s', slot, 0, 0, 0), [i64::from(status)], "slot {slot}");
        }
    }
}

/// Each place has the program `puppet`, and no search for deadlocks.
pub fn agrees(places: [&Scratch; 3], cases: u32) {
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(1858),
        failure_persistence: None,
        max_shrink_iters: 5 * cases,
        ..Config::default()
    };
    let steps = prop::collection::vec((0..22_u8, 0..600_usize, 0..6_usize, 0..4_usize), 60);
    let outcome = TestRunner::new(config).run(&steps, |steps| {
        play(places, &steps);
        Ok::<_, TestCaseError>(())
    });
    outcome.unwrap();
}
