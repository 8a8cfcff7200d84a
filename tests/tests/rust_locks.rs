//! Locks from Rust. These tests share one process, so each has a resource of its own.

#![forbid(unsafe_code)]

use std::sync::mpsc;

use starlet::{ItemList, Lock, LockFlags, LockId, LockInfo, LockMode, LockState, ss, sys};

/// The tasks of one process wait for each other here, which is no deadlock.
const FLAGS: LockFlags = LockFlags::VALBLK.union(LockFlags::NODLCKWT);

fn named(name: &str) -> String {
    format!("{name}_{}", std::process::id())
}

fn take(name: &str, mode: LockMode) -> Lock {
    sys::enqw(mode).resnam(&named(name)).flags(FLAGS).call().unwrap().into_value()
}

fn states(id: LockId) -> Vec<LockState> {
    #[derive(ItemList)]
    #[items(lki)]
    struct Resource {
        locks: Vec<LockInfo>,
    }
    sys::getlkiw(id).fetch::<Resource>().unwrap().locks.iter().map(|lock| lock.state).collect()
}

#[test]
fn a_guard_stores_its_value_and_takes_its_sublocks_along() {
    let (mut keeper, mut writer) = (take("GUARD", LockMode::NULL), take("GUARD", LockMode::EXCLUSIVE));
    let sublock = sys::enqw(LockMode::NULL).resnam("PART").parid(writer.id()).call().unwrap();
    assert_eq!(keeper.convert(LockMode::CONCURRENT_READ).flags(LockFlags::NOQUEUE).call(), Err(ss::NOTQUEUED));
    assert_eq!((writer.set_value(&[0; 17]), writer.set_value(b"new")), (Err(ss::IVBUFLEN), Ok(())));
    drop(writer);
    keeper.convert(LockMode::PROTECTED_READ).call().unwrap();
    assert_eq!(keeper.value().unwrap(), b"new\0\0\0\0\0\0\0\0\0\0\0\0\0");
    assert_eq!((sys::deq().lkid(sublock.id()).call(), sublock.value()), (Err(ss::IVLOCKID), Err(ss::BADPARAM)));
}

#[test]
fn a_panic_invalidates_the_value_and_the_next_holder_still_has_the_lock() {
    let _keeper = take("PANIC", LockMode::NULL);
    let work = || {
        let _writer = take("PANIC", LockMode::EXCLUSIVE);
        panic!("half done");
    };
    assert!(std::panic::catch_unwind(work).is_err());
    let mut next = take("PANIC", LockMode::EXCLUSIVE);
    assert_eq!(next.value(), Err(ss::VALNOTVALID));
    // Passing it on untouched must not make it valid.
    next.convert(LockMode::NULL).call().unwrap();
    assert_eq!(take("PANIC", LockMode::PROTECTED_READ).value(), Err(ss::VALNOTVALID));
}

#[test]
fn dropping_a_pending_future_cancels_its_request() {
    let (holder, mut other) = (take("DROP", LockMode::EXCLUSIVE), take("DROP", LockMode::NULL));
    let conversion = other.convert(LockMode::PROTECTED_READ).flags(LockFlags::NODLCKWT).start();
    let request = sys::enq(LockMode::EXCLUSIVE).resnam(&named("DROP")).flags(FLAGS).start();
    let queued =
        [LockState::Converting(LockMode::NULL, LockMode::PROTECTED_READ), LockState::Waiting(LockMode::EXCLUSIVE)];
    assert_eq!(states(holder.id())[1..], queued);
    drop((conversion, request));
    assert_eq!(states(holder.id()), [LockMode::EXCLUSIVE, LockMode::NULL].map(LockState::Granted));
}

#[test]
fn a_blocking_routine_runs_as_an_ast() {
    let (sender, receiver) = mpsc::channel();
    let mut holder = take("AST", LockMode::NULL);
    holder.convert(LockMode::EXCLUSIVE).blkast(move || sender.send("blocking").unwrap()).call().unwrap();
    assert!(receiver.try_recv().is_err());
    let _request = sys::enq(LockMode::PROTECTED_READ).resnam(&named("AST")).flags(FLAGS).start();
    assert_eq!(receiver.try_recv(), Ok("blocking"));
}

#[tokio::test(flavor = "multi_thread")]
async fn tasks_hand_a_lock_over() {
    let name = named("TASKS");
    let mut holder = sys::enq(LockMode::EXCLUSIVE).resnam(&name).flags(FLAGS).await.unwrap().into_value();
    let reader = tokio::spawn(async move {
        let request = sys::enq(LockMode::PROTECTED_READ).resnam(&name).flags(FLAGS).start();
        request.await?.value()
    });
    holder.blocking().await.unwrap();
    holder.set_value(b"yours").unwrap();
    holder.convert(LockMode::NULL).await.unwrap();
    assert!(reader.await.unwrap().unwrap().starts_with(b"yours"));
}
