//! Nodes, each a system of its own, on a real etcd. They are apart from the other tests, whose load
//! could make a lease lapse.

mod faults;
#[path = "../common/lock_model.rs"]
mod lock_model;
mod locks;
mod names;
mod setup;

use starlet::lckdef::{LCK_M_CONVERT, LCK_M_NOQUEUE, LCK_M_VALBLK};
use starlet_tests::Run;
use starlet_tests::cluster::Node;

const NL: u32 = 0;
const PR: u32 = 3;
const EX: u32 = 5;
const VALUE: u32 = LCK_M_VALBLK;
const CONVERT: u32 = LCK_M_CONVERT | LCK_M_VALBLK;
const NOW: u32 = LCK_M_NOQUEUE;

/// Gives a client a line, and checks its answer.
macro_rules! answers {
    ($client:expr, $line:literal, $answer:expr) => {
        assert_eq!($client.ask(&format!($line)), $answer)
    };
}
use answers;

fn all_are_whole(nodes: &[Node]) {
    nodes.iter().for_each(|node| assert!(node.scratch.starlet(&["verify"]).succeeds().out.contains("is whole")));
}
