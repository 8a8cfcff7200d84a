//! `$FILESCAN`.

use starlet_abi::fscndef::*;
use starlet_abi::structures::Ile2;

use crate::api::{Result, ss};
use crate::files::names::syntax;
use crate::foreign::Caller;

/// The answers are addresses in the caller's own text, so all three stay as C gave them.
#[derive(Debug)]
pub struct ScanRequest {
    caller: Caller,
    source: u64,
    list: u64,
    copy: u64,
}

/// The text, the item list, and the buffer for a copy.
pub fn scan_request_from_c(caller: Caller, &[source, list, copy]: &[u64; 3]) -> Result<ScanRequest> {
    Ok(ScanRequest { caller, source, list, copy })
}

/// `$FILESCAN`
pub fn filescan(ScanRequest { caller, source, mut list, copy }: ScanRequest) -> Result<(u32, u16)> {
    let (mut base, text) = (caller.descriptor(source)?.0, caller.read_text(source, u16::MAX.into())?);
    let parts = syntax::scan(&text);
    let first_node = text[parts.node.clone()].windows(2).position(|pair| pair == b"::").unwrap_or(0);
    let quote = text[..first_node].iter().position(|&byte| byte == b'"').unwrap_or(first_node);
    let fields = [
        (FSCN_FILESPEC, 0, 0..parts.version.end),
        (FSCN_NODE_PRIMARY, FSCN_M_NODE_PRIMARY, 0..quote),
        (FSCN_NODE_ACS, FSCN_M_NODE_ACS, quote..first_node),
        (FSCN_NODE_SECONDARY, FSCN_M_NODE_SECONDARY, first_node + 2..parts.node.end),
        (FSCN_NODE, FSCN_M_NODE, parts.node),
        (FSCN_DEVICE, FSCN_M_DEVICE, parts.device),
        (FSCN_ROOT, FSCN_M_ROOT, parts.root),
        (FSCN_DIRECTORY, FSCN_M_DIRECTORY, parts.directory),
        (FSCN_NAME, FSCN_M_NAME, parts.name),
        (FSCN_TYPE, FSCN_M_TYPE, parts.kind),
        (FSCN_VERSION, FSCN_M_VERSION, parts.version.clone()),
    ];
    if copy != 0 {
        let (address, size) = caller.descriptor(copy)?;
        caller.write(
            address,
            Some(&text[..parts.version.end]).filter(|spec| spec.len() as u64 <= size).ok_or(ss::BADPARAM)?,
        )?;
        base = address;
    }
    while list != 0 && caller.read::<u32>(list)? != 0 {
        let item: Ile2 = caller.read(list)?;
        let (.., part) = fields.iter().find(|(code, ..)| *code == item.code.into()).ok_or(ss::BADPARAM)?;
        let bufaddr = if part.is_empty() { 0 } else { base + part.start as u64 };
        caller.write(list, &Ile2 { length: part.len() as u16, bufaddr, ..item })?;
        list += size_of::<Ile2>() as u64;
    }
    let present = fields.iter().filter(|(.., part)| !part.is_empty()).fold(0, |present, (_, bit, _)| present | bit);
    Ok((present, if copy == 0 { 0 } else { parts.version.end as u16 }))
}
