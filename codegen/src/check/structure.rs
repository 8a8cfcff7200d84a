//! Structures, and where their fields lie.

use super::{Checked, Checker};
use crate::format::{self, At};
use crate::model::{BitField, Field, Integer, Structure};
use crate::naming;

impl Checker<'_> {
    pub(super) fn structure(&mut self, written: &format::Structure) {
        let name = naming::camel(&written.name);
        if !self.claim_type(&written.name, &name) {
            return;
        }
        if written.tags.is_empty() || written.field.iter().all(|field| field.overlay_at.or(field.within_last).is_some())
        {
            self.refuse(&written.name, "a structure needs a tag and a field", "add what is missing");
        }
        for tag in written.tags.iter() {
            let _ = self.is_name(tag) && self.claim("tags".into(), tag, tag);
        }
        for typedef in &written.typedefs {
            let _ = self.is_name(typedef) && self.claim_in_c(typedef, typedef);
        }

        if let Some(initializer) = &written.initializer {
            let _ = self.is_name(initializer) && self.claim_in_c(initializer, initializer);
        }

        let (mut fields, mut overlays, mut bit_fields) = (Vec::<Field>::new(), Vec::new(), Vec::new());
        for field in written.field.iter() {
            let rust_name =
                naming::snake(field.rust_name.as_deref().map_or(naming::without_prefix(&field.name), |name| name));
            let next = fields.last().map_or(0, Field::end).next_multiple_of(field.holds.size());
            let within =
                field.within_last.map(|offset| fields.last().map_or(0, |last| last.offset) + usize::from(offset));
            let overlay_at = field.overlay_at.map(usize::from).or(within);
            let (list, key) =
                if overlay_at.is_some() { (&mut overlays, &*field.name) } else { (&mut fields, &rust_name) };
            let space = format!("fields of {}::{name}", self.module.name);
            let _ = self.is_name(&field.name) && self.claim(space.clone(), &field.name, key);
            let offset = overlay_at.unwrap_or(next);
            for symbol in &field.bits {
                let bit_field = self.keep(|this| this.bit_field(symbol, offset, field.holds));
                bit_fields.extend(bit_field.filter(|bit_field| self.claim(space.clone(), symbol, &bit_field.name)));
            }
            let initial = field.initial.as_ref().and_then(|number| self.keep(|this| this.number(number, field.holds)));
            list.push(Field {
                name: field.name.to_string(),
                rust_name,
                initial: initial.unwrap_or(0),
                doc: field.doc.clone(),
                holds: field.holds,
                count: field.count,
                c_type: field.c.clone(),
                offset,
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
            bit_fields,
            initializer: written.initializer.as_deref().cloned(),
            size,
        });
    }

    fn bit_field(&self, symbol: &At<String>, offset: usize, holds: Integer) -> Checked<BitField> {
        let mask = self.symbol_value(symbol, symbol)? as u64;
        let is_run = mask != 0 && mask.leading_zeros() + mask.count_ones() + mask.trailing_zeros() == u64::BITS;
        if !symbol.contains("$M_") || !is_run || !holds.values().contains(&mask.into()) {
            let error = self.error(symbol, format!("`{symbol}` is no bit field of this field"));
            return Err(error.help("name a `$M_` symbol whose bits are adjacent, and fit"));
        }
        Ok(BitField { name: symbol.replace("$M_", "$V_").to_lowercase(), offset, holds, mask })
    }
}
