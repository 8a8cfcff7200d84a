//! File identifiers. One is 48 bits of an inode number, and Linux opens nothing by that; so the
//! process remembers the entries for which it has lately given one out.

use std::collections::VecDeque;
use std::sync::Mutex;

use super::entries::Found;
use crate::fork::PerProcess;
use crate::lock;

const REMEMBERED: usize = 4096;

static KNOWN: PerProcess<Mutex<VecDeque<Found>>> = PerProcess::new();

pub(crate) fn identifier(inode: u64) -> [u16; 3] {
    [inode as u16, (inode >> 16) as u16, (inode >> 32) as u16]
}

pub(crate) fn remember(found: &Found) {
    let mut known = lock(KNOWN.get());
    known.truncate(REMEMBERED - 1);
    known.push_front(found.clone());
}

pub(crate) fn recall(wanted: [u16; 3]) -> Option<Found> {
    lock(KNOWN.get()).iter().find(|found| identifier(found.inode) == wanted).cloned()
}
