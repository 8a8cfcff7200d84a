//! Headers, `starlet cc`, and the installed product.

use std::fmt::Write;
use std::fs;
use std::mem::offset_of;

use starlet::structures::*;
use starlet_tests::{Run, Scratch, built, root};

#[test]
fn rust_and_c_agree_on_layouts() {
    let mut source = String::from("#include <stddef.h>\n");
    for header in [
        "accdef",
        "chfdef",
        "descrip",
        "prvdef",
        "utcdef",
        "gen64def",
        "iledef",
        "iosbdef",
        "lkidef",
        "lksbdef",
        "opcdef",
        "rms",
        "iosadef",
        "va_rangedef",
        "vadef",
    ] {
        writeln!(source, "#include <{header}.h>").unwrap();
    }
    let mut compared = 0;
    macro_rules! same {
        ($rust:ty, $c:literal, $($field:ident $c_field:literal),*) => {
            compared += 1;
            let (size, alignment) = (size_of::<$rust>(), align_of::<$rust>());
            writeln!(source, "_Static_assert(sizeof({0}) == {size} && _Alignof({0}) == {alignment}, \"\");", $c).unwrap();
            $(
                let (offset, size) = (offset_of!($rust, $field), size_of_val(&<$rust>::default().$field));
                let test = format!("offsetof({0}, {1}) == {offset} && sizeof((({0} *)0)->{1}) == {size}", $c, $c_field);
                writeln!(source, "_Static_assert({test}, \"\");").unwrap();
            )*
        };
    }
    same!(Descriptor, "struct dsc$descriptor_s", length "dsc$w_length", dtype "dsc$b_dtype", class "dsc$b_class",
        pointer "dsc$a_pointer");
    same!(Descriptor64, "struct dsc64$descriptor_s", mbo "dsc64$w_mbo", dtype "dsc64$b_dtype", class "dsc64$b_class",
        mbmo "dsc64$l_mbmo", length "dsc64$q_length", pointer "dsc64$pq_pointer");
    same!(Generic64, "GENERIC_64", quadword "gen64$q_quadword");
    same!(Ile2, "ILE2", length "ile2$w_length", code "ile2$w_code", bufaddr "ile2$ps_bufaddr");
    same!(Ile3, "ILE3", length "ile3$w_length", code "ile3$w_code", bufaddr "ile3$ps_bufaddr",
        retlen_addr "ile3$ps_retlen_addr");
    same!(Ilea64, "ILEA_64", mbo "ilea_64$w_mbo", code "ilea_64$w_code", mbmo "ilea_64$l_mbmo",
        length "ilea_64$q_length", bufaddr "ilea_64$pq_bufaddr");
    same!(Ileb64, "ILEB_64", mbo "ileb_64$w_mbo", code "ileb_64$w_code", mbmo "ileb_64$l_mbmo",
        length "ileb_64$q_length", bufaddr "ileb_64$pq_bufaddr", retlen_addr "ileb_64$pq_retlen_addr");
    same!(Iosb, "IOSB", status "iosb$w_status", bcnt "iosb$w_bcnt", dev_depend "iosb$l_dev_depend");
    same!(Lksb, "LKSB", status "lksb$w_status", reserved "lksb$w_reserved", lkid "lksb$l_lkid", valblk "lksb$b_valblk");
    same!(LockRecord, "LKIDEF", mstlkid "lki$l_mstlkid", pid "lki$l_pid", mstcsid "lki$l_mstcsid", rqmode "lki$b_rqmode",
        grmode "lki$b_grmode", queue "lki$b_queue", lkid "lki$l_lkid", csid "lki$l_csid");
    same!(OperatorMessage, "OPCDEF", ms_type "opc$b_ms_type", ms_target "opc$b_ms_target", ms_status "opc$w_ms_status",
        ms_rqstid "opc$l_ms_rqstid", ms_text "opc$l_ms_text");
    same!(Termination, "ACCDEF", msgtyp "acc$w_msgtyp", finalsts "acc$l_finalsts", pid "acc$l_pid",
        termtime "acc$q_termtime", username "acc$t_username", cputim "acc$l_cputim", owner "acc$l_owner");
    same!(VaRange, "VA_RANGE", start_va "va_range$ps_start_va", end_va "va_range$ps_end_va");
    same!(Regsum, "REGSUM", region_id "va$q_region_id", flags "va$l_flags", region_protection "va$l_region_protection",
        start_va "va$pq_start_va", region_size "va$q_region_size", first_free_va "va$pq_first_free_va");
    same!(Fab, "struct FAB", bid "fab$b_bid", ifi "fab$w_ifi", alq "fab$l_alq", ctx "fab$l_ctx", rfm "fab$b_rfm",
        xab "fab$l_xab", fns "fab$b_fns", bls "fab$w_bls", sdc "fab$l_sdc", rcf "fab$b_rcf");
    same!(Rab, "struct RAB", bid "rab$b_bid", isi "rab$w_isi", rfa "rab$w_rfa", tmo "rab$b_tmo", rbf "rab$l_rbf",
        krf "rab$b_krf", fab "rab$l_fab", xab "rab$l_xab");
    same!(Nam, "struct NAM", bid "nam$b_bid", rss "nam$b_rss", rfs "nam$b_rfs", rlf "nam$l_rlf", wcc "nam$l_wcc",
        dir_length "nam$b_dir", node "nam$l_node", r#type "nam$l_type", ver "nam$l_ver");
    same!(Xab, "struct XAB", cod "xab$b_cod", bln "xab$b_bln", nxt "xab$l_nxt");
    same!(XabHeader, "struct XABFHC", cod "xab$b_cod", nxt "xab$l_nxt", hbk "xab$l_hbk", hsz "xab$b_hsz",
        verlimit "xab$w_verlimit", sbn "xab$l_sbn");
    same!(XabDates, "struct XABDAT", cod "xab$b_cod", nxt "xab$l_nxt", edt "xab$q_edt", bdt "xab$q_bdt");
    same!(XabRevision, "struct XABRDT", cod "xab$b_cod", bln "xab$b_bln", nxt "xab$l_nxt", rvn "xab$w_rvn",
        rdt "xab$q_rdt");
    same!(XabProtection, "struct XABPRO", cod "xab$b_cod", bln "xab$b_bln", nxt "xab$l_nxt", pro "xab$w_pro",
        uic "xab$l_uic");
    same!(Iosa, "IOSA", status "iosa$l_status", resd "iosa$l_resd", count_q "iosa$q_count_q",
        context_q "iosa$q_context_q", resq "iosa$q_resq");
    same!(SignalArray, "struct chf$signal_array", sig_args "chf$l_sig_args", sig_arg1 "chf$is_sig_arg1");
    same!(SignalArray64, "struct chf64$signal_array", signal64 "chf64$l_signal64", sig_name "chf64$q_sig_name");
    same!(MechanismArray, "struct chf$mech_array", mch_depth "chf$l_mch_depth", mch_savr0 "chf$ih_mch_retval",
        mch_savf0 "chf$fh_mch_retval_float", mch_sig64_addr "chf$ph_mch_sig64_addr");
    same!(PrivilegeMask, "PRVDEF", bits "prv$q_bits");
    same!(UtcBlock, "UTCBLK", abstime "utc$q_abstime", tdf "utc$w_tdf");
    let generated = fs::read_to_string(root().join("generated/abi/src/structures.rs")).unwrap();
    assert_eq!(compared, generated.matches("pub struct").count(), "a structure is not compared");

    // The layouts that hold no 32-bit pointer are those of VMS.
    source +=
        "_Static_assert(sizeof(struct dsc64$descriptor) == 24 && sizeof(ILEB_64) == 32 && sizeof(IOSB) == 8, \"\");
               _Static_assert(offsetof(IOSB, iosb$l_bcnt) == 2 && offsetof(IOSB, iosb$l_pid) == 4, \"\");";
    let scratch = Scratch::default();
    scratch.write("layouts.c", source);
    scratch.starlet(&["cc", "-fsyntax-only", "layouts.c"]).succeeds();
}

#[test]
fn headers_stand_alone_and_together_in_every_standard() {
    let scratch = Scratch::default();
    let folder = root().join("generated/c/include");
    let headers = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_file());
    let headers: Vec<_> = headers.collect();
    scratch.starlet(&["cc", "-fsyntax-only", "-Wall", "-Werror", "-x", "c"]).args(&headers).succeeds();

    // Those two stand for headers of the C library, which take the names that the body uses.
    let headers = headers.iter().filter(|path| !path.ends_with("unixio.h") && !path.ends_with("unixlib.h"));
    let includes: String =
        headers.map(|path| format!("#include <{}>\n", path.file_name().unwrap().display())).collect();
    let body = "static int time, index; int f(void) { $DESCRIPTOR(d, \"x\"); return sys$fao(&d, 0, &d, 1) + sys$numtim(&time) + index; }";
    scratch.write("all.c", format!("{includes}{includes}{body}\n"));
    for standard in ["-std=c89", "-std=c99", "-std=c11"] {
        scratch.starlet(&["cc", "-fsyntax-only", "-Wall", "-Wextra", "-Werror", standard, "all.c"]).succeeds();
    }
}

#[test]
fn old_habits_build_unchanged() {
    let source = r#"
        #include <stdio.h>
        #include <stdlib.h>
        #include <descrip.h>
        #include <iledef.h>
        #include <ssdef.h>
        #include <starlet.h>
        #include <stsdef.h>
        #pragma nostandard
        extern int sys$gettim();
        unsigned int sys$bintim();
        static const $DESCRIPTOR(control, "!AS");
        static int fits(void *address) { return address == (void *)(long)(int)(long)address; }
        main(argc, argv) char **argv; {
            unsigned __int64 now;
            ILE3 items[] = { 8, 1, &now, 0, 0, 0, 0, 0 };
            int (*through_pointer)() = sys$gettim_prec;
            printf("%d%d%d%d%d ", fits(&now), fits(items[0].ile3$ps_bufaddr), fits(malloc(1 << 20)), fits(argv[0]), fits((void *)&control));
            printf("%d%d%d %d\n", $VMS_STATUS_SUCCESS(SYS$GETTIM(&now)), through_pointer(&now), TRUE, $VMS_STATUS_SEVERITY(SS$_ABORT));
        }"#;
    for flags in [&["-O0"][..], &["-O2", "-flto"], &["-static"]] {
        assert_eq!(Scratch::default().c_program(source, flags).env_clear().succeeds().out, "11111 111 4\n");
    }
}

#[test]
fn a_missing_argument_or_service_fails_the_build() {
    let scratch = Scratch::default();
    for (call, complaint) in
        [("sys$asctim(0)", "too few arguments"), ("sys$bintim()", "undefined"), ("sys$mount(0)", "undefined")]
    {
        scratch.write("bad.c", format!("#include <starlet.h>\nint main(void) {{ return {call}; }}"));
        let ran = scratch.starlet(&["cc", "bad.c"]).fails();
        assert!(ran.err.contains(complaint), "{}", ran.err);
    }
}

#[test]
fn compiling_and_linking_can_be_separate_steps() {
    let scratch = Scratch::default();
    scratch.write("part.c", "#include <starlet.h>\nint part(void) { return sys$erapat(2, 0); }");
    scratch.write("main.c", "int part(void); int main(void) { return part(); }");
    assert_eq!(scratch.starlet(&["cc", "-c", "main.c"]).succeeds().err, "");
    scratch.starlet(&["cc", "-shared", "-fPIC", "part.c", "-o", "libpart.so"]).succeeds();
    scratch.starlet(&["cc", "main.o", "./libpart.so"]).succeeds();
    assert_eq!(scratch.command(scratch.path("a.out")).fails().out, "%SYSTEM-F-BADPARAM, bad parameter value\n");
    scratch.starlet(&["cc", "--version"]).succeeds();
}

#[test]
fn with_a_plain_compiler_a_fault_is_a_condition_only_once_there_is_a_handler() {
    use std::os::unix::process::ExitStatusExt;
    let scratch = Scratch::default();
    let source = "#include <starlet.h>\n#include <lib$routines.h>
        static int guarded(void) { lib$establish(lib$sig_to_ret); return *(volatile int *)16; }
        int main(int count, char **arguments) { sys$gettim(0); return count > 1 ? guarded() : *(volatile int *)16; }";
    scratch.write("plain.c", source);
    let mut compiler = scratch.command("cc");
    compiler
        .args(["-O2", "plain.c", "-I"])
        .arg(root().join("generated/c/include"))
        .arg(built("libstarlet.so"))
        .succeeds();
    assert_eq!(scratch.command(scratch.path("a.out")).run().status.signal(), Some(libc::SIGSEGV));
    assert_eq!(scratch.command(scratch.path("a.out")).arg("handled").run().status.code(), Some(12));
}

#[test]
fn a_plain_compiler_can_use_the_shared_library() {
    let scratch = Scratch::default();
    scratch.write("plain.c", "#include <starlet.h>\nint main(void) { long t; return sys$gettim(&t) + SYS$GETTIM(0); }");
    let mut compiler = scratch.command("cc");
    compiler.arg("plain.c").arg("-I").arg(root().join("generated/c/include")).arg(built("libstarlet.so")).succeeds();
    assert_eq!(scratch.command(scratch.path("a.out")).run().status.code(), Some(1 + 12));
}

#[test]
fn the_tour_runs() {
    let ran = Scratch::default().command(built("starlet-tour")).succeeds();
    for line in
        ["cart holds 3 items", "they still say hello", "mode KERNEL", "-RMS-E-FNF, file not found", "the handler ran"]
    {
        assert!(ran.out.contains(line), "{}", ran.out);
    }
}

#[test]
fn the_example_crate_serves_rust_and_c_alike() {
    let scratch = Scratch::default();
    let expected = "%BANK-E-NOFUNDS, not enough money for 750 cents\n%BANK-I-OVERDRAWN, the account is now overdrawn\n\
                    Payroll has -250 cents\n";
    assert_eq!(scratch.command(built("teller")).succeeds().out, expected);

    scratch.starlet(&["generate", "--target", "c", "--out", "."]).arg(root().join("examples/bank/defs")).succeeds();
    let source = fs::read_to_string(root().join("examples/bank/c/teller.c")).unwrap();
    assert_eq!(
        scratch.c_program(&source, &["-Wall", "-Werror", built("libbank.a").to_str().unwrap()]).succeeds().out,
        expected
    );
}
