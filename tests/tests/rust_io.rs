//! Channels and requests from Rust.

use std::sync::mpsc;
use std::time::Duration;
use std::{env, fs, io};

use starlet::{ChannelFlags, Io, IoModifiers, ss, sys};
use starlet_tests::{Run, Scratch};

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

/// It runs itself again, with a pipe for its input and a disk in its settings.
#[test]
fn typed_calls_reach_a_terminal_and_a_disk() -> starlet::Result<()> {
    if env::var_os("HAS_DEVICES").is_none() {
        let (scratch, (input, mut typist)) = (Scratch::default(), io::pipe().unwrap());
        let image = scratch.write("image", [1; 2048]);
        scratch.write("settings.toml", format!("[disks.DUA0]\ntype = 'RA81'\nimage = '{}'", image.display()));
        io::Write::write_all(&mut typist, b"one\ntwo,three").unwrap();
        let mut again = scratch.command(env::current_exe().unwrap());
        assert!(again.arg("typed_calls").env("HAS_DEVICES", "1").stdin(input).succeeds().out.contains("Name: ONE\n"));
        assert_eq!(fs::read(image).unwrap()[1023..1027], [1, 7, 8, 0]);
        return Ok(());
    }
    let (terminal, disk) = (sys::assign("TT:").call()?, sys::assign("DUA0:").call()?);
    let ask = |io: Io| sys::qiow(terminal.number(), io).call();
    let name = ask(Io::read_with_prompt(9, "Name: ").with(IoModifiers::CVTLOW))?.data();
    ask(Io::write_line(name))?;
    let field = ask(Io::read(9).terminators(b","))?;
    assert_eq!((field.data(), field.detail()), (b"two".into(), 1 << 16 | u32::from(b',')));
    assert_eq!(ask(Io::read(9).timed(Duration::ZERO)).err(), Some(ss::TIMEOUT));
    let mut mode: [u8; 12] = ask(Io::sense_mode())?.data().try_into().unwrap();
    mode[2] = 132;
    ask(Io::set_mode(mode))?;
    assert_eq!(ask(Io::sense_mode())?.data(), mode);

    sys::qiow(disk.number(), Io::write_blocks(2, [7, 8])).call()?;
    assert_eq!(sys::qiow(disk.number(), Io::read_blocks(2, 3)).call()?.data(), [7, 8, 0]);
    Ok(())
}
