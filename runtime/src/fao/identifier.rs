//! `!%U` and `!%I`.

use super::field::Writer;
use crate::linux;

const GENERAL_IDENTIFIER: u32 = 1 << 31;
const SYSTEM_UIC: u32 = 0x0001_0004;
const ANY_GROUP: u32 = 0o37777;
const ANY_MEMBER: u32 = 0o177777;

fn halves(uic: u32) -> (String, String) {
    let octal = |part: u32, wildcard: u32| if part == wildcard { "*".to_owned() } else { format!("{part:o}") };
    (format!("[{}", octal(uic >> 16, ANY_GROUP)), format!(",{}]", octal(uic & 0xFFFF, ANY_MEMBER)))
}

/// `[group,member]`, with the comma in the middle of a field.
pub(super) fn write_uic(writer: &mut Writer<'_>, uic: u32, width: Option<usize>) {
    let (group, member) = halves(uic);
    let length = group.len() + member.len();
    let width = width.unwrap_or(length);
    let Some(spare) = width.checked_sub(length) else { return writer.fill(b'*', width) };
    let before = ((width - 1) / 2).saturating_sub(group.len()).min(spare);
    writer.fill(b' ', before);
    writer.put_left((group + &member).as_bytes(), Some(width - before));
}

/// The name of an identifier. A UIC is named after the Linux user with its uid and gid.
pub(crate) fn name(identifier: u32) -> Vec<u8> {
    if identifier & GENERAL_IDENTIFIER != 0 {
        return format!("%X{identifier:08X}").into_bytes();
    }
    if identifier == SYSTEM_UIC {
        return b"[SYSTEM]".to_vec();
    }
    match linux::user(identifier & 0xFFFF) {
        Some((name, group)) if group == identifier >> 16 => [b"[", &name.to_ascii_uppercase()[..], b"]"].concat(),
        _ => {
            let (group, member) = halves(identifier);
            (group + &member).into_bytes()
        }
    }
}
