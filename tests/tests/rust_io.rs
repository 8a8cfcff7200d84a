//! Channels and requests from Rust.

use std::sync::mpsc;

use starlet::{ChannelFlags, Io, IoModifiers, ss, sys};

#[tokio::test]
async fn one_thread_fills_and_drains_a_mailbox() -> starlet::Result<()> {
    let mailbox = sys::crembx().maxmsg(4).bufquo(8).call()?;
    let writes: Vec<_> =
        (0..100_u32).map(|each| sys::qio(mailbox.number(), Io::write(each.to_le_bytes())).start()).collect();
    for each in 0..100_u32 {
        assert_eq!(sys::qio(mailbox.number(), Io::read(4)).await?.data(), each.to_le_bytes());
    }
    for write in writes {
        assert_eq!(write.await?.count(), 4);
    }
    Ok(())
}

#[test]
fn dropping_a_future_cancels_only_its_own_request() -> starlet::Result<()> {
    let mailbox = sys::crembx().call()?;
    let [first, second] = [(); 2].map(|()| sys::qio(mailbox.number(), Io::read(3)).start());
    drop(first);
    sys::qiow(mailbox.number(), Io::write("longer")).call()?;
    let read = second.wait()?;
    assert_eq!((read.status(), read.data()), (ss::BUFFEROVF, b"lon".into()));
    Ok(())
}

#[test]
fn dropping_a_channel_ends_its_requests_and_its_mailbox() -> starlet::Result<()> {
    let name = format!("DROPPED_{}", std::process::id());
    let mailbox = sys::crembx().lognam(&name).flags(ChannelFlags::READONLY).call()?;
    let read = sys::qio(mailbox.number(), Io::read(3)).start();
    drop(mailbox);
    assert_eq!(read.wait().err(), Some(ss::ABORT));
    assert_eq!(sys::assign(&name).call().err(), Some(ss::IVDEVNAM));
    Ok(())
}

#[test]
fn a_transfer_is_filled_before_the_ast_runs() -> starlet::Result<()> {
    let (mailbox, (sender, events)) = (sys::crembx().call()?, mpsc::channel());
    let other = sender.clone();
    let transfer =
        sys::qio(mailbox.number(), Io::read(9)).efn(40).astadr(move || _ = sender.send("read")).call()?.into_value();
    assert_eq!(transfer.status(), None);
    sys::qiow(mailbox.number(), Io::attention(IoModifiers::WRTATTN, move || _ = other.send("unread"))).call()?;
    sys::qiow(mailbox.number(), Io::write_end_of_file()).call()?;
    assert_eq!((events.try_recv(), transfer.status()), (Ok("read"), Some(ss::ENDOFFILE)));
    sys::qiow(mailbox.number(), Io::write("").with(IoModifiers::NOW)).call()?;
    assert_eq!(events.try_recv(), Ok("unread"));
    Ok(())
}
