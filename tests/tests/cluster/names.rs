//! The cluster-wide table.

use starlet::lnmdef::{LNM_M_INTERLOCKED as LATEST, LNM_M_NO_ALIAS};
use starlet_tests::cluster::Etcd;

use super::*;

#[test]
fn all_nodes_share_the_table() {
    let Some(etcd) = Etcd::start() else { return };
    let nodes = etcd.nodes::<2>("");
    let [a, b] = nodes.each_ref().map(Node::client);
    answers!(a, "define A/\"é one 3", "NORMAL");
    answers!(a, "translate A/\"é", "one");
    answers!(b, "define A/\"é two 3", "SUPERSEDE");
    answers!(a, "translate A/\"é {LATEST}", "two");
    answers!(a, "define A/\"é inner 1 {LNM_M_NO_ALIAS}", "NORMAL");
    answers!(b, "define A/\"é outer 3", "DUPLNAM");
    answers!(b, "translate A/\"é", "inner");
    answers!(b, "deassign 3 A/\"é", "NOLOGNAM");
    answers!(b, "deassign 1 A/\"é", "NORMAL");
    answers!(a, "translate A/\"é {LATEST}", "NOLOGNAM");

    // A lock carries the names that were defined under it.
    for round in 0..20 {
        let (writer, reader) = if round % 2 == 0 { (&a, &b) } else { (&b, &a) };
        answers!(writer, "define N{round} v{round} 3", "NORMAL");
        answers!(writer, "again 1 GUARD", "NORMAL");
        answers!(reader, "again 1 GUARD", "NORMAL");
        answers!(reader, "translate N{round}", format!("v{round}"));
    }
    nodes[0].scratch.starlet(&["define", "--table", "LNM$SYSCLUSTER", "--mode", "executive", "KEPT", "yes"]).succeeds();
    answers!(b, "deassign 3", "NORMAL");

    // They outlast every node, and a node that joins later has them.
    drop((a, b, nodes));
    let mut late = etcd.node(2, "");
    late.join();
    let shown = late.scratch.starlet(&["show", "logical", "--table", "LNM$SYSCLUSTER"]).succeeds().out;
    assert!(shown.lines().count() == 2 && shown.contains("KEPT"), "{shown}");
    all_are_whole(&[late]);
}

#[test]
fn keys_of_format_1_are_read() {
    let Some(etcd) = Etcd::start() else { return };
    for line in include_str!("../../samples/cluster-1.txt").lines() {
        let (key, value) = line.split_once(' ').unwrap();
        etcd.control(&["put", key, value]);
    }
    let [node] = etcd.nodes("");
    let client = node.client();
    answers!(client, "translate PAYROLL", "DKA0:[PAY]");
    answers!(client, "define PAYROLL other 1", "SUPERSEDE");
    let shown = node.scratch.starlet(&["show", "logical", "LIST"]).succeeds().out;
    assert!(shown.contains("café") && shown.contains("second") && shown.contains("terminal"), "{shown}");
    // Its holder's node is long gone.
    answers!(client, "take 1 LEDGER {EX} 17", "NORMAL");
}
