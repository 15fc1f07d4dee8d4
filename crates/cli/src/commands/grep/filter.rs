//! `--include`, `--exclude` and `--exclude-dir`.

use std::{ffi::OsStr, path::Path};

use globset::{GlobBuilder, GlobMatcher};

use crate::{
    args::{GrepArgs, Verdict},
    failure::{Failure, Outcome},
    input::SUFFIX,
    os::files::path_from_bytes,
    sniff,
};

/// What globs are held against for an operand: all of it, and all that follows each slash.
pub fn tails(operand: &Path) -> Vec<&OsStr> {
    let mut parts = operand.components();
    let mut tails = vec![parts.as_path().as_os_str()];
    while parts.next().is_some() && !parts.as_path().as_os_str().is_empty() {
        tails.push(parts.as_path().as_os_str());
    }
    tails
}

#[derive(Default)]
pub struct Filter {
    rules: Vec<(Verdict, GlobMatcher)>,
    excluded_folders: Vec<GlobMatcher>,
}

impl Filter {
    pub fn new(args: &GrepArgs) -> Outcome<Self> {
        let rule = |(verdict, glob): &(Verdict, String)| Ok((*verdict, compile(glob)?));
        let folder = |glob: &String| compile(glob.trim_end_matches('/'));
        Ok(Self {
            rules: args.name_rules.0.iter().map(rule).collect::<Outcome<_>>()?,
            excluded_folders: args
                .exclude_dir
                .iter()
                .map(folder)
                .collect::<Outcome<_>>()?,
        })
    }

    /// As in GNU grep, the last glob that matches decides. If none does, the first one's opposite holds.
    pub fn admits<'a>(&self, names: impl IntoIterator<Item = &'a OsStr> + Clone) -> bool {
        let by_default = !matches!(self.rules.first(), Some((Verdict::Include, _)));
        self.decide(names).unwrap_or(by_default)
    }

    /// The same, and a pack that no glob names is opened for the entries that one may name.
    pub fn opens<'a>(
        &self,
        file: &Path,
        names: impl IntoIterator<Item = &'a OsStr> + Clone,
    ) -> bool {
        let is_named_as_archive = || {
            let name = file.file_name().unwrap_or_default();
            name.to_string_lossy().contains(SUFFIX)
        };
        self.admits(names.clone())
            || (self.decide(names).is_none() && is_named_as_archive() && sniff::is_pack(file))
    }

    /// An entry that no glob names goes as its pack does.
    pub fn admits_entry(&self, pack: &Path, entry: &[u8]) -> bool {
        if self.rules.is_empty() && self.excluded_folders.is_empty() {
            return true;
        }
        let entry = path_from_bytes(entry);
        let mut folders = entry.ancestors().skip(1).filter(|folder| *folder != "");
        folders.all(|folder| self.enters(tails(folder)))
            && (self.decide(tails(entry))).unwrap_or_else(|| self.admits(tails(pack)))
    }

    /// Whether the last glob that matches is one to include.
    fn decide<'a>(&self, names: impl IntoIterator<Item = &'a OsStr> + Clone) -> Option<bool> {
        let mut rules = self.rules.iter();
        let last = rules.rfind(|(_, glob)| matches_any(glob, names.clone()));
        last.map(|(verdict, _)| *verdict == Verdict::Include)
    }

    pub fn enters<'a>(&self, names: impl IntoIterator<Item = &'a OsStr> + Clone) -> bool {
        !(self.excluded_folders.iter()).any(|glob| matches_any(glob, names.clone()))
    }
}

fn matches_any<'a>(glob: &GlobMatcher, names: impl IntoIterator<Item = &'a OsStr>) -> bool {
    names.into_iter().any(|name| glob.is_match(name))
}

fn compile(glob: &str) -> Outcome<GlobMatcher> {
    let built = GlobBuilder::new(glob).allow_unclosed_class(true).build();
    let refuse =
        |error: globset::Error| Failure::usage(format_args!("bad glob '{glob}': {}", error.kind()));
    built.map(|glob| glob.compile_matcher()).map_err(refuse)
}
