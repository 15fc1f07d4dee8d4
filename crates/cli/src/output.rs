//! Where results go. A named file appears whole or not at all.

use std::{
    fs::{self, File, Metadata},
    io::{self, IsTerminal, Write},
    path::{Path, PathBuf},
};

use huffar::tree::StagedFile;

use crate::{
    failure::{About, Failure, Outcome},
    input::{DASH, Input},
    os::{files, signals},
    progress, text,
};

pub const STDOUT_NAME: &str = "(standard output)";
const FOLDER_IS_CLOSED: &str = "its folder cannot be written, so choose another output";

#[derive(Clone, Debug)]
pub enum Destination {
    Stdout,
    /// A path that the user gave. It may be a device, a FIFO, or a link to follow.
    Given(PathBuf),
    /// A path made from the input's. Whatever is there is only ever replaced.
    Derived(PathBuf),
}

impl Destination {
    pub fn given(path: &Path) -> Self {
        if path == Path::new(DASH) {
            Self::Stdout
        } else {
            Self::Given(path.into())
        }
    }
}

pub struct Output {
    /// As it is shown.
    pub name: String,
    pub file: File,
    staged: Option<StagedFile>,
    replace: bool,
    /// The regular file whose owner, mode and times this one gets.
    model: Option<Metadata>,
}

impl Output {
    pub fn stdout() -> Outcome<Self> {
        Ok(Self::direct(
            STDOUT_NAME.into(),
            files::duplicate(io::stdout()).about(STDOUT_NAME)?,
        ))
    }

    fn direct(name: String, file: File) -> Self {
        Self {
            name,
            file,
            staged: None,
            replace: false,
            model: None,
        }
    }

    /// Opens the output for what is made from `source`, which it never is itself.
    pub fn open(destination: &Destination, source: Option<&Input>, replace: bool) -> Outcome<Self> {
        let guard_source = |name: &str, output: &Metadata| match source {
            Some(input) if files::is_storage(output) && files::is_same(output, &input.metadata) => {
                Err(Failure::new(name, "is the input itself").advise("choose another output"))
            }
            _ => Ok(()),
        };
        let (Destination::Given(path) | Destination::Derived(path)) = destination else {
            let output = Self::stdout()?;
            guard_source(&output.name, &output.file.metadata().about(&output.name)?)?;
            return Ok(output);
        };

        let (name, mut path) = (text::shown(path), path.clone());
        if let Ok(existing) = fs::metadata(&path) {
            guard_source(&name, &existing)?;
            if existing.is_dir() {
                return Err(Failure::new(&name, "is a directory").advise("name a file to write"));
            }
            if let Destination::Given(_) = destination {
                if !existing.is_file() {
                    let file = File::options().write(true).open(&path).about(&name)?;
                    return Ok(Self::direct(name, file));
                }
                let stdout = Self::stdout()?;
                if stdout
                    .file
                    .metadata()
                    .is_ok_and(|stdout| files::is_same(&stdout, &existing))
                {
                    return Ok(stdout);
                }
                path = fs::canonicalize(path).about(&name)?;
            }
        }
        match fs::symlink_metadata(&path) {
            Ok(_) if !replace => {
                return Err(Failure::io(&name, &io::ErrorKind::AlreadyExists.into()));
            }
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                return Err(Failure::io(&name, &error));
            }
            _ => {}
        }

        signals::watch().about(&name)?;
        let model = source.filter(|input| input.path.is_some() && input.metadata.is_file());
        let mode = if model.is_some() { 0o600 } else { 0o666 };
        let staged = StagedFile::create(&path, mode).map_err(|error| {
            Failure::io(&name, &error)
                .advise_on(io::ErrorKind::NotFound, "make its folder first")
                .advise_on(io::ErrorKind::PermissionDenied, FOLDER_IS_CLOSED)
                .advise_on(io::ErrorKind::ReadOnlyFilesystem, FOLDER_IS_CLOSED)
        })?;
        let file = staged.file().try_clone().about(&name)?;
        Ok(Self {
            name,
            file,
            staged: Some(staged),
            replace,
            model: model.map(|input| input.metadata.clone()),
        })
    }

    /// As [`Self::open`], for an archive's bytes: only `force` lets them reach a terminal.
    pub fn open_archive(
        destination: &Destination,
        source: Option<&Input>,
        force: bool,
    ) -> Outcome<Self> {
        let output = Self::open(destination, source, force)?;
        if !force && output.file.is_terminal() {
            let failure = Failure::new(&output.name, "is a terminal");
            return Err(failure.advise("redirect the archive, or use -f"));
        }
        Ok(output)
    }

    /// Whether this is a file of our own making that does not have its name yet.
    pub fn is_staged(&self) -> bool {
        self.staged.is_some()
    }

    /// Gives a staged file its attributes and its name. If `durable`, both are then on the disk.
    pub fn commit(&mut self, durable: bool) -> Outcome<()> {
        let Some(staged) = self.staged.take() else {
            return Ok(());
        };
        if let Some(model) = &self.model {
            files::copy_attributes(model, &self.file);
        }
        if durable {
            staged.commit_durably(self.replace)
        } else {
            staged.commit(self.replace)
        }
        .about(&self.name)
    }
}

/// Writes `text` to standard output in one piece.
pub fn print(text: impl AsRef<[u8]>) -> Outcome<()> {
    let mut out = io::stdout().lock();
    progress::suspended(|| out.write_all(text.as_ref()).and_then(|()| out.flush()))
        .about(STDOUT_NAME)
}

/// Prints one line of JSON.
pub fn print_json(value: &serde_json::Value) -> Outcome<()> {
    print(format!("{value}\n"))
}

/// Counts what passes through to a writer.
pub struct Counted<W> {
    inner: W,
    pub count: u64,
}

impl<W> Counted<W> {
    pub fn new(inner: W) -> Self {
        Self { inner, count: 0 }
    }
}

impl<W: Write> Write for Counted<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner
            .write(bytes)
            .inspect(|&count| self.count += count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
