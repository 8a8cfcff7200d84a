//! What the arguments of a C compiler ask for.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

/// With one of these, the result is no program. A shared library uses its program's copy of Starlet.
const NO_PROGRAM: [&str; 8] = ["-c", "-S", "-E", "-M", "-MM", "-fsyntax-only", "-shared", "-r"];

/// The options whose value may be the next argument.
const WITH_VALUE: &str = "-o -I -D -U -L -l -x -u -T -z -e -B -MF -MT -MQ -include -imacros -isystem -iquote -idirafter \
                          -isysroot -iprefix --sysroot --param -target -Xlinker -Xassembler -Xpreprocessor -Xclang";

/// The starts of those that the preprocessor has no use for.
const FOR_LATER: [&str; 11] =
    ["-o", "-l", "-L", "-Wl,", "-Wa,", "-Xlinker", "-shared", "-static", "-save-temps", "-rdynamic", "-fsyntax-only"];

pub struct Arguments<'a> {
    all: &'a [OsString],
    /// Each with its value.
    options: Vec<&'a [OsString]>,
    /// Indices into `all`.
    inputs: Vec<usize>,
}

fn starts_with(argument: &OsStr, start: &str) -> bool {
    argument.as_encoded_bytes().starts_with(start.as_bytes())
}

impl<'a> Arguments<'a> {
    pub fn new(all: &'a [OsString]) -> Self {
        let (mut options, mut inputs, mut index) = (Vec::new(), Vec::new(), 0);
        while let Some(argument) = all.get(index) {
            let end =
                all.len().min(index + 1 + usize::from(WITH_VALUE.split_whitespace().any(|option| argument == option)));
            if argument != "-" && starts_with(argument, "-") {
                options.push(&all[index..end])
            } else {
                inputs.push(index)
            }
            index = end;
        }
        Self { all, options, inputs }
    }

    fn has(&self, names: &[&str]) -> bool {
        self.options.iter().any(|option| names.iter().any(|name| option[0] == *name))
    }

    fn has_start(&self, start: &str) -> bool {
        self.options.iter().any(|option| starts_with(&option[0], start))
    }

    /// A question such as `--version` names no file, and must not start the linker.
    pub fn makes_program(&self) -> bool {
        !self.inputs.is_empty() && !self.has(&NO_PROGRAM)
    }

    /// The indices of the C files that are to be compiled.
    pub fn sources(&self) -> impl Iterator<Item = usize> {
        let is_plain = !self.has(&["-E", "-M", "-MM"]) && !self.has_start("-x");
        let is_c =
            |index: &usize| Path::new(&self.all[*index]).extension().is_some_and(|end| end.eq_ignore_ascii_case("c"));
        self.inputs.iter().copied().filter(move |_| is_plain).filter(is_c)
    }

    fn output(&self) -> Option<PathBuf> {
        self.options.iter().rev().find_map(|option| match option {
            [name, value] if name == "-o" => Some(value.into()),
            [joined] => joined.to_str()?.strip_prefix("-o").map(PathBuf::from),
            _ => None,
        })
    }

    /// With `-MD`, it writes the dependencies as the whole compilation would.
    pub fn for_preprocessing(&self, source: &OsStr) -> Vec<OsString> {
        let is_for_later = |option: &OsStr| {
            option == "-c" || option == "-S" || FOR_LATER.iter().any(|start| starts_with(option, start))
        };
        let mut chosen: Vec<_> =
            self.options.iter().filter(|option| !is_for_later(&option[0])).flat_map(|option| option.to_vec()).collect();
        if self.has(&["-MD", "-MMD"]) {
            let object = self
                .output()
                .unwrap_or_else(|| Path::new(Path::new(source).file_name().unwrap_or_default()).with_extension("o"));
            if !self.has_start("-MF") {
                chosen.extend(["-MF".into(), object.with_extension("d").into()]);
            }
            if !self.has_start("-MT") && !self.has_start("-MQ") {
                chosen.extend(["-MQ".into(), object.into()]);
            }
        }
        // A file from VMS is often named in capitals, which would mean C++.
        chosen.extend(["-x", "c"].map(OsString::from));
        chosen
    }
}
