//! Tells the names of VMS routines from those of constants, fields and the program's own.

use crate::lexer::{Kind, Language, Token};

/// Those of VMS and its usual layered products that have routines.
const FACILITIES: &str = "ACLEDIT ACMS BACKUP BAS CLI CMA COB CONV CVT DCX DECC DTK DTR EDT ENCRYPT FDL FDV FOR FORMS LBR \
                          LGI LIB MAIL MTH NCS OTS PAS PPL PSM SMB SMBMSG SMG SOR STR SYS TPU UTIL VAXC";

/// What comes between `$` and `_` in the name of a constant or a field.
const DATA_CODES: &str = "A B C G K L M O Q R S T V W AB AL AR GB GL GQ GW IB IH IL IQ IS IW PH PL PQ PS";

fn is_among(list: &str, word: &str) -> bool {
    list.split_whitespace().any(|known| known == word)
}

/// In capitals.
pub fn routine(language: Language, token: &Token<'_>) -> Option<String> {
    let name = match token.kind {
        Kind::Word => token.as_str(),
        // COBOL calls a name in quotation marks.
        Kind::Quoted if language == Language::Cobol => token.as_str().trim_matches(['"', '\'']),
        _ => return None,
    };
    let name = name.contains('$').then(|| name.to_uppercase())?;
    let (facility, rest) = name.split_once('$')?;
    // Pascal's environment has the services without SYS.
    let facility = if facility.is_empty() && language == Language::Pascal { "SYS" } else { facility };
    let is_data = rest.split_once('_').is_some_and(|(code, _)| code.is_empty() || is_among(DATA_CODES, code));
    let is_stream = facility == "SYS" && is_among("INPUT OUTPUT ERROR COMMAND PRINT LOGIN SCRATCH DISK", rest);
    let is_name = rest.starts_with(|first: char| first.is_ascii_alphabetic())
        && rest.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    let is_type = language == Language::Pascal
        && is_among("BYTE UBYTE WORD UWORD QUAD UQUAD OCTA UOCTA BOOL DEFTYP DEFPTR", rest);
    (is_among(FACILITIES, facility) && is_name && !is_data && !is_stream && !is_type)
        .then(|| format!("{facility}${rest}"))
}
