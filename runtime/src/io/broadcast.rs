//! `$BRKTHRU`.

use std::io::Write;

use starlet_abi::ttdef::TT_M_NOBRDCST;
use starlet_abi::types::{BroadcastTarget, Privileges};

use super::device::{DEVICES, Device, Kind};
use super::logs::harmless;
use super::transfer::{Ending, IoBlock, Reply, Transfer};
use super::{name, terminal};
use crate::api::{Request, Result, ss};
use crate::process::local::local;
use crate::process::table::{PROCESSES, Process};
use crate::system::Tx;
use crate::{linux, privilege, process};

fn terminals(tx: &Tx<'_>, me: Process, target: BroadcastTarget, name: Option<&[u8]>) -> Result<Vec<Device>> {
    let is_real = |device: &Device| device.sort(tx) == Kind::Terminal && tx.get(device.text()) != 0;
    let all = DEVICES.iter(tx).filter(is_real);
    let user_of = |process: Process| process::user_name(tx.get(process.linux_user()));
    let (chosen, is_own): (Vec<_>, _) = match target {
        BroadcastTarget::DEVICE => {
            let device = name::find(tx, me, name.ok_or(ss::ACCVIO)?)?;
            (all.filter(|each| *each == device).collect(), tx.link(me.terminal()) == Some(device))
        }
        BroadcastTarget::USERNAME => {
            let user = name.ok_or(ss::ACCVIO)?.trim_ascii_end().to_ascii_uppercase();
            let is_at =
                |device: Device, each: Process| tx.link(each.terminal()) == Some(device) && user_of(each) == user;
            (all.filter(|&device| PROCESSES.iter(tx).any(|each| is_at(device, each))).collect(), user_of(me) == user)
        }
        _ => (all.collect(), false),
    };
    if is_own { Ok(chosen) } else { privilege::require(Privileges::OPER).map(|()| chosen).map_err(|_| ss::NOOPER) }
}

/// `$BRKTHRU`
#[expect(clippy::too_many_arguments, reason = "they are the service's")]
pub fn brkthru(
    text: &[u8],
    name: Option<&[u8]>,
    target: BroadcastTarget,
    block: Option<IoBlock>,
    control: u32,
    _flags: u32,
    class: u32,
    timeout: u32,
    request: &mut Request,
) -> Result<Transfer> {
    let (local, reply) = (local()?, Reply::new(block, 0));
    // These are refused only after the status block is cleared.
    reply.clear()?;
    if !(BroadcastTarget::DEVICE..=BroadcastTarget::ALLTERMS).contains(&target)
        || class > 63
        || (1..5).contains(&timeout)
    {
        return Err(ss::BADPARAM);
    }
    let found = local.update_swept(|tx| {
        let describe = |each: Device| (tx.text(each.text()), tx.get(each.dependent()) & TT_M_NOBRDCST != 0);
        Ok(terminals(tx, local.me, target, name)?.into_iter().map(describe).collect::<Vec<_>>())
    })?;
    let shown = harmless(text, "\t\n\r\x07").replace("\r\n", "\n").replace('\r', "\\x0D");
    let shown = if control == 0 { shown } else { format!("\n{shown}\n") };
    linux::flush_standard_streams();
    let [mut sent, mut unreachable, mut refused] = [0_u16; 3];
    for (path, refuses) in &found {
        let send = || terminal::open_path(path, true).and_then(|mut file| file.write_all(shown.as_bytes())).is_ok();
        *if *refuses {
            &mut refused
        } else if send() {
            &mut sent
        } else {
            &mut unreachable
        } += 1;
    }
    let status = if found.is_empty() { ss::DEVOFFLINE } else { ss::NORMAL };
    let detail = u32::from(unreachable) | u32::from(refused) << 16;
    reply.finish(request, Ending { status, count: sent.into(), detail }, false);
    Ok(reply.into_transfer())
}
