//! Handlers in Rust.

use std::cell::RefCell;

use starlet::conditions::{Response, catch, establish, signal, stop};
use starlet::{Condition, Message, Severity, rms, ss};
use starlet_tests::{Run, Scratch};

struct Noted<'a>(&'a RefCell<Vec<String>>);

impl Drop for Noted<'_> {
    fn drop(&mut self) {
        self.0.borrow_mut().push("dropped".into());
    }
}

#[test]
fn an_unwind_drops_what_it_leaves_and_tells_each_handler() {
    let trail = RefCell::new(Vec::new());
    let note = |who: &str, seen: Condition| trail.borrow_mut().push(format!("{who} {}", seen.value()));
    let value = establish(
        |seen| {
            note("outer", seen.condition());
            Response::Unwind(seen.depth())
        },
        || {
            let inner = |seen: &mut starlet::conditions::Signal<'_>| {
                note("inner", seen.condition());
                seen.set_condition(ss::BADPARAM);
                Response::Resignal
            };
            establish(inner, || {
                let _held = Noted(&trail);
                signal(ss::ABORT);
                99
            })
        },
    );
    assert_eq!((value, trail.borrow().join(", ")), (1, "inner 44, outer 20, dropped, inner 2336, outer 2336".into()));
}

#[test]
fn a_handler_sees_the_parameters_and_its_own_signal_goes_outward() {
    let outcome = catch(|| {
        establish(
            |seen| {
                if seen.condition() == rms::RTB {
                    assert!(seen.messages()[0].to_string().contains("300 byte record"));
                    stop(ss::NOSUCHDEV);
                }
                Response::<()>::Continue
            },
            || signal(Message::new(rms::RTB).with(300)),
        )
    });
    assert!(outcome.is_err_and(|seen| seen.matches(ss::NOSUCHDEV) && seen.severity() == Severity::Fatal));
    assert!(std::panic::catch_unwind(|| catch(|| panic!("not a condition"))).is_err());
}

#[test]
fn with_no_handler_a_severe_condition_ends_the_program() {
    if std::env::var_os("SIGNAL_NOW").is_some() {
        starlet::sys::dclexh(starlet::ExitHandler::new(|_| signal(rms::FNF))).call().unwrap();
        // The handler of the main line is not that of an AST.
        let _ = catch(|| starlet::sys::dclast(|| signal(ss::ABORT)).call());
        return;
    }
    let scratch = Scratch::default();
    let ran = scratch.command(std::env::current_exe().unwrap()).arg("with_no_handler").env("SIGNAL_NOW", "1").run();
    assert_eq!(
        (ran.status.code(), ran.err.as_str()),
        (Some(4), "%SYSTEM-F-ABORT, abort\n%RMS-E-FNF, file not found\n")
    );
}
