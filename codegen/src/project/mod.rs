//! Starlet's own `generated/` folder: the same emitters, laid out as three crates.

mod abi;
mod bindings;
mod manual;

use std::path::Path;

use crate::check::Origin;
use crate::emit::{self, c};
use crate::{Definitions, Diagnostics, Output};

/// Files that no definition changes.
const TEMPLATES: &[(&str, &str)] = &[
    ("rustfmt.toml", "disable_all_formatting = true\n"),
    ("abi/Cargo.toml", include_str!("templates/abi.toml")),
    ("starlet/Cargo.toml", include_str!("templates/starlet.toml")),
    ("c/Cargo.toml", include_str!("templates/c.toml")),
];

/// That of the workspace.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The value of one of Starlet's symbols.
pub fn symbol(name: &str) -> Option<i128> {
    crate::builtin::symbol(name).map(|(_, value)| value)
}

/// The text of a file in any encoding that people save, with line feeds.
pub fn decode(bytes: &[u8]) -> std::io::Result<String> {
    Ok(crate::source::decode(bytes)?.0.replace("\r\n", "\n").replace('\r', "\n"))
}

/// Everything under `generated/`, from the folder `defs` under `root`.
pub fn generate(root: &Path) -> Result<Output, Diagnostics> {
    let modules = Definitions::load_from(root, ["defs"], Origin::Starlet)?.modules;
    let notice = emit::notice("`cargo xtask generate`");
    let mut output = Output::default();
    for (path, text) in TEMPLATES {
        output.add(path, format!("# {notice}\n{text}"));
    }
    output.add("definitions.schema.json", crate::schema());
    abi::generate(&modules, &notice, &mut output);
    bindings::generate(&modules, &notice, &mut output);
    manual::generate(&modules, &notice, &mut output);
    output.add("c/src/lib.rs", format!("// {notice}\n\n{}", include_str!("templates/c.rs")));
    output.add("c/build.rs", format!("//! {notice}\n\n{}", include_str!("templates/c_build.rs")));
    output.add("c/include/libc/stdlib.h", format!("/* {notice} */\n{}", include_str!("templates/stdlib.h")));

    for module in &modules {
        let services: Vec<_> =
            modules.iter().flat_map(|each| &each.services).filter(|each| module.claims(each)).collect();
        let declares = !(module.symbols.is_empty() && module.structures.is_empty() && module.header_code.is_empty());
        if declares || !module.includes.is_empty() || !services.is_empty() {
            output.add(format!("c/include/{}.h", module.stem), c::header(&module.stem, &[module], &services, &notice));
        }
    }
    Ok(output)
}
