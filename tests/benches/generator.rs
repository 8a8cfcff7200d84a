//! The generator's speed and memory, and what `services!` adds to a build.

use std::alloc::{GlobalAlloc, Layout, System};
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::{fs, hint};

use starlet_codegen::{Definitions, Options, Target, project};
use starlet_tests::timing::{Report, median, median_of, seconds};
use starlet_tests::{Run, Scratch, cargo, root};

struct Counting;

static IN_USE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

#[allow(unsafe_code)]
// SAFETY: each call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        PEAK.fetch_max(IN_USE.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
        // SAFETY: the caller's promise about `layout`.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        IN_USE.fetch_sub(layout.size(), Relaxed);
        // SAFETY: the caller's promise that `alloc` gave `block`.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The first service of the example, under a name of its own.
fn service(number: usize) -> String {
    let bank = fs::read_to_string(root().join("examples/bank/defs/bank.toml")).unwrap();
    let open = bank.split("[[service]]").nth(1).unwrap().replace("BANK$OPEN", &format!("BANK$OPEN{number}"));
    format!("[[service]]{}", open.replace("related", "# related").replace("\"Kind\"", "\"Region\""))
}

/// The time and the peak heap of generating `count` services in one file.
fn cost(count: usize) -> (f64, f64) {
    let scratch = Scratch::default();
    let file = scratch.write("many.toml", (0..count).map(service).collect::<String>());
    let before = IN_USE.load(Relaxed);
    PEAK.store(before, Relaxed);
    let options = Options::new([Target::Rust, Target::C, Target::Json]);
    let time = seconds(|| drop(hint::black_box(Definitions::load(&file).unwrap().generate(&options))));
    (time, (PEAK.load(Relaxed) - before) as f64)
}

/// A crate that depends on `starlet`, with no source yet.
fn dependent() -> Scratch {
    let scratch = Scratch::default();
    let dependency = root().join("generated/starlet");
    scratch.write(
        "Cargo.toml",
        format!("[package]\nname = 'one'\nedition = '2024'\n[dependencies]\nstarlet.path = {dependency:?}"),
    );
    fs::copy(root().join("Cargo.lock"), scratch.path("Cargo.lock")).unwrap();
    scratch
}

fn clean_build() -> f64 {
    let scratch = dependent();
    scratch.write("src/main.rs", "fn main() { print!(\"{}\", starlet::fao!(\"!%D\", 0)); }");
    let mut build = cargo(&scratch.path(""), "bench", &["build"]);
    seconds(|| {
        drop(build.env("CARGO_TARGET_DIR", scratch.path("target")).env_remove("CARGO_PROFILE_DEV_DEBUG").succeeds())
    })
}

/// How much longer a small edit takes to build in a crate that has `services!` than in one without.
fn macro_cost() -> f64 {
    let scratch = dependent();
    scratch.write("one.toml", service(1));
    let with = "starlet::services!(\"one.toml\");
        impl one::Services for one::Provider {
            fn open1(_: &[u8], cents: u32, _: starlet::Region) -> starlet::Result<u32> { Ok(cents) }
        }";
    let [without, with] = ["", with].map(|services| {
        let build = |edit: usize| {
            scratch.write(
                "src/main.rs",
                format!("{services} fn main() {{ print!(\"{edit} {{}}\", starlet::ss::ABORT); }}"),
            );
            seconds(|| {
                drop(cargo(&scratch.path(""), "bench", &["build"]).env_remove("CARGO_PROFILE_DEV_DEBUG").succeeds())
            })
        };
        build(0);
        median_of((1..10).map(build))
    });
    with - without
}

fn main() -> ExitCode {
    let mut report = Report::default();
    let whole = median(5, || project::generate(root()).unwrap().write(Scratch::default().path("generated")).unwrap());
    report.at_most("regenerating the project, in seconds", whole, 1.0);
    let pairs: Vec<_> = (0..5).map(|_| (cost(200), cost(2000))).collect();
    report.at_most("2,000 services against 200: time", median_of(pairs.iter().map(|(few, many)| many.0 / few.0)), 12.0);
    report.at_most(
        "2,000 services against 200: peak heap",
        median_of(pairs.iter().map(|(few, many)| many.1 / few.1)),
        12.0,
    );
    report.at_most("a one-service services! in an incremental debug build, in seconds", macro_cost(), 0.3);
    println!("a clean debug build of a crate that uses starlet: {:.0} s", clean_build());
    report.finish()
}
