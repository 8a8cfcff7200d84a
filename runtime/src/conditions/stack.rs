//! The stack as a C program sees it: its frames, their handlers, and our own calls into it.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::ControlFlow::{self, Break, Continue};
use std::ptr;

use smallvec::SmallVec;

use super::dispatch::Active;
use crate::machine::frames;

thread_local! {
    /// By the stack of the frame's caller. An entry counts only while that frame is marked.
    static HANDLERS: RefCell<BTreeMap<u64, u64>> = const { RefCell::new(BTreeMap::new()) };
}

/// The frame of a C entry point, known by an address inside it.
#[derive(Clone, Copy, Debug)]
pub struct Frame(u64);

impl Frame {
    /// The frame that has `local`.
    #[inline(always)]
    pub fn holding(local: &u8) -> Self {
        Self(ptr::from_ref(std::hint::black_box(local)) as u64)
    }

    /// The frame that called it, and the one that called that.
    pub(super) fn callers(self) -> [Option<frames::Frame>; 2] {
        let mut found = [None; 2];
        frames::walk(&mut |frame| {
            match &mut found {
                [Some(_), second] => *second = Some(*frame),
                [first, _] => *first = Some(*frame).filter(|frame| frame.stack > self.0),
            }
            if found[1].is_some() { Break(()) } else { Continue(()) }
        });
        found
    }

    /// Gives its caller a handler, or none, and returns the one before. `None` if that cannot be done.
    pub(super) fn set_callers_handler(self, handler: u64) -> Option<u64> {
        let [_, Some(outer)] = self.callers() else { return None };
        // SAFETY: the caller of the entry point is further out than this function, so it has not ended.
        if !(outer.has_marked_callee || handler == 0 || unsafe { outer.mark_callee() }) {
            return None;
        }
        let before = HANDLERS.try_with(|handlers| handlers.borrow_mut().insert(outer.stack, handler)).ok()?;
        Some(before.filter(|_| outer.has_marked_callee).unwrap_or(0))
    }

    /// Whether we called the entry point ourselves, as a handler.
    pub(super) fn is_a_handler(self) -> bool {
        // SAFETY: the caller of the entry point has not ended.
        self.callers()[0].is_some_and(|caller| matches!(unsafe { purpose_of(&caller) }, Some(Purpose::Handler(_))))
    }
}

/// Why the runtime calls a routine of the program.
#[derive(Clone, Copy)]
pub(crate) enum Purpose<'a> {
    /// It is a part of its caller's work.
    Callback,
    /// No search or unwind goes beyond it.
    Fresh,
    /// An unwind through it ends the AST.
    Ast,
    Handler(&'a Active),
}

impl Purpose<'_> {
    /// What `machine::call` keeps for us. It is valid while `self` is.
    pub(crate) fn note(&self) -> u64 {
        ptr::from_ref(self).expose_provenance() as u64
    }
}

/// # Safety
/// The frame has not ended, and the result is not used after it has.
unsafe fn purpose_of<'a>(frame: &frames::Frame) -> Option<Purpose<'a>> {
    // SAFETY: every note is 0 or from `Purpose::note`, whose value outlives the call that keeps it.
    unsafe { ptr::with_exposed_provenance::<Purpose<'a>>(frame.note()? as usize).as_ref().copied() }
}

/// Runs `access` on the signal whose handler this thread is in.
pub(super) fn with_active<T>(access: impl FnOnce(&Active) -> T) -> Option<T> {
    let (mut access, mut result) = (Some(access), None);
    // SAFETY: a frame that is visited has not ended.
    frames::walk(&mut |frame| match unsafe { purpose_of(frame) } {
        Some(Purpose::Handler(active)) => {
            result = access.take().map(|access| access(active));
            Break(())
        }
        // An AST that interrupts a handler is no part of it.
        Some(Purpose::Fresh | Purpose::Ast) => Break(()),
        _ => Continue(()),
    });
    result
}

pub(super) enum Step<'a> {
    /// The frame at a depth, and why it made its call if it is ours.
    Frame(i32, &'a frames::Frame, Option<Purpose<'a>>),
    /// The frame before has a handler.
    Handler(Established),
}

#[derive(Clone, Copy)]
pub(super) struct Established {
    pub(super) routine: u64,
    pub(super) depth: i32,
    /// The stack of the frame's caller.
    pub(super) frame: u64,
    /// A signal that is still being handled has had its turn.
    pub(super) was_searched: bool,
}

impl Established {
    pub(super) fn remove(&self) {
        let _ = HANDLERS.try_with(|handlers| handlers.borrow_mut().remove(&self.frame));
    }
}

/// Visits the frames from the one whose stack is `origin`, without those that dispatch other signals.
pub(super) fn walk_from(origin: u64, mut visit: impl FnMut(Step<'_>) -> ControlFlow<()>) {
    let (mut awaited, mut depth, mut searches) = (Some(origin), -1, SmallVec::<[u64; 4]>::new());
    frames::walk(&mut |frame| {
        if awaited.is_some_and(|stack| stack != frame.stack) {
            return Continue(());
        }
        if awaited.take().is_none() && frame.has_marked_callee {
            let routine = HANDLERS.try_with(|handlers| handlers.borrow().get(&frame.stack).copied());
            if let Ok(Some(routine @ 1..)) = routine {
                let was_searched = !searches.is_empty();
                visit(Step::Handler(Established { routine, depth, frame: frame.stack, was_searched }))?;
            }
            searches.retain(|end| *end != frame.stack);
        }
        // SAFETY: a frame that is visited has not ended.
        let purpose = unsafe { purpose_of(frame) };
        depth += 1;
        visit(Step::Frame(depth, frame, purpose))?;
        match purpose {
            Some(Purpose::Fresh) => return Break(()),
            Some(Purpose::Handler(active)) => {
                awaited = Some(active.origin);
                searches.extend(active.searched_up_to());
            }
            _ => {}
        }
        Continue(())
    });
}

/// Goes on in a frame that a walk has just found.
pub(super) fn resume(frame: frames::Frame, counter: Option<u64>, results: [u64; 4]) -> ! {
    crate::ast::return_to_program();
    // SAFETY: the frame is further out than this one. Ours in between hold no mutex, since they were
    // calling the program, so skipping them only leaks.
    unsafe { frame.resume(counter, results) }
}
