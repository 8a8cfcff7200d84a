//! Starlet's own `generated/` folder: the same emitters, laid out as three crates.

mod abi;
mod bindings;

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

/// The one header that has every service, as on VMS.
const SERVICES_HEADER: &str = "starlet";

/// The value of one of Starlet's symbols.
pub fn symbol(name: &str) -> Option<i128> {
    crate::builtin::symbol(name).map(|(_, value)| value)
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
    output.add("c/src/lib.rs", format!("// {notice}\n\n{}", include_str!("templates/c.rs")));
    output.add("c/include/libc/stdlib.h", format!("/* {notice} */\n{}", include_str!("templates/stdlib.h")));

    let services: Vec<_> = modules.iter().flat_map(|module| &module.services).collect();
    for module in &modules {
        let services = if module.stem == SERVICES_HEADER { &services[..] } else { &[] };
        let declares = !(module.symbols.is_empty() && module.structures.is_empty() && module.header_code.is_empty());
        if declares || !module.includes.is_empty() || !services.is_empty() {
            output.add(format!("c/include/{}.h", module.stem), c::header(&module.stem, &[module], services, &notice));
        }
    }
    Ok(output)
}
