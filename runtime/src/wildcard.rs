//! Patterns in which `*` stands for any bytes, and `%` for one.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Letter {
    Byte(u8),
    One,
    Any,
}

pub(crate) fn matches(text: &[u8], pattern: &[Letter], is_same: impl Fn(u8, u8) -> bool) -> bool {
    // Only the last `*` ever needs to take more.
    let (mut taken, mut used, mut retry) = (0, 0, None);
    while let Some(&byte) = text.get(taken) {
        match (pattern.get(used), retry) {
            (Some(Letter::Any), _) => (used, retry) = (used + 1, Some((taken, used + 1))),
            (Some(Letter::One), _) => (taken, used) = (taken + 1, used + 1),
            (Some(&Letter::Byte(wanted)), _) if is_same(wanted, byte) => (taken, used) = (taken + 1, used + 1),
            (_, Some((from, after))) => (taken, used, retry) = (from + 1, after, Some((from + 1, after))),
            (_, None) => return false,
        }
    }
    pattern[used..].iter().all(|letter| *letter == Letter::Any)
}

/// For a pattern with no escapes, in which case counts.
pub(crate) fn matches_wildcard(text: &[u8], pattern: &[u8]) -> bool {
    let letter = |&byte: &u8| match byte {
        b'*' => Letter::Any,
        b'%' => Letter::One,
        byte => Letter::Byte(byte),
    };
    matches(text, &pattern.iter().map(letter).collect::<Vec<_>>(), |first, second| first == second)
}
