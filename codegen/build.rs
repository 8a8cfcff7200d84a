//! Builds Starlet's own definitions into the generator, so that other crates can refer to them.
//!
//! Symbols and service names become sorted tables: parsing them at each use would slow every macro.
//! A file that does not parse is left out, so that the generator still builds and can report it.

use std::collections::BTreeMap;
use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

use toml::de::{DeTable, DeValue};

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut files: Vec<_> = entries.filter(|path| path.extension().is_some_and(|end| end == "toml")).collect();
    files.sort();
    files
}

/// Calls `visit` with the stem of each file and the value of its top-level `key`.
fn visit_key(folder: &Path, key: &str, mut visit: impl FnMut(&str, &DeValue<'_>)) {
    for path in files_in(folder) {
        let text = fs::read_to_string(&path).unwrap_or_default();
        if let Some(value) = DeTable::parse(&text).ok().and_then(|table| table.into_inner().remove(key)) {
            visit(&path.file_stem().unwrap_or_default().to_string_lossy(), value.get_ref());
        }
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    // A link, which packaging follows.
    let defs = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("defs");
    println!("cargo::rerun-if-changed={}", defs.display());

    let mut symbols = BTreeMap::new();
    visit_key(&defs.join("symbols"), "symbols", |module, table| {
        for (name, value) in table.as_table().into_iter().flatten() {
            let number = value.get_ref().as_integer();
            if let Some(Ok(value)) = number.map(|number| i128::from_str_radix(number.as_str(), number.radix())) {
                symbols.insert(name.get_ref().to_string(), (module.to_owned(), value));
            }
        }
    });
    let mut services = Vec::new();
    visit_key(&defs.join("services"), "service", |_, list| {
        let tables = list.as_array().into_iter().flatten();
        for table in tables.map(|table| table.get_ref()) {
            let twin = table.get("asynchronous").and_then(|keys| keys.get_ref().get("wait"));
            let text = |value: &toml::Spanned<DeValue<'_>>| value.get_ref().as_str().map(String::from);
            let (rust_name, only_in_c) = (table.get("rust_name").and_then(text), table.get("only_in_c").is_some());
            let names = table.get("name").into_iter().chain(twin).filter_map(text);
            services.extend(names.zip([rust_name, None]).map(|(name, rust_name)| (name, rust_name, only_in_c)));
        }
    });

    let mut code = String::from("pub static SYMBOLS: &[(&str, &str, i128)] = &[\n");
    for (name, (module, value)) in symbols {
        writeln!(code, "({name:?}, {module:?}, {value}),")?;
    }
    writeln!(
        code,
        "];\npub static SERVICES: &[(&str, Option<&str>, bool)] = &{services:?};\npub static FILES: &[(&str, &str)] = &["
    )?;
    for path in [defs.join("usages.toml")].into_iter().chain(files_in(&defs.join("types"))) {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        writeln!(code, "({name:?}, {:?}),", fs::read_to_string(&path).unwrap_or_default())?;
    }
    code.push_str("];\n");
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("builtin.rs"), code)?)
}
