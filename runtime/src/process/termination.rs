//! The message that tells a creator how its process ended.

use starlet_abi::msgdef::MSG_DELPROC;
use starlet_abi::structures::Termination;
use zerocopy::IntoBytes;

use super::local::{attach_if_created, attached};
use super::procfs;
use super::table::Process;
use crate::api::{Condition, Time, ss};
use crate::io::mailbox;
use crate::system::Tx;

/// Keeps the status of `$EXIT`, of which Linux has room for only a few bits.
pub(crate) fn record_status(status: Condition) {
    // A process that cannot join has nobody to tell.
    let _ = attach_if_created();
    let _ = attached().map(|local| {
        local.update(|tx| {
            tx.set(local.me.final_status(), status.value());
            tx.set(local.me.has_exited(), 1);
            Ok(())
        })
    });
}

/// For a process that has died. It commits.
pub(super) fn report(tx: &mut Tx<'_>, process: Process) {
    let (mailbox, pid) = (tx.get(process.termination_mailbox()), process.id(tx));
    if mailbox == 0 {
        return;
    }
    // Its creator leaves it a zombie until now.
    let stat = procfs::stat(pid.linux()).filter(|stat| stat.started == tx.get_wide(process.started()));
    let linux_status = if stat.is_some_and(|stat| stat.exit_code == 0) { ss::NORMAL } else { ss::ABORT };
    let mut username = [b' '; 12];
    username.iter_mut().zip(super::user_name(tx.get(process.linux_user()))).for_each(|(place, byte)| *place = byte);
    let halves = |ticks: u64| [ticks as u32, (ticks >> 32) as u32];
    let message = Termination {
        msgtyp: MSG_DELPROC as u16,
        finalsts: if tx.get(process.has_exited()) != 0 { tx.get(process.final_status()) } else { linux_status.value() },
        pid: pid.value(),
        termtime: halves(Time::now().ticks() as u64),
        account: [b' '; 8],
        username,
        cputim: stat.map_or(0, |stat| (stat.user_time + stat.kernel_time) as u32),
        pageflts: stat.map_or(0, |stat| stat.faults as u32),
        login: halves(tx.get_wide(process.created())),
        owner: tx.get(process.owner()),
        ..Termination::default()
    };
    tx.set(process.termination_mailbox(), 0);
    mailbox::post_to(tx, mailbox, message.as_bytes(), pid);
}
