//! A filing's memorandum, from Markdown to HTML that can neither run nor fetch anything.

use pulldown_cmark::{CodeBlockKind, Event, HeadingLevel, LinkType, Options, Parser, Tag, TagEnd};

use crate::output::inert;

/// The level of the heading that the memorandum stands under.
const SECTION_LEVEL: usize = 2;

pub(super) fn html(markdown: &str) -> String {
    let mut events = Vec::new();
    let mut outline = Outline::default();
    let options = Options::ENABLE_TABLES | Options::ENABLE_STRIKETHROUGH;
    let mut parser = Parser::new_ext(markdown, options).into_offset_iter();
    while let Some((event, span)) = parser.next() {
        match event {
            Event::Start(tag) if must_stay_text(&tag) => {
                events.push(Event::Text(plain(&markdown[span]).into()));
                skip_to_end(&mut parser);
            }
            Event::Start(Tag::HtmlBlock) => {
                events.push(Event::Start(Tag::CodeBlock(CodeBlockKind::Indented)))
            }
            Event::End(TagEnd::HtmlBlock) => events.push(Event::End(TagEnd::CodeBlock)),
            Event::Text(text) | Event::Html(text) | Event::InlineHtml(text) => {
                events.push(Event::Text(plain(&text).into()))
            }
            Event::Code(text) => events.push(Event::Code(plain(&text).into())),
            Event::Start(Tag::Heading { level, .. }) => {
                outline.enter(level);
                events.push(Event::Html(format!("<h{}>", outline.level()).into()));
            }
            Event::End(TagEnd::Heading(_)) => {
                events.push(Event::Html(format!("</h{}>", outline.level()).into()))
            }
            Event::Start(Tag::Table(_)) => {
                events.extend([Event::Html("<div class=scroll>".into()), event])
            }
            Event::End(TagEnd::Table) => events.extend([event, Event::Html("</div>".into())]),
            other => events.push(other),
        }
    }
    let mut html = String::new();
    pulldown_cmark::html::push_html(&mut html, events.into_iter());
    html
}

/// An image would use the network. A link is kept only if it leads to the web or to mail, since any other either
/// runs a script or names a file that the reader does not have.
fn must_stay_text(tag: &Tag<'_>) -> bool {
    match tag {
        Tag::Image { .. } => true,
        Tag::Link { link_type: LinkType::Email, .. } => false,
        Tag::Link { dest_url, .. } => {
            let address = dest_url.to_ascii_lowercase();
            !["https://", "http://", "mailto:"].iter().any(|start| address.starts_with(start))
        }
        _ => false,
    }
}

/// Passes over all that is inside the element that has just begun.
fn skip_to_end<'t, S>(events: &mut impl Iterator<Item = (Event<'t>, S)>) {
    let mut depth = 1;
    for (event, _) in events {
        match event {
            Event::Start(_) => depth += 1,
            Event::End(_) if depth == 1 => return,
            Event::End(_) => depth -= 1,
            _ => {}
        }
    }
}

/// `text` with its lines kept, and any other control character spelt out.
fn plain(text: &str) -> String {
    let lines: Vec<_> = text.split('\n').map(|line| inert(line.trim_end_matches('\r'))).collect();
    lines.join("\n")
}

/// The headings that the text is now under, so that the page's outline skips no level.
#[derive(Default)]
struct Outline(Vec<HeadingLevel>);

impl Outline {
    fn enter(&mut self, level: HeadingLevel) {
        self.0.retain(|&outer| outer < level);
        self.0.push(level);
    }

    fn level(&self) -> usize {
        (SECTION_LEVEL + self.0.len()).min(HeadingLevel::H6 as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::html;

    #[test]
    fn markdown_is_rendered_under_the_sections_heading() {
        let page = html(
            "## Purpose\r\n\r\n#### Detail\n\n- **one**\n\n| a |\n|--:|\n| 1 |\n\n# Next\n\n[Order](https://example.org/a)",
        );
        for part in [
            "<h3>Purpose</h3>",
            "<h4>Detail</h4>",
            "<h3>Next</h3>",
            "<li><strong>one</strong>",
            "<table>",
            "href=\"https://example.org/a\"",
        ] {
            assert!(page.contains(part), "{part} in {page}");
        }
    }

    #[test]
    fn what_could_run_or_fetch_stays_as_it_was_typed() {
        for (markdown, kept) in [
            ("<script>alert(1)</script>", "&lt;script&gt;alert(1)"),
            ("a <img src=x onerror=y> b", "&lt;img src=x onerror=y&gt;"),
            ("[a *b*](javascript:alert(1)) c", "[a *b*](javascript:alert(1)) c"),
            ("[a](JaVa&#9;script:x)", "[a](JaVa&amp;#9;script:x)"),
            ("<javascript:x>", "&lt;javascript:x&gt;"),
            ("[a][b]\n\n[b]: data:text/html,x", "[a][b]"),
            ("![chart](https://example.org/a.png)", "![chart](https://example.org/a.png)"),
        ] {
            let page = html(markdown);
            assert!(page.contains(kept), "{page}");
            assert!(!["<a", "<img", "<script"].iter().any(|tag| page.contains(tag)), "{page}");
        }
    }
}
