//! Turns an archive's entries back into files and folders.

use std::{
    collections::BTreeMap,
    io::{self, Read, Seek, Write},
    path::{Path, PathBuf},
};

use huffar_format::{Entry, EntryKind};

use super::{
    selector::Selector,
    sparse::SparseWriter,
    staged::StagedFile,
    target::{Made, Target},
};
use crate::{
    Archive, Error, Pool, Result,
    name::entry_name,
    os::path_from_bytes,
    read::{Decoder, Scanner, Segment, Source, Walker, Want},
};

/// Extracts entries into one folder, and writes nothing outside it.
///
/// A file gets its name only once all its bytes have passed their checksums.
#[derive(Debug)]
pub struct Extractor {
    target: Target,
    path: PathBuf,
    selectors: Vec<Selector>,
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
            selectors: Vec::new(),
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
        self.selectors.push(Selector::literal(name));
        self
    }

    /// As [`only`](Self::only), for each entry whose whole name matches a glob, in which `*` spans
    /// folders too. [`extract_from`](Self::extract_from) takes an entry's very name as just that.
    #[must_use]
    pub fn only_matching(mut self, glob: &Path) -> Self {
        self.selectors.push(Selector::glob(glob));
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
            &self.selectors,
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
        let mut selectors = self.selectors.clone();
        if selectors.iter().any(Selector::is_glob) {
            // Whatever ends the list early is met again, and reported, while extracting.
            for info in archive.entries().flatten() {
                selectors
                    .iter_mut()
                    .for_each(|selector| selector.yield_to(&info.entry.name));
            }
        }
        let fetcher = archive.fetcher(false);
        let pool = fetcher.pool;
        self.run(fetcher, &selectors, pool, refused)
    }

    fn run(
        &self,
        source: impl Source,
        selectors: &[Selector],
        pool: &Pool,
        refused: impl FnMut(Error),
    ) -> Result<()> {
        let mut run = Run {
            extractor: self,
            selectors,
            refused,
            file: None,
            folders: BTreeMap::new(),
            met: vec![false; selectors.len()],
        };
        let outcome = run.extract(Decoder::new(source, pool));
        // Filling a folder changes its time, and its mode may forbid filling it. So folders come
        // last, deepest first.
        while let Some((_, folder)) = run.folders.pop_last() {
            run.conclude(&folder, self.target.finish_folder(&folder));
        }
        outcome?;
        for (selector, _) in selectors.iter().zip(&run.met).filter(|(_, met)| !**met) {
            (run.refused)(Error::NoSuchEntry(selector.name.clone()));
        }
        Ok(())
    }
}

fn takes(selectors: &[Selector], entry: &Entry) -> bool {
    selectors.is_empty() || selectors.iter().any(|selector| selector.takes(&entry.name))
}

struct Run<'a, F> {
    extractor: &'a Extractor,
    selectors: &'a [Selector],
    refused: F,
    file: Option<(Entry, StagedFile)>,
    /// By name, so that a folder sorts before what is in it.
    folders: BTreeMap<Vec<u8>, Entry>,
    /// Which of the chosen names were found.
    met: Vec<bool>,
}

impl<F: FnMut(Error)> Run<'_, F> {
    fn extract(&mut self, mut decoder: Decoder<impl Source>) -> Result<()> {
        let (selectors, mut taking) = (self.selectors, false);
        let mut choose = |segment: &Segment| {
            let mut content = false;
            for (entry, stretch) in segment.stretches() {
                taking = entry.map_or(taking, |entry| takes(selectors, entry));
                content |= taking && !stretch.is_empty();
            }
            Ok(Want {
                content,
                more: segment.start() != Some(false),
            })
        };
        let mut first_error = None;
        loop {
            let (segment, content) = match decoder.next(&mut choose) {
                Ok(Some(decoded)) => decoded,
                // A cut that was passed is reported last, and the file after it is whole.
                Err(Error::Damaged(cut)) if cut.is_passable() => {
                    first_error.get_or_insert(Error::Damaged(cut));
                    break;
                }
                other => break other.map(drop)?,
            };
            if segment.passed.is_some() {
                self.write(None)?;
            }
            let content = match content {
                Err(Error::Damaged(damage)) => {
                    first_error.get_or_insert(Error::Damaged(damage));
                    None
                }
                other => other?,
            };
            for (entry, stretch) in segment.stretches() {
                if let Some(entry) = entry {
                    self.finish_file();
                    self.start(entry);
                }
                if !stretch.is_empty() {
                    self.write(content.as_ref().map(|content| &content[stretch]))?;
                }
            }
            // A plain archive that is joined on ends the last file, which is whole.
            if segment.start() == Some(false) {
                first_error.get_or_insert(Error::NotPacked);
            }
        }
        self.finish_file();
        first_error.map_or(Ok(()), Err)
    }

    /// Adds to the file being made, or gives it up if its next bytes are lost.
    fn write(&mut self, bytes: Option<&[u8]>) -> Result<()> {
        if let Some((bytes, (entry, staged))) = bytes.zip(self.file.as_ref()) {
            return SparseWriter::exclusive(staged.file())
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
        if !takes(self.selectors, entry) {
            return;
        }
        for (selector, met) in self.selectors.iter().zip(&mut self.met) {
            *met = *met || selector.takes(&entry.name);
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
