//! Handlers in Rust: each lasts for one closure, and an unwind is Rust's own.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::ptr;

use crate::api::{Condition, Message, Result, ss};

/// What a handler is told.
#[derive(Debug)]
pub struct Signal<'a> {
    messages: &'a [Message<'a>],
    condition: Condition,
    depth: u32,
    is_stop: bool,
}

impl Signal<'_> {
    /// What happened. It is `SS$_UNWIND` when an outer handler is removing this one.
    pub fn condition(&self) -> Condition {
        self.condition
    }

    /// Changes what the outer handlers are told: its severity, say.
    pub fn set_condition(&mut self, condition: Condition) {
        self.condition = condition;
    }

    /// The messages as they were signalled, with their parameters.
    pub fn messages(&self) -> &[Message<'_>] {
        self.messages
    }

    /// How many handlers have passed it on.
    pub fn depth(&self) -> u32 {
        self.depth
    }

    /// Whether it comes from [`stop`], so that [`Response::Continue`] would end the program.
    pub fn is_stop(&self) -> bool {
        self.is_stop
    }
}

/// What a handler wants done. After `SS$_UNWIND` it has no say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Response<T> {
    /// [`signal`] returns.
    Continue,
    /// The next handler is tried.
    Resignal,
    /// The closure that [`establish`] runs is left, dropping what it holds, and this is its value.
    Unwind(T),
}

type Erased<'a> = dyn Fn(&mut Signal<'_>) -> Response<()> + 'a;

struct Link<'a> {
    handler: &'a Erased<'a>,
    outer: *const (),
}

thread_local! {
    /// Null, or a `Link` in a frame of this thread that has not ended.
    static INNERMOST: Cell<*const ()> = const { Cell::new(ptr::null()) };
}

/// What an unwind carries: the address of the `Link` that it ends at.
struct Unwinding(usize);

fn with_innermost<T>(link: *const (), body: impl FnOnce() -> T) -> T {
    struct Restore(*const ());
    impl Drop for Restore {
        fn drop(&mut self) {
            INNERMOST.set(self.0);
        }
    }
    let _restore = Restore(INNERMOST.replace(link));
    body()
}

/// Runs an AST or an exit handler, whose signals the handlers of the main line must not see.
pub(crate) fn apart<T>(body: impl FnOnce() -> T) -> T {
    with_innermost(ptr::null(), body)
}

/// `LIB$ESTABLISH`: runs `body`, and gives `handler` what that signals on this thread.
///
/// An unwind is a panic without a message. So it poisons the mutexes that it releases, and ends a
/// program that is built with `panic = "abort"`.
pub fn establish<T>(handler: impl FnMut(&mut Signal<'_>) -> Response<T>, body: impl FnOnce() -> T) -> T {
    let (handler, value) = (RefCell::new(handler), Cell::new(None));
    // A handler's own signals start at the next one out, so it is never entered twice.
    let erased = |signal: &mut Signal<'_>| match handler.borrow_mut()(signal) {
        Response::Continue => Response::Continue,
        Response::Resignal => Response::Resignal,
        Response::Unwind(given) => {
            value.set(Some(given));
            Response::Unwind(())
        }
    };
    let link = Link { handler: &erased, outer: INNERMOST.get() };
    let address = ptr::from_ref(&link).cast::<()>();
    let payload = match catch_unwind(AssertUnwindSafe(|| with_innermost(address, body))) {
        Ok(result) => return result,
        Err(payload) => payload,
    };
    if let Some(Unwinding(target)) = payload.downcast_ref() {
        let given = value.take().filter(|_| *target == address.addr());
        erased(&mut Signal { messages: &[], condition: ss::UNWIND, depth: 0, is_stop: false });
        if let Some(given) = given {
            return given;
        }
    }
    resume_unwind(payload)
}

/// `LIB$SIG_TO_RET`: runs `body`, and ends it with the first condition that it signals.
pub fn catch<T>(body: impl FnOnce() -> T) -> Result<T> {
    establish(|signal| Response::Unwind(Err(signal.condition())), || Ok(body()))
}

fn raise(messages: &[Message<'_>], is_stop: bool) {
    let first = messages.first().map_or(ss::INSFARG, Message::code);
    let mut signal =
        Signal { messages, condition: if is_stop { super::severe(first) } else { first }, depth: 0, is_stop };
    let mut next = INNERMOST.get();
    // SAFETY: `with_innermost` keeps each link in the chain only while its frame, further out than this, lasts.
    while let Some(link) = unsafe { next.cast::<Link<'_>>().as_ref() } {
        match with_innermost(link.outer, || (link.handler)(&mut signal)) {
            Response::Continue => return,
            Response::Resignal => (next, signal.depth) = (link.outer, signal.depth + 1),
            Response::Unwind(()) => resume_unwind(Box::new(Unwinding(next.addr()))),
        }
    }
    let first = messages.first().cloned().unwrap_or(first.into()).with_code(signal.condition);
    let changed: Vec<_> = [first].into_iter().chain(messages.iter().skip(1).cloned()).collect();
    super::catch_all(signal.condition, changed[..].into(), is_stop);
}

/// `LIB$SIGNAL`: tries the handlers, from the innermost. If none takes the condition its message is
/// printed, and a severe one ends the program through its exit handlers.
pub fn signal<'a>(message: impl Into<Message<'a>>) {
    signal_all(&[message.into()]);
}

/// As [`signal`], for a condition and those that explain it.
pub fn signal_all(messages: &[Message<'_>]) {
    raise(messages, false);
}

/// `LIB$STOP`: signals the condition as a severe one. Only an unwind saves the program.
pub fn stop<'a>(message: impl Into<Message<'a>>) -> ! {
    raise(&[message.into()], true);
    super::refuse_to_continue()
}
