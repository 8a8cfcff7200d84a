//! Locks that span nodes.

use std::{env, thread};

use serde_json::Value;
use starlet::lckdef::LCK_M_NODLCKWT;
use starlet::{LockMode, sys};
use starlet_tests::cluster::Etcd;

use super::*;

#[test]
fn the_grant_rules_are_those_of_one_machine() {
    let Some(etcd) = Etcd::start() else { return };
    let nodes = etcd.nodes::<3>("[system]\ndeadlock_wait = 0");
    nodes.iter().for_each(|node| drop(node.program("puppet")));
    lock_model::agrees(nodes.each_ref().map(|node| &node.scratch), 4);
    all_are_whole(&nodes);
}

#[test]
fn values_blocking_asts_sublocks_and_deaths() {
    let Some(etcd) = Etcd::start() else { return };
    let nodes = etcd.nodes::<3>("");
    let [a, b, c] = nodes.each_ref().map(Node::client);
    answers!(a, "take 1 R {EX} {VALUE}", "NORMAL");
    answers!(b, "take 1 R {PR} {NOW}", "NOTQUEUED");
    answers!(b, "enq 1 R {PR} {VALUE}", "NORMAL");
    answers!(c, "enq 1 R {EX} {VALUE}", "NORMAL");
    answers!(a, "blocked 1", "");

    let shown: Value =
        serde_json::from_str(&nodes[2].scratch.starlet(&["show", "cluster", "--json"]).succeeds().out).unwrap();
    let [first, second, third] = [0, 1, 2].map(|node| shown[node]["csid"].as_str().unwrap());
    assert!(shown[0]["node"] == "NODE0" && shown[1]["this_node"] == false && shown[2]["this_node"] == true);
    answers!(c, "nodes", format!("NODE0:{first}:3:0 NODE1:{second}:3:0 NODE2:{third}:3:4 "));
    answers!(b, "locks 1", format!("{first}:5:5 {second}:0:3 {third}:0:5 "));
    assert!(nodes[2].scratch.starlet(&["show", "locks"]).succeeds().out.contains(&format!("on node {first}")));

    answers!(a, "set 1 from_a", "");
    answers!(a, "take 1 R {NL} {CONVERT}", "NORMAL from_a");
    answers!(b, "wait 1", "NORMAL from_a");
    answers!(b, "blocked 1", "");

    // A sublock's name means something only under its parent.
    answers!(a, "take 2 CHILD {EX} 0 1", "NORMAL");
    answers!(b, "take 2 CHILD {EX} {NOW} 1", "NOTQUEUED");
    answers!(b, "take 3 CHILD {EX} {NOW}", "NORMAL");
    answers!(b, "enq 2 CHILD {EX} 0 1", "NORMAL");
    answers!(a, "deq 1", "SUBLOCKS");
    answers!(a, "deqall", "NORMAL");
    answers!(b, "wait 2", "NORMAL");
    answers!(b, "deqall", "NORMAL");
    answers!(c, "wait 1", "NORMAL from_a");

    // A holder dies while the baton is elsewhere, and the next holder dies with it.
    answers!(b, "enq 1 R {EX} {VALUE}", "NORMAL");
    drop(c);
    answers!(b, "wait 1", "VALNOTVALID");
    answers!(a, "enq 1 R {EX} {VALUE}", "NORMAL");
    answers!(b, "set 1 from_b", "");
    answers!(b, "take 1 R {EX} {CONVERT}", "NORMAL from_b");
    drop(b);
    answers!(a, "wait 1", "VALNOTVALID");

    // With its last lock a resource loses its value, though its baton stays.
    answers!(a, "set 1 last", "");
    answers!(a, "deq 1", "NORMAL");
    answers!(a, "take 1 R {EX} {VALUE}", "NORMAL");
    all_are_whole(&nodes);
}

#[test]
fn a_deadlock_of_three_nodes_has_one_victim_and_a_mere_wait_has_none() {
    let Some(etcd) = Etcd::start() else { return };
    let nodes = etcd.nodes::<3>("[system]\ndeadlock_wait = 0.2");
    let [patient, standby] = [0, 1].map(|node| nodes[node].client());
    answers!(patient, "take 1 X {EX}", "NORMAL");
    answers!(standby, "take 1 Y {EX}", "NORMAL");
    answers!(patient, "enq 2 Y {EX} {LCK_M_NODLCKWT}", "NORMAL");
    answers!(standby, "enq 2 X {EX}", "NORMAL");

    let ring = nodes.each_ref().map(Node::client);
    (0..).zip(&ring).for_each(|(own, client)| answers!(client, "take 1 R{own} {EX}", "NORMAL"));
    let waits = [1, 2, 0].into_iter().zip(ring).map(|(next, client)| {
        thread::spawn(move || {
            let outcome = client.ask(&format!("take 2 R{next} {EX}"));
            answers!(client, "deqall", "NORMAL");
            outcome
        })
    });
    let mut outcomes: Vec<_> = waits.collect::<Vec<_>>().into_iter().map(|wait| wait.join().unwrap()).collect();
    outcomes.sort();
    assert_eq!(outcomes, ["DEADLOCK", "NORMAL", "NORMAL"]);

    // Two conversions. The node that joined first looks first.
    let [first, second] = [0, 2].map(|node| nodes[node].client());
    [&first, &second].into_iter().for_each(|client| answers!(client, "take 1 C {PR}", "NORMAL"));
    [&second, &first].into_iter().for_each(|client| answers!(client, "enq 1 C {EX} {CONVERT}", "NORMAL"));
    answers!(first, "wait 1", "DEADLOCK");
    answers!(first, "deq 1", "NORMAL");
    answers!(second, "wait 1", "NORMAL");

    answers!(patient, "deq 1", "NORMAL");
    answers!(standby, "wait 2", "NORMAL");
    all_are_whole(&nodes);
}

#[test]
fn a_lock_that_is_taken_again_needs_no_etcd() {
    let Some(etcd) = Etcd::start() else { return };
    let [node] = etcd.nodes("lease = 600");
    let client = node.client();
    answers!(client, "again 1 R", "NORMAL");
    node.relay.set_cut(true);
    answers!(client, "again 1000 R", "NORMAL");
}

#[test]
fn etcds_limits_are_kept() {
    let Some(etcd) = Etcd::start() else { return };
    let mut nodes = etcd.nodes::<2>("lease = 30\n[quotas]\nenqlm = 10000");
    let [a, b] = nodes.each_ref().map(Node::client);
    answers!(a, "keep 8191 FULL", "NORMAL");
    answers!(b, "take 1 FULL0 {EX}", "NORMAL");
    answers!(b, "take 2 FULL0 {NL}", "EXDEPTH");
    answers!(a, "deqall", "NORMAL");

    // A node keeps only so many batons, and another clears away those of a node that has left.
    let await_fewer_than = |most: usize| {
        let mut counts = (0..2000)
            .map(|_| etcd.control(&["get", "--prefix", "starlet/lock/", "--keys-only"]).matches("lock/").count());
        assert!(counts.any(|count| count < most));
    };
    (0..21).for_each(|batch| answers!(a, "many 200 N{batch}_", "NORMAL"));
    await_fewer_than(4098);
    nodes[0].agent().signal(rustix::process::Signal::TERM);
    assert!(nodes[0].agent.as_mut().unwrap().await_end().success());
    await_fewer_than(2);
    answers!(b, "locks 1", format!("{}:5:5 ", &b.ask("nodes")[6..14]));
    all_are_whole(&nodes);
}

/// The test's own program is also the Rust caller on each node.
#[test]
fn fencing_tokens_grow_from_holder_to_holder() {
    if env::var_os("TAKE_TOKENS").is_some() {
        let lock = sys::enqw(LockMode::EXCLUSIVE).resnam("FENCED").call().unwrap().into_value();
        return (0..2).for_each(|_| eprintln!("{}", lock.fencing_token().unwrap()));
    }
    let Some(etcd) = Etcd::start() else { return };
    let (nodes, mut tokens) = (etcd.nodes::<2>(""), Vec::<u128>::new());
    for node in [0, 0, 1, 0, 1] {
        let mut caller = nodes[node].scratch.command(env::current_exe().unwrap());
        let ran = caller.env("TAKE_TOKENS", "").args(["--nocapture", "fencing_tokens"]).succeeds();
        tokens.extend(ran.err.lines().map(|line| line.parse::<u128>().unwrap()));
    }
    assert!(tokens.len() == 10 && tokens.is_sorted_by(|earlier, later| earlier < later), "{tokens:?}");
    // The nodes' clocks have no part in that.
    assert!(tokens[4] >> 64 > tokens[3] >> 64);
}
