//! Where the output of each file in a batch goes.

use std::{
    collections::{HashMap, HashSet},
    fs, io,
    path::{Path, PathBuf},
    sync::{Mutex, PoisonError},
};

use crate::{
    args::ConvertArgs,
    failure::{Failure, Outcome},
    input::Input,
    os::files::{self, FileId},
    output::Destination,
    text,
};

pub struct Placement<'a> {
    args: &'a ConvertArgs,
    operands: HashSet<&'a Path>,
    /// The source of each output so far, by its folder and name.
    claimed: Mutex<HashMap<(FileId, PathBuf), (FileId, String)>>,
}

impl<'a> Placement<'a> {
    pub fn new(args: &'a ConvertArgs, operands: &'a [PathBuf]) -> Self {
        Self {
            args,
            operands: operands.iter().map(PathBuf::as_path).collect(),
            claimed: Mutex::default(),
        }
    }

    /// The path that the output is to be named after, if it is.
    pub fn named_after<'b>(&self, input: &'b Input) -> Option<&'b Path> {
        let is_chosen = self.args.output.is_some() || self.args.stdout;
        input.path.as_deref().filter(|_| !is_chosen)
    }

    /// Where the output goes if it is not.
    pub fn chosen(&self) -> Destination {
        let path = self.args.output.as_deref();
        path.map_or(Destination::Stdout, Destination::given)
    }

    /// Where an output goes that would be called `beside` next to its source.
    pub fn derived(&self, input: &Input, beside: PathBuf) -> Outcome<Destination> {
        let path = match &self.args.output_dir {
            Some(root) => self.mirror(root, &beside)?,
            None => beside,
        };
        if self.args.force {
            self.claim(input, &path)?;
        }
        Ok(Destination::Derived(path))
    }

    /// Makes, below `root`, the folders that lead to `beside` from the one that was named, as
    /// `cp -r` would.
    fn mirror(&self, root: &Path, beside: &Path) -> Outcome<PathBuf> {
        make_folder(root, 0o777)?;
        let above: Vec<_> = beside.ancestors().skip(1).collect();
        let named = above
            .iter()
            .rposition(|folder| self.operands.contains(folder));
        let mut path = root.to_owned();
        for folder in above[..named.map_or(0, |at| at + 1)].iter().rev() {
            let Some(name) = folder.file_name() else {
                continue;
            };
            path.push(name);
            let mode = fs::metadata(folder).map_or(0, |model| files::mode(&model));
            make_folder(&path, mode)?;
        }
        Ok(path.join(beside.file_name().unwrap_or_default()))
    }

    /// `-f` is for old files. One source's output must not replace another's from the same run.
    fn claim(&self, input: &Input, path: &Path) -> Outcome<()> {
        let Ok(folder) = fs::metadata(path.with_file_name(".")) else {
            return Ok(());
        };
        let place = (
            FileId::of(&folder),
            path.file_name().unwrap_or_default().into(),
        );
        let source = FileId::of(&input.metadata);
        let mut claimed = self.claimed.lock().unwrap_or_else(PoisonError::into_inner);
        match claimed
            .entry(place)
            .or_insert_with(|| (source, input.name.clone()))
        {
            (first, name) if *first != source => {
                let cause = format_args!(
                    "left alone: {} is also the output of {name}",
                    text::shown(path)
                );
                Err(Failure::new(&input.name, cause).advise("rename one of them"))
            }
            _ => Ok(()),
        }
    }
}

fn make_folder(path: &Path, mode: u32) -> Outcome<()> {
    files::make_folder(path, mode).map_err(|error| match error.kind() {
        // Not even -f replaces it.
        io::ErrorKind::AlreadyExists => Failure::new(&text::shown(path), "is not a folder"),
        _ => Failure::io(&text::shown(path), &error),
    })
}
