//! A signal in C: the search for a handler, and the unwind.

use std::cell::Cell;
use std::ops::ControlFlow::{Break, Continue};
use std::sync::atomic::{AtomicU64, Ordering};

use starlet_abi::structures::MechanismArray;

use super::arrays::Arrays;
use super::stack::{self, Established, Purpose, Step};
use crate::api::{Condition, Result, current_mode, ss};
use crate::ast;
use crate::foreign::Caller;

/// For each mode: primary, secondary and last chance.
static VECTORS: [[AtomicU64; 3]; 4] = [const { [const { AtomicU64::new(0) }; 3] }; 4];
const VECTOR_DEPTHS: [i32; 3] = [-2, -1, -3];
const LAST_CHANCE: usize = 2;

pub(super) fn vector(mode: u32, which: usize) -> &'static AtomicU64 {
    &VECTORS[mode as usize % 4][which % 3]
}

#[derive(Clone, Copy)]
struct Unwind {
    depth: i32,
    counter: Option<u64>,
}

/// A signal that is being handled.
pub(crate) struct Active {
    /// The stack of the frame that has depth 0.
    pub(super) origin: u64,
    /// The handler that is running.
    turn: Cell<Option<Established>>,
    unwind: Cell<Option<Unwind>>,
    pub(super) is_stop: Cell<bool>,
}

impl Active {
    /// The last frame whose handler has had this signal.
    pub(super) fn searched_up_to(&self) -> Option<u64> {
        self.turn.get().map(|turn| turn.frame).filter(|&frame| frame != 0)
    }

    /// `$UNWIND`
    pub(super) fn request_unwind(&self, depth: Option<u32>, counter: Option<u64>) -> Result<()> {
        if self.unwind.get().is_some() {
            return Err(ss::UNWINDING);
        }
        let own = || self.turn.get().filter(|turn| turn.depth >= 0).map(|turn| turn.depth + 1).ok_or(ss::INSFRAME);
        let depth = depth.map_or_else(own, |depth| Ok(depth as i32))?;
        // A vectored handler may pass on its own depth, which is negative.
        if depth <= 0 {
            return Ok(());
        }
        let mut exists = false;
        stack::walk_from(self.origin, |step| {
            exists = matches!(step, Step::Frame(found, ..) if found == depth);
            if exists { Break(()) } else { Continue(()) }
        });
        self.unwind.set(exists.then_some(Unwind { depth, counter }));
        if exists { Ok(()) } else { Err(ss::INSFRAME) }
    }
}

/// One signal, with what its handlers may change.
pub(super) struct Dispatch {
    caller: Caller,
    active: Active,
    pub(super) arrays: Arrays,
    pub(super) mechanism: MechanismArray,
}

impl Dispatch {
    pub(super) fn new(caller: Caller, origin: u64, arrays: Arrays, is_stop: bool) -> Self {
        let quadwords = (size_of::<MechanismArray>() / 8 - 1) as i32;
        let mechanism = MechanismArray {
            mch_args: quadwords,
            mch_savr0: (arrays.condition().value() as i32).into(),
            ..Default::default()
        };
        let active = Active { origin, turn: Cell::new(None), unwind: Cell::new(None), is_stop: Cell::new(is_stop) };
        Self { caller, active, arrays, mechanism }
    }

    /// Whether the handler took the signal.
    fn call(&mut self, turn: Established) -> bool {
        let (short, long) = self.arrays.addresses();
        self.active.turn.set(Some(turn));
        let mechanism = &mut self.mechanism;
        (mechanism.mch_depth, mechanism.mch_frame) = (turn.depth, turn.frame);
        (mechanism.mch_sig_addr, mechanism.mch_sig64_addr) = (short, long);
        let arguments = [short, (&raw mut self.mechanism).expose_provenance() as u64];
        let status = Condition::new(self.caller.call_for(Purpose::Handler(&self.active), turn.routine, &arguments));
        self.arrays.reconcile([ss::CONTINUE_64, ss::RESIGNAL_64].contains(&status));
        status.is_success() || self.active.unwind.get().is_some()
    }

    fn try_vector(&mut self, which: usize) -> bool {
        let routine = vector(current_mode().value(), which).load(Ordering::Acquire);
        // After the last chance, every frame has been searched.
        let frame = if which == LAST_CHANCE { u64::MAX } else { 0 };
        routine != 0 && self.call(Established { routine, depth: VECTOR_DEPTHS[which], frame, was_searched: false })
    }

    /// Tries the first two vectors and the frames. It returns true if the program is to go on.
    pub(super) fn search(&mut self) -> bool {
        let mut is_taken = self.try_vector(0) || self.try_vector(1);
        if !is_taken {
            stack::walk_from(self.active.origin, |step| {
                is_taken = matches!(step, Step::Handler(turn) if !turn.was_searched && self.call(turn));
                if is_taken { Break(()) } else { Continue(()) }
            });
        }
        is_taken.then(|| self.obey()).is_some()
    }

    /// For a signal that no frame took. It returns if the program is to go on: true if the last chance said so.
    pub(super) fn give_up(&mut self) -> bool {
        if self.try_vector(LAST_CHANCE) {
            self.obey();
            return true;
        }
        let condition = self.arrays.condition();
        super::catch_all(condition, self.arrays.messages(self.caller), self.active.is_stop.get());
        false
    }

    /// Does what the handler that took the signal asked for.
    fn obey(&mut self) {
        match self.active.unwind.get() {
            Some(unwind) => self.unwind(unwind),
            None if self.active.is_stop.get() => super::refuse_to_continue(),
            None => {}
        }
    }

    fn unwind(&mut self, Unwind { depth, counter }: Unwind) -> ! {
        let mut target = None;
        stack::walk_from(self.active.origin, |step| {
            match step {
                Step::Frame(found, frame, _) if found == depth => target = Some(*frame),
                Step::Frame(_, _, Some(Purpose::Ast)) => ast::abandon(),
                Step::Frame(..) => {}
                Step::Handler(turn) => {
                    turn.remove();
                    self.arrays = Arrays::unwinding();
                    self.call(Established { depth: 0, ..turn });
                }
            }
            if target.is_some() { Break(()) } else { Continue(()) }
        });
        let Some(target) = target else { crate::exit::exit(ss::INSFRAME) };
        let MechanismArray { mch_savr0, mch_savr1, mch_savf0, mch_savf1, .. } = self.mechanism;
        stack::resume(target, counter, [mch_savr0, mch_savr1, mch_savf0, mch_savf1].map(|bits| bits as u64))
    }
}
