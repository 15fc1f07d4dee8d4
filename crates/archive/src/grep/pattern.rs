//! Compiled patterns, and finding the lines that they match.

use std::{borrow::Cow, iter, ops::Range, sync::OnceLock};

use huffar_codec::Required;
use memchr::{memchr, memmem, memrchr};
use regex::bytes::{Regex, RegexBuilder};
use regex_automata::{Anchored, Input, MatchKind, meta, util::syntax::Config};

use super::{
    literals, perl,
    syntax::{self, Flavour, Refusal, Translation},
};
use crate::{Error, Result};

const SIZE_LIMIT: usize = 100 << 20;

/// How patterns are read.
///
/// ```
/// use huffar::grep::{Pattern, Syntax};
///
/// let mut syntax = Syntax::default();
/// syntax.ignore_case = true;
/// let pattern = Pattern::new(&["error|warn"], syntax)?;
/// assert!(pattern.matches(b"a WARNING").eq([2..6]));
/// # Ok::<(), huffar::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Syntax {
    /// As plain strings, whatever the dialect (`-F`).
    pub fixed: bool,
    /// Which kind of regular expression they are otherwise.
    pub dialect: Dialect,
    /// Ignoring case (`-i`).
    pub ignore_case: bool,
    /// Matching only where no word character touches the match (`-w`).
    pub whole_words: bool,
    /// Matching only whole lines (`-x`).
    pub whole_lines: bool,
    /// With UTF-8 characters, as grep does in a UTF-8 locale, and not with bytes.
    pub unicode: bool,
}

/// A kind of regular expression.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// POSIX extended, as GNU grep reads it (`-E`).
    #[default]
    Extended,
    /// POSIX basic, with GNU's `\|`, `\+` and `\?` (`-G`).
    Basic,
    /// That of the `regex` crate, which is most of Perl's (`-P`).
    Perl,
}

impl Syntax {
    fn translate(self, pattern: &[u8]) -> Result<Translation, Refusal> {
        let flavour = match self.dialect {
            _ if self.fixed => Flavour::Fixed,
            Dialect::Extended => Flavour::Extended,
            Dialect::Basic => Flavour::Basic,
            Dialect::Perl => return perl::translate(pattern, self.unicode, self.ignore_case),
        };
        syntax::translate(pattern, flavour, self.unicode, self.ignore_case)
    }

    /// Whether a match is the longest from its start, as in POSIX, and not the first that is found.
    fn prefers_longest(self) -> bool {
        self.fixed || self.dialect != Dialect::Perl
    }
}

/// Patterns in one of grep's syntaxes. A line matches if any of them does.
#[derive(Debug)]
pub struct Pattern {
    /// Runs over many lines at once.
    finder: Finder,
    /// Whether each line that the finder stops at needs a closer look.
    confirm: bool,
    exact: String,
    syntax: Syntax,
    /// For one line: where a match starts, and the longest match from there.
    line: OnceLock<(Regex, meta::Regex)>,
    required: OnceLock<Option<Required>>,
}

#[derive(Debug)]
enum Finder {
    Literal(Box<memmem::Finder<'static>>),
    Regex(Regex),
}

impl Pattern {
    /// Compiles `patterns`. A line feed inside one separates two.
    ///
    /// # Errors
    /// [`Error::InvalidInput`], with the reason, if there is no pattern or one cannot be run.
    pub fn new(patterns: &[impl AsRef<[u8]>], syntax: Syntax) -> Result<Self> {
        let refuse = |reason| Error::InvalidInput(format!("bad pattern: {reason}"));
        let each = patterns
            .iter()
            .flat_map(|pattern| pattern.as_ref().split(|&byte| byte == b'\n'));
        let each = each.map(|pattern| syntax.translate(pattern));
        let mut any = each
            .reduce(|earlier, next| {
                let mut both = Translation {
                    literal: None,
                    ..earlier?
                };
                both.append(&Translation::of("|"));
                both.append(&next?);
                Ok(both)
            })
            .ok_or_else(|| refuse("none was given".into()))?
            .map_err(refuse)?;
        let literal = any.literal.take().filter(|_| !syntax.ignore_case);
        if syntax.whole_lines {
            any = any.between(Translation::of("^"), &Translation::of("$"));
        } else if syntax.whole_words {
            let [start, end] = [r"\b{start-half}", r"\b{end-half}"].map(Translation::boundary);
            any = any.between(start, &end);
        }

        // Unicode word boundaries are slow over a whole block, and blind beside invalid bytes.
        let confirm = match literal {
            Some(_) => syntax.whole_lines || syntax.whole_words,
            None => any.loose != any.exact && syntax.unicode,
        };
        let finder = match literal {
            Some(literal) => Finder::Literal(Box::new(memmem::Finder::new(&literal).into_owned())),
            None => Finder::Regex(
                compile(if confirm { &any.loose } else { &any.exact }, syntax, true)
                    .map_err(refuse)?,
            ),
        };
        let pattern = Self {
            finder,
            confirm,
            exact: any.exact,
            syntax,
            line: OnceLock::new(),
            required: OnceLock::new(),
        };
        // Most searches never need this compiled, so it waits unless it might be refused.
        if !pattern.surely_compiles_for_lines() {
            let compiled = pattern.compile_for_lines().map_err(refuse)?;
            pattern.line.get_or_init(|| compiled);
        }
        Ok(pattern)
    }

    /// The parts of one line that match, as `grep -o` finds them: leftmost, not empty, and longest
    /// in all but [`Dialect::Perl`].
    pub fn matches<'a>(&'a self, line: &'a [u8]) -> impl Iterator<Item = Range<usize>> + 'a {
        let ((first, longest), line) = (self.for_lines(), self.legible(line));
        let mut from = 0;
        iter::from_fn(move || {
            while from < line.len() {
                let Range { start, mut end } = first.find_at(&line, from)?.range();
                if self.syntax.prefers_longest() {
                    let input = Input::new(&*line).range(start..).anchored(Anchored::Yes);
                    end = longest.search_half(&input)?.offset();
                }
                from = end.max(start + 1);
                if end > start {
                    return Some(start..end);
                }
            }
            None
        })
    }

    /// What every matching line holds, if that is enough to rule out a block.
    pub(crate) fn required(&self) -> Option<&Required> {
        let find = || literals::required(&self.exact, self.syntax.unicode, self.syntax.ignore_case);
        self.required.get_or_init(find).as_ref()
    }

    /// The lines of `text` that match, each with its line feed.
    pub(crate) fn lines<'a>(&'a self, text: &'a [u8]) -> impl Iterator<Item = Range<usize>> + 'a {
        let mut from = 0;
        iter::from_fn(move || {
            while from < text.len() {
                let inside = from
                    + match &self.finder {
                        Finder::Literal(finder) => finder.find(&text[from..])?,
                        Finder::Regex(regex) => regex.shortest_match(&text[from..])?,
                    };
                let start = memrchr(b'\n', &text[..inside]).map_or(0, |newline| newline + 1);
                let end = memchr(b'\n', &text[inside..]).map_or(text.len(), |len| inside + len);
                from = end + 1;
                if start < text.len()
                    && (!self.confirm
                        || self
                            .for_lines()
                            .0
                            .is_match(&self.legible(&text[start..end])))
                {
                    return Some(start..from.min(text.len()));
                }
            }
            None
        })
    }

    /// True of a short literal, and of a short expression that has compiled for the finder and has
    /// no counted repetition to bring it near the limit on size.
    fn surely_compiles_for_lines(&self) -> bool {
        let is_count = |text: &[u8]| matches!(text, [before, b'{', b'0'..=b'9'] if *before != b'x');
        match self.finder {
            Finder::Literal(_) => self.exact.len() <= 1 << 12,
            Finder::Regex(_) => {
                !self.confirm
                    && self.exact.len() <= 1 << 10
                    && !self.exact.as_bytes().windows(3).any(is_count)
            }
        }
    }

    fn for_lines(&self) -> &(Regex, meta::Regex) {
        self.line
            .get_or_init(|| self.compile_for_lines().expect("it was sure to compile"))
    }

    fn compile_for_lines(&self) -> Result<(Regex, meta::Regex), String> {
        let Syntax {
            unicode,
            ignore_case,
            ..
        } = self.syntax;
        let first = compile(&self.exact, self.syntax, false)?;
        let config = meta::Config::new()
            .match_kind(MatchKind::All)
            .utf8_empty(false)
            .nfa_size_limit(Some(SIZE_LIMIT));
        let syntax = Config::new()
            .utf8(false)
            .unicode(unicode)
            .case_insensitive(ignore_case);
        let longest = meta::Builder::new()
            .configure(config)
            .syntax(syntax)
            .build(&self.exact);
        Ok((first, longest.map_err(|error| error.to_string())?))
    }

    /// The line with a line feed for each byte that is not UTF-8. Like such a byte, that is no word
    /// character and no class matches it; unlike it, word boundaries work beside it.
    fn legible<'a>(&self, line: &'a [u8]) -> Cow<'a, [u8]> {
        let names_bytes = || self.exact.contains("(?-u:");
        if !(self.confirm && self.syntax.unicode) || str::from_utf8(line).is_ok() || names_bytes() {
            return Cow::Borrowed(line);
        }
        let chunks = line.utf8_chunks();
        chunks
            .flat_map(|chunk| {
                chunk
                    .valid()
                    .bytes()
                    .chain(chunk.invalid().iter().map(|_| b'\n'))
            })
            .collect()
    }
}

fn compile(pattern: &str, syntax: Syntax, multi_line: bool) -> Result<Regex, String> {
    let mut builder = RegexBuilder::new(pattern);
    builder
        .unicode(syntax.unicode)
        .case_insensitive(syntax.ignore_case)
        .multi_line(multi_line);
    // The crate's message quotes the translation, which the user never wrote; its last line says why.
    builder.size_limit(SIZE_LIMIT).build().map_err(|error| {
        let message = error.to_string();
        message
            .lines()
            .last()
            .unwrap_or_default()
            .trim_start_matches("error: ")
            .to_owned()
    })
}
