//! Deaths at every step and at random instants, and `starlet verify`.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::{env, fs};

use starlet_tests::{Run, Scratch};

use crate::c_services::program;

#[cfg(debug_assertions)]
mod at_each_step {
    use super::*;

    macro_rules! scenes {
        ($($scene:ident),*) => {$(
            #[test]
            fn $scene() {
                let ran = program(&Scratch::in_memory(), "kill_points").arg(stringify!($scene)).succeeds();
                assert!(ran.out.parse::<u32>().unwrap() > 20 && ran.err.is_empty(), "{ran:?}");
                println!("{} steps", ran.out);
            }
        )*};
    }
    scenes!(
        joining,
        conversions,
        handing,
        writing,
        reading,
        mailbox,
        superseding,
        tables,
        small,
        creating,
        sharing,
        clearing
    );

    #[test]
    fn a_process_stopped_inside_a_service_is_named_and_waited_for() {
        let scratch = Scratch::default();
        let mut program = program(&scratch, "kill_points");
        program.env("STARLET", starlet_tests::built("starlet")).args(["stop", r#""$STARLET" verify 2>&1"#]).succeeds();
    }
}

/// `STARLET_KILLS` makes it longer.
#[test]
fn soak() {
    let scratch = Scratch::in_memory();
    let verify = || scratch.starlet(&["verify"]).succeeds().out;
    program(&scratch, "soak").arg("0").succeeds();
    let (before, kills) = (verify(), env::var("STARLET_KILLS").unwrap_or("400".into()));
    let ran = scratch.command(scratch.path("program")).arg(&kills).succeeds();
    assert!(ran.out.parse::<u32>().unwrap() > kills.parse().unwrap() && ran.err.is_empty(), "{ran:?}");
    assert_eq!(verify(), before);
    println!("{kills} kills, {} messages and records", ran.out);
}

#[test]
fn verify_finds_damage_and_changes_nothing() {
    let scratch = Scratch::default();
    assert_eq!(scratch.starlet(&["verify"]).succeeds().out, "There is no system here yet.\n");
    assert!(!scratch.path("system").exists());
    scratch.starlet(&["define", "--table", "LNM$SYSTEM", "LANDMARK", "value"]).succeeds();
    assert!(scratch.starlet(&["verify"]).succeeds().out.starts_with("The system is whole. Processes: 0."));

    let file = File::options().read(true).write(true).open(scratch.path("system/system")).unwrap();
    let mut start = vec![0; 3 << 20];
    file.read_exact_at(&mut start, 0).unwrap();
    let landmark = start.windows(8).position(|bytes| bytes == b"LANDMARK").unwrap();
    // The name's block starts 11 words before its text: its class, its chain, its key, its links and its table.
    for word in (landmark - 48..landmark - 24).step_by(4) {
        for wild in [1_u32, 600_000, u32::MAX] {
            let wild = if start[word..][..4] == wild.to_le_bytes() { 2 } else { wild };
            file.write_all_at(&wild.to_le_bytes(), word as u64).unwrap();
            assert!(
                scratch.starlet(&["verify"]).fails().err.starts_with("error: the system is damaged"),
                "{word} {wild}"
            );
            file.write_all_at(&start[word..][..4], word as u64).unwrap();
        }
    }
    scratch.starlet(&["verify"]).succeeds();
    fs::write(scratch.path("system/system"), "something else").unwrap();
    assert!(scratch.starlet(&["verify"]).fails().err.contains("is not Starlet's, or is damaged"));
}
