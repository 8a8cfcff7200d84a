//! Futures and ASTs from Rust. These tests share one process, so each has flags of its own.

#![forbid(unsafe_code)]

use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use starlet::items::{jpi, syi};
use starlet::{ItemList, ItemSet, Pid, Time, ss, sys};

fn delay(milliseconds: u64) -> Time {
    Duration::from_millis(milliseconds).try_into().unwrap()
}

#[derive(ItemList)]
#[items(jpi)]
struct Me {
    pid: Pid,
    imagname: String,
}

#[derive(ItemList)]
#[items(syi)]
struct Machine {
    boottime: Time,
    arch_name: String,
}

#[tokio::test(flavor = "multi_thread")]
async fn requests_are_futures() {
    let start = Instant::now();
    let timers: Vec<_> = (1..=200).map(|each| tokio::spawn(sys::setimr(delay(each % 20 + 1)).start())).collect();
    for timer in timers {
        timer.await.unwrap().unwrap();
    }
    assert!(start.elapsed() >= Duration::from_millis(20));

    let me: Me = sys::getjpi().start().await.unwrap();
    assert_eq!((me.pid.linux(), me.imagname.into()), (std::process::id(), std::env::current_exe().unwrap()));
    let machine: Machine = sys::getsyi().start().await.unwrap();
    assert!(machine.boottime.ticks() < Time::now().ticks() && machine.arch_name == "x86_64");
    assert_eq!(sys::getjpi().prcnam("NOBODY").start::<Me>().await.err(), Some(ss::NONEXPR));
    assert_eq!(sys::setimr(delay(1)).efn(200).await, Err(ss::ILLEFC));
}

#[tokio::test]
async fn dropping_a_future_cancels_its_request() {
    let (sender, receiver) = mpsc::channel::<()>();
    tokio::select! {
        _ = sys::setimr(delay(86_400_000)).astadr(move || drop(sender)).start() => panic!("a day has passed"),
        outcome = sys::setimr(delay(1)).start() => outcome.unwrap(),
    }
    assert_eq!(receiver.try_recv(), Err(mpsc::TryRecvError::Disconnected));
}

#[test]
fn a_closure_runs_on_its_own_thread_and_only_in_a_service() {
    let (sender, receiver) = mpsc::channel();
    sys::setimr(delay(1)).efn(10).astadr(move || sender.send(thread::current().id()).unwrap()).call().unwrap();
    // Another thread sees it complete, and does not run it.
    thread::spawn(|| sys::waitfr(10).call()).join().unwrap().unwrap();
    let ran = loop {
        sys::resched().call().unwrap();
        if let Ok(ran) = receiver.try_recv() {
            break ran;
        }
    };
    assert_eq!(ran, thread::current().id());
}

#[test]
fn an_ast_outlives_its_thread() {
    let set_flag = || _ = sys::setef(11).call();
    thread::spawn(move || sys::setimr(delay(5)).efn(12).astadr(set_flag).call()).join().unwrap().unwrap();
    assert_eq!(sys::waitfr(11).call(), Ok(()));
}

#[test]
fn every_item_is_answered() {
    fn all<S: ItemSet>() -> ItemList<S> {
        let mut list = ItemList::new();
        S::ITEMS.iter().filter(|item| !item.input).for_each(|item| _ = list.request_code(item.code));
        list
    }
    let (mut process, mut machine) = (all(), all());
    sys::getjpiw().call(&mut process).unwrap();
    sys::getsyiw().call(&mut machine).unwrap();
    assert!(process.get(jpi::PPGCNT) > Some(0) && process.get(jpi::FILCNT) < process.get(jpi::FILLM));
    assert!(machine.get(syi::MEMSIZE) > Some(0) && machine.get(syi::VERSION).unwrap().starts_with(b"V"));
}
