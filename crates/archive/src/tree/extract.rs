//! Turns an archive's entries back into files and folders.

use std::{
    collections::BTreeMap,
    io::{self, Read, Seek, Write},
    path::{Path, PathBuf},
};

use huffar_format::{Entry, EntryKind};

use super::{StagedFile, entry_name, target::Target};
use crate::{
    Archive, Error, Pool, Result,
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
    names: Vec<Vec<u8>>,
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
            names: Vec::new(),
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
        self.names.push(entry_name(name));
        self
    }

    /// Extracts from a stream, checking all of it. An entry that cannot or must not be made, and a
    /// chosen name that is not there, go to `refused`, and the rest go on.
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
        self.run(Walker::new(Scanner::new(archive, pool)), pool, refused)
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
        let fetcher = archive.fetcher(false);
        let pool = fetcher.pool;
        self.run(fetcher, pool, refused)
    }

    fn chosen_by(&self, entry: &Entry) -> impl Iterator<Item = usize> {
        let holds = |name: &[u8]| {
            name.is_empty()
                || entry
                    .name
                    .strip_prefix(name)
                    .is_some_and(|rest| matches!(rest, [] | [b'/', ..]))
        };
        (0..self.names.len()).filter(move |&number| holds(&self.names[number]))
    }

    fn takes(&self, entry: &Entry) -> bool {
        self.names.is_empty() || self.chosen_by(entry).next().is_some()
    }

    fn run(&self, source: impl Source, pool: &Pool, refused: impl FnMut(Error)) -> Result<()> {
        let mut run = Run {
            extractor: self,
            refused,
            file: None,
            folders: BTreeMap::new(),
            met: vec![false; self.names.len()],
        };
        let outcome = run.extract(Pieces::new(source, pool));
        // Filling a folder changes its time, and its mode may forbid filling it. So folders come
        // last, deepest first.
        while let Some((_, folder)) = run.folders.pop_last() {
            run.attempt(&folder, self.target.finish_folder(&folder));
        }
        outcome?;
        for (name, _) in self.names.iter().zip(&run.met).filter(|(_, met)| !**met) {
            (run.refused)(Error::NoSuchEntry(name.clone()));
        }
        Ok(())
    }
}

struct Run<'a, F> {
    extractor: &'a Extractor,
    refused: F,
    file: Option<(Entry, StagedFile)>,
    /// By name, so that a folder sorts before what is in it.
    folders: BTreeMap<Vec<u8>, Entry>,
    /// Which of the chosen names were found.
    met: Vec<bool>,
}

impl<F: FnMut(Error)> Run<'_, F> {
    fn extract(&mut self, mut pieces: Pieces<impl Source>) -> Result<()> {
        let (extractor, mut taking) = (self.extractor, false);
        let mut choose = |parcel: &Parcel| {
            let mut content = false;
            for (entry, stretch) in parcel.stretches() {
                taking = entry.map_or(taking, |entry| extractor.takes(entry));
                content |= taking && !stretch.is_empty();
            }
            Ok(Want {
                content,
                more: parcel.start() != Some(false),
            })
        };
        let mut first_error = None;
        while let Some((parcel, content)) = pieces.next(&mut choose)? {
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
            return staged
                .file()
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
        if !self.extractor.takes(entry) {
            return;
        }
        self.extractor
            .chosen_by(entry)
            .for_each(|number| self.met[number] = true);
        let target = &self.extractor.target;
        let started = match &entry.kind {
            EntryKind::File => target
                .start_file(entry)
                .map(|staged| self.file = Some((entry.clone(), staged))),
            EntryKind::Directory => target.make_folder(entry).map(|ours| {
                self.folders
                    .extend(ours.then(|| (entry_name(path_from_bytes(&entry.name)), entry.clone())))
            }),
            EntryKind::Symlink(link) => target.make_link(entry, link),
            _ => Err(io::ErrorKind::Unsupported.into()),
        };
        self.attempt(entry, started);
    }

    fn finish_file(&mut self) {
        if let Some((entry, staged)) = self.file.take() {
            self.attempt(&entry, self.extractor.target.finish_file(&entry, staged));
        }
    }

    fn attempt(&mut self, entry: &Entry, outcome: io::Result<()>) {
        if let Err(cause) = outcome {
            let error = self.blame(entry, cause);
            (self.refused)(error);
        }
    }

    fn blame(&self, entry: &Entry, cause: io::Error) -> Error {
        Error::File {
            path: self.extractor.path.join(path_from_bytes(&entry.name)),
            cause,
        }
    }
}
