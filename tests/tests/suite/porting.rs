//! The porting kit: old source, `scan`, the trace and `help`.

use serde_json::{Value, json};
use starlet_tests::{Run, Scratch, built, installed, root};

#[test]
fn the_habits_of_vms_source_build_unchanged() {
    for compiler in ["cc", "clang"].into_iter().filter(|compiler| installed(compiler)) {
        let scratch = Scratch::default();
        let sources = ["habits.c", "habits_alone.c"].map(|name| root().join("tests/c").join(name));
        scratch.starlet(&["cc", "-O2", "-c", "-MMD"]).args(&sources).env("STARLET_CC", compiler).succeeds();
        assert!(scratch.read("habits.d").starts_with("habits.o:") && scratch.read("habits.d").contains("check.h"));
        scratch.starlet(&["cc", "habits.o", "habits_alone.o"]).env("STARLET_CC", compiler).succeeds();
        let ran = scratch.command(scratch.path("a.out")).succeeds();
        assert_eq!((ran.out.as_str(), ran.err.as_str()), ("by its name\n", ""), "{compiler}");
    }
}

#[test]
fn an_error_in_translated_source_names_its_own_line() {
    let scratch = Scratch::default();
    scratch.write(
        "OLD.C",
        "globalvalue\n  SS$_NORMAL;\nint sys$gettim(\n  void *);\nint main(void) { return missing; }\n",
    );
    assert!(scratch.starlet(&["cc", "OLD.C"]).fails().err.contains("OLD.C:5:"));
}

#[test]
fn a_program_may_have_its_own_routine_of_one_of_our_names() {
    let source = "int lib$day(int a, int b) { return a + b; }\nint main(void) { return lib$day(40, 4); }";
    assert_eq!(Scratch::default().c_program(source, &[]).fails().out, "%SYSTEM-F-ABORT, abort\n");
}

#[test]
fn the_headers_serve_c_plus_plus_and_clang() {
    let scratch = Scratch::default();
    let headers = std::fs::read_dir(root().join("generated/c/include")).unwrap().map(|entry| entry.unwrap().path());
    let include = |path: std::path::PathBuf| format!("#include <{}>\n", path.file_name().unwrap().display());
    let includes: String = headers.filter(|path| path.is_file()).map(include).collect();
    let body = "static void ast(void *) { sys$wake(0, 0); }
        static int routine() { lib$establish(lib$sig_to_ret); lib$signal(SS$_ABORT); return 1; }
        int main() { $DESCRIPTOR(d, \"x\"); struct FAB fab = cc$rms_fab; long long delta = -1;
                     sys$setimr(0, &delta, ast); sys$setimr(0, &delta, 0); sys$hiber();
                     return lib$put_output(&d) && fab.fab$b_bid ? routine() : 1; }";
    scratch.write("all.cpp", format!("{includes}{body}\n"));
    for (compiler, standard) in
        [("g++", "c++98"), ("g++", "c++20"), ("clang++", "c++17")].into_iter().filter(|(name, _)| installed(name))
    {
        let mut build = scratch.starlet(&["cc", "-Wall", "-Wextra", "-Werror", "all.cpp"]);
        build.arg(format!("-std={standard}")).env("STARLET_CC", compiler).succeeds();
        assert_eq!(scratch.command(scratch.path("a.out")).fails().out, "x\n%SYSTEM-F-ABORT, abort\n");
    }
    if installed("clang") {
        scratch.write("all.c", includes);
        scratch.starlet(&["cc", "-fsyntax-only", "-Wall", "-Werror", "all.c"]).env("STARLET_CC", "clang").succeeds();
    }
}

#[test]
fn scanning_finds_the_routines_of_each_language_in_any_encoding() {
    let scratch = Scratch::default();
    let c = "#include <lib$routines.h>\n/* sys$mount */ char *s = \"SYS$OUTPUT:\"; // smg$put_line\n\
             #define CHECK(s) \\\n Lib$Stop(s)\nint f(char *p) { long iosb[2]; long long q; x = SS$_NORMAL + LIB$M_X + d.dsc$w_length;\n\
             return sys$qiow((int) p) + sys$mount((unsigned int)&q, sizeof (int) * 2);\n va_count(n); }\n\
             struct item { short length, code;\n int bufadr; };\n";
    scratch.write("src/main.C;2", c);
    scratch.write("src/main.C;1", "sys$dismou();");
    let utf16 =
        "\u{feff}C     CALL SMG$OLD\r\n      istat = smg$create_pasteboard(id) ! lib$wait \u{e9}\r\n".encode_utf16();
    scratch.write("src/A.FOR", utf16.flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    scratch.write("src/b.cob", b"000100* CALL \"SYS$NOT\" \xe9\n000200     CALL \"sys$qiow\" USING X.\n");
    scratch.write("src/c.pas", "[INHERIT('SYS$LIBRARY:STARLET')] { $mount }\n(* lib$x *) s := $QIOW(); var w: $UWORD;");
    scratch.write("src/d.bas", b"\x0d\x00A$ = STR$(10)\x00\x0f\x0010 REM sys$none\x00\x11\x00CALL LIB$SPAWN(A)\x00");
    scratch.write("src/broken.c", b"a\0\0\0b");
    scratch.write("src/notes.txt", "sys$sndjbc");

    let report: Value = serde_json::from_str(&scratch.starlet(&["scan", "src", "--json"]).succeeds().out).unwrap();
    let lines =
        |places: &Value| places.as_array().unwrap().iter().map(|place| place["line"].clone()).collect::<Value>();
    let routines = report["routines"]
        .as_array()
        .unwrap()
        .iter()
        .map(|each| json!([each["name"], each["provided"], lines(&each["uses"])]));
    let expected = json!([
        ["LIB$SPAWN", true, [3]],
        ["LIB$STOP", true, [4]],
        ["SMG$CREATE_PASTEBOARD", false, [2]],
        ["SYS$MOUNT", false, [6]],
        ["SYS$QIOW", true, [2, 2, 6]]
    ]);
    assert_eq!(routines.collect::<Value>(), expected);
    let hazards =
        report["hazards"].as_array().unwrap().iter().map(|each| json!([each["kind"], lines(&each["places"])]));
    assert_eq!(
        hazards.collect::<Value>(),
        json!([["item-list", [9]], ["long", [5]], ["pointer-cast", [6]], ["va_count", [7]]])
    );

    let text = scratch.starlet(&["scan", "src"]).succeeds().out;
    for part in ["5 used, 3 provided, 2 not", "SYS$MOUNT (1)\n    src/main.C;2:6\n", "Not read\n  src/broken.c"] {
        assert!(text.contains(part), "{text}");
    }
    assert!(scratch.starlet(&["scan", "absent"]).fails().err.contains("cannot read absent"));
}

#[test]
fn a_trace_names_and_decodes_each_argument() {
    let source = r#"#include "check.h"
        #include <iodef.h>
        #include <lckdef.h>
        #include <iledef.h>
        #include <syidef.h>
        int main(void) {
            int lksb[6], value; short channel, iosb[4]; ILE3 items[] = { 4, SYI$_DEFPRI, &value, 0, 0, 0, 0, 0 };
            sys$enqw(0, LCK$K_EXMODE, lksb, LCK$M_NOQUEUE | LCK$M_SYSTEM, text("A\n\033"));
            sys$getsyiw(0, 0, 0, items, 0, 0, 0), sys$assign(text("NL:"), &channel, 0, 0);
            sys$qiow(0, channel, IO$_READVBLK | IO$M_NOW, iosb), sys$bintim(BAD, lksb), sys$exit(SS$_NORMAL);
        }"#;
    let scratch = Scratch::default();
    let mut program = scratch.c_program(source, &[]);
    assert_eq!(program.succeeds().err, "");
    let trace = program.env("STARLET_TRACE", "1").succeeds().err;
    let expected = [
        "SYS$ENQW(efn=0, lkmode=LCK$K_EXMODE, lksb={SS$_NORMAL, lkid=",
        "flags=LCK$M_NOQUEUE|LCK$M_SYSTEM, resnam=\"A\\n\\x1b\"",
        "itmlst=[SYI$_DEFPRI=4]",
        "SYS$ASSIGN(devnam=\"NL:\", chan=",
        "func=IO$_READVBLK|IO$M_NOW, iosb={SS$_ENDOFFILE, 0,",
        "SYS$BINTIM(timbuf=0x10?",
        ") = SS$_ACCVIO\n",
        "SYS$EXIT(code=SS$_NORMAL)\n",
    ];
    expected.iter().for_each(|part| assert!(trace.contains(part), "{part} is not in {trace}"));
    assert_eq!(trace.lines().count(), 6);

    let trace = scratch.command(built("starlet-tour")).env("STARLET_TRACE", "1").succeeds().err;
    assert!(trace.contains("SYS$EXPREG(pagcnt=") && trace.contains(") = SS$_NORMAL"), "{trace}");
}

#[test]
fn help_shows_a_service_by_any_form_of_its_name() {
    let scratch = Scratch::default();
    let page = scratch.starlet(&["help", "$QIO"]).succeeds().out;
    assert!(page.starts_with("SYS$QIO\n") && page.contains("\nCondition values\n  SS$_NORMAL\n"), "{page}");
    assert!(page.lines().all(|line| line.chars().count() <= 80));
    assert_eq!(scratch.starlet(&["help", "qio"]).succeeds().out, page);
    assert!(scratch.starlet(&["help", "lib$signal"]).succeeds().out.starts_with("LIB$SIGNAL\n"));
    assert!(scratch.starlet(&["help", "file", "show"]).succeeds().out.contains("Usage: starlet file show"));
    assert!(scratch.starlet(&["help", "services"]).succeeds().out.contains("STR$TRIM "));
    assert!(scratch.starlet(&["help", "$GETJIP"]).fails().err.contains("The nearest is SYS$GETJPI"));

    scratch.write("complete.sh", scratch.starlet(&["completions", "bash"]).succeeds().out);
    let ask =
        "source complete.sh; COMP_WORDS=(starlet sca); COMP_CWORD=1; _starlet starlet sca starlet; echo $COMPREPLY";
    assert_eq!(scratch.command("bash").args(["-c", ask]).succeeds().out, "scan\n");
}
