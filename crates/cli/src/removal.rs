//! The rules for removing a source, which may be somebody's only copy. Every command goes by them.

use std::{
    fs::{self, File},
    io::{Read, Seek},
    path::Path,
};

use huffar::{Archive, Error, Pool, Verifier, tree::sync_with_name};

use crate::{
    args::CommonArgs,
    failure::{About, Failure, Outcome, Status},
    input::Input,
    os::{files, writers},
    output::{Destination, Output},
    text,
};

/// How an output, read back, compares with its source.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Proof {
    Same,
    Differs,
    Damaged,
}

impl Proof {
    /// Decodes `archive`, which is at its start, and compares it with `content`. A pack differs from
    /// any content, since that lacks its names.
    pub fn of(mut archive: &File, content: impl Read, pool: &Pool) -> huffar::Result<Self> {
        if Archive::with_pool(archive, pool).is_ok_and(|archive| archive.is_packed()) {
            return Ok(Self::Differs);
        }
        archive.rewind().map_err(Error::Read)?;
        let report = Verifier::with_pool(pool).verify_against(archive, content)?;
        Ok(match (report.is_intact(), report.damage.is_empty()) {
            (true, _) => Self::Same,
            (false, true) => Self::Differs,
            (false, false) => Self::Damaged,
        })
    }
}

pub struct Removal<'a> {
    /// Whether `--rm` was given.
    pub is_asked: bool,
    pub force: bool,
    pub common: &'a CommonArgs,
}

impl Removal<'_> {
    fn applies_to(&self, input: &Input) -> bool {
        self.is_asked && input.path.is_some() && input.metadata.is_file()
    }

    /// Removes the source if its output is there already and `prove` finds that they agree, as after
    /// a batch that was interrupted. `None` if it has to be made after all.
    pub fn resume(
        &self,
        input: &mut Input,
        destination: &Destination,
        prove: impl FnOnce(&mut Input, &File) -> Outcome<Proof>,
    ) -> Outcome<Option<Status>> {
        let is_another_file = |path: &&Path| {
            fs::symlink_metadata(path)
                .is_ok_and(|found| found.is_file() && !files::is_same(&found, &input.metadata))
        };
        let path = destination
            .path()
            .filter(|_| self.applies_to(input) && !self.force);
        let Some(path) = path.filter(is_another_file) else {
            return Ok(None);
        };
        let name = text::shown(path);
        let existing = File::open(path).about(&name)?;
        if !matches!(prove(input, &existing), Ok(Proof::Same)) {
            let cause = format_args!("already exists, and does not agree with {}", input.name);
            return Err(Failure::new(&name, cause).advise("use -f to replace it"));
        }
        sync_with_name(&existing, path).about(&name)?;
        self.remove(input).map(Some)
    }

    /// Gives the output its name. With `--rm` it is proven and synced first, and the source goes last.
    pub fn conclude(
        &self,
        input: &mut Input,
        output: &mut Output,
        prove: impl FnOnce(&mut Input, &File) -> Outcome<Proof>,
    ) -> Outcome {
        if !(self.applies_to(input) && output.is_staged()) {
            let status = self.common.warn_of(output.commit(false)?);
            if self.is_asked && input.path.is_some() {
                let rule = "kept: --rm removes only a regular file whose output is a named file";
                self.common.warn(&input.name, rule);
            }
            return Ok(status);
        }
        match read_back(input, output, prove)? {
            Proof::Same => {}
            // A source that has changed is kept, and its archive is still a true one.
            Proof::Differs if !input.is_unchanged() => {}
            _ => return Err(unproven(input)),
        }
        let status = self.common.warn_of(output.commit(true)?);
        Ok(status.max(self.remove(input)?))
    }

    /// Puts `output` in the place of its own source, which is a removal too.
    pub fn replace(
        &self,
        input: &mut Input,
        output: &mut Output,
        prove: impl FnOnce(&mut Input, &File) -> Outcome<Proof>,
    ) -> Outcome {
        let proof = read_back(input, output, prove)?;
        // The slow part of the commit goes first, so that the last look is just before the rename.
        output.file.sync_all().about(&output.name)?;
        refuse_if_written(input)?;
        if !input.is_unchanged() {
            return Err(Failure::new(
                &input.name,
                "left as it is, because it changed while being read",
            ));
        }
        if proof != Proof::Same {
            return Err(unproven(input));
        }
        Ok(self.common.warn_of(output.commit(true)?))
    }

    fn remove(&self, input: &Input) -> Outcome {
        let Some(path) = &input.path else {
            return Ok(Status::Done);
        };
        let reason = if !self.force && path.is_symlink() {
            "kept, because it is a symbolic link; use -f to remove the link"
        } else if !self.force && writers::has_writer(&input.file) {
            "kept, because a process has it open for writing; rotate it first, or use -f"
        } else if !input.is_unchanged() {
            "kept, because it changed while being read"
        } else {
            fs::remove_file(path).about(&format!("{}: cannot remove", input.name))?;
            return Ok(Status::Done);
        };
        Ok(self.common.warn(&input.name, reason))
    }
}

/// A writer would go on writing to a file that has no name any more.
pub fn refuse_if_written(input: &Input) -> Outcome<()> {
    match writers::has_writer(&input.file) {
        true => {
            Err(Failure::new(&input.name, "is still open for writing")
                .advise("stop its writer first"))
        }
        false => Ok(()),
    }
}

fn read_back(
    input: &mut Input,
    output: &mut Output,
    prove: impl FnOnce(&mut Input, &File) -> Outcome<Proof>,
) -> Outcome<Proof> {
    output.file.rewind().about(&output.name)?;
    prove(input, &output.file)
}

fn unproven(input: &Input) -> Failure {
    let cause = "its archive does not read back the same, and was discarded; the source is kept";
    Failure::new(&input.name, cause)
}
