//! Running a child process to its end.

use std::process::{Command, ExitStatus};

/// How a program ended, and what it printed.
#[derive(Debug)]
pub struct Ran {
    /// Its exit status, or the signal.
    pub status: ExitStatus,
    /// Its standard output.
    pub out: String,
    /// Its standard error.
    pub err: String,
}

/// Runs a command.
pub trait Run {
    /// Whatever its status.
    fn run(&mut self) -> Ran;

    /// Panics, with the output, unless the status is 0.
    #[track_caller]
    fn succeeds(&mut self) -> Ran {
        let ran = self.run();
        assert!(ran.status.success(), "{}\n{}\n{}", ran.status, ran.out, ran.err);
        ran
    }

    /// Panics unless the program reports a failure, by an exit status and with no panic of its own.
    #[track_caller]
    fn fails(&mut self) -> Ran {
        let ran = self.run();
        let orderly = ran.status.code().is_some_and(|code| code != 0) && !ran.err.contains("panicked");
        assert!(orderly, "{}\n{}\n{}", ran.status, ran.out, ran.err);
        ran
    }
}

impl Run for Command {
    fn run(&mut self) -> Ran {
        let output = self.output().unwrap_or_else(|error| panic!("cannot run {self:?}: {error}"));
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Ran { status: output.status, out: text(&output.stdout), err: text(&output.stderr) }
    }
}
