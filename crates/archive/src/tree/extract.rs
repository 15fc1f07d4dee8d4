//! Turns an archive's entries back into files and folders.

use std::{
    collections::BTreeMap,
    io::{self, Read, Seek, Write},
    path::{Path, PathBuf},
};

use huffar_format::{Entry, EntryKind};

use super::{
    choice::Choice,
    sparse::Sparse,
    staged::StagedFile,
    target::{Made, Target},
};
use crate::{
    Archive, Error, Pool, Result,
    name::entry_name,
    os::path_from_bytes,
    read::{Parcel, Pieces, Scanner, Source, Walker, Want},
};

/// Extracts entries into one folder, and writes nothing outside it.
///
/// A file gets its name only once all its bytes have passed their checksums.
#[derive(Debug)]
pub struct Extractor {
    target: Target,
    path: PathBuf,
    choices: Vec<Choice>,
}

impl Extractor {
    /// An extractor into `folder`, which is made if need be.
    ///
    /// # Errors
    /// [`Error::File`] if it cannot be made or opened.
    pub fn new(folder: &Path) -> Result<Self> {
        let target = Target::open(folder).map_err(|cause| Error::File {
            path: folder.into(),
            cause,
        })?;
        Ok(Self {
            target,
            path: folder.into(),
            choices: Vec::new(),
        })
    }

    /// Whether files and links that are there already are replaced.
    #[must_use]
    pub fn replace(mut self, replace: bool) -> Self {
        self.target.replace = replace;
        self
    }

    /// Takes only this entry and what is below it, and any others so chosen.
    #[must_use]
    pub fn only(mut self, name: &Path) -> Self {
        self.choices.push(Choice::literal(name));
        self
    }

    /// As [`only`](Self::only), for each entry whose whole name matches a glob, in which `*` spans
    /// folders too. [`extract_from`](Self::extract_from) takes an entry's very name as just that.
    #[must_use]
    pub fn only_matching(mut self, glob: &Path) -> Self {
        self.choices.push(Choice::glob(glob));
        self
    }

    /// Extracts from a stream, checking all of it. An entry that cannot or must not be made, and a
    /// chosen name that is not there, go to `refused`, and the rest go on. So does
    /// [`Error::Attributes`], for an entry that was made all the same.
    ///
    /// # Errors
    /// [`Error::NotPacked`], [`Error::File`] if writing to a file fails, and the
    /// [errors of reading](Error#reading-an-archive). The files finished by then stay.
    pub fn extract(
        &self,
        archive: impl Read,
        pool: &Pool,
        refused: impl FnMut(Error),
    ) -> Result<()> {
        self.run(
            Walker::new(Scanner::new(archive, pool)),
            &self.choices,
            pool,
            refused,
        )
    }

    /// As [`extract`](Self::extract), but reads only the blocks that the chosen entries are in.
    ///
    /// # Errors
    /// As for `extract`, but a damaged block costs only its own files, and is the error at the end.
    pub fn extract_from(
        &self,
        archive: &mut Archive<impl Read + Seek>,
        refused: impl FnMut(Error),
    ) -> Result<()> {
        let mut choices = self.choices.clone();
        if choices.iter().any(Choice::is_glob) {
            // Whatever ends the list early is met again, and reported, while extracting.
            for info in archive.entries().flatten() {
                choices
                    .iter_mut()
                    .for_each(|choice| choice.yield_to(&info.entry.name));
            }
        }
        let fetcher = archive.fetcher(false);
        let pool = fetcher.pool;
        self.run(fetcher, &choices, pool, refused)
    }

    fn run(
        &self,
        source: impl Source,
        choices: &[Choice],
        pool: &Pool,
        refused: impl FnMut(Error),
    ) -> Result<()> {
        let mut run = Run {
            extractor: self,
            choices,
            refused,
            file: None,
            folders: BTreeMap::new(),
            met: vec![false; choices.len()],
        };
        let outcome = run.extract(Pieces::new(source, pool));
        // Filling a folder changes its time, and its mode may forbid filling it. So folders come
        // last, deepest first.
        while let Some((_, folder)) = run.folders.pop_last() {
            run.conclude(&folder, self.target.finish_folder(&folder));
        }
        outcome?;
        for (choice, _) in choices.iter().zip(&run.met).filter(|(_, met)| !**met) {
            (run.refused)(Error::NoSuchEntry(choice.name.clone()));
        }
        Ok(())
    }
}

fn takes(choices: &[Choice], entry: &Entry) -> bool {
    choices.is_empty() || choices.iter().any(|choice| choice.takes(&entry.name))
}

struct Run<'a, F> {
    extractor: &'a Extractor,
    choices: &'a [Choice],
    refused: F,
    file: Option<(Entry, StagedFile)>,
    /// By name, so that a folder sorts before what is in it.
    folders: BTreeMap<Vec<u8>, Entry>,
    /// Which of the chosen names were found.
    met: Vec<bool>,
}

impl<F: FnMut(Error)> Run<'_, F> {
    fn extract(&mut self, mut pieces: Pieces<impl Source>) -> Result<()> {
        let (choices, mut taking) = (self.choices, false);
        let mut choose = |parcel: &Parcel| {
            let mut content = false;
            for (entry, stretch) in parcel.stretches() {
                taking = entry.map_or(taking, |entry| takes(choices, entry));
                content |= taking && !stretch.is_empty();
            }
            Ok(Want {
                content,
                more: parcel.start() != Some(false),
            })
        };
        let mut first_error = None;
        loop {
            let (parcel, content) = match pieces.next(&mut choose) {
                Ok(Some(piece)) => piece,
                // A cut that was passed is reported last, and the file after it is whole.
                Err(Error::Damaged(cut)) if cut.is_passable() => {
                    first_error.get_or_insert(Error::Damaged(cut));
                    break;
                }
                other => break other.map(drop)?,
            };
            if parcel.passed.is_some() {
                self.write(None)?;
            }
            let content = match content {
                Err(Error::Damaged(damage)) => {
                    first_error.get_or_insert(Error::Damaged(damage));
                    None
                }
                other => other?,
            };
            for (entry, stretch) in parcel.stretches() {
                if let Some(entry) = entry {
                    self.finish_file();
                    self.start(entry);
                }
                if !stretch.is_empty() {
                    self.write(content.as_ref().map(|content| &content[stretch]))?;
                }
            }
            // A plain archive that is joined on ends the last file, which is whole.
            if parcel.start() == Some(false) {
                first_error.get_or_insert(Error::NotPacked);
            }
        }
        self.finish_file();
        first_error.map_or(Ok(()), Err)
    }

    /// Adds to the file being made, or gives it up if its next bytes are lost.
    fn write(&mut self, bytes: Option<&[u8]>) -> Result<()> {
        if let Some((bytes, (entry, staged))) = bytes.zip(self.file.as_ref()) {
            return Sparse::exclusive(staged.file())
                .write_all(bytes)
                .map_err(|cause| self.blame(entry, cause));
        }
        if let Some((entry, _)) = self.file.take() {
            let cause = io::Error::new(
                io::ErrorKind::InvalidData,
                "is in a damaged block; left out",
            );
            self.attempt(&entry, Err(cause));
        }
        Ok(())
    }

    fn start(&mut self, entry: &Entry) {
        if !takes(self.choices, entry) {
            return;
        }
        for (choice, met) in self.choices.iter().zip(&mut self.met) {
            *met = *met || choice.takes(&entry.name);
        }
        let target = &self.extractor.target;
        let started = match &entry.kind {
            EntryKind::File => target
                .start_file(entry)
                .map(|staged| self.file = Some((entry.clone(), staged))),
            EntryKind::Directory => target.make_folder(entry).map(|ours| {
                self.folders
                    .extend(ours.then(|| (entry_name(&entry.name), entry.clone())))
            }),
            EntryKind::Symlink(link) => return self.conclude(entry, target.make_link(entry, link)),
            _ => Err(io::ErrorKind::Unsupported.into()),
        };
        self.attempt(entry, started);
    }

    fn finish_file(&mut self) {
        if let Some((entry, staged)) = self.file.take() {
            self.conclude(&entry, self.extractor.target.finish_file(&entry, staged));
        }
    }

    fn conclude(&mut self, entry: &Entry, outcome: io::Result<Made>) {
        match outcome {
            Ok(Made {
                attributes: Err(cause),
            }) => {
                let path = self.path_of(entry);
                (self.refused)(Error::Attributes { path, cause });
            }
            other => self.attempt(entry, other.map(drop)),
        }
    }

    fn path_of(&self, entry: &Entry) -> PathBuf {
        self.extractor.path.join(path_from_bytes(&entry.name))
    }

    fn attempt(&mut self, entry: &Entry, outcome: io::Result<()>) {
        if let Err(cause) = outcome {
            let error = self.blame(entry, cause);
            (self.refused)(error);
        }
    }

    fn blame(&self, entry: &Entry, cause: io::Error) -> Error {
        Error::File {
            path: self.path_of(entry),
            cause,
        }
    }
}
