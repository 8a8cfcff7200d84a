//! A child process that runs beside a test, and is killed with it.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

/// A test that waits longer than this has hung.
const PATIENCE: Duration = Duration::from_secs(60);

/// It reads lines and writes lines. Its output and its errors come together.
#[derive(Debug)]
pub struct Talker {
    child: Child,
    lines: Receiver<String>,
}

impl Talker {
    /// Starts it.
    pub fn start(mut command: Command) -> Self {
        let (reader, writer) = io::pipe().expect("a pipe");
        let child = command.stdin(Stdio::piped()).stdout(writer.try_clone().expect("a pipe")).stderr(writer).spawn();
        let (sender, lines) = mpsc::channel();
        thread::spawn(move || {
            BufReader::new(reader).lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        Self { child: child.expect("a process"), lines }
    }

    /// Gives it a line.
    pub fn tell(&self, line: &str) {
        writeln!(self.child.stdin.as_ref().expect("a pipe"), "{line}").expect("it is running");
    }

    /// Its next line.
    #[track_caller]
    pub fn hear(&self) -> String {
        self.lines.recv_timeout(PATIENCE).expect("a line")
    }

    /// Both.
    #[track_caller]
    pub fn ask(&self, line: &str) -> String {
        self.tell(line);
        self.hear()
    }

    /// Skips to the next line that has `text`.
    #[track_caller]
    pub fn await_line(&self, text: &str) {
        let mut skipped = Vec::new();
        while let Ok(line) = self.lines.recv_timeout(PATIENCE) {
            if line.contains(text) {
                return;
            }
            skipped.push(line);
        }
        panic!("no {text:?} after {skipped:#?}");
    }

    /// The lines that have come so far.
    pub fn heard(&self) -> Vec<String> {
        self.lines.try_iter().collect()
    }

    /// Sends it a signal.
    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).expect("it is ours");
    }

    /// `None` while it runs.
    pub fn ending(&mut self) -> Option<ExitStatus> {
        self.child.try_wait().expect("it is ours")
    }

    /// Waits for its end.
    #[track_caller]
    pub fn await_end(&mut self) -> ExitStatus {
        let last = std::iter::repeat_with(|| self.lines.recv_timeout(PATIENCE)).find_map(Result::err);
        assert_eq!(last, Some(mpsc::RecvTimeoutError::Disconnected), "it goes on");
        self.child.wait().expect("it is ours")
    }
}

impl Drop for Talker {
    fn drop(&mut self) {
        if thread::panicking() {
            let lines = self.heard();
            eprintln!("process {}: {:#?}", self.child.id(), &lines[lines.len().saturating_sub(12)..]);
        }
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
