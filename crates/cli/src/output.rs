//! Where results go. A named file appears whole or not at all.

use std::{
    ffi::OsString,
    fs::{self, File, Metadata},
    io::{self, IsTerminal},
    path::{Path, PathBuf},
};

use huffar::tree::{Access, StagedFile, check_written};

use crate::{
    failure::{About, Failure, Outcome, Warning},
    inherit::{Inheritance, PRIVATE, PUBLIC},
    input::{DASH, Input},
    os::{files, signals, stream::Stream},
    stdout::STDOUT_NAME,
    text,
};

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

    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Stdout => None,
            Self::Given(path) | Self::Derived(path) => Some(path),
        }
    }
}

pub struct Output {
    /// As it is shown.
    pub name: String,
    pub file: Stream,
    state: State,
}

enum State {
    /// It is checked once, as the program ends.
    Stdout,
    /// It has its name.
    Direct,
    Staged(Box<Staged>),
    /// It grows under a spare name, beside the file that it is to replace.
    Aside {
        spare: PathBuf,
        path: PathBuf,
    },
}

struct Staged {
    file: StagedFile,
    path: PathBuf,
    replace: bool,
    inheritance: Option<Inheritance>,
}

impl Output {
    fn stdout() -> Self {
        Self {
            name: STDOUT_NAME.into(),
            file: Stream::stdout(),
            state: State::Stdout,
        }
    }

    /// Opens the output for content that is made from `source`, which it never is itself.
    pub fn open(destination: &Destination, source: Option<&Input>, replace: bool) -> Outcome<Self> {
        let mut output = Self::open_with(destination, source, replace, |path| {
            source.map_or(Ok(None), |source| Inheritance::of(source, path))
        })?;
        output.file.leave_holes();
        Ok(output)
    }

    /// The same for an archive's bytes: only `force` lets them reach a terminal.
    pub fn open_archive(destination: &Destination, source: &Input, force: bool) -> Outcome<Self> {
        Self::open_with(destination, Some(source), force, |path| {
            Inheritance::of(source, path)
        })?
        .guard_terminal(force)
    }

    /// The same for an archive of many sources, each of which is [admitted](Self::admit).
    pub fn open_pack(destination: &Destination, force: bool) -> Outcome<Self> {
        Self::open_with(destination, None, force, |path| {
            Inheritance::of_new_file(path).map(Some)
        })?
        .guard_terminal(force)
    }

    /// The output that is to take the place of `source`, which is the regular file at `path`.
    pub fn open_in_place(source: &Input, path: &Path) -> Outcome<Self> {
        let destination = Destination::Derived(fs::canonicalize(path).about(&source.name)?);
        let output = Self::open_with(&destination, None, true, |path| {
            Inheritance::of(source, path)
        })?;
        let name = source.name.clone();
        Ok(Self { name, ..output })
    }

    fn guard_terminal(self, force: bool) -> Outcome<Self> {
        if !force && self.file.is_terminal() {
            let failure = Failure::new(&self.name, "is a terminal");
            return Err(failure.advise("redirect the archive, or use -f"));
        }
        Ok(self)
    }

    fn open_with(
        destination: &Destination,
        source: Option<&Input>,
        replace: bool,
        inherit: impl Fn(&Path) -> io::Result<Option<Inheritance>>,
    ) -> Outcome<Self> {
        let guard_source = |name: &str, output: &Metadata| match source {
            Some(input) if files::is_storage(output) && files::is_same(output, &input.metadata) => {
                Err(Failure::new(name, "is the input itself").advise("choose another output"))
            }
            _ => Ok(()),
        };
        let Some(path) = destination.path() else {
            guard_source(
                STDOUT_NAME,
                &Stream::stdout().metadata().about(STDOUT_NAME)?,
            )?;
            return Ok(Self::stdout());
        };

        let (name, mut path) = (text::shown(path), path.to_owned());
        if let Ok(existing) = fs::metadata(&path) {
            guard_source(&name, &existing)?;
            if existing.is_dir() {
                return Err(Failure::new(&name, "is a directory").advise("name a file to write"));
            }
            if let Destination::Given(_) = destination {
                if !existing.is_file() {
                    let file = File::options().write(true).open(&path).about(&name)?.into();
                    let state = State::Direct;
                    return Ok(Self { name, file, state });
                }
                let stdout = Stream::stdout().metadata();
                if stdout.is_ok_and(|stdout| files::is_same(&stdout, &existing)) {
                    return Ok(Self::stdout());
                }
                if path.is_symlink() {
                    path = fs::canonicalize(path).about(&name)?;
                }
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

        signals::watch();
        let stage = || {
            let inheritance = inherit(&path)?;
            let file = StagedFile::create(
                &path,
                if inheritance.is_some() {
                    PRIVATE
                } else {
                    PUBLIC
                },
            )?;
            Ok(Staged {
                file,
                path,
                replace,
                inheritance,
            })
        };
        let staged = stage().map_err(|error| {
            Failure::io(&name, &error)
                .advise_on(io::ErrorKind::NotFound, "make its folder first")
                .advise_on(io::ErrorKind::PermissionDenied, FOLDER_IS_CLOSED)
                .advise_on(io::ErrorKind::ReadOnlyFilesystem, FOLDER_IS_CLOSED)
        })?;
        Ok(Self {
            file: staged.file.file().try_clone().about(&name)?.into(),
            name,
            state: State::Staged(Box::new(staged)),
        })
    }

    /// Whether this is a file of our own making that does not have its name yet.
    pub fn is_staged(&self) -> bool {
        matches!(self.state, State::Staged(_))
    }

    /// Keeps a pack from all who may not use `sources`.
    pub fn admit(&mut self, sources: &Access) {
        if let State::Staged(staged) = &mut self.state
            && let Some(inheritance) = &mut staged.inheritance
        {
            inheritance.narrow_to(sources);
        }
    }

    /// Names a staged file at once, so that it can be read as it grows and outlives SIGKILL. A file
    /// that it is to replace stays until the commit.
    pub fn expose(&mut self) -> Outcome<Option<Warning>> {
        let mut staged = match std::mem::replace(&mut self.state, State::Direct) {
            State::Staged(staged) => staged,
            other => {
                self.state = other;
                return Ok(None);
            }
        };
        let warning = staged.inherit(&self.name);
        let Staged {
            file,
            path,
            replace,
            ..
        } = *staged;
        let own = path.file_name().map(OsString::from);
        let names = own
            .into_iter()
            .chain(spare_names(&path).filter(|_| replace));
        let (name, file) = file.commit_as(names).about(&self.name)?;
        self.file = file.into();
        if path.file_name() != Some(&name) {
            let spare = path.with_file_name(name);
            self.state = State::Aside { spare, path };
        }
        Ok(warning)
    }

    /// Checks that the bytes arrived, and gives a staged file its attributes and its name. If
    /// `durable`, all are then on the disk.
    pub fn commit(&mut self, durable: bool) -> Outcome<Option<Warning>> {
        match std::mem::replace(&mut self.state, State::Direct) {
            State::Stdout => Ok(None),
            State::Direct => check_written(&self.file).about(&self.name).map(|()| None),
            State::Aside { spare, path } => {
                check_written(&self.file)
                    .and_then(|()| self.file.sync_all())
                    .about(&text::shown(&spare))?;
                if signals::is_stopped() {
                    return Err(self.interrupted(&spare));
                }
                fs::rename(&spare, path)
                    .about(&self.name)
                    .map_err(|failure| failure.advise(&kept_in(&spare)))?;
                Ok(None)
            }
            State::Staged(staged) => self.commit_staged(*staged, durable),
        }
    }

    fn commit_staged(&self, mut staged: Staged, durable: bool) -> Outcome<Option<Warning>> {
        let warning = staged.inherit(&self.name);
        let Staged {
            file,
            path,
            replace,
            ..
        } = staged;
        if fs::symlink_metadata(&path).is_ok() {
            // A pipe's writer may end just before the same signal comes here, so ask late.
            self.file.sync_all().about(&self.name)?;
            if signals::is_stopped() {
                let (spare, _) = file.commit_as(spare_names(&path)).about(&self.name)?;
                return Err(self.interrupted(&path.with_file_name(spare)));
            }
        }
        let committed = if durable {
            file.commit_durably(replace)
        } else {
            file.commit(replace)
        };
        committed.about(&self.name).map(|()| warning)
    }

    fn interrupted(&self, spare: &Path) -> Failure {
        Failure::new(&self.name, "not replaced, because the run was interrupted")
            .advise(&kept_in(spare))
    }
}

impl Staged {
    fn inherit(&mut self, name: &str) -> Option<Warning> {
        let cause = self.inheritance.as_ref()?.apply(&mut self.file).err()?;
        Some(Warning::attributes(name, &cause))
    }
}

fn kept_in(spare: &Path) -> String {
    format!("what was received is in {}", text::shown(spare))
}

/// `app.partial.hfa`, `app.partial-2.hfa` and so on for `app.hfa`; then some for a name too long.
fn spare_names(path: &Path) -> impl Iterator<Item = OsString> {
    let stems = [path.file_stem().unwrap_or_default(), "huffar".as_ref()];
    stems.into_iter().flat_map(move |stem| {
        (1..10_000).map(move |number| {
            let mut name = stem.to_owned();
            name.push(".partial");
            if number > 1 {
                name.push(format!("-{number}"));
            }
            if let Some(extension) = path.extension() {
                name.push(".");
                name.push(extension);
            }
            name
        })
    })
}
