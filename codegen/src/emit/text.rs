//! Keeps descriptions as plain text, wherever they are written.

/// Paragraphs of trimmed lines, with nothing that a compiler or a terminal would act on.
pub fn paragraphs(text: &str) -> Vec<Vec<String>> {
    let reorders_text = |c: char| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let visible = |c: char| if c.is_control() || reorders_text(c) { '\u{fffd}' } else { c };
    let clean = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ").chars().map(visible).collect();
    let lines: Vec<String> = text.lines().map(clean).collect();
    lines.split(String::is_empty).filter(|lines| !lines.is_empty()).map(<[String]>::to_vec).collect()
}

/// Markdown that shows `text` as it is, on its own lines.
pub fn markdown(text: &str) -> String {
    let escaped = |lines: &Vec<String>| lines.iter().map(|line| escape_line(line)).collect::<Vec<_>>().join("\n");
    paragraphs(text).iter().map(escaped).collect::<Vec<_>>().join("\n\n")
}

/// Markdown that shows `text` as it is, on one line.
pub fn markdown_inline(text: &str) -> String {
    escape_line(&paragraphs(text).concat().join(" "))
}

fn escape_line(line: &str) -> String {
    let mut escaped = String::with_capacity(line.len());
    // A list marker or a rule is special only as the first punctuation of a line.
    let mut only_digits_so_far = true;
    for (at, c) in line.char_indices() {
        let starts_link = c == ':' && line[at..].starts_with("://");
        let is_inner_underscore = c == '_' && is_inside_word(line, at);
        // Rustdoc would turn runs of these into dashes and ellipses.
        let is_repeated = "-.".contains(c) && line[..at].ends_with(c);
        let is_special = "\\`*_[]<>|&~#{^\"".contains(c) || (only_digits_so_far && "+-=.):".contains(c));
        if (is_special && !is_inner_underscore) || starts_link || is_repeated {
            escaped.push('\\');
        }
        escaped.push(c);
        only_digits_so_far &= c.is_ascii_digit();
    }
    escaped
}

fn is_inside_word(line: &str, at: usize) -> bool {
    line[..at].ends_with(char::is_alphanumeric) && line[at + 1..].starts_with(char::is_alphanumeric)
}

/// A fenced block that nothing in `code` can end.
pub fn fenced(language: &str, code: &str) -> String {
    let longest_run = code.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest_run.max(2) + 1);
    format!("{fence}{language}\n{}\n{fence}", code.trim_matches('\n').replace('\t', "    "))
}

/// A C comment and a line feed, or nothing if there is no text.
pub fn c_comment(text: &str, indent: &str) -> String {
    // `??/` is a backslash where trigraphs are on.
    let harmless =
        |line: &String| line.replace("*/", "* /").replace("/*", "/ *").replace("??", "? ?").replace("??", "? ?");
    let lines: Vec<_> = paragraphs(text).join(&String::new()).iter().map(harmless).collect();
    match lines.as_slice() {
        [] => String::new(),
        [line] => format!("{indent}/* {line} */\n"),
        _ => {
            let body: String =
                lines.iter().map(|line| format!("{indent} * {line}").trim_end().to_owned() + "\n").collect();
            format!("{indent}/*\n{body}{indent} */\n")
        }
    }
}
