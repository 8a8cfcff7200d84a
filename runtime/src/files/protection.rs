//! VMS protection masks as Linux modes. A set bit of a mask denies, and the system's class counts for nothing.

use std::sync::Mutex;

use crate::api::{Result, Success, rms};
use crate::lock;

/// For the owner, the group and the world: where their bits are in a mask and in a mode.
const CLASSES: [(u32, u32); 3] = [(4, 6), (8, 3), (12, 0)];
const DENIES_READ: u16 = 1;
const DENIES_WRITE: u16 = 2;

/// Only reading and writing: a mask that allows everything must not make each data file a program.
pub(super) fn mode_of(mask: u16) -> u32 {
    let allows = |class: u16| u32::from(class & DENIES_READ == 0) << 2 | u32::from(class & DENIES_WRITE == 0) << 1;
    CLASSES.into_iter().fold(0, |mode, (from, to)| mode | allows(mask >> from) << to)
}

/// `given` is the mask that was last set, which stands for as long as the mode agrees with it.
pub(super) fn mask_of(mode: u32, given: u16) -> u16 {
    if mode_of(given) == mode & 0o666 {
        return given;
    }
    // Execute goes with read, and delete with write.
    let denies = |class: u32| if class & 4 == 0 { 0b0101 } else { 0 } | if class & 2 == 0 { 0b1010 } else { 0 };
    CLASSES.into_iter().fold(denies(mode >> 6), |mask, (to, from)| mask | denies(mode >> from) << to)
}

static DEFAULT: Mutex<Option<u16>> = Mutex::new(None);

/// Until `$SETDFPROT` chooses one, new files get what the umask leaves.
pub(super) fn chosen_default() -> Option<u16> {
    *lock(&DEFAULT)
}

/// `$SETDFPROT`
pub fn setdfprot(new: Option<u16>) -> Result<Success<u16>> {
    let mut default = lock(&DEFAULT);
    let old = default.unwrap_or_else(|| mask_of(0o666 & !crate::process::procfs::umask(), 0));
    *default = new.or(*default);
    Ok(Success::new(rms::NORMAL, old))
}
