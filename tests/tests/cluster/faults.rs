//! Agents that die or freeze, nodes that are cut off, and an etcd that loses members and replies.

use std::collections::{BTreeMap, BTreeSet};
use std::os::unix::process::ExitStatusExt;

use rustix::process::Signal;
use starlet_tests::cluster::Etcd;
use starlet_tests::{Scratch, Talker};

use super::*;

const SHORT_LEASE: &str = "lease = 6";

#[derive(Clone, Copy)]
enum Fault {
    Killed,
    Frozen,
    CutOff,
}

impl Fault {
    fn strike(self, node: &mut Node) {
        match self {
            Self::Killed => node.agent = None,
            Self::Frozen => node.agent().signal(Signal::STOP),
            Self::CutOff => node.relay.set_cut(true),
        }
    }

    fn mend(self, node: &mut Node) {
        match self {
            Self::Killed => return node.join(),
            Self::Frozen => node.agent().signal(Signal::CONT),
            Self::CutOff => node.relay.set_cut(false),
        }
        node.agent().await_line("it joins anew");
        node.await_membership();
    }
}

/// A process that was killed holds its lock until the last thing that it recorded.
fn check_history(history: &str, counter: u64, killed: u64) {
    let (mut holders, mut overtaken, mut written) = (BTreeMap::new(), BTreeSet::new(), Vec::new());
    for (number, line) in history.lines().enumerate() {
        let [step, pid, figure] = line.split(' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let figure: u64 = figure.parse().unwrap();
        assert!(!overtaken.contains(pid), "line {number}: {pid} went on after an incompatible grant");
        match step {
            "granted" => {
                overtaken
                    .extend(holders.extract_if(.., |_, held| figure.max(*held) == u64::from(EX)).map(|(pid, _)| pid));
                holders.insert(pid, figure);
            }
            "wrote" => written.push(figure),
            _ => assert!(holders.remove(pid).is_some()),
        }
    }
    assert!(written.len() > 100 && written.is_sorted_by(|earlier, later| earlier < later), "an update was lost");
    assert!((written.len() as u64..=written.len() as u64 + killed).contains(&counter));
}

#[test]
fn a_counter_loses_no_update_through_every_fault() {
    let Some(mut etcd) = Etcd::start() else { return };
    let (mut nodes, shared, mut seeds) = (etcd.nodes::<3>(SHORT_LEASE), Scratch::in_memory(), 1..);
    let files = [shared.write("counter", [0; 8]), shared.write("history", "")];
    let mut hire = |node: &Node| {
        [(); 2].map(|()| {
            let mut worker = node.program("cluster_counter");
            worker.args(&files).arg(seeds.next().unwrap().to_string());
            Talker::start(worker)
        })
    };
    let go_on = |workers: &[Talker]| {
        workers.iter().for_each(|worker| assert!(worker.heard().iter().all(|line| line == "progress")));
        workers.iter().for_each(|worker| assert_eq!([worker.hear(), worker.hear()], ["progress"; 2]));
    };
    let mut workers = nodes.each_ref().map(&mut hire);
    go_on(workers.as_flattened());

    for node in (0..3).cycle().take(12) {
        workers[node] = hire(&nodes[node]);
        go_on(&workers[node]);
    }

    let leader = etcd.leader();
    etcd.members[leader] = None;
    go_on(workers.as_flattened());
    etcd.restart(leader);

    for (victim, fault) in [Fault::Killed, Fault::Frozen, Fault::CutOff].into_iter().enumerate() {
        go_on(workers.as_flattened());
        fault.strike(&mut nodes[victim]);
        workers[victim].iter_mut().for_each(|worker| assert_eq!(worker.await_end().signal(), Some(9)));
        let survivor = &nodes[(victim + 1) % 3];
        survivor.agent().await_line(&format!("node NODE{victim} has left"));
        (0..3).filter(|&node| node != victim).for_each(|node| go_on(&workers[node]));
        fault.mend(&mut nodes[victim]);
        workers[victim] = hire(&nodes[victim]);
    }
    go_on(workers.as_flattened());
    drop(workers);
    let counter = u64::from_le_bytes(std::fs::read(&files[0]).unwrap().try_into().unwrap());
    check_history(&shared.read("history"), counter, 12 + 4);
    all_are_whole(&nodes);
}

#[test]
fn holders_are_dead_before_others_get_their_locks() {
    let Some(etcd) = Etcd::start() else { return };
    let mut nodes = etcd.nodes::<4>(SHORT_LEASE);
    let [mut holders @ .., heir] = nodes.each_ref().map(Node::client);
    let (bystander, stopped) = (nodes[0].client(), nodes[2].client());
    answers!(bystander, "again 1 BRIEF", "NORMAL");
    answers!(stopped, "take 1 OTHER {EX}", "NORMAL");
    stopped.signal(Signal::STOP);
    for (slot, holder) in (1..).zip(&holders) {
        answers!(holder, "take 1 R{slot} {EX} {VALUE}", "NORMAL");
        answers!(heir, "enq {slot} R{slot} {EX} {VALUE}", "NORMAL");
    }
    // One baton goes down with its node, and the heir has the others.
    assert!(!holders[0].ask("locks 1").is_empty());
    // Nobody can have stored a value beside this reader, so it stays valid though its baton is lost.
    answers!(heir, "take 4 READ {EX} {VALUE}", "NORMAL");
    answers!(heir, "set 4 sure", "");
    answers!(heir, "take 4 READ {PR} {CONVERT}", "NORMAL sure");
    answers!(holders[1], "take 2 READ {PR} {VALUE}", "NORMAL sure");

    let faults = [Fault::Killed, Fault::Frozen, Fault::CutOff];
    faults.iter().zip(&mut nodes).for_each(|(fault, node)| fault.strike(node));
    bystander.tell("translate NOTHING");
    for (slot, holder) in (1..).zip(&mut holders) {
        answers!(heir, "wait {slot}", "VALNOTVALID");
        assert_eq!(holder.ending().and_then(|status| status.signal()), Some(9));
    }
    assert_eq!({ stopped }.ending().and_then(|status| status.signal()), Some(9));
    answers!(heir, "take 4 READ {EX} {CONVERT}", "NORMAL sure");

    // A process with no lock lives, but cannot use a baton that its node once had.
    assert_eq!(bystander.hear(), "NOLOGNAM");
    answers!(heir, "take 5 BRIEF0 {EX}", "NORMAL");
    bystander.tell(&format!("take 1 BRIEF0 {EX} {NOW}"));
    assert!(nodes[0].scratch.starlet(&["show", "cluster"]).fails().err.contains("no agent runs"));
    faults.iter().zip(&mut nodes).for_each(|(fault, node)| fault.mend(node));
    assert_eq!(bystander.hear(), "NOTQUEUED");
    all_are_whole(&nodes);
}

#[test]
fn a_leader_that_freezes_loses_no_lock() {
    let Some(etcd) = Etcd::start() else { return };
    let nodes = etcd.nodes::<3>("");
    let clients = nodes.each_ref().map(Node::client);
    (0..).zip(&clients).for_each(|(own, client)| answers!(client, "take 1 R{own} {EX}", "NORMAL"));
    let leader = etcd.members[etcd.leader()].as_ref().unwrap();
    for signal in [Signal::STOP, Signal::CONT] {
        leader.signal(signal);
        for (other, client) in [1, 2, 0].into_iter().zip(&clients) {
            answers!(client, "take 2 R{other} {EX} {NOW}", "NOTQUEUED");
        }
    }
    clients.iter().for_each(|client| answers!(client, "deq 1", "NORMAL"));
}

#[test]
fn with_no_quorum_requests_wait_and_the_operator_is_told() {
    let Some(mut etcd) = Etcd::start() else { return };
    let [node] = etcd.nodes("lease = 3");
    let client = node.client();
    (etcd.members[0], etcd.members[1]) = (None, None);
    client.tell(&format!("take 1 R {EX}"));
    node.agent().await_line("requests wait, since etcd is out of reach, has no quorum");
    assert!(node.scratch.starlet(&["show", "cluster"]).fails().err.contains("quorum"));
    assert!(std::fs::read_to_string(node.scratch.system().join("operator.log")).unwrap().contains("quorum"));
    assert!(client.heard().is_empty());
    etcd.restart(0);
    assert_eq!(client.hear(), "NORMAL");
}

#[test]
fn lost_replies_a_broken_watch_and_compaction_lose_nothing() {
    let Some(etcd) = Etcd::start() else { return };
    let nodes = etcd.nodes::<2>("");
    let [a, b] = nodes.each_ref().map(Node::client);

    // If the change were made twice, the second would supersede the first.
    nodes[0].relay.lose_replies();
    answers!(a, "define ONCE value 3", "NORMAL");
    nodes[0].relay.lose_replies();
    answers!(a, "take 1 R {EX} {VALUE}", "NORMAL");
    answers!(b, "enq 1 R {EX} {VALUE}", "NORMAL");
    answers!(a, "set 1 passed", "");
    answers!(a, "take 1 R {EX} {CONVERT}", "NORMAL passed");
    // The baton leaves with the grant, and its sender never hears that it has.
    nodes[0].relay.lose_replies();
    answers!(a, "deq 1", "NORMAL");
    answers!(b, "wait 1", "NORMAL passed");
    answers!(a, "enq 1 R {EX} {VALUE}", "NORMAL");
    assert!(!b.ask("locks 1").is_empty());

    nodes[0].relay.set_cut(true);
    answers!(b, "deassign 3 ONCE", "NORMAL");
    answers!(b, "deq 1", "NORMAL");
    let written: serde_json::Value =
        serde_json::from_str(&etcd.control(&["put", "elsewhere", "", "-w", "json"])).unwrap();
    etcd.control(&["compact", &written["header"]["revision"].to_string()]);
    nodes[0].relay.set_cut(false);
    answers!(a, "wait 1", "NORMAL passed");
    answers!(a, "translate ONCE", "NOLOGNAM");
    all_are_whole(&nodes);
}
