//! What in C relies on 32 bits, or on something else that Linux does not have.

use std::collections::HashSet;

use crate::lexer::{Kind, Token, closing};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hazard {
    pub kind: &'static str,
    pub advice: &'static str,
}

const LONG: Hazard = Hazard { kind: "long", advice: "It has 64 bits. Where a longword is meant, write int." };
const CAST: Hazard = Hazard {
    kind: "pointer-cast",
    advice: "An address is cut to 32 bits. That works for statics, the heap and main's stack, with starlet cc only.",
};
const SHORT_POINTER: Hazard =
    Hazard { kind: "short-pointer", advice: "Every pointer has 64 bits. Use plain pointers and malloc." };
const ITEM_LIST: Hazard =
    Hazard { kind: "item-list", advice: "An item or descriptor keeps its address in an integer. Make that a pointer." };
const MECHANISM: Hazard =
    Hazard { kind: "mechanism-index", advice: "The array is not that of VAX. Use the fields of chf$mech_array." };
const COUNT: Hazard =
    Hazard { kind: "va_count", advice: "No call passes its count. Add an argument for it, or end the list with 0." };
const RMS_OPTIONS: Hazard =
    Hazard { kind: "rms-options", advice: "fopen and creat take no RMS options. Remove them, or use $CREATE." };

const LONGWORD: [&str; 8] = ["int", "unsigned", "signed", "__int32", "int32", "uint32", "int32_t", "uint32_t"];

struct Source<'a> {
    tokens: &'a [Token<'a>],
    /// The names that are declared with a star.
    pointers: HashSet<&'a [u8]>,
}

impl Source<'_> {
    fn is_at(&self, index: usize, texts: &[&str]) -> bool {
        self.tokens.get(index).is_some_and(|token| token.is_any(texts))
    }

    fn after(&self, index: usize, texts: &[&str]) -> usize {
        (index..).find(|&at| !self.is_at(at, texts)).unwrap_or(index)
    }

    fn cuts_address(&self, open: usize) -> bool {
        let close = self.after(open + 1, &LONGWORD);
        let Some(operand) = self.tokens.get(close + 1).filter(|_| close > open + 1 && self.is_at(close, &[")"])) else {
            return false;
        };
        let is_pointer = self.pointers.contains(operand.text) && !self.is_at(close + 2, &["[", "-", "."]);
        let is_address = operand.is_any(&["&", "malloc", "calloc"]) || operand.text.starts_with(b"\"");
        (is_pointer || is_address) && !self.is_at(open.wrapping_sub(1), &["sizeof"])
    }

    /// After a word or a byte for the length or the code comes an integer named like an address.
    fn holds_address_in_integer(&self, semicolon: usize) -> bool {
        let name = self.after(semicolon + 1, &[&LONGWORD[..], &["long"]].concat());
        let field = self.tokens.get(name).map(|token| token.as_str().to_lowercase()).unwrap_or_default();
        let before = self.tokens[..semicolon].iter().rev().take_while(|token| !token.is_any(&[";", "{"]));
        name > semicolon + 1
            && self.is_at(name + 1, &[";", ","])
            && ["adr", "addr", "ptr", "pointer"].iter().any(|part| field.contains(part))
            && before.take(8).any(|token| token.is("short"))
    }

    fn hazard_at(&self, index: usize) -> Option<Hazard> {
        let token = &self.tokens[index];
        let has_options = || {
            let arguments = &self.tokens[index..=closing(self.tokens, index + 1).max(index)];
            arguments.iter().filter(|token| token.kind == Kind::Quoted).any(|text| text.text.get(4) == Some(&b'='))
        };
        match token.as_str() {
            "long" => (![index.wrapping_sub(1), index + 1].iter().any(|&at| self.is_at(at, &["long", "double"])))
                .then_some(LONG),
            "(" => self.cuts_address(index).then_some(CAST),
            ";" => self.holds_address_in_integer(index).then_some(ITEM_LIST),
            "va_count" => Some(COUNT),
            "fopen" | "creat" | "open" => (self.is_at(index + 1, &["("]) && has_options()).then_some(RMS_OPTIONS),
            name if name.ends_with("pointer_size") => {
                self.is_at(index + 1, &["32", "short", "__short"]).then_some(SHORT_POINTER)
            }
            name if name.ends_with("_ptr32") || name.ends_with("alloc32") => Some(SHORT_POINTER),
            name if name.to_lowercase().starts_with("mech") => {
                (self.is_at(index + 1, &["["]) && self.is_at(index + 2, &["1", "2", "3", "4"])).then_some(MECHANISM)
            }
            _ => None,
        }
    }
}

/// Each with its line.
pub fn find<'a>(tokens: &'a [Token<'a>]) -> impl Iterator<Item = (Hazard, usize)> {
    let declares = |three: &&[Token<'_>]| {
        let is_type = three[0].is_any(&["*", ",", "char", "void", "int", "short", "long", "unsigned"])
            || three[0].text.first().is_some_and(u8::is_ascii_uppercase);
        is_type && three[1].is("*") && three[2].kind == Kind::Word
    };
    let tagged = tokens
        .windows(4)
        .filter(|four| four[0].is_any(&["struct", "union"]) && four[2].is("*"))
        .map(|four| four[3].text);
    let source = Source {
        tokens,
        pointers: tokens.windows(3).filter(declares).map(|three| three[2].text).chain(tagged).collect(),
    };
    // A field is reported where it is, after the semicolon that led to it.
    let line = move |index: usize| tokens.get(index + usize::from(tokens[index].is(";"))).map_or(0, |token| token.line);
    (0..tokens.len()).filter_map(move |index| Some((source.hazard_at(index)?, line(index))))
}
