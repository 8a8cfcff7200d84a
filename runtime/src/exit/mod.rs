//! The end of an image: `$EXIT` and exit handlers.

pub(crate) mod handler;

use std::ffi::{c_int, c_void};
use std::sync::{Mutex, OnceLock};

use starlet_abi::types::AccessMode;

use self::handler::ExitHandler;
use crate::api::{Condition, Message, Result, Severity, ss};
use crate::fork::PerProcess;
use crate::mode::{current_mode, run_in};
use crate::{linux, lock, message};

/// In the order of their declaration.
static HANDLERS: PerProcess<Mutex<Vec<(AccessMode, ExitHandler)>>> = PerProcess::new();

/// `$EXIT`
pub fn exit(status: Condition) -> ! {
    let _no_asts = crate::ast::Hold::new();
    run_handlers(status);
    crate::process::termination::record_status(status);
    if status.is_success() || status.value() == 0 {
        linux::exit(0);
    }
    if status != status.inhibited() {
        // With nowhere to print, the exit status still tells of the failure.
        let _ = message::putmsg((&[Message::new(status)][..]).into(), None, None);
    }
    linux::exit(match status.severity() {
        Severity::Warning => 1,
        Severity::Error => 2,
        _ => 4,
    })
}

/// `$DCLEXH`
pub fn dclexh(handler: ExitHandler) -> Result<()> {
    static HOOKED: OnceLock<bool> = OnceLock::new();
    if !HOOKED.get_or_init(|| linux::at_exit(on_linux_exit)) {
        return Err(ss::INSFMEM);
    }
    let mut handlers = lock(HANDLERS.get());
    handlers.retain(|(_, declared)| *declared != handler);
    handlers.push((current_mode(), handler));
    Ok(())
}

/// `$CANEXH`
pub fn canexh(handler: Option<ExitHandler>) -> Result<()> {
    let is_chosen = |(mode, declared): &mut (AccessMode, ExitHandler)| {
        *mode == current_mode() && handler.as_ref().is_none_or(|chosen| chosen == declared)
    };
    // Dropped outside the lock: what a closure captured may call a service as it goes.
    let cancelled: Vec<_> = lock(HANDLERS.get()).extract_if(.., is_chosen).collect();
    if cancelled.is_empty() && handler.is_some() { Err(ss::NOHANDLER) } else { Ok(()) }
}

/// A program that ends without `$EXIT` gives only a Linux exit status.
extern "C" fn on_linux_exit(status: c_int, _: *mut c_void) {
    run_handlers(if status == 0 { ss::NORMAL } else { ss::ABORT.inhibited() });
}

/// Takes one at a time, since a handler may declare others, cancel them, or exit.
fn run_handlers(status: Condition) {
    while let Some((mode, handler)) = take_next_handler() {
        run_in(mode, || handler.run(status));
    }
}

/// The newest handler of the outermost mode.
fn take_next_handler() -> Option<(AccessMode, ExitHandler)> {
    let mut handlers = lock(HANDLERS.get());
    let outermost = handlers.iter().map(|(mode, _)| *mode).max()?;
    let newest = handlers.iter().rposition(|(mode, _)| *mode == outermost)?;
    Some(handlers.remove(newest))
}
