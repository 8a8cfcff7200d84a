//! The Format section: each routine's arguments, in order, with their optional marks.

use super::line::{Line, full_name, is_routine_name, without_architecture};
use crate::diagnostic::{Diagnostics, Place};

#[derive(Debug)]
pub struct Call {
    pub name: String,
    pub place: Place,
    pub slots: Vec<Slot>,
}

#[derive(Clone, Debug)]
pub struct Slot {
    pub name: String,
    pub optional: bool,
}

/// The RTL manuals write names with hyphens.
pub fn argument_name(written: &str) -> String {
    written.to_lowercase().replace('-', "_")
}

pub fn calls(lines: &[Line], warnings: &mut Diagnostics) -> Vec<Call> {
    let mut formats = Vec::<(&Line, &str, String)>::new();
    for line in lines {
        let (first, rest) = line.text.split_once(' ').unwrap_or((&line.text, ""));
        let continues = |so_far: &str| {
            line.text.starts_with([',', '[', ']', '(']) || so_far.ends_with([',', '[']) || so_far.is_empty()
        };
        match formats.last_mut() {
            _ if is_routine_name(first) => formats.push((line, first, rest.into())),
            Some((_, _, so_far)) if continues(so_far) => so_far.extend([" ", &line.text]),
            _ => warnings.push(line.place.warning("this line of the Format section was not understood")),
        }
    }
    let mut formats: Vec<_> =
        formats.into_iter().map(|(line, name, list)| (line, name, without_architecture(&list))).collect();
    // Of two formats for one routine, the first is kept; so the VAX's goes last.
    formats.sort_by_key(|(_, _, (_, only_vax))| *only_vax);
    let each = formats.into_iter().map(|(line, name, (list, _))| Call {
        name: full_name(name),
        place: line.place.clone(),
        slots: slots(&list, &line.place, warnings),
    });
    each.collect()
}

fn slots(list: &str, place: &Place, warnings: &mut Diagnostics) -> Vec<Slot> {
    let list = list.replace('…', "...");
    let (list, open_ended) = list.split_once("...").map_or((list.as_str(), false), |(before, _)| (before, true));
    let (mut slots, mut depth, mut balanced) = (Vec::new(), 0_usize, true);
    for piece in list.split_inclusive(['[', ']', ',', ' ']) {
        let word = piece.trim_end_matches(['[', ']', ',', ' ']);
        if !word.is_empty() {
            slots.push(Slot { name: argument_name(word), optional: depth > 0 });
        }
        balanced &= depth > 0 || !piece.ends_with(']');
        depth = (depth + usize::from(piece.ends_with('['))).saturating_sub(piece.ends_with(']').into());
    }
    if !balanced || (!open_ended && (depth > 0 || list.ends_with(','))) {
        warnings.push(place.warning("this format is cut off, or its brackets do not match"));
    }
    if let Some(last) = slots.last().filter(|_| open_ended) {
        warnings.push(place.warning(format!("the list has no fixed end, so `{}` stands for all of it", last.name)));
    }
    slots
}

/// For each parameter in the C prototype of `name`, whether it is a pointer.
pub fn pointers_in_prototype(lines: &[Line], name: &str) -> Vec<bool> {
    let text = lines.iter().map(|line| line.text.to_uppercase()).collect::<Vec<_>>().join(" ").replace(" (", "(");
    let Some((_, parameters)) = text.split_once(&format!("{name}(")) else { return Vec::new() };
    let (mut pointers, mut is_pointer, mut depth) = (Vec::new(), false, 0_usize);
    for c in parameters.chars() {
        match (c, depth) {
            (',', 0) => pointers.push(std::mem::take(&mut is_pointer)),
            (')', 0) => return [pointers, vec![is_pointer]].concat(),
            ('(', _) => depth += 1,
            (')', _) => depth -= 1,
            _ => is_pointer |= "*[".contains(c),
        }
    }
    Vec::new()
}
