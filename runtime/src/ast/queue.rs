//! The ASTs that are due, and the rules for when one may run.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, Weak};

use starlet_abi::types::AccessMode;

use super::as_program;
use crate::api::{Condition, current_mode};
use crate::conditions::{Purpose, scoped};
use crate::foreign::Caller;
use crate::mode::run_in;
use crate::process::local::{Local, attached};
use crate::process::quota::Charge;
use crate::{exit, linux, lock};

pub(super) enum Work {
    Closure(Box<dyn FnOnce() + Send>),
    Routine(Caller, u64, u64),
    Exit(Condition),
}

/// The thread that is to run an AST.
#[derive(Clone)]
pub(super) enum Home {
    Main,
    /// Any other will do once it has ended.
    Thread(u32, Weak<()>),
    Any,
}

struct ThreadLife(Option<Arc<()>>);

impl Drop for ThreadLife {
    fn drop(&mut self) {
        self.0 = None;
        attached().inspect(|local| local.ring());
    }
}

impl Home {
    pub(super) fn this_thread() -> Self {
        thread_local!(static LIFE: ThreadLife = ThreadLife(Some(Arc::new(()))));
        let life = LIFE.try_with(|life| life.0.as_ref().map(Arc::downgrade)).ok().flatten();
        life.map_or(Self::Any, |life| Self::Thread(linux::this_thread().id, life))
    }

    fn is(&self, thread: linux::Thread) -> bool {
        match self {
            Self::Main => thread.is_main,
            Self::Thread(id, life) => *id == thread.id || life.strong_count() == 0,
            Self::Any => true,
        }
    }
}

pub(crate) struct Queued {
    pub(super) work: Work,
    pub(super) mode: AccessMode,
    pub(super) home: Home,
    pub(super) _charge: Option<Charge>,
}

#[derive(Default)]
struct State {
    by_mode: [VecDeque<Queued>; 4],
    /// A bit for each mode.
    disabled: u8,
    active: u8,
    /// The thread in which ASTs are active.
    runner: u32,
}

impl State {
    /// The mode and position of the next AST for a thread that is in `mode`.
    fn next(&self, thread: linux::Thread, mode: AccessMode, is_interrupting: bool) -> Option<(usize, usize)> {
        if self.active != 0 && self.runner != thread.id {
            return None;
        }
        // A mode that is blocked blocks those outside it too.
        let mut open = (0..=mode.value() as usize).take_while(|mode| (self.disabled | self.active) >> mode & 1 == 0);
        let next = open.find_map(|mode| Some((mode, self.by_mode[mode].iter().position(|ast| ast.home.is(thread))?)));
        next.filter(|&(mode, at)| !is_interrupting || matches!(self.by_mode[mode][at].home, Home::Main))
    }
}

#[derive(Default)]
pub(crate) struct Queue {
    state: Mutex<State>,
    pending: AtomicUsize,
    /// The main thread is in a wait, where the bell reaches it.
    pub(crate) main_is_waiting: AtomicBool,
}

impl Queue {
    #[inline]
    pub(crate) fn is_pending(&self) -> bool {
        self.pending.load(Ordering::SeqCst) != 0
    }

    /// Runs `first`, and then lets `ast` be delivered. A thread that sees what `first` did, and
    /// looks for ASTs, finds this one: so it runs before the main line goes on, as on VMS.
    pub(crate) fn post(&self, local: &Local, ast: Option<Queued>, first: impl FnOnce()) {
        let Some(ast) = ast else {
            first();
            return local.ring();
        };
        let mut state = lock(&self.state);
        self.pending.fetch_add(1, Ordering::SeqCst);
        first();
        state.by_mode[ast.mode.value() as usize].push_back(ast);
        drop(state);
        self.announce(local);
    }

    /// The main thread needs no interrupt for what it did itself, since it is in a service.
    fn announce(&self, local: &Local) {
        if self.is_pending() {
            local.ring();
            if !linux::this_thread().is_main {
                local.ring_agent();
            }
        }
    }

    /// Returns whether they were enabled.
    pub(super) fn enable(&self, local: &Local, mode: AccessMode, enable: bool) -> bool {
        let (mut state, bit) = (lock(&self.state), 1 << mode.value());
        let was_enabled = state.disabled & bit == 0;
        state.disabled = if enable { state.disabled & !bit } else { state.disabled | bit };
        drop(state);
        self.announce(local);
        was_enabled
    }

    /// Ends the AST that this thread is running in `mode`, if there is one.
    pub(super) fn finish(&self, local: &Local, mode: AccessMode) {
        let mut state = lock(&self.state);
        if state.runner == linux::this_thread().id {
            state.active &= !(1 << mode.value());
        }
        drop(state);
        self.announce(local);
    }

    pub(super) fn is_running_here(&self) -> bool {
        let state = lock(&self.state);
        state.active != 0 && state.runner == linux::this_thread().id
    }

    pub(crate) fn is_due_here(&self) -> bool {
        self.is_pending() && lock(&self.state).next(linux::this_thread(), current_mode(), false).is_some()
    }

    /// Whether the main thread should be interrupted.
    pub(super) fn wants_interrupt(&self, local: &Local) -> bool {
        let main = linux::Thread { id: local.pid.linux(), is_main: true };
        self.is_pending()
            && !self.main_is_waiting.load(Ordering::SeqCst)
            && lock(&self.state).next(main, AccessMode::USER, true).is_some()
    }

    fn start_next(&self, is_interrupting: bool) -> Option<Queued> {
        let (mut state, thread) = (lock(&self.state), linux::this_thread());
        let (mode, position) = state.next(thread, current_mode(), is_interrupting)?;
        (state.active, state.runner) = (state.active | 1 << mode, thread.id);
        self.pending.fetch_sub(1, Ordering::SeqCst);
        state.by_mode[mode].remove(position)
    }
}

/// Runs the ASTs that are due on this thread.
#[cold]
pub(crate) fn deliver(local: &Local, is_interrupting: bool) {
    let interrupted = current_mode();
    while let Some(Queued { work, mode, _charge: charge, .. }) = local.asts.start_next(is_interrupting) {
        drop(charge);
        run_in(mode, || match work {
            // The panic has been printed, and is not the interrupted code's to catch.
            Work::Closure(closure) => drop(catch_unwind(AssertUnwindSafe(|| as_program(|| scoped::apart(closure))))),
            Work::Routine(caller, routine, parameter) => {
                // An unwind cannot leave a mode.
                let purpose = if mode == interrupted { Purpose::Ast } else { Purpose::Fresh };
                caller.call_for(purpose, routine, &[parameter]);
            }
            Work::Exit(code) => {
                // Exit handlers may wait for ASTs of their own.
                local.asts.finish(local, mode);
                exit::exit(code)
            }
        });
        local.asts.finish(local, mode);
    }
}
