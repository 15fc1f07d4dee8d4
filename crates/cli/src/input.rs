//! A file or standard input, open for reading.

use std::{
    fs::{self, File, Metadata},
    io::{self, IsTerminal, Seek, SeekFrom},
    path::{Path, PathBuf},
};

use huffar::{Error, Foreign, Pool};

use crate::{
    args,
    failure::{About, Failure, Outcome, REPAIR, SALVAGE},
    os::files,
    text,
};

/// The operand that means standard input, or standard output.
pub const DASH: &str = "-";

pub struct Input {
    /// As it is shown.
    pub name: String,
    /// `None` for standard input.
    pub path: Option<PathBuf>,
    pub file: File,
    /// As it was when opened.
    pub metadata: Metadata,
    /// Where reading starts, if the file can seek. Standard input need not be at 0.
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
        Self::try_open(operand).map_err(|error| {
            let failure = Failure::io(&Self::name_of(operand), &error);
            let is_missing = error.kind() == io::ErrorKind::NotFound;
            match is_missing.then(|| args::meant_command(operand.as_os_str())) {
                Some(Some(advice)) => failure.advise(&advice),
                _ => failure,
            }
        })
    }

    pub fn try_open(operand: &Path) -> io::Result<Self> {
        let path = (operand != Path::new(DASH)).then(|| operand.to_owned());
        let mut file = path
            .as_ref()
            .map_or_else(|| files::duplicate(io::stdin()), File::open)?;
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
        name.is_some_and(|name| name.ends_with(args::SUFFIX.as_bytes()))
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
            self.file = spool;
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
