//! Structures, and where their fields lie.

use super::Checker;
use crate::format::{self, At};
use crate::model::{Field, Structure};
use crate::naming;

impl Checker<'_> {
    pub(super) fn structure(&mut self, written: &format::Structure) {
        let name = naming::camel(&written.name);
        if !self.claim_type(&written.name, &name) {
            return;
        }
        if written.tags.is_empty() || written.field.iter().all(|field| field.overlay_at.is_some()) {
            self.refuse(&written.name, "a structure needs a tag and a field", "add what is missing");
        }
        for tag in written.tags.iter() {
            let _ = self.is_name(tag) && self.claim("tags".into(), tag, tag);
        }
        for typedef in &written.typedefs {
            let _ = self.is_name(typedef) && self.claim_in_c(typedef, typedef);
        }

        let (mut fields, mut overlays) = (Vec::<Field>::new(), Vec::new());
        for field in written.field.iter() {
            let rust_name = naming::snake(naming::without_prefix(&field.name));
            let next = fields.last().map_or(0, Field::end).next_multiple_of(field.holds.size());
            let (list, key) =
                if field.overlay_at.is_some() { (&mut overlays, &*field.name) } else { (&mut fields, &rust_name) };
            let _ = self.is_name(&field.name)
                && self.claim(format!("fields of {}::{name}", self.module.name), &field.name, key);
            list.push(Field {
                name: field.name.to_string(),
                doc: field.doc.clone(),
                holds: field.holds,
                count: field.count,
                c_type: field.c.clone(),
                offset: field.overlay_at.map_or(next, usize::from),
            });
        }
        let alignment = fields.iter().map(|field| field.holds.size()).max().unwrap_or(1);
        let size = fields.last().map_or(0, Field::end).next_multiple_of(alignment);
        for overlay in overlays.iter().filter(|overlay| overlay.end() > size) {
            self.refuse(&written.name, format!("`{}` lies past the end", overlay.name), format!("the size is {size}"));
        }
        let names = |list: &[At<String>]| list.iter().map(At::to_string).collect();
        let (tags, typedefs) = (names(&written.tags), names(&written.typedefs));
        self.module.structures.push(Structure {
            name,
            doc: written.doc.clone(),
            tags,
            typedefs,
            fields,
            overlays,
            size,
        });
    }
}
