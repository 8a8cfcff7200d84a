//! Structures in C.

use super::{declare, integer};
use crate::emit::text::c_comment;
use crate::model::{Field, Structure};

pub fn declaration(structure: &Structure) -> String {
    let body = if structure.overlays.is_empty() { fields(&structure.fields, "    ") } else { overlaid(structure) };
    let mut text = c_comment(&structure.doc, "");
    text.extend(structure.tags.iter().map(|tag| format!("struct {tag} {{\n{body}}};\n")));
    text.extend(structure.typedefs.iter().map(|name| format!("typedef struct {} {name};\n", structure.tags[0])));
    text
}

fn member(field: &Field) -> String {
    let count = field.count.map(|count| format!("[{count}]")).unwrap_or_default();
    format!("{}{count};", declare(field.c_type.as_deref().unwrap_or(integer(field.holds)), &field.name))
}

fn fields(fields: &[Field], indent: &str) -> String {
    fields.iter().map(|field| format!("{}{indent}{}\n", c_comment(&field.doc, indent), member(field))).collect()
}

/// The plain fields come first, so they are the ones that a positional initialiser fills.
fn overlaid(structure: &Structure) -> String {
    let mut text =
        format!("    union {{\n        struct {{\n{}        }};\n", fields(&structure.fields, "            "));
    for (index, field) in structure.overlays.iter().enumerate() {
        let before =
            if field.offset == 0 { String::new() } else { format!("char starlet$gap{index}[{}]; ", field.offset) };
        text += &c_comment(&field.doc, "        ");
        text += &format!("        struct __attribute__((__packed__)) {{ {before}{} }};\n", member(field));
    }
    text + "    };\n"
}
