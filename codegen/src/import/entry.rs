//! Divides a page into routine entries, and each entry into its sections.

use super::line::{Line, full_name, is_routine_name, without_architecture};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Section {
    Summary,
    Format,
    Prototype,
    Arguments,
    Related,
    Conditions,
    Other,
}

#[derive(Debug, Default)]
pub struct Entry {
    /// `None` if the page starts inside the entry.
    pub heading: Option<Line>,
    pub names: Vec<String>,
    pub first_title: Option<Line>,
    pub summary: Vec<Line>,
    pub format: Vec<Line>,
    pub prototype: Vec<Line>,
    pub arguments: Vec<Line>,
    pub conditions: Vec<Line>,
}

/// HELP puts a level or a number before its titles.
fn bare(line: &Line) -> &str {
    line.text.trim_start_matches(|c: char| c.is_ascii_digit() || " #-–—".contains(c)).trim_end_matches(':')
}

fn section_titled(line: &Line) -> Option<Section> {
    let title = bare(line);
    let title = title.get(..title.len().min(80))?.to_lowercase().replace('_', " ");
    Some(match title.as_str() {
        "format" | "formats" => Section::Format,
        "c prototype" | "c prototypes" => Section::Prototype,
        "argument" | "arguments" => Section::Arguments,
        "related services" => Section::Related,
        "condition values returned" | "condition value returned" | "condition values" => Section::Conditions,
        "description" | "returns" | "example" | "examples" | "item codes" | "additional information available" => {
            Section::Other
        }
        "required access or privileges" | "required privileges" | "required quota" | "required quotas" => {
            Section::Other
        }
        "condition values signaled" => Section::Other,
        _ if title.starts_with("condition values returned in") => Section::Other,
        _ => return None,
    })
}

fn names_in_heading(line: &Line) -> Option<Vec<String>> {
    let (names, _) = without_architecture(Some(bare(line)).filter(|text| text.contains('$'))?);
    let names = names.split('/').flat_map(|part| part.split(" and ")).map(str::trim);
    names.map(|name| is_routine_name(name).then(|| full_name(name))).collect()
}

/// For each line, the routine that the next Format section starts with.
fn next_formats(lines: &[Line]) -> Vec<Option<String>> {
    let (mut names, mut next) = (vec![None; lines.len()], None);
    for (at, pair) in lines.windows(2).enumerate().rev() {
        if section_titled(&pair[0]) == Some(Section::Format) {
            next = pair[1].text.split(' ').next().filter(|word| is_routine_name(word)).map(full_name);
        }
        names[at].clone_from(&next);
    }
    names
}

pub fn entries(lines: Vec<Line>) -> Vec<Entry> {
    let (mut entries, mut entry, mut section) = (Vec::new(), Entry::default(), Section::Other);
    // Whether a name that stands alone on the next line belongs to this section.
    let mut expects_name = false;
    for (next_format, line) in next_formats(&lines).into_iter().zip(lines) {
        let title = section_titled(&line);
        // Table cells and wrapped sentences also leave a name alone on a line.
        let stands_apart = line.after_blank && !line.ends_cell && bare(&line).starts_with('$');
        let opens_entry =
            |names: &Vec<String>| stands_apart || next_format.as_ref().is_some_and(|next| names.contains(next));
        let heading = names_in_heading(&line).filter(|names| !expects_name && opens_entry(names));
        let is_own = |names: &Vec<String>| names.iter().all(|name| entry.names.contains(name));
        expects_name = match title {
            Some(title) => matches!(title, Section::Format | Section::Related),
            None => section == Section::Related && line.text.ends_with(','),
        };
        match (title, heading) {
            (Some(title), _) => {
                if title == Section::Format && !entry.format.is_empty() {
                    entries.push(std::mem::take(&mut entry));
                }
                entry.first_title.get_or_insert(line);
                section = title;
            }
            (None, Some(names)) if !is_own(&names) => {
                entries.push(std::mem::replace(&mut entry, Entry { heading: Some(line), names, ..Entry::default() }));
                section = Section::Summary;
            }
            // HELP repeats the routine's name before each of its topics.
            (None, Some(_)) if line.text.starts_with('$') => {}
            _ => match section {
                Section::Summary => entry.summary.push(line),
                Section::Format => entry.format.push(line),
                Section::Prototype => entry.prototype.push(line),
                Section::Arguments => entry.arguments.push(line),
                Section::Conditions => entry.conditions.push(line),
                Section::Related | Section::Other => {}
            },
        }
    }
    entries.push(entry);
    entries.retain(|entry| entry.heading.is_some() || entry.first_title.is_some());
    entries
}
