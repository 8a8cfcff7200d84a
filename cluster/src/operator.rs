//! What the agent tells the operator, on its standard error and in the operator log.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::time::{Duration, Instant};

use starlet_runtime::cluster::Node;

/// Trouble that goes on is mentioned this often.
const QUIET: Duration = Duration::from_secs(60);

pub(crate) struct Operator {
    node: Node,
    recent: RefCell<BTreeMap<String, Instant>>,
    is_stalled: Cell<bool>,
}

impl Operator {
    pub(crate) fn new(node: Node) -> Self {
        Self { node, recent: RefCell::default(), is_stalled: Cell::new(false) }
    }

    pub(crate) fn tell(&self, text: &str) {
        // The agent's work matters more than its messages.
        let _ = self.node.log(text);
        let _ = writeln!(io::stderr(), "{}", text.replace(char::is_control, " "));
    }

    pub(crate) fn warn(&self, text: &str) {
        let mut recent = self.recent.borrow_mut();
        recent.retain(|_, told| told.elapsed() < QUIET);
        if !recent.contains_key(text) {
            recent.insert(text.into(), Instant::now());
            self.tell(text);
        }
    }

    pub(crate) fn tell_of_victims(&self, victims: &[u32]) {
        for pid in victims {
            self.warn(&format!("Linux process {pid} is ended, since this node can no longer answer for its locks"));
        }
    }

    pub(crate) fn stall(&self, cause: &str) {
        let text = format!("requests wait, since {cause}");
        let _ = self.node.set_trouble(&text);
        if !self.is_stalled.replace(true) {
            self.recent.borrow_mut().remove(&text);
        }
        self.warn(&text);
    }

    pub(crate) fn resume(&self) {
        if self.is_stalled.replace(false) {
            let _ = self.node.set_trouble("");
            self.tell("requests go on");
        }
    }
}
