//! A short tour of real services, through the generated bindings.

#![forbid(unsafe_code)]

use starlet::{AccessMode, ExitHandler, Message, Region, Storage, current_mode, fao, rms, ss, sys};

fn main() -> starlet::Result<()> {
    sys::dclexh(ExitHandler::new(|status| println!("$DCLEXH  the handler ran with {status}"))).call()?;

    println!("$GETTIM  it is {}", sys::gettim().call()?);
    let leap_day = sys::bintim("29-FEB-2000 12:30:00.00").call()?;
    println!("$BINTIM  {} is tick {}", sys::asctim().timadr(leap_day).call()?, leap_day.ticks());
    println!("$FAO     {}", fao!("!AS holds !UL item!%S, at !XL", "cart", 3, 0xBEEF));

    let mut pages = sys::expreg(16).region(Region::P0).call()?;
    pages.bytes_mut()?[..5].copy_from_slice(b"hello");
    sys::purgws(pages.range()).call()?;
    println!("$EXPREG  {} bytes at {:?}", pages.length(), pages.span().start);
    println!("$PURGWS  they still say {}", pages.bytes()?[..5].escape_ascii());

    let mut mode = AccessMode::USER;
    sys::cmkrnl(|| {
        mode = current_mode();
        ss::NORMAL
    })
    .call()?;
    println!("$CMKRNL  the routine ran in mode {mode:?}");

    println!("$ERAPAT  pass 1 writes {:?}", *sys::erapat(Storage::DISK, 1).call()?);
    if let Err(refusal) = sys::erapat(Storage::DISK, 0).call() {
        println!("$ERAPAT  pass 0 is refused: {refusal}");
    }

    println!("$PUTMSG");
    sys::putmsg(&[Message::new(ss::ABORT), Message::new(rms::FNF)]).call()?;
    sys::exit(ss::NORMAL).call()
}
