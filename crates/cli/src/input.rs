//! A file or standard input, open for reading.

use std::{
    fs::{self, File, Metadata},
    io::{self, IsTerminal, Read, Seek, SeekFrom},
    path::{Path, PathBuf},
};

use huffar::{Archive, Error, Foreign, Pool};

use crate::{
    failure::{About, Failure, Outcome, REPAIR, SALVAGE},
    os::{files, stream::Stream},
    text,
};

/// The operand that means standard input, or standard output.
pub const DASH: &str = "-";

/// What an archive's name ends in, unless `-S` says otherwise.
pub const SUFFIX: &str = ".hfa";

/// Opens an archive whose reads are cheap, so that little is read ahead.
pub fn local_archive<R: Read + Seek>(file: R, pool: &Pool) -> huffar::Result<Archive<R>> {
    Archive::with_pool(file, pool).map(|archive| archive.longest_read(64 << 10))
}

pub struct Input {
    /// As it is shown.
    pub name: String,
    /// `None` for standard input.
    pub path: Option<PathBuf>,
    pub file: Stream,
    /// As it was when opened.
    pub metadata: Metadata,
    /// Standard input need not be at 0.
    start: Option<u64>,
}

impl Input {
    pub fn name_of(operand: &Path) -> String {
        if operand == Path::new(DASH) {
            "(standard input)".into()
        } else {
            text::shown(operand)
        }
    }

    pub fn open(operand: &Path) -> Outcome<Self> {
        Self::try_open(operand).about(&Self::name_of(operand))
    }

    pub fn try_open(operand: &Path) -> io::Result<Self> {
        let path = (operand != Path::new(DASH)).then(|| operand.to_owned());
        let mut file = path.as_ref().map_or_else(
            || Ok(Stream::stdin()),
            |path| File::open(path).map(Stream::from),
        )?;
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        let start = files::is_storage(&metadata)
            .then(|| file.stream_position().ok())
            .flatten();
        Ok(Self {
            name: Self::name_of(operand),
            path,
            file,
            metadata,
            start,
        })
    }

    /// Opens what should be an archive, which nobody types.
    pub fn open_archive(operand: &Path) -> Outcome<Self> {
        let input = Self::open(operand)?;
        if input.file.is_terminal() {
            return Err(Failure::new(&input.name, "is a terminal")
                .advise("name an archive, or see `huffar --help`"));
        }
        Ok(input)
    }

    /// Such a file is never quietly taken for text, however damaged it is.
    pub fn is_named_as_archive(&self) -> bool {
        let name = self
            .path
            .as_ref()
            .map(|path| path.as_os_str().as_encoded_bytes());
        name.is_some_and(|name| name.ends_with(SUFFIX.as_bytes()))
    }

    /// Where reading starts, if the file can seek.
    pub fn start(&self) -> Option<u64> {
        self.start
    }

    /// Its length now. A pipe has one once it has been [rewound](Self::rewound).
    pub fn current_len(&self) -> u64 {
        self.file.metadata().map_or(0, |metadata| metadata.len())
    }

    pub fn can_seek(&self) -> bool {
        self.start.is_some()
    }

    /// The file, at where reading starts. A pipe is first copied to a nameless temporary file.
    pub fn rewound(&mut self) -> Outcome<&File> {
        if self.start.is_none() {
            let spool_name = "temporary copy of a pipe (in TMPDIR)";
            let mut spool = tempfile::tempfile().about(spool_name)?;
            io::copy(&mut self.file, &mut spool).about(spool_name)?;
            self.file = spool.into();
        }
        self.file
            .seek(SeekFrom::Start(*self.start.get_or_insert(0)))
            .about(&self.name)?;
        Ok(&self.file)
    }

    /// Whether the path still names this file, and nothing has touched it since it was opened.
    pub fn is_unchanged(&self) -> bool {
        let now = self.path.as_ref().map(fs::metadata);
        now.is_some_and(|now| now.is_ok_and(|now| files::is_unchanged(&self.metadata, &now)))
    }

    /// Whether `repair` would succeed, found by trying. `None` if the input cannot be read again.
    pub fn is_repairable(&mut self, pool: &Pool) -> Option<bool> {
        self.try_repair(pool).map(|outcome| outcome.is_ok())
    }

    fn try_repair(&mut self, pool: &Pool) -> Option<Result<(), Error>> {
        let file = self.can_seek().then(|| self.rewound().ok())??;
        Some(huffar::repair(file, io::sink(), pool).map(drop))
    }

    /// The failure for `error` in reading this archive, with what can be done about any damage.
    pub fn diagnose(&mut self, error: Error, output: &str, pool: &Pool) -> Failure {
        let (damaged, unknown) = (
            matches!(error, Error::Damaged(_)),
            matches!(error, Error::NotAnArchive(Foreign::Unknown)),
        );
        let failure = Failure::of(error, &self.name, output);
        if !(damaged || unknown) {
            return failure;
        }
        let outcome = self.try_repair(pool);
        let failure = match outcome {
            Some(Ok(()) | Err(Error::Unrepairable { .. })) if unknown => {
                Failure::new(&self.name, "the archive's start is damaged")
            }
            _ if unknown => return failure,
            _ => failure,
        };
        match outcome {
            Some(Ok(())) => failure.advise(REPAIR),
            Some(Err(_)) => failure.advise(SALVAGE),
            None => failure.advise("`huffar verify` on the file says what can be saved"),
        }
    }
}
