//! The rules for granting locks. They know nothing of shared memory, processes or completion.

use starlet_abi::types::{LockFlags, LockMode};

use crate::api::{Result, ss};

/// A set of modes, a bit for each.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Modes(u8);

impl Modes {
    /// Those that cannot be held beside `mode`.
    #[inline]
    pub(crate) fn excluded_by(mode: LockMode) -> Self {
        // From the left: EX, PW, PR, CW, CR, NL.
        Self([0b00_0000, 0b10_0000, 0b11_1000, 0b11_0100, 0b11_1100, 0b11_1110][mode.value() as usize])
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    #[inline]
    pub(crate) fn has(self, mode: LockMode) -> bool {
        self.0 >> mode.value() & 1 == 1
    }
}

/// All of a resource that the rules look at.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Standing {
    /// How many locks hold each mode. One that is converting holds its old mode.
    pub(crate) held: [u32; 6],
    /// The first conversion in its queue: from, and to.
    pub(crate) converting: Option<(LockMode, LockMode)>,
    /// The first new request in its queue.
    pub(crate) waiting: Option<LockMode>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decision {
    Grant,
    Queue,
}

/// The three queues of a resource.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Queue {
    Granted,
    Converting,
    Waiting,
}

impl Queue {
    pub(crate) const ALL: [Self; 3] = [Self::Granted, Self::Converting, Self::Waiting];
}

fn decide(can_have: bool, flags: LockFlags) -> Result<Decision> {
    match can_have {
        true => Ok(Decision::Grant),
        false if flags.contains(LockFlags::NOQUEUE) => Err(ss::NOTQUEUED),
        false => Ok(Decision::Queue),
    }
}

impl Standing {
    /// Whether `wanted` suits every lock but the asker's `own`.
    #[inline]
    fn suits(&self, wanted: LockMode, own: Option<LockMode>) -> bool {
        let mut held = (0..).map(LockMode::new).zip(self.held);
        held.all(|(mode, count)| count == u32::from(own == Some(mode)) || !Modes::excluded_by(wanted).has(mode))
    }

    #[inline]
    pub(crate) fn request(&self, wanted: LockMode, flags: LockFlags) -> Result<Decision> {
        if flags.contains(LockFlags::QUECVT) {
            return Err(ss::BADPARAM);
        }
        if flags.contains(LockFlags::EXPEDITE) {
            return if wanted == LockMode::NULL { Ok(Decision::Grant) } else { Err(ss::UNSUPPORTED) };
        }
        decide(self.converting.is_none() && self.waiting.is_none() && self.suits(wanted, None), flags)
    }

    pub(crate) fn convert(&self, held: LockMode, wanted: LockMode, flags: LockFlags) -> Result<Decision> {
        if flags.contains(LockFlags::EXPEDITE) {
            return Err(ss::UNSUPPORTED);
        }
        // Only a conversion that excludes something more can be made to wait its turn.
        let takes_turn = flags.contains(LockFlags::QUECVT);
        if takes_turn && Modes::excluded_by(wanted).0 & !Modes::excluded_by(held).0 == 0 {
            return Err(ss::BADPARAM);
        }
        decide(!(takes_turn && self.converting.is_some()) && self.suits(wanted, Some(held)), flags)
    }

    /// The queue whose first request can be granted now.
    #[inline]
    pub(crate) fn next_grant(&self) -> Option<Queue> {
        match (self.converting, self.waiting) {
            (Some((held, wanted)), _) => self.suits(wanted, Some(held)).then_some(Queue::Converting),
            (None, wanted) => self.suits(wanted?, None).then_some(Queue::Waiting),
        }
    }
}

/// What a grant does with the value block, if the caller has one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Transfer {
    Read,
    Write,
    Neither,
}

pub(crate) fn may_write(mode: LockMode) -> bool {
    mode >= LockMode::PROTECTED_WRITE
}

/// A new lock counts as one that held the null mode.
pub(crate) fn transfer(held: LockMode, wanted: LockMode) -> Transfer {
    match () {
        () if may_write(held) && wanted <= held => Transfer::Write,
        () if wanted >= held => Transfer::Read,
        () => Transfer::Neither,
    }
}
