//! Erases blocks 15 to 34 of `DISK:`, with each pattern that the site asks for.

use starlet::{Io, Storage, sys};

fn main() -> starlet::Result<()> {
    let disk = sys::assign("DISK:").call()?;
    for pass in 1.. {
        let Some(pattern) = *sys::erapat(Storage::DISK, pass).call()? else { break };
        sys::qiow(disk.number(), Io::erase_blocks(15, 20 * 512, pattern)).call()?;
    }
    Ok(())
}
