//! `starlet help`: the page of a service, or of a command.

use std::io::{self, IsTerminal};

use clap::Command;
use starlet_abi::manual::{PAGES, Page};

use crate::{Outcome, print};

/// The service with this whole name, in any case.
pub fn page_of(name: &str) -> Option<&'static Page> {
    name.contains('$').then(|| PAGES.iter().find(|page| page.name.eq_ignore_ascii_case(name))).flatten()
}

/// `QIO`, `$QIO` and `SYS$QIO` are one name.
fn find(name: &str) -> Option<&'static Page> {
    ["", "SYS", "SYS$", "LIB$", "STR$"].iter().find_map(|prefix| page_of(&format!("{prefix}{name}")))
}

fn wrapped(text: &str) -> String {
    let terminal = io::stdout().is_terminal().then(|| rustix::termios::tcgetwinsize(io::stdout()).ok()).flatten();
    let width = terminal.map_or(80, |size| usize::from(size.ws_col)).clamp(40, 110);
    let wrap = |line: &str| {
        let (indent, mut text) = (&line[..line.len() - line.trim_start().len()], String::new());
        let mut column = 0;
        for word in line.split_whitespace() {
            let length = word.chars().count();
            if column == 0 || column + 1 + length > width {
                text += if column == 0 { "" } else { "\n" };
                column = indent.len() + length;
                text += indent;
            } else {
                column += 1 + length;
                text += " ";
            }
            text += word;
        }
        text + "\n"
    };
    text.lines().map(wrap).collect()
}

fn unknown(name: &str) -> String {
    let bare = |name: &str| name.rsplit('$').next().unwrap_or_default().to_uppercase();
    let likeness = |page: &Page| strsim::jaro_winkler(&bare(page.name), &bare(name));
    let nearest = PAGES.iter().max_by(|first, second| likeness(first).total_cmp(&likeness(second)));
    let hint = nearest.filter(|page| likeness(page) > 0.85).map(|page| format!(" The nearest is {}.", page.name));
    let advice = "Put a name with $ in single quotes; `starlet help services` lists them all.";
    format!("error: there is no service or command {name:?}.{} {advice}", hint.unwrap_or_default())
}

pub fn help(mut command: Command, topic: &[String]) -> Outcome {
    command.build();
    if let Some(found) = topic.iter().try_fold(&mut command, |command, name| command.find_subcommand_mut(name)) {
        return print(&found.render_long_help().to_string());
    }
    match topic.join(" ") {
        name if name == "services" => {
            print(&PAGES.iter().map(|page| format!("{:24}{}\n", page.name, page.summary)).collect::<String>())
        }
        name => print(&wrapped(find(&name).ok_or_else(|| unknown(&name))?.text)),
    }
}
