//! `starlet show locks`.

use std::collections::BTreeSet;

use serde_json::json;
use starlet::{LockMode, LockState};
use starlet_runtime::operator::Lock;

use crate::table::{Row, cell};

fn short(mode: LockMode) -> &'static str {
    ["NL", "CR", "CW", "PR", "PW", "EX"].get(mode.value() as usize).unwrap_or(&"?")
}

/// The queue, the mode that is held, and the mode that is wanted.
fn standing(state: LockState) -> (&'static str, Option<&'static str>, Option<&'static str>) {
    match state {
        LockState::Granted(held) => ("granted", Some(short(held)), None),
        LockState::Converting(held, wanted) => ("converting", Some(short(held)), Some(short(wanted))),
        LockState::Waiting(wanted) => ("waiting", None, Some(short(wanted))),
    }
}

/// Of a process on another node, only that node is known.
fn owner(lock: &Lock) -> String {
    if lock.is_remote {
        format!("on node {}", super::cluster::csid(lock.info.node))
    } else {
        lock.process_name.to_string()
    }
}

pub fn row(lock: &Lock) -> Row {
    let (queue, held, wanted) = standing(lock.info.state);
    vec![
        ("resource", lock.resource.iter().map(ToString::to_string).collect()),
        ("group", lock.group.map_or(json!("system"), |group| json!(group))),
        ("lock", json!(lock.info.id.to_string())),
        ("pid", json!(lock.info.pid.to_string())),
        ("process", json!(owner(lock))),
        ("queue", json!(queue)),
        ("held", json!(held)),
        ("wanted", json!(wanted)),
        ("blocked_by", lock.blockers.iter().map(|blocker| blocker.id.to_string()).collect()),
    ]
}

/// Names come from other programs, and must stay inside their quotes.
fn quoted(text: &str) -> String {
    format!("\"{}\"", cell(&json!(text)).replace('\\', "\\\\").replace('"', "\\\""))
}

/// An arrow from each process that waits to each that is in its way.
pub fn graph(locks: &[Lock]) -> String {
    let mut lines = BTreeSet::new();
    for lock in locks {
        let (pid, (_, _, wanted)) = (lock.info.pid, standing(lock.info.state));
        lines.insert(format!("    \"{pid}\" [label={}];\n", quoted(&format!("{} {pid}", owner(lock)))));
        let resource = lock.resource.iter().map(ToString::to_string).collect::<Vec<_>>().join("/");
        let label = quoted(&format!("{} on {resource}", wanted.unwrap_or_default()));
        lines.extend(
            lock.blockers.iter().map(|blocker| format!("    \"{pid}\" -> \"{}\" [label={label}];\n", blocker.pid)),
        );
    }
    format!("digraph waits {{\n{}}}\n", lines.into_iter().collect::<String>())
}
