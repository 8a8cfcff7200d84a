//! `starlet message`.

use serde_json::json;
use starlet::{Condition, sys};
use starlet_codegen::project::symbol;

use crate::table;
use crate::{Outcome, print};

fn parse(code: &str) -> Option<u32> {
    let code = code.trim().to_uppercase();
    if let Some(digits) = code.strip_prefix("0X").or(code.strip_prefix("%X")) {
        return u32::from_str_radix(digits, 16).ok();
    }
    let named = || {
        ["", "SS$_", "RMS$_", "LIB$_", "STR$_"]
            .iter()
            .find_map(|prefix| symbol(&format!("{prefix}{code}")))?
            .try_into()
            .ok()
    };
    code.parse().ok().or_else(named)
}

pub fn explain(code: &str) -> Outcome {
    let hint = "give a number such as 44, 0x2C or %X2C, or a symbol such as 'SS$_ABORT' in single quotes";
    let code = Condition::new(parse(code).ok_or_else(|| format!("error: {code:?} is not a condition value; {hint}"))?);
    let (line, _) = sys::getmsg(code).call()?.into_value();
    let parts = vec![
        ("value", json!(format!("{0} (%X{0:08X})", code.value()))),
        ("severity", json!(format!("{:?}", code.severity()).to_lowercase())),
        ("is_a_success", json!(code.is_success())),
        ("facility", json!(code.facility())),
    ];
    print(&format!("{line}\n{}", table::details(&parts)))
}
