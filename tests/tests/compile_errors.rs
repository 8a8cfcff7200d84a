//! Pins what the compiler says to a misused macro. `TRYBUILD=overwrite` refreshes the `.stderr` files.

use std::fs;
use std::path::Path;

#[test]
fn misuse_is_a_compile_error() {
    // Paths in `services!` start at the manifest, and trybuild makes a project of its own.
    let project = Path::new(env!("CARGO_TARGET_TMPDIR")).join("../tests/trybuild/starlet-tests");
    fs::create_dir_all(&project).unwrap();
    for (from, name) in [("../examples/bank/defs/bank.toml", "bank.toml"), ("tests/ui/faulty.toml", "faulty.toml")] {
        fs::copy(from, project.join(name)).unwrap();
    }
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
