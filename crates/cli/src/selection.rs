//! Which files a command is to take: those named, those listed, and none that is excluded.

use std::{
    io::Read,
    path::{Path, PathBuf},
};

use globset::{GlobBuilder, GlobSet, GlobSetBuilder};

use crate::{
    args::SelectionArgs,
    failure::{About, Failure, Outcome},
    input::{DASH, Input},
    os::files,
};

pub struct Selection {
    /// Files and folders. None at all means that there is nothing to do.
    pub operands: Vec<PathBuf>,
    excluded: GlobSet,
}

impl Selection {
    /// With neither `named` nor a list, the operand is standard input.
    pub fn new(named: &[PathBuf], args: &SelectionArgs) -> Outcome<Self> {
        if args.null && args.files_from.is_none() {
            return Err(
                Failure::usage("-0 goes with --files-from").advise("the levels are -1 to -9")
            );
        }
        let mut selection = Self {
            operands: named.to_vec(),
            excluded: compile(&args.exclude)?,
        };
        match &args.files_from {
            Some(list) => {
                let mut listed = read_list(list, if args.null { 0 } else { b'\n' })?;
                // A list names files inside a folder without ever coming by way of the folder.
                listed.retain(|path| path.ancestors().all(|above| selection.admits(above)));
                selection.operands.extend(listed);
            }
            None if named.is_empty() => selection.operands.push(DASH.into()),
            None => {}
        }
        Ok(selection)
    }

    /// `.` and `..` are no names, so `.*` leaves out what is hidden in them, and not all of it.
    pub fn admits(&self, path: &Path) -> bool {
        self.excluded.is_empty()
            || path.file_name().is_none()
            || path == Path::new(DASH)
            || !self.excluded.is_match(path.components().as_path())
    }
}

/// Each glob matches the last parts of a path, as tar's do.
fn compile(patterns: &[String]) -> Outcome<GlobSet> {
    let mut set = GlobSetBuilder::new();
    for pattern in patterns {
        let bare = pattern.trim_start_matches("./").trim_end_matches('/');
        let anywhere = if bare.starts_with('/') { "" } else { "**/" };
        let glob = GlobBuilder::new(&format!("{anywhere}{bare}"))
            .literal_separator(true)
            .build();
        set.add(glob.map_err(|error| {
            Failure::usage(format_args!("--exclude '{pattern}': {}", error.kind()))
        })?);
    }
    set.build().map_err(Failure::usage)
}

fn read_list(list: &Path, separator: u8) -> Outcome<Vec<PathBuf>> {
    let (mut input, mut bytes) = (Input::open(list)?, Vec::new());
    input.file.read_to_end(&mut bytes).about(&input.name)?;
    if separator != 0 && bytes.contains(&0) {
        return Err(
            Failure::new(&input.name, "holds zero bytes").advise("use -0 if they end the names")
        );
    }
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    let path = |name: &[u8]| match (files::path_from_bytes(name), name.strip_suffix(b"\r")) {
        (path, _) if path == Path::new(DASH) => Path::new(".").join(path),
        // Saved on Windows, unless a file really is called that.
        (path, Some(bare)) if separator != 0 && !path.exists() => {
            files::path_from_bytes(bare).into()
        }
        (path, _) => path.into(),
    };
    let paths = bytes.split(|&byte| byte == separator).map(path);
    Ok(paths.filter(|path| !path.as_os_str().is_empty()).collect())
}
