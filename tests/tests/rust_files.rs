//! Record files and sections from Rust.

use std::os::unix::ffi::OsStringExt;
use std::{env, fs};

use starlet::files::{self, Attributes, Position, RecordFile};
use starlet::{FileAccess, FileSharing, RecordFormat, SectionFlags, rms, ss, sys};
use starlet_tests::{Run, Scratch};

fn name(scratch: &Scratch, file: &str) -> Vec<u8> {
    scratch.path(file).into_os_string().into_vec()
}

fn lines(file: &mut RecordFile) -> Vec<String> {
    file.records().map(|record| record.unwrap().data.to_string()).collect()
}

#[test]
fn variable_records_lie_as_on_vms() -> starlet::Result<()> {
    let scratch = Scratch::default();
    let mut file = RecordFile::create(name(&scratch, "a.dat"), Attributes::default())?;
    let addresses = [file.put("odd")?, file.put("")?, file.put("even")?];
    assert_eq!(file.get(Position::Address(addresses[2]))?.data.to_string(), "even");
    file.update("EVEN")?;
    assert_eq!(RecordFile::open(name(&scratch, "a.dat")).err(), Some(rms::FLK));
    drop(file);
    assert_eq!(fs::read(scratch.path("a.dat")).unwrap(), b"\x03\0odd\0\0\0\x04\0EVEN");

    RecordFile::options().append().open(name(&scratch, "a.dat"))?.put("more")?;
    assert_eq!(lines(&mut RecordFile::open(name(&scratch, "a.dat"))?), ["odd", "", "EVEN", "more"]);
    Ok(())
}

#[test]
fn handles_lock_the_records_of_a_relative_file() -> starlet::Result<()> {
    let scratch = Scratch::default();
    let shared = RecordFile::options()
        .access(FileAccess::GET | FileAccess::PUT | FileAccess::DEL)
        .sharing(FileSharing::SHRPUT | FileSharing::SHRDEL);
    let mut first = shared.create(name(&scratch, "r.dat"), Attributes::relative(RecordFormat::VAR, 8))?;
    let mut second = shared.open(name(&scratch, "r.dat"))?;
    first.put_at(Position::Number(1_000_000), &[], "far")?;
    first.put_at(Position::Number(2), &[], "near")?;
    assert_eq!(second.put_at(Position::Number(2), &[], "again").err(), Some(rms::REX));
    first.find(Position::Number(2))?;
    assert_eq!(second.get(Position::Number(2)).err(), Some(rms::RLK));
    first.delete()?;
    assert_eq!(lines(&mut second), ["far"]);
    Ok(())
}

#[test]
fn directory_entries_keep_their_attributes() -> starlet::Result<()> {
    let scratch = Scratch::default();
    for text in ["old", "new"] {
        RecordFile::create(name(&scratch, "v.dat"), Attributes::sequential(RecordFormat::FIX, 3))?.put(text)?;
    }
    files::enter(name(&scratch, "v.dat"), name(&scratch, "link.dat"))?;
    files::rename(name(&scratch, "link.dat"), name(&scratch, "moved.dat"))?;
    files::erase(name(&scratch, "v.dat"))?;
    assert_eq!(lines(&mut RecordFile::open(name(&scratch, "v.dat"))?), ["old"]);
    assert_eq!(lines(&mut RecordFile::open(name(&scratch, "moved.dat"))?), ["new"]);
    Ok(())
}

#[tokio::test]
async fn c_and_rust_share_a_global_section_and_its_file() -> starlet::Result<()> {
    let (scratch, section_name) = (Scratch::default(), format!("SHARED_{}", std::process::id()));
    let mut file = RecordFile::create(name(&scratch, "s.dat"), Attributes::sequential(RecordFormat::UDF, 0))?;
    file.extend(32)?;
    let (channel, flags) = (file.into_channel()?, SectionFlags::GBL | SectionFlags::WRT);
    let section = sys::crmpsc().chan(channel.number()).flags(flags).gsdnam(&section_name).call()?;
    assert_eq!(section.status(), ss::CREATED);
    section.write(0, b"from Rust")?;

    let source = r#"
        #include <secdef.h>
        #include "check.h"
        int main(int count, char **arguments) {
            int range[2] = { 0, 0 };
            EXPECT(SS$_NORMAL, sys$mgblsc(range, range, 0, SEC$M_EXPREG | SEC$M_WRT, text(arguments[1])));
            CHECK(!strcmp(AT(range[0]), "from Rust"));
            strcpy(AT(range[0]) + PAGE, "from C");
            return DONE;
        }"#;
    scratch
        .c_program(source, &[])
        .arg(&section_name)
        .env("STARLET_SYSTEM", env::var("STARLET_SYSTEM").unwrap())
        .succeeds();
    let mut seen = [0; 6];
    section.read(8192, &mut seen)?;
    assert_eq!((&seen, sys::updsec(section.range()).await?.status()), (b"from C", ss::NORMAL));
    let stored = fs::read(scratch.path("s.dat")).unwrap();
    assert_eq!((&stored[..9], &stored[8192..8198]), (&b"from Rust"[..], &b"from C"[..]));
    Ok(())
}
