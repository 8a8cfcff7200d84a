//! Seeded, mangled input for the parsers behind the services. `PROPTEST_CASES` makes a longer run,
//! here as in the tests of the definitions and of the importer.

use starlet_tests::{Run, Scratch};

use crate::c_services::program;

macro_rules! parsers {
    ($($parser:ident),*) => {$(
        #[test]
        fn $parser() {
            let cases = std::env::var("PROPTEST_CASES").unwrap_or("2000".into());
            let ran = program(&Scratch::in_memory(), "fuzz").args([stringify!($parser), &cases]).succeeds();
            // Input that is always refused would reach little.
            assert!(ran.out.parse::<u32>().unwrap() > cases.parse::<u32>().unwrap() / 20 && ran.err.is_empty(), "{ran:?}");
        }
    )*};
}
parsers!(formats, times, specifications, messages, item_lists, record_files);
