//! Which files are searched.

use std::{
    ffi::OsStr,
    path::{Path, PathBuf},
};

use globset::{GlobBuilder, GlobMatcher};
use huffar::tree::StagedFile;
use walkdir::{DirEntry, WalkDir};

use crate::{
    args::{GrepArgs, Verdict},
    failure::{Failure, Outcome},
    input::DASH,
    text,
};

#[derive(Default)]
pub struct Found {
    pub files: Vec<PathBuf>,
    /// Whether each is to be named, as it is one of several or was found in a folder.
    pub are_several: bool,
    pub unreadable: Vec<Failure>,
    /// Links back to a folder above them. They cost no file, so they are no error.
    pub loops: Vec<Failure>,
}

pub fn find(args: &GrepArgs) -> Outcome<Found> {
    let filter = Filter::new(args)?;
    let recursive = args.recursive || args.dereference_recursive;
    let mut found = Found {
        are_several: args.operands.len() > 1,
        ..Found::default()
    };
    for operand in args.operands.iter().map(Path::new) {
        if operand == Path::new(DASH) {
            found.files.push(operand.into());
        } else if operand.is_dir() && !filter.enters(tails(operand)) {
            continue;
        } else if operand.is_dir() && recursive {
            found.walk(operand, args.dereference_recursive, &filter);
        } else if operand.is_dir() || !operand.exists() || filter.admits(tails(operand)) {
            found.files.push(operand.into());
        }
    }
    if args.operands.is_empty() && recursive {
        found.walk(Path::new("."), args.dereference_recursive, &filter);
        for file in &mut found.files {
            // A file named `-` keeps its `./`.
            let bare = file.strip_prefix(".").ok();
            if let Some(bare) = bare.filter(|&bare| bare != Path::new(DASH)) {
                *file = bare.into();
            }
        }
    } else if args.operands.is_empty() {
        found.files.push(DASH.into());
    }
    Ok(found)
}

impl Found {
    fn walk(&mut self, folder: &Path, follows_links: bool, filter: &Filter) {
        self.are_several = true;
        let is_wanted = |entry: &DirEntry| match (entry.file_name(), entry.file_type()) {
            (name, kind) if kind.is_dir() => filter.enters([name]),
            (name, kind) => {
                kind.is_file() && filter.admits([name]) && !StagedFile::is_temporary_name(name)
            }
        };
        let walk = WalkDir::new(folder).follow_links(follows_links);
        for entry in walk
            .sort_by_file_name()
            .into_iter()
            .filter_entry(|entry| entry.depth() == 0 || is_wanted(entry))
        {
            let error = match entry {
                Ok(entry) if entry.depth() == 0 || entry.file_type().is_dir() => continue,
                Ok(entry) => {
                    self.files.push(entry.into_path());
                    continue;
                }
                Err(error) => error,
            };
            let path = error.path().unwrap_or(folder);
            let is_dangling = path.is_symlink() && !path.exists();
            match error.io_error() {
                None => (self.loops).push(Failure::new(
                    &text::shown(path),
                    "leads back to a folder above it",
                )),
                Some(_) if is_dangling && !filter.admits(path.file_name()) => {}
                Some(cause) => self.unreadable.push(Failure::io(&text::shown(path), cause)),
            }
        }
    }
}

/// What globs are held against for an operand: all of it, and all that follows each slash.
fn tails(operand: &Path) -> Vec<&OsStr> {
    let mut parts = operand.components();
    let mut tails = vec![parts.as_path().as_os_str()];
    while parts.next().is_some() && !parts.as_path().as_os_str().is_empty() {
        tails.push(parts.as_path().as_os_str());
    }
    tails
}

struct Filter {
    rules: Vec<(Verdict, GlobMatcher)>,
    excluded_folders: Vec<GlobMatcher>,
}

impl Filter {
    fn new(args: &GrepArgs) -> Outcome<Self> {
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
    fn admits<'a>(&self, names: impl IntoIterator<Item = &'a OsStr> + Clone) -> bool {
        match self
            .rules
            .iter()
            .rfind(|(_, glob)| matches_any(glob, names.clone()))
        {
            Some((verdict, _)) => *verdict == Verdict::Include,
            None => !matches!(self.rules.first(), Some((Verdict::Include, _))),
        }
    }

    fn enters<'a>(&self, names: impl IntoIterator<Item = &'a OsStr> + Clone) -> bool {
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
