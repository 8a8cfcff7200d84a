//! Starlet against the reference material: the manual's example, recorded vectors, and symbol values.

use std::fmt::Write;
use std::fs;

use serde_json::Value;
use starlet::Condition;
use starlet_tests::{Run, Scratch, root, shared};

fn rows(file: &str) -> Option<Vec<Vec<String>>> {
    let text = fs::read_to_string(shared(file)?).unwrap();
    Some(text.lines().skip(1).map(|line| line.split('\t').map(String::from).collect()).collect())
}

/// Module, name and value. The manual's misspellings are no symbols.
fn symbols() -> Option<Vec<Vec<String>>> {
    let mut all = [rows("reference/symbols.tsv")?, rows("reference/symbols-secondary.tsv")?].concat();
    all.retain(|row| !row.get(3).is_some_and(|source| source.contains("misspelling")));
    assert!(all.len() > 9000);
    Some(all)
}

#[test]
fn the_manuals_putmsg_example_builds_unchanged() {
    let Some(page) = shared("manual/purge_ws-to-qio.txt") else { return };
    let page = fs::read_to_string(page).unwrap();
    let start = page.find("#include <ssdef.h>").unwrap();
    let example = &page[start..start + page[start..].find("\n}").unwrap() + 2];
    let ran = Scratch::default().c_program(example, &[]).env_clear().succeeds();
    assert_eq!(ran.out, "%SYSTEM-F-ABORT, abort\n-RMS-E-FNF, file not found\n");
}

#[test]
fn symbols_have_their_values_in_c() {
    let Some(symbols) = symbols() else { return };
    let mut source = String::new();
    for module in symbols.chunk_by(|first, second| first[0] == second[0]) {
        writeln!(source, "#include <{}.h>", module[0][0]).unwrap();
        for row in module {
            let suffix = if row[2].starts_with('-') { "LL" } else { "ULL" };
            writeln!(source, "_Static_assert((__int128){} == {}{suffix}, \"\");", row[1], row[2]).unwrap();
        }
    }
    let scratch = Scratch::default();
    scratch.write("symbols.c", source);
    scratch.starlet(&["cc", "-fsyntax-only", "symbols.c"]).succeeds();
}

#[test]
fn symbols_have_their_values_in_rust() {
    let Some(symbols) = symbols() else { return };
    let mut source = String::new();
    for module in symbols.chunk_by(|first, second| first[0] == second[0]) {
        let file = root().join(format!("generated/abi/src/{}.rs", module[0][0]));
        writeln!(source, "const _: () = {{ #[path = {file:?}] mod symbols;").unwrap();
        for row in module {
            let name = row[1].replace("$_", "_").replace('$', "_").to_uppercase();
            writeln!(source, "if symbols::{name} as i128 != {} {{ differs(\"{name}\") }}", row[2]).unwrap();
        }
        source += "};\n";
    }
    let scratch = Scratch::default();
    scratch.write("symbols.rs", source + "const fn differs(name: &str) { panic!(\"{}\", name) }");
    scratch
        .command("rustc")
        .args(["--edition=2024", "--crate-type=lib", "--emit=metadata", "-Awarnings", "symbols.rs"])
        .succeeds();
}

#[test]
fn every_system_and_rms_code_prints_its_identifier() {
    let Some(symbols) = symbols() else { return };
    let codes: Vec<_> =
        symbols.iter().filter(|row| row[1].starts_with("SS$_") || row[1].starts_with("RMS$_")).collect();
    let bounds = ["RMS$_FACILITY", "SS$_SYSAPMIN", "SS$_SYSAPMAX"];
    for row in codes.iter().filter(|row| !bounds.contains(&row[1].as_str())) {
        let code = Condition::new(row[2].parse().unwrap());
        let line = code.to_string();
        let [facility, _, identifier] = line.split(',').next().unwrap().split('-').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        assert_eq!(facility, if row[1].starts_with("SS") { "%SYSTEM" } else { "%RMS" });
        // Some messages have several names, and RMS shares a few of the system's.
        let is_its_name = |other: &&Vec<String>| {
            other[1].ends_with(&format!("$_{identifier}"))
                && other[2].parse::<u32>().unwrap() & 0xFFF8 == code.value() & 0xFFF8
        };
        assert!(codes.iter().any(is_its_name), "{}: {line}", row[1]);
    }
}

const VECTOR_PROGRAM: &str = r#"
#include <time.h>
#include "check.h"

static char buffer[300];
static unsigned short length;
static long long now, ticks;

static long long *time_of(const char *string)
{
    static long long time;
    CHECK(sys$bintim(text(string), &time) == SS$_NORMAL);
    return &time;
}

/* Rows that name the present time get it from here. */
int clock_gettime(clockid_t clock, struct timespec *time)
{
    *time = (struct timespec){ now / 10000000 - 40587 * 86400LL, now % 10000000 * 100 };
    return 0;
}
"#;

fn c_argument(argument: &Value) -> String {
    match argument.as_object().and_then(|kinds| kinds.iter().next()) {
        None => argument.to_string(),
        Some((kind, text)) if kind == "desc" => format!("(long)text({text})"),
        Some((kind, text)) if kind == "time" => format!("(long)time_of({text})"),
        Some((kind, text)) if kind == "ascic" => format!("(long)\"\\{:o}\" {text}", text.as_str().unwrap().len()),
        Some((_, text)) => format!("(long){text}"),
    }
}

fn c_call(service: &str, input: &str, given: &Value) -> String {
    let out = format!("described(buffer, {})", given["buflen"].as_u64().unwrap_or(300));
    let arguments: String =
        given["args"].as_array().into_iter().flatten().map(|each| c_argument(each) + ", ").collect();
    match service {
        "$FAO" | "F$FAO" => format!("sys$fao(text({input}), &length, {out}, {arguments}0)"),
        "$FAOL" => format!("sys$faol(text({input}), &length, {out}, ((int[]){{ {arguments}0 }}))"),
        "$GETMSG" | "F$MESSAGE" => {
            format!("sys$getmsg({input}, &length, {out}, {})", given["flags"].as_u64().unwrap_or(15))
        }
        "$ASCTIM" => format!("(ticks = {input}, sys$asctim(&length, {out}, &ticks, {}))", given["cvtflg"]),
        "$BINTIM" => format!("sys$bintim(text({input}), &ticks)"),
        "$BINTIM+$ASCTIM" => format!("sys$asctim(&length, {out}, time_of({input}))"),
        _ => panic!("no call for {service}"),
    }
}

#[test]
fn recorded_vectors_hold() {
    let Some(mut rows) = rows("reference/vectors.tsv") else { return };
    // The VAX has a text of its own for SS$_ACCVIO. Starlet has that of the later systems.
    let before = rows.len();
    rows.retain(|row| !row[3].contains("PSL=!XL"));
    assert!(before - rows.len() == 1 && before > 100);

    let mut source = format!("{VECTOR_PROGRAM}\nint main(void) {{\n");
    for row in &rows {
        let (given, expected): (Value, Value) =
            (serde_json::from_str(&row[2]).unwrap(), serde_json::from_str(&row[3]).unwrap());
        let now = given["now"].as_str().unwrap_or("1-JAN-2020 00:00:00.00");
        let (status, call) = (expected["status"].as_str().unwrap_or("SS$_NORMAL"), c_call(&row[0], &row[1], &given));
        // The DCL function gives only the text.
        let status = if row[0] == "F$MESSAGE" && row[3].contains("NOMSG") { "SS$_MSGNOTFND" } else { status };
        let outcome = match &expected["time"] {
            Value::Null => format!("is(buffer, length, {})", expected.get("text").unwrap_or(&expected)),
            time => format!("ticks == {time}"),
        };
        writeln!(source, "now = *time_of({now:?}); CHECK({call} == {status} && {outcome});").unwrap();
    }
    Scratch::default().c_program(&(source + "return DONE; }"), &[]).succeeds();
}
