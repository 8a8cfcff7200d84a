//! Orders each of its arguments from `c/server.c`, and prints the answers.

use starlet::{ChannelFlags, Io, IoModifiers, ItemList, sys};

#[derive(ItemList)]
#[items(dvi)]
struct Mailbox {
    devnam: String,
}

fn main() -> starlet::Result<()> {
    let server = sys::assign("ORDERS").flags(ChannelFlags::WRITEONLY).call()?;
    let answers = sys::crembx().maxmsg(300).flags(ChannelFlags::READONLY).call()?;
    let Mailbox { devnam } = sys::getdviw().chan(answers.number()).fetch()?;
    for goods in std::env::args().skip(1) {
        sys::qiow(server.number(), Io::write(format!("{devnam} {goods}")).with(IoModifiers::READERCHECK)).call()?;
        let answer = sys::qiow(answers.number(), Io::read(300)).call()?;
        println!("{}", String::from_utf8_lossy(&answer.data()));
    }
    Ok(())
}
