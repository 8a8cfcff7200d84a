//! `starlet verify`

use starlet_runtime::operator::{self, Verdict};

use crate::{Outcome, print};

pub fn verify() -> Outcome {
    match operator::verify()? {
        Verdict::NoSystem => print("There is no system here yet.\n"),
        Verdict::Whole { records, processes } => {
            print(&format!("The system is whole. Processes: {processes}. Records: {records}.\n"))
        }
        Verdict::Damaged(faults) => Err(format!(
            "error: the system is damaged; end its processes and remove its file \"system\"\n  {}",
            faults.join("\n  ")
        )
        .into()),
        Verdict::HeldUp(pid) => Err(format!(
            "error: Linux process {pid} is stopped inside a service, and others wait for it; continue it or kill it"
        )
        .into()),
    }
}
