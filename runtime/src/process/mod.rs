//! Processes: joining the system, creating and controlling others, and asking about them.

pub(crate) mod agent;
mod control;
pub(crate) mod create;
pub(crate) mod info;
pub(crate) mod job;
pub(crate) mod local;
mod priority;
pub(crate) mod procfs;
pub(crate) mod quota;
pub(crate) mod scan;
#[allow(unsafe_code)]
mod spawn;
pub(crate) mod table;
pub(crate) mod termination;
pub(crate) mod watch;

pub(crate) use self::control::waits_for_resources;
pub use self::control::{delprc, forcex, resched, resume, setprn, setrwm, suspnd};
pub use self::create::creprc;
pub use self::info::getjpi;
pub use self::priority::setpri;
pub use self::scan::process_scan;
pub use crate::node::getsyi;
pub use crate::privilege::setprv;

/// DEFPRI.
pub(crate) const DEFAULT_PRIORITY: u32 = 4;

/// The Linux user's name in capitals, or the number if it has none.
pub(crate) fn user_name(user: u32) -> Vec<u8> {
    crate::linux::user(user).map_or_else(|| user.to_string().into(), |(name, _)| name.to_ascii_uppercase())
}

/// Like the name that VMS gives a subprocess.
fn default_name(user: u32, linux_pid: u32) -> Vec<u8> {
    let (mut name, number) = (user_name(user), format!("_{linux_pid}"));
    name.truncate(15 - number.len());
    [name, number.into()].concat()
}
