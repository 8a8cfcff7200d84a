//! One thread that serves the reads of all terminals, and Ctrl-C.
//!
//! It takes a byte at a time, and only while a read is pending, so the rest is left for `stdio`.

use std::collections::{BTreeMap, VecDeque};
use std::io::{Read, Write};
use std::os::fd::{AsFd, AsRawFd};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use starlet_abi::types::{IoModifiers, Quota};

use super::Port;
use super::line::Line;
use crate::api::{Condition, Result, ss};
use crate::ast::Queued;
use crate::io::device::Device;
use crate::io::transfer::{Deferred, Ending};
use crate::io::{Call, Chosen, Tag};
use crate::linux::terminal::{self as tty, Alarm, Mode, Modes};
use crate::locked::Locked;
use crate::process::local::Local;
use crate::{linux, lock};

struct Reading {
    tag: Tag,
    port: Arc<Port>,
    line: Line,
    deferred: Deferred,
    /// When it became the first of its terminal, or last got a byte.
    since: Option<Instant>,
}

/// One terminal.
struct Keyboard {
    port: Arc<Port>,
    reads: VecDeque<Reading>,
    is_silent: bool,
    /// Its modes as we found them, and what we have made of them.
    changed: Option<(Modes, Mode)>,
    follows_return: bool,
}

#[derive(Default)]
struct State {
    keyboards: BTreeMap<Device, Keyboard>,
    routines: Vec<(Tag, Queued)>,
    alarm: Option<Arc<Alarm>>,
    /// They are dropped when the mutex is not held.
    spent: Vec<Deferred>,
}

#[derive(Default)]
pub(crate) struct Input(Mutex<State>);

impl Reading {
    fn end(mut self, status: Condition) -> Deferred {
        let Line { text, terminator, .. } = &self.line;
        let stored = terminator.map_or(Ok(()), |byte| self.deferred.reply.put_terminator(text.len(), byte));
        let detail = terminator.map_or(0, |byte| 1 << 16 | u32::from(byte));
        let ending = Ending { status: stored.err().unwrap_or(status), count: text.len() as u32, detail };
        self.deferred.give_data(text, ending);
        self.deferred
    }
}

fn show(local: &'static Local, port: &Arc<Port>, bytes: Vec<u8>, is_echo: bool) {
    let port = port.clone();
    if !bytes.is_empty() && (!is_echo || port.echo.is_some()) {
        // A terminal that has gone away ends the read too.
        let write = move || _ = port.echo.as_ref().filter(|_| is_echo).unwrap_or(&port.output).write_all(&bytes);
        let _ = local.io.output.queue_aside(write);
    }
}

impl Keyboard {
    fn adjust_modes(&mut self) {
        let wanted = if self.reads.is_empty() { self.is_silent.then_some(Mode::Silent) } else { Some(Mode::Raw) };
        let input = self.port.input.as_fd();
        if wanted != self.changed.as_ref().map(|(_, mode)| *mode)
            && let Some(original) = self.changed.take().map(|(modes, _)| modes).or_else(|| Modes::of(input))
        {
            original.apply(input, wanted);
            self.changed = wanted.map(|mode| (original, mode));
        }
    }

    /// The status of the first read, if it is at an end. A flood of input yields now and then.
    fn advance(&mut self, local: &'static Local) -> Option<Condition> {
        let read = self.reads.front_mut()?;
        let (port, line) = (&read.port, &mut read.line);
        if read.since.is_none() {
            if line.has(IoModifiers::PURGE) {
                tty::purge(port.input.as_fd());
            }
            show(local, port, std::mem::take(&mut line.prompt), false);
            read.since = Some(Instant::now());
        }
        for _ in 0..4096 {
            if line.is_complete() {
                return Some(ss::NORMAL);
            }
            if !tty::await_input(&[port.input.as_raw_fd()], Some(Duration::ZERO)) {
                return line
                    .timeout
                    .zip(read.since)
                    .filter(|(limit, since)| since.elapsed() >= *limit)
                    .map(|_| ss::TIMEOUT);
            }
            let mut byte = [0];
            match (&port.input).read(&mut byte) {
                Ok(1) => read.since = Some(Instant::now()),
                Err(error) if error.kind() == std::io::ErrorKind::WouldBlock => return None,
                _ if port.echo.is_some() => return Some(ss::HANGUP),
                _ => return Some(if line.text.is_empty() { ss::ENDOFFILE } else { ss::NORMAL }),
            }
            // A line of a file, or one that was typed ahead, ends with a line feed; in some files, with both.
            let follows_return = std::mem::replace(&mut self.follows_return, byte == [b'\r'] && port.echo.is_none());
            if byte != [b'\n'] || !follows_return {
                show(local, port, line.accept(if byte == [b'\n'] { b'\r' } else { byte[0] }), true);
            }
        }
        line.is_complete().then_some(ss::NORMAL)
    }

    /// The modes are put back first, since the program may go on to read in another way.
    fn end_first(&mut self, status: Condition) -> Option<Deferred> {
        let read = self.reads.pop_front()?;
        self.adjust_modes();
        Some(read.end(status))
    }

    fn time_left(&self) -> Option<Duration> {
        let read = self.reads.front()?;
        Some(read.line.timeout?.saturating_sub(read.since?.elapsed()))
    }
}

impl State {
    fn keyboard(&mut self, port: &Arc<Port>) -> &mut Keyboard {
        let new = || Keyboard {
            port: port.clone(),
            reads: [].into(),
            is_silent: false,
            changed: None,
            follows_return: false,
        };
        self.keyboards.entry(port.device).or_insert_with(new)
    }

    /// After any change. Ctrl-C is caught for a routine, or to put the modes back before it ends the program.
    fn adjust(&mut self) {
        self.keyboards.values_mut().for_each(Keyboard::adjust_modes);
        self.keyboards.retain(|_, each| !each.reads.is_empty() || each.is_silent || each.follows_return);
        let has_changed_modes = self.keyboards.values().any(|keyboard| keyboard.changed.is_some());
        if let Some(alarm) = &self.alarm {
            alarm.catch_interrupts(!self.routines.is_empty(), has_changed_modes);
        }
    }

    fn restore_modes(&mut self) {
        for keyboard in self.keyboards.values_mut() {
            keyboard.changed.take().inspect(|(original, _)| original.apply(keyboard.port.input.as_fd(), None));
        }
    }

    fn interrupt(&mut self, local: &Local, alarm: &Alarm) {
        if self.routines.is_empty() {
            self.restore_modes();
            return alarm.pass_on_interrupt();
        }
        let routines = std::mem::take(&mut self.routines);
        self.adjust();
        // They come before the end of the read, so that the main line finds that they have run.
        routines.into_iter().for_each(|(_, routine)| local.asts.post(local, Some(routine), || {}));
        self.spent.extend(self.keyboards.values_mut().filter_map(|keyboard| keyboard.end_first(ss::CONTROLC)));
    }
}

impl Input {
    fn started(&'static self, local: &'static Local) -> Result<Locked<'static, State>> {
        let mut state = lock(&self.0);
        if state.alarm.is_none() {
            let alarm = Arc::new(Alarm::new()?);
            let theirs = alarm.clone();
            crate::io::run_down_at_exit();
            linux::spawn_quiet("starlet-input", move || self.run(local, &theirs))?;
            state.alarm = Some(alarm);
        }
        state.alarm.iter().for_each(|alarm| alarm.ring());
        Ok(state)
    }

    fn run(&self, local: &'static Local, alarm: &Alarm) {
        loop {
            let mut guard = lock(&self.0);
            let state = &mut *guard;
            if alarm.reset() {
                state.interrupt(local, alarm);
            }
            for keyboard in state.keyboards.values_mut() {
                while let Some(status) = keyboard.advance(local) {
                    state.spent.extend(keyboard.end_first(status));
                }
            }
            state.adjust();
            let pause = state.keyboards.values().filter_map(Keyboard::time_left).min();
            let ports: Vec<_> =
                state.keyboards.values().filter_map(|each| Some(each.reads.front()?.port.clone())).collect();
            let spent = std::mem::take(&mut state.spent);
            drop((guard, spent));
            let watched: Vec<_> = ports.iter().map(|port| port.input.as_raw_fd()).chain([alarm.descriptor()]).collect();
            tty::await_input(&watched, pause);
        }
    }

    pub(super) fn read(&'static self, call: &mut Call<'_>, port: &Arc<Port>, line: Line) -> Result<()> {
        let (mut state, tag) = (self.started(call.local)?, call.tag());
        let reads = &mut state.keyboard(port).reads;
        if reads.len() >= call.local.quotas.get(Quota::BIOLM) as usize {
            return Err(ss::EXQUOTA);
        }
        reads.push_back(Reading { tag, port: port.clone(), line, deferred: call.defer(tag), since: None });
        state.adjust();
        Ok(())
    }

    pub(super) fn set_silent(&'static self, local: &'static Local, port: &Arc<Port>, is_silent: bool) -> Result<()> {
        let mut state = self.started(local)?;
        state.keyboard(port).is_silent = is_silent;
        state.adjust();
        Ok(())
    }

    /// With no routine, drops those of the channel.
    pub(super) fn on_control_c(&'static self, local: &'static Local, tag: Tag, routine: Option<Queued>) -> Result<()> {
        let mut state = self.started(local)?;
        let is_dropped = |(other, _): &mut (Tag, Queued)| routine.is_none() && other.channel == tag.channel;
        let dropped: Vec<_> = state.routines.extract_if(.., is_dropped).collect();
        state.routines.extend(routine.map(|routine| (tag, routine)));
        state.adjust();
        drop((state, dropped));
        Ok(())
    }

    pub(super) fn cancel(&self, chosen: Chosen) {
        let (mut state, mut cancelled) = (lock(&self.0), Vec::new());
        for keyboard in state.keyboards.values_mut() {
            let (ours, kept): (VecDeque<_>, _) = keyboard.reads.drain(..).partition(|read| chosen.has(read.tag));
            keyboard.reads = kept;
            cancelled.extend(ours);
        }
        let dropped: Vec<_> = state.routines.extract_if(.., |(tag, _)| chosen.has(*tag)).collect();
        state.adjust();
        state.alarm.iter().for_each(|alarm| alarm.ring());
        drop((state, dropped));
        for read in cancelled {
            let status = if read.since.is_some() { ss::ABORT } else { ss::CANCEL };
            read.end(status);
        }
    }

    /// For the end of the program, after which no read may change them again.
    pub(crate) fn restore_modes(&self) {
        let mut state = lock(&self.0);
        state.restore_modes();
        std::mem::forget(std::mem::take(&mut state.keyboards));
    }
}
