//! Structures in C.

use super::{declare, integer};
use crate::emit::text::c_comment;
use crate::model::{BitField, Field, Structure};

pub fn declaration(structure: &Structure) -> String {
    let is_plain = structure.overlays.is_empty() && structure.bit_fields.is_empty();
    let body = if is_plain { fields(&structure.fields, "    ") } else { overlaid(structure) };
    let mut text = c_comment(&structure.doc, "");
    text.extend(structure.tags.iter().map(|tag| format!("struct {tag} {{\n{body}}};\n")));
    text.extend(structure.typedefs.iter().map(|name| format!("typedef struct {} {name};\n", structure.tags[0])));
    for bit_field in &structure.bit_fields {
        let (symbol, position) = (bit_field.name.to_uppercase(), bit_field.mask.trailing_zeros());
        text += &format!("#ifndef {symbol}\n#define {symbol} {position}\n#endif\n");
    }
    if let Some(name) = &structure.initializer {
        let value = |field: &Field| {
            if field.count.is_some() { format!("{{ {} }}", field.initial) } else { field.initial.to_string() }
        };
        let values = structure.fields.iter().map(value).collect::<Vec<_>>().join(", ");
        let values = if is_plain { values } else { format!("{{ {{ {values} }} }}") };
        // Weak, so that each file of a program may define it, and a program may declare it again.
        text += &format!("__attribute__((__weak__)) struct {} {name} = {{ {values} }};\n", structure.tags[0]);
    }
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
    let overlays = structure.overlays.iter().map(|field| (field.offset, field.doc.as_str(), member(field)));
    let bit_fields = structure.bit_fields.iter().map(|BitField { name, offset, holds, mask }| {
        let skipped = Some(mask.trailing_zeros()).filter(|&bits| bits > 0).map(|bits| format!(": {bits}, "));
        (*offset, "", format!("{} {}{name} : {};", integer(*holds), skipped.unwrap_or_default(), mask.count_ones()))
    });
    for (index, (offset, doc, member)) in overlays.chain(bit_fields).enumerate() {
        let before = if offset == 0 { String::new() } else { format!("char starlet$gap{index}[{offset}]; ") };
        text += &c_comment(doc, "        ");
        text += &format!("        struct __attribute__((__packed__)) {{ {before}{member} }};\n");
    }
    text + "    };\n"
}
