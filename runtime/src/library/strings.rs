//! The STR$ routines, and those of LIB$ that copy and allocate strings.

use std::iter;

use memchr::memmem;

use crate::api::{Address, Buffer, Result, Success, lib, str as status};
use crate::foreign::{AddressList, CallerMemory, StringVariable};
use crate::wildcard::matches_wildcard;

fn variable(descriptor: CallerMemory) -> Result<StringVariable> {
    StringVariable::new(descriptor.caller, descriptor.address, status::ILLSTRCLA)
}

/// `STR$COPY_DX`
pub fn str_copy_dx(output: &mut Buffer, source: &[u8]) -> Result<()> {
    output.push(source);
    Ok(())
}

/// `STR$COPY_R`
pub fn str_copy_r(output: &mut Buffer, length: u16, source: CallerMemory) -> Result<()> {
    str_copy_dx(output, &source.caller.read_bytes(source.address, length.into())?)
}

/// `LIB$SCOPY_DXDX`
pub fn lib_scopy_dxdx(source: &[u8], output: &mut Buffer) -> Result<()> {
    str_copy_dx(output, source)
}

/// `LIB$SCOPY_R_DX`
pub fn lib_scopy_r_dx(length: u16, source: CallerMemory, output: &mut Buffer) -> Result<()> {
    str_copy_r(output, length, source)
}

fn extend(descriptor: CallerMemory, before: &[u8], after: &[u8]) -> Result<()> {
    let string = Some(variable(descriptor)?).filter(|string| !string.is_fixed()).ok_or(status::ILLSTRCLA)?;
    let text = [before, &string.read(u64::MAX)?, after].concat();
    if text.len() > Buffer::LONGEST {
        return Err(status::STRTOOLON);
    }
    if string.assign(&text)? { Ok(()) } else { Err(status::TRU) }
}

/// `STR$APPEND`
pub fn str_append(descriptor: CallerMemory, source: &[u8]) -> Result<()> {
    extend(descriptor, b"", source)
}

/// `STR$PREFIX`
pub fn str_prefix(descriptor: CallerMemory, source: &[u8]) -> Result<()> {
    extend(descriptor, source, b"")
}

/// `STR$CONCAT`
pub fn str_concat(output: &mut Buffer, sources: AddressList<'_>) -> Result<()> {
    let mut text = Vec::new();
    for source in sources.entries(status::WRONUMARG)? {
        text.extend(variable(source)?.read(Buffer::LONGEST as u64 + 1)?);
    }
    if text.len() > Buffer::LONGEST { Err(status::STRTOOLON) } else { str_copy_dx(output, &text) }
}

/// `STR$FREE1_DX`
pub fn str_free1_dx(descriptor: CallerMemory) -> Result<()> {
    let string = Some(variable(descriptor)?).filter(StringVariable::is_dynamic).ok_or(status::ILLSTRCLA)?;
    if string.free()? { Ok(()) } else { Err(status::ERRFREDYN) }
}

/// `LIB$SFREE1_DD`
pub fn lib_sfree1_dd(descriptor: CallerMemory) -> Result<()> {
    let as_library =
        |failure| if [status::ILLSTRCLA, status::ERRFREDYN].contains(&failure) { lib::INVSTRDES } else { failure };
    str_free1_dx(descriptor).map_err(as_library)
}

/// `LIB$SGET1_DD`
pub fn lib_sget1_dd(length: u16, descriptor: CallerMemory) -> Result<()> {
    StringVariable::made_dynamic(descriptor.caller, descriptor.address)?.assign(&vec![0; length.into()]).map(drop)
}

/// `LIB$ANALYZE_SDESC`
pub fn lib_analyze_sdesc(descriptor: CallerMemory) -> Result<(u16, Address)> {
    let (start, length) = StringVariable::new(descriptor.caller, descriptor.address, lib::INVSTRDES)?.text()?;
    Ok((length.try_into().map_err(|_| lib::INVSTRDES)?, start.into()))
}

/// `STR$COMPARE`
pub fn str_compare(first: &[u8], second: &[u8]) -> Result<i32> {
    let length = first.len().max(second.len());
    let [first, second] = [first, second].map(|text| text.iter().chain(iter::repeat(&b' ')).take(length));
    Ok(first.cmp(second) as i32)
}

fn capitals(text: &[u8]) -> Vec<u8> {
    let is_multinational = std::str::from_utf8(text).is_err();
    let capital = |&byte: &u8| match byte {
        0xE0..=0xEF | 0xF1..=0xFD if is_multinational => byte - 0x20,
        _ => byte.to_ascii_uppercase(),
    };
    text.iter().map(capital).collect()
}

/// `STR$CASE_BLIND_COMPARE`
pub fn str_case_blind_compare(first: &[u8], second: &[u8]) -> Result<i32> {
    str_compare(&capitals(first), &capitals(second))
}

/// `STR$UPCASE`
pub fn str_upcase(output: &mut Buffer, source: &[u8]) -> Result<()> {
    str_copy_dx(output, &capitals(source))
}

/// `STR$MATCH_WILD`
pub fn str_match_wild(candidate: &[u8], pattern: &[u8]) -> Result<Success> {
    if matches_wildcard(candidate, pattern) { Ok(Success::new(status::MATCH, ())) } else { Err(status::NOMATCH) }
}

/// `STR$POSITION`
pub fn str_position(source: &[u8], wanted: &[u8], start: i32) -> Result<u32> {
    let skipped = (start.max(1) as usize - 1).min(source.len());
    Ok(memmem::find(&source[skipped..], wanted).map_or(0, |found| (skipped + found + 1) as u32))
}

/// `STR$TRIM`
pub fn str_trim(output: &mut Buffer, source: &[u8]) -> Result<()> {
    str_copy_dx(output, &source[..source.iter().rposition(|byte| !b" \t".contains(byte)).map_or(0, |last| last + 1)])
}

/// `STR$ELEMENT`
pub fn str_element(output: &mut Buffer, number: i32, delimiter: &[u8], source: &[u8]) -> Result<()> {
    let part =
        usize::try_from(number).ok().and_then(|number| source.split(|byte| delimiter.contains(byte)).nth(number));
    str_copy_dx(output, part.ok_or(status::NOELEM)?)
}
