//! What Linux tells of a process.

use std::fs;
use std::str::FromStr;

/// Linux counts times in `/proc` in hundredths of a second, as VMS counts CPU time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stat {
    pub(crate) state: u8,
    pub(crate) group: u32,
    pub(crate) session: u32,
    pub(crate) terminal: u32,
    flags: u64,
    pub(crate) faults: u64,
    pub(crate) user_time: u64,
    pub(crate) kernel_time: u64,
    pub(crate) threads: u32,
    /// Since the machine started. With the id, it names one process for good.
    pub(crate) started: u64,
    /// Of a zombie, as `waitpid` would give it.
    pub(crate) exit_code: u32,
}

pub(crate) fn stat(pid: u32) -> Option<Stat> {
    stat_at(&format!("/proc/{pid}/stat"))
}

fn stat_at(path: &str) -> Option<Stat> {
    let line = fs::read(path).ok()?;
    // The name before these may hold anything.
    let fields: Vec<_> = str::from_utf8(line.rsplit(|&byte| byte == b')').next()?).ok()?.split_whitespace().collect();
    let field = |number: usize| fields.get(number - 3)?.parse::<i64>().ok().map(|value| value as u64);
    Some(Stat {
        state: *fields.first()?.as_bytes().first()?,
        group: field(5)? as u32,
        session: field(6)? as u32,
        terminal: field(7)? as u32,
        flags: field(9)?,
        faults: field(10)? + field(12)?,
        user_time: field(14)?,
        kernel_time: field(15)?,
        threads: field(20)? as u32,
        started: field(22)?,
        exit_code: field(52)? as u32,
    })
}

impl Stat {
    pub(crate) fn is_dead(&self) -> bool {
        matches!(self.state, b'Z' | b'X') && self.threads <= 1
    }
}

pub(crate) fn is_running(pid: u32, started: u64) -> bool {
    stat(pid).is_some_and(|stat| stat.started == started && !stat.is_dead())
}

/// The numbers that name the entries of a folder: processes, threads or descriptors.
pub(crate) fn numbered(folder: &str) -> impl Iterator<Item = u32> + use<> {
    fs::read_dir(folder).into_iter().flatten().filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok())
}

pub(crate) fn threads(pid: u32) -> impl Iterator<Item = u32> {
    numbered(&format!("/proc/{pid}/task"))
}

/// Whether no thread of the process will run another instruction of its own.
pub(crate) fn is_stopped(pid: u32) -> bool {
    let mut stats = threads(pid).filter_map(|thread| stat_at(&format!("/proc/{pid}/task/{thread}/stat")));
    stats.all(|stat| matches!(stat.state, b'T' | b't' | b'Z' | b'X'))
}

/// What follows `label` on its line of a file such as `status`.
pub(crate) fn labelled(path: &str, label: &str) -> Option<String> {
    let text = String::from_utf8_lossy(&fs::read(path).ok()?).into_owned();
    Some(text.lines().find_map(|line| line.strip_prefix(label))?.trim_start_matches([' ', '\t', ':']).into())
}

/// The first word of that.
pub(crate) fn figure<T: FromStr>(path: &str, label: &str) -> Option<T> {
    labelled(path, label)?.split_whitespace().next()?.parse().ok()
}

/// Whether a forked process still runs its parent's program.
pub(crate) fn has_yet_to_exec(pid: u32) -> bool {
    const FORKED_WITHOUT_EXEC: u64 = 0x40;
    stat(pid).is_some_and(|stat| stat.flags & FORKED_WITHOUT_EXEC != 0)
}

/// Asking Linux by `umask` would change it for a moment.
pub(crate) fn umask() -> u32 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let digits = status.lines().find_map(|line| line.strip_prefix("Umask:"));
    digits.and_then(|digits| u32::from_str_radix(digits.trim(), 8).ok()).unwrap_or(0o022)
}
