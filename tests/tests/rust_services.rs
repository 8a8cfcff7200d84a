//! The services as Rust calls them. Each one's documentation has an example, which runs too.

#![forbid(unsafe_code)]

use std::time::{Duration, SystemTime};

use jiff::civil::{DateTime, date};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use starlet::{AccessMode, Condition, FaoArgument, Message, MessageParts, RegionId, Severity, Storage, Time};
use starlet::{current_mode, fao, rms, ss, sys};

fn seeded() -> Config {
    Config { cases: 1000, rng_seed: RngSeed::Fixed(1858), failure_persistence: None, ..Config::default() }
}

#[test]
fn alternate_successes_reach_the_caller() {
    let cut = sys::fao("0123456789ABC").outbuf_capacity(8).call().unwrap();
    assert_eq!((cut.status(), cut.to_string()), (ss::BUFFEROVF, "01234567".into()));
    let last = sys::erapat(Storage::DISK, 2).call().unwrap();
    assert_eq!((last.status(), *last), (ss::NOTRAN, None));
    assert_eq!(sys::getmsg(Condition::new(0)).call().unwrap().status(), ss::MSGNOTFND);
}

#[test]
fn rust_meets_the_same_rules_as_c() {
    assert_eq!(sys::erapat(Storage::new(4), 1).call(), Err(ss::BADPARAM));
    assert_eq!(sys::expreg(0).call().unwrap_err(), ss::ILLPAGCNT);
    assert_eq!(sys::expreg_64(RegionId::P2, 512).call().unwrap_err(), ss::LEN_NOTPAGMULT);
    assert_eq!(sys::cmkrnl(|| sys::putmsg(&[]).call().unwrap_err()).call(), Err(ss::IVSSRQ));
}

#[test]
fn parameters_that_do_not_suit_are_refused() {
    assert_eq!(sys::fao("!UL").call(), Err(ss::BADPARAM));
    assert_eq!(sys::fao("!AS").parameters(&[16.into()]).call(), Err(ss::BADPARAM));
    assert_eq!(sys::fao("!UL").parameters(&["text".into()]).call(), Err(ss::BADPARAM));
}

#[test]
fn a_condition_is_an_error_that_prints_as_its_message() {
    let error: Box<dyn std::error::Error> = ss::ABORT.into();
    assert_eq!(error.to_string(), "%SYSTEM-F-ABORT, abort");
    assert_eq!((rms::FNF.severity(), rms::FNF.facility()), (Severity::Error, 1));
    assert_eq!(
        Message::new(rms::RTB).with(9).parts(MessageParts::TEXT).to_string(),
        "9 byte record too large for user's buffer"
    );
}

#[test]
fn the_action_routine_sees_each_line() {
    let mut lines = Vec::new();
    let collect = |line: &[u8]| {
        lines.push(String::from_utf8_lossy(line).into_owned());
        false
    };
    sys::putmsg(&[ss::ABORT.into(), rms::FNF.into()]).facnam("APP").actrtn(collect).call().unwrap();
    assert_eq!(lines, ["%APP-F-ABORT, abort", "-RMS-E-FNF, file not found"]);
}

#[test]
fn pages_are_deleted_on_drop() {
    let (region, span) = sys::create_region_64(8192, starlet::RegionProtection::UCREATE_UOWN).call().unwrap();
    let mut pages = sys::expreg_64(region, 8192).call().unwrap();
    pages.bytes_mut().unwrap().fill(7);
    assert_eq!(sys::expreg_64(region, 8192).call().unwrap_err(), ss::REGISFULL);
    drop(pages);
    assert_eq!(sys::lkwset_64(span.start, 1).call().unwrap_err().status(), ss::ACCVIO);
    assert_eq!(sys::expreg_64(region, 8192).call().unwrap().bytes().unwrap(), [0; 8192]);
}

#[test]
fn pages_of_an_inner_mode_are_not_lent() {
    let mut pages = None;
    let routine = || {
        pages = sys::expreg(16).call().ok();
        ss::NORMAL
    };
    sys::cmexec(routine).call().unwrap();
    assert_eq!(pages.unwrap().bytes(), Err(ss::ACCVIO));
}

#[test]
fn the_mode_comes_back_after_a_panic() {
    assert!(std::panic::catch_unwind(|| sys::cmkrnl(|| panic!("in kernel mode")).call()).is_err());
    assert_eq!(current_mode(), AccessMode::USER);
}

#[test]
fn times_convert_to_std_and_jiff() {
    let recorded = Time::from_ticks(51022884689600000);
    assert_eq!(DateTime::try_from(recorded), Ok(date(2020, 7, 24).at(6, 21, 8, 960_000_000)));
    assert_eq!(Time::try_from(Duration::from_millis(1500)), Ok(Time::from_ticks(-15_000_000)));
    assert_eq!(Duration::try_from(recorded), Err(ss::IVTIME));
    assert_eq!(DateTime::try_from(Time::from_ticks(-1)), Err(ss::IVTIME));
    assert_eq!(Time::try_from(Duration::MAX), Err(ss::IVTIME));

    let instant = SystemTime::UNIX_EPOCH + Duration::from_secs(1_595_571_668);
    assert_eq!(SystemTime::try_from(Time::try_from(instant).unwrap()), Ok(instant));
}

#[test]
fn the_macro_takes_any_string_and_any_integer() {
    let (owned, bytes, time) = (String::from("owned"), vec![b'v'], Time::from_ticks(0));
    assert_eq!(fao!("!AS !AC !AZ !AD", owned, b"bytes", bytes, 2_usize, "abc"), "owned bytes v ab");
    assert_eq!(fao!("!SB !XW !UQ !XL", -1_i8, &10_u16, u64::MAX, ss::ABORT,), "-1 000A 18446744073709551615 0000002C");
    assert_eq!(fao!("!11%D !+!#*-", time, (), 1 + 2), "17-NOV-1858 ---");
    assert_eq!(fao!("!%T", 0).len(), 11);
    assert_eq!(owned, "owned", "arguments are borrowed");
}

#[derive(Debug, starlet::Condition)]
#[facility(name = "shop", number = 7)]
enum Shop<'a> {
    #[message(success, "sold")]
    Sold,
    #[message(error, "only !UL !AS!%S left", number = 10, identifier = "FEW")]
    TooFew { count: u8, name: &'a str },
    #[message(fatal, "closed at !%T")]
    Closed(Time),
}

#[test]
fn an_enum_becomes_a_facility() {
    // The customer bit and facility 7; the facility-specific bit, the number, and the severity.
    assert_eq!(Condition::from(Shop::Sold).value(), 0x0807_8009);
    assert_eq!(Condition::from(Shop::Closed(Time::from_ticks(0))).value(), 0x0807_8000 | 11 << 3 | 4);

    let few = Shop::TooFew { count: 2, name: "pear" };
    assert_eq!((&few as &dyn std::error::Error).to_string(), "%SHOP-E-FEW, only 2 pears left");
    assert_eq!(Message::from(&few).to_string(), few.to_string());
    let (text, details) = sys::getmsg(few.into()).call().unwrap().into_value();
    assert_eq!((text.to_string(), details.parameter_count), ("%SHOP-E-FEW, only !UL !AS!%S left".into(), 2));
}

#[test]
fn a_control_string_has_no_limit_but_its_output_has() {
    let control = "!0*x".repeat(20_000) + "end";
    assert_eq!(*sys::fao(&control).call().unwrap(), "end");
    assert_eq!(sys::fao("!99999999999999999999*x").call().map(|text| text.len()).unwrap_or(65535), 65535);
}

fn argument() -> impl Strategy<Value = FaoArgument<'static>> {
    prop_oneof![
        any::<u64>().prop_map(FaoArgument::from),
        (0..5_u64).prop_map(FaoArgument::from),
        any::<i64>().prop_map(|ticks| Time::from_ticks(ticks).into()),
        Just("text".into()),
    ]
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn no_control_string_panics(
        control in r"(!([0-9]{0,11}|#)\(?([0-9]{0,6}|#)@?(A[CDFSZ]|[OXZUS][BWLQ]|%[SDTUICEF]|[-+<>/!]|\*.)\)?|.){0,8}",
        parameters in prop::collection::vec(argument(), 0..12),
    ) {
        match sys::fao(&control).parameters(&parameters).call() {
            Ok(text) => prop_assert!(text.len() <= 65535),
            Err(status) => prop_assert_eq!(status, ss::BADPARAM),
        }
    }

    /// A directive that does nothing sends all that follows it the long way.
    #[test]
    fn the_short_way_through_a_format_agrees_with_the_long(
        control in r"(![0-9]{0,3}[OXZUS][BWLQ]|[ -~]{1,12}|!%S){0,9}",
        numbers in prop::collection::vec((any::<i64>(), 0..64_u32), 9),
    ) {
        let parameters: Vec<FaoArgument> = numbers.iter().map(|&(number, shift): &(i64, u32)| (number >> shift).into()).collect();
        let format = |control: &str| sys::fao(control).parameters(&parameters).call();
        prop_assume!(!control.contains("!%D") && !control.contains("!%T"));
        prop_assert_eq!(format(&control), format(&format!("!0* {control}")));
    }

    #[test]
    fn numbers_agree_with_rust(number: i64, shift in 0..64_u32) {
        let (number, low) = (number >> shift, (number >> shift) as u32);
        let text = fao!("!SQ !UL !XL !XQ !OL !22ZQ", number, low, low, number, low, number);
        prop_assert_eq!(text.to_string(), format!("{number} {low} {low:08X} {number:016X} {low:011o} {:022}", number as u64));
    }

    #[test]
    fn no_text_panics_bintim(text in r"[ 0-9]{0,22}-?(JAN|FEB)?-?[0-9]{0,22}[ :.0-9]{0,30}") {
        prop_assert!(matches!(sys::bintim(&text).call(), Ok(_) | Err(ss::IVTIME)));
    }

    #[test]
    fn no_time_panics(ticks in any::<i64>()) {
        let time = Time::from_ticks(ticks);
        prop_assert_eq!(sys::asctim().timadr(time).call().is_ok(), sys::numtim().timadr(time).call().is_ok());
    }

    #[test]
    fn the_calendar_agrees_with_jiff(hundredths in 0..25_600_000_000_000_i64) {
        let time = Time::from_ticks(hundredths * 100_000);
        let civil = DateTime::try_from(time).unwrap();
        let expected = civil.strftime("%e-%b-%Y %H:%M:%S.%2f").to_string().to_uppercase();
        prop_assert_eq!(&sys::asctim().timadr(time).call().unwrap().to_string(), &expected);
        prop_assert_eq!(sys::bintim(&expected).call(), Ok(time));
    }
}
