//! Has the agent look at something as soon as one of some processes ends.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use super::local::Local;
use super::table::{Pid, Process};
use crate::api::Result;
use crate::linux::{Obituaries, ProcessHandle};
use crate::system::Tx;
use crate::timer::{self, Duty};

#[derive(Default)]
pub(crate) struct Watch {
    obituaries: Option<Obituaries>,
    watched: BTreeMap<Pid, ProcessHandle>,
}

impl Watch {
    /// Watches these, and no others. It fails if some cannot be watched.
    pub(crate) fn cover(
        &mut self,
        tx: &Tx<'_>,
        local: &'static Local,
        duty: Duty,
        processes: &BTreeSet<Process>,
    ) -> Result<()> {
        let wanted: BTreeMap<_, _> = processes.iter().map(|process| (process.id(tx), *process)).collect();
        self.watched.retain(|pid, _| wanted.contains_key(pid));
        for (pid, process) in wanted {
            if !self.watched.contains_key(&pid) && process != local.me {
                let obituaries = match &mut self.obituaries {
                    Some(running) => running,
                    none => none.insert(Obituaries::start(move || timer::plan(local, duty, Duration::ZERO))?),
                };
                let handle = process.handle(tx)?;
                obituaries.watch(&handle)?;
                self.watched.insert(pid, handle);
            }
        }
        Ok(())
    }
}
