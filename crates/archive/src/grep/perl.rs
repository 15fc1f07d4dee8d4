//! Takes patterns in the `regex` crate's syntax, as `grep -P` does Perl's: `\d` is an ASCII digit,
//! the text's ends are the line's, and nothing can match a line feed.

use std::ops::Range;

use regex_syntax::{
    ParserBuilder,
    ast::{self, Ast, ClassPerl, ClassPerlKind, ClassSetItem, RepetitionKind},
    hir::{
        Class, ClassBytes, ClassBytesRange, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Look,
    },
};

use super::syntax::{Refusal, Translation};

/// Leaves room, within the `regex` crate's own limit, for the groups that translating adds.
const MAX_DEPTH: u32 = 100;

pub(super) fn translate(
    pattern: &[u8],
    unicode: bool,
    ignore_case: bool,
) -> Result<Translation, Refusal> {
    let pattern = with_ascii_digits(as_text(pattern, unicode)?)?;
    let mut parser = ParserBuilder::new();
    parser.utf8(false).unicode(unicode);
    let parsed = parser.case_insensitive(ignore_case).build().parse(&pattern);
    let hir = parsed.map_err(|error| match error {
        regex_syntax::Error::Translate(error) => error.kind().to_string(),
        other => other.to_string(),
    })?;
    // Case and Unicode are settled by now, in the pattern's own flags too.
    let mut out = Translation::of("(?u-i:");
    out.append(&rewrite(&hir));
    out.append(&Translation::of(")"));
    if let HirKind::Literal(literal) = hir.kind()
        && !literal.0.contains(&b'\n')
    {
        out.literal = Some(literal.0.to_vec());
    }
    Ok(out)
}

/// The pattern as a string. Without Unicode, each byte beyond ASCII stands for itself.
fn as_text(pattern: &[u8], unicode: bool) -> Result<String, Refusal> {
    if unicode {
        return String::from_utf8(pattern.to_vec()).map_err(|_| "it is not UTF-8".into());
    }
    let (mut text, mut is_escaped) = (String::new(), false);
    for &byte in pattern {
        match byte {
            0x80.. if is_escaped => text += &format!("x{byte:02x}"),
            0x80.. => text += &format!(r"\x{byte:02x}"),
            _ => text.push(byte.into()),
        }
        is_escaped = byte == b'\\' && !is_escaped;
    }
    Ok(text)
}

fn with_ascii_digits(mut pattern: String) -> Result<String, Refusal> {
    let mut parser = ast::parse::ParserBuilder::new()
        .nest_limit(MAX_DEPTH)
        .build();
    let ast = (parser.parse(&pattern)).map_err(|error| error.kind().to_string())?;
    for (place, class) in ast::visit(&ast, Digits::default())?.into_iter().rev() {
        pattern.replace_range(place, class);
    }
    Ok(pattern)
}

/// Finds each `\d` and `\D`, with what to put in its place.
#[derive(Default)]
struct Digits(Vec<(Range<usize>, &'static str)>);

impl Digits {
    fn note(&mut self, class: &ClassPerl) {
        if class.kind == ClassPerlKind::Digit {
            let place = class.span.start.offset..class.span.end.offset;
            (self.0).push((place, if class.negated { "[^0-9]" } else { "[0-9]" }));
        }
    }
}

impl ast::Visitor for Digits {
    type Output = Vec<(Range<usize>, &'static str)>;
    type Err = Refusal;

    fn finish(self) -> Result<Self::Output, Refusal> {
        Ok(self.0)
    }

    fn visit_pre(&mut self, ast: &Ast) -> Result<(), Refusal> {
        match ast {
            Ast::ClassPerl(class) => self.note(class),
            // The crate would read `a*+` as `(a*)+`, which matches more.
            Ast::Repetition(outer)
                if outer.op.kind == RepetitionKind::OneOrMore
                    && matches!(*outer.ast, Ast::Repetition(_)) =>
            {
                return Err("possessive repetition is not supported".into());
            }
            _ => {}
        }
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), Refusal> {
        if let ClassSetItem::Perl(class) = item {
            self.note(class);
        }
        Ok(())
    }
}

fn rewrite(hir: &Hir) -> Translation {
    let leaf = |hir: &Hir| Translation::of(&hir.to_string());
    let joined = |parts: &[Hir], separator| {
        let mut out = Translation::default();
        for (index, part) in parts.iter().enumerate() {
            out.append(&Translation::of(if index > 0 { separator } else { "" }));
            out.append(&rewrite(part));
        }
        out.grouped()
    };
    match hir.kind() {
        HirKind::Literal(literal) if literal.0.contains(&b'\n') => leaf(&Hir::fail()),
        HirKind::Empty | HirKind::Literal(_) => leaf(hir),
        HirKind::Class(class) => leaf(&Hir::class(without_line_feed(class.clone()))),
        HirKind::Look(Look::Start | Look::StartLF) => Translation::of("^"),
        HirKind::Look(Look::End | Look::EndLF) => Translation::of("$"),
        HirKind::Look(Look::StartCRLF | Look::EndCRLF) => leaf(hir),
        HirKind::Look(_) => Translation::boundary(&hir.to_string()),
        HirKind::Repetition(repetition) => {
            let most = repetition.max.map(|most| most.to_string());
            let laziness = if repetition.greedy { "" } else { "?" };
            let bounds = format!("{{{},{}}}", repetition.min, most.unwrap_or_default());
            let mut out = rewrite(&repetition.sub).grouped();
            out.append(&Translation::of(&(bounds + laziness)));
            out
        }
        HirKind::Capture(capture) => rewrite(&capture.sub),
        HirKind::Concat(parts) => joined(parts, ""),
        HirKind::Alternation(parts) => joined(parts, "|"),
    }
}

fn without_line_feed(mut class: Class) -> Class {
    match &mut class {
        Class::Unicode(class) => {
            class.difference(&ClassUnicode::new([ClassUnicodeRange::new('\n', '\n')]));
        }
        Class::Bytes(class) => {
            class.difference(&ClassBytes::new([ClassBytesRange::new(b'\n', b'\n')]));
        }
    }
    class
}
