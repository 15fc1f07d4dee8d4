//! Which files are searched.

use std::path::{Path, PathBuf};

use huffar::tree::StagedFile;
use walkdir::{DirEntry, WalkDir};

use super::filter::{Filter, tails};
use crate::{
    args::GrepArgs,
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
    pub filter: Filter,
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
        } else if operand.is_dir() || !operand.exists() || filter.opens(operand, tails(operand)) {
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
    Ok(Found { filter, ..found })
}

impl Found {
    fn walk(&mut self, folder: &Path, follows_links: bool, filter: &Filter) {
        self.are_several = true;
        let is_wanted = |entry: &DirEntry| match (entry.file_name(), entry.file_type()) {
            (name, kind) if kind.is_dir() => filter.enters([name]),
            (name, kind) => {
                kind.is_file()
                    && filter.opens(entry.path(), [name])
                    && !StagedFile::is_temporary_name(name)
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
