//! The thread that each member of the system has. It stands for the process's life, runs its
//! timers, reads its mail, and interrupts its main line. It never runs the program's own code.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering;
use std::time::Duration;

use super::local::Local;
use super::table::Process;
use crate::api::Condition;
use crate::system::Tx;
use crate::system::bell::Bell;
use crate::{ast, io, timer};

/// What one process can ask of another's agent.
#[derive(Clone, Copy)]
pub(crate) enum Mail {
    ForcedExit = 1,
    Wakeups = 2,
    /// The channels to a mailbox have changed.
    Partners = 4,
}

pub(crate) fn send(tx: &mut Tx<'_>, process: Process, mail: Mail) {
    tx.set(process.mail(), tx.get(process.mail()) | mail as u32);
    tx.ring(process.agent_bell());
}

pub(super) fn run(local: &'static Local) {
    let mut interrupter = ast::Interrupter::default();
    loop {
        let ticket = Bell(local.word(local.me.agent_bell())).arm();
        // If this thread ended, the others would take the whole process for dead.
        let turn = catch_unwind(AssertUnwindSafe(|| {
            read_mail(local);
            local.attend();
            [timer::expire(local), interrupter.nudge(local)].into_iter().flatten().min()
        }));
        ticket.sleep(turn.unwrap_or(Some(Duration::from_secs(1))));
    }
}

fn read_mail(local: &'static Local) {
    let me = local.me;
    if local.word(me.mail()).load(Ordering::SeqCst) == 0 {
        return;
    }
    let taken = local.update(|tx| {
        let contents = (tx.get(me.mail()), Condition::new(tx.get(me.exit_code())));
        tx.set(me.mail(), 0);
        Ok(contents)
    });
    let Ok((mail, exit_code)) = taken else { return };
    if mail & Mail::Wakeups as u32 != 0 {
        timer::wakeup::attend(local, local.pid);
    }
    if mail & Mail::Partners as u32 != 0 {
        io::mailbox::look(local);
    }
    if mail & Mail::ForcedExit as u32 != 0 {
        ast::force_exit(local, exit_code);
    }
}
