//! A preprocessed C file, and changes to its tokens. Every line stays where it is.

use std::collections::{BTreeMap, HashSet};
use std::ops::RangeInclusive;

use crate::lexer::{Kind, Language, Token};

pub struct Unit<'a> {
    pub source: &'a [u8],
    /// Those of the program's own files, with its pragmas.
    pub tokens: Vec<Token<'a>>,
    /// For each of them, how many braces are open before it.
    pub depths: Vec<usize>,
    /// The words with a `$` in system headers.
    pub declared: HashSet<&'a [u8]>,
    /// By the index of the token that each replaces.
    edits: BTreeMap<usize, Vec<u8>>,
}

impl<'a> Unit<'a> {
    pub fn new(source: &'a [u8]) -> Self {
        let mut unit =
            Self { source, tokens: Vec::new(), depths: Vec::new(), declared: HashSet::new(), edits: BTreeMap::new() };
        let (mut system_files, mut is_system, mut depth) = (HashSet::new(), false, 0_usize);
        for token in Language::C.tokens(source) {
            // `# 1 "file" 1 3` enters a system header. A later 3 only marks what one of its macros gave.
            if token.kind == Kind::Directive
                && let [number, file, flags @ ..] = &Language::C.tokens(&token.text[1..])[..]
                && number.kind == Kind::Number
            {
                if matches!(flags, [first, second, ..] if first.is("1") && second.is("3")) {
                    system_files.insert(file.text);
                }
                is_system = system_files.contains(file.text);
            } else if is_system {
                unit.declared.extend(token.text.contains(&b'$').then_some(token.text));
            } else {
                unit.depths.push(depth);
                depth = (depth + usize::from(token.is("{"))).saturating_sub(token.is("}").into());
                unit.tokens.push(token);
            }
        }
        unit
    }

    pub fn is_at(&self, index: usize, texts: &[&str]) -> bool {
        self.tokens.get(index).is_some_and(|token| token.is_any(texts))
    }

    pub fn is_kind_at(&self, index: usize, kind: Kind) -> bool {
        self.tokens.get(index).is_some_and(|token| token.kind == kind)
    }

    /// The words after `#pragma`, if the token is one.
    pub fn pragma(&self, index: usize) -> Option<Vec<String>> {
        let token = Some(&self.tokens[index]).filter(|token| token.kind == Kind::Directive)?;
        let words = Language::C.tokens(&token.text[1..]);
        let plain = |word: &Token<'_>| word.as_str().trim_start_matches('_').to_lowercase();
        words.first()?.is("pragma").then(|| words[1..].iter().map(plain).collect())
    }

    pub fn replace(&mut self, index: usize, text: impl Into<Vec<u8>>) {
        self.edits.insert(index, text.into());
    }

    pub fn remove(&mut self, indices: RangeInclusive<usize>) {
        let last = self.tokens.len();
        indices.take_while(|&index| index < last).for_each(|index| self.replace(index, ""));
    }

    pub fn append(&mut self, index: usize, text: &str) {
        self.edits.entry(index).or_insert_with(|| self.tokens[index].text.into()).extend(text.as_bytes());
    }

    pub fn is_changed(&self) -> bool {
        !self.edits.is_empty()
    }

    pub fn text(&self) -> Vec<u8> {
        let (mut text, mut copied) = (Vec::new(), 0);
        for (&index, new) in &self.edits {
            let span = &self.tokens[index].span;
            text.extend([&self.source[copied..span.start], new].concat());
            copied = span.end;
        }
        text.extend(&self.source[copied..]);
        text
    }
}
