//! Devices, channels, and the messages and requests of mailboxes.

use std::collections::BTreeSet;

use crate::io::device::{DEVICES, Device, Link};
use crate::io::mailbox::queue::{Message, Stage, Wait};
use crate::process::table::Process;
use crate::system::HEADER;
use crate::system::audit::Audit;
use crate::system::list::List;

pub(super) fn check(audit: &mut Audit, processes: &[Process]) {
    let (mut channels, mut waits) = (BTreeSet::new(), BTreeSet::new());
    for &process in processes {
        channels.extend(audit.owned(process.links_to_devices()));
        waits.extend(audit.owned(process.all_waits()));
        let finished = audit.members(process.wait_notices(), Wait::links);
        super::tick_off(audit, &mut waits, &finished, Wait::owner, process);
    }
    for device in audit.owned(DEVICES) {
        let members = audit.members(device.channels(), Link::of_device);
        super::tick_off(audit, &mut channels, &members, Link::device, device);
        let users = processes.iter().filter(|process| audit.link(process.terminal()) == Some(device)).count();
        audit.count(device, device.users(), users, "users");
        let has_holder = audit.link(device.allocator()).is_none_or(|holder| processes.contains(&holder));
        audit.require(has_holder, device, "it is allocated to a process that is gone");
        let reasons = [device.is_permanent(), device.channels(), device.allocator(), device.users()];
        audit.require(reasons.into_iter().any(|at| audit.get(at) != 0), device, "nobody uses it");
        check_queues(audit, device, &mut waits);
    }
    audit.require(channels.is_empty() && waits.is_empty(), HEADER, "a channel or a request is on no device");
}

fn check_queues(audit: &mut Audit, device: Device, waits: &mut BTreeSet<Wait>) {
    let messages = audit.owned(List::new(device.messages(), Message::links));
    let left =
        |message: &Message| audit.get(message.length()).saturating_sub(audit.get(message.start())).max(1) as usize;
    let used = messages.iter().map(left).sum();
    audit.count(device, device.used(), used, "bytes");
    if !messages.is_empty() {
        audit.count(device, device.dependent(), messages.len(), "messages");
    }
    for stage in [Stage::Reading, Stage::Blocked, Stage::Written, Stage::Watching] {
        let members = audit.members(device.waits() + 2 * stage as u32, Wait::links);
        super::tick_off(audit, waits, &members, Wait::device, device);
        for wait in members {
            let message =
                audit.link::<Message>(wait.message()).filter(|message| audit.link(message.wait()) == Some(wait));
            let suits = match stage {
                Stage::Reading => messages.is_empty(),
                Stage::Blocked => message.is_some_and(|message| audit.claim(message)),
                Stage::Written => message.is_some_and(|message| audit.is_claimed(message)),
                Stage::Watching | Stage::Done => true,
            };
            audit.require(
                suits && audit.get(wait.stage()) == stage as u32,
                wait,
                "it does not suit the mailbox's messages",
            );
        }
    }
}
