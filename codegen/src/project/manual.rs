//! The pages that `starlet help` shows, and the table of all services.

use quote::quote;

use crate::Output;
use crate::emit::text::markdown_inline;
use crate::emit::{page, rust};
use crate::model::{Module, Service};

pub fn generate(modules: &[Module], notice: &str, output: &mut Output) {
    let pages = modules.iter().flat_map(|module| &module.services).map(|service| {
        let header = modules.iter().find(|module| module.claims(service)).map_or("", |module| &module.stem);
        let (name, summary, text) = (&service.name, page::summary(service), page::page(service));
        quote!(Page { name: #name, header: #header, summary: #summary, text: #text })
    });
    let table = quote! {
        /// What is said of one service.
        #[derive(Debug)]
        pub struct Page {
            /// In capitals.
            pub name: &'static str,
            /// The header that has its prototype, without `.h`.
            pub header: &'static str,
            /// Its first paragraph.
            pub summary: &'static str,
            /// All of it, with a line for each paragraph.
            pub text: &'static str,
        }

        /// Every service.
        pub static PAGES: &[Page] = &[#(#pages),*];
    };
    output.add("abi/src/manual.rs", rust::pretty(table, notice));

    let mut text = format!("<!-- {notice} -->\n# Services, and how they differ from VMS\n\n");
    text += "`starlet help NAME` shows a whole page. What no manual page or recording confirms is under Unconfirmed.\n";
    for module in modules.iter().filter(|module| !module.services.is_empty()) {
        let title = markdown_inline(module.doc.lines().next().unwrap_or_default().trim_end_matches('.'));
        text += &format!("\n## {title}\n\n| Service | Does | Differences | Unconfirmed |\n|---|---|---|---|\n");
        text.extend(module.services.iter().map(row));
    }
    output.add("services.md", text);
}

fn row(service: &Service) -> String {
    let intended = service.differences.iter().map(|(at, why)| format!("{at}: {why}"));
    let differences = service.linux.iter().cloned().chain(intended).collect::<Vec<_>>().join(" ");
    let cells = [page::summary(service), differences, service.unconfirmed.clone().unwrap_or_default()];
    format!("| `{}` | {} |\n", service.name, cells.map(|cell| markdown_inline(&cell)).join(" | "))
}
