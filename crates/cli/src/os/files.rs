//! Files' identities and attributes.

use std::{
    ffi::{OsStr, OsString},
    fs::{DirBuilder, File, Metadata},
    io,
    os::unix::{
        ffi::OsStrExt,
        fs::{DirBuilderExt, FileExt, FileTypeExt, MetadataExt},
    },
    path::{Path, PathBuf},
};

use rustix::fs::{self, Mode, OFlags};

/// What all names of one file have in common.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct FileId {
    device: u64,
    inode: u64,
}

impl FileId {
    pub fn of(file: &Metadata) -> Self {
        Self {
            device: file.dev(),
            inode: file.ino(),
        }
    }
}

pub fn owner(file: &Metadata) -> u32 {
    file.uid()
}

pub fn mode(file: &Metadata) -> u32 {
    file.mode() & 0o777
}

pub fn is_fifo(file: &Metadata) -> bool {
    file.file_type().is_fifo()
}

/// Whether the file keeps its bytes, as a pipe or a terminal does not.
pub fn is_storage(file: &Metadata) -> bool {
    file.is_file() || file.file_type().is_block_device()
}

pub fn is_same(a: &Metadata, b: &Metadata) -> bool {
    FileId::of(a) == FileId::of(b)
}

pub fn is_unchanged(then: &Metadata, now: &Metadata) -> bool {
    let stamp = |file: &Metadata| (file.len(), file.mtime(), file.mtime_nsec());
    // Removing another link to the file changes its ctime, and none of its bytes.
    let touched = then.nlink() == now.nlink()
        && (then.ctime(), then.ctime_nsec()) != (now.ctime(), now.ctime_nsec());
    is_same(then, now) && stamp(then) == stamp(now) && !touched
}

/// Whether this is a regular file to which every write is appended, as after a shell's `>>`.
pub fn appends(file: &File) -> bool {
    fs::fcntl_getfl(file).is_ok_and(|flags| flags.contains(OFlags::APPEND))
        && file.metadata().is_ok_and(|metadata| metadata.is_file())
}

/// Whether the file is sparse, or may be. Its position is kept.
pub fn has_holes(file: &File, metadata: &Metadata) -> bool {
    #[cfg(target_os = "linux")]
    if let Ok(position) = fs::tell(file)
        && let Ok(first_hole) = fs::seek(file, fs::SeekFrom::Hole(0))
    {
        return fs::seek(file, fs::SeekFrom::Start(position)).is_err()
            || first_hole < metadata.len();
    }
    metadata.blocks() * 512 < metadata.len()
}

/// Up to `len` bytes from `offset` on. The file's position stays.
pub fn bytes_at(file: &File, offset: u64, len: usize) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; len];
    let count = file.read_at(&mut bytes, offset)?;
    bytes.truncate(count);
    Ok(bytes)
}

/// Up to `len` bytes from the file's start. Its position is kept.
pub fn head(file: &File, len: usize) -> Vec<u8> {
    bytes_at(file, 0, len).unwrap_or_default()
}

/// Opens a file for a glance that never waits, and leaves its access time alone if it may.
pub fn open_unnoticed(path: &Path) -> io::Result<File> {
    let open = |more| {
        fs::open(
            path,
            OFlags::RDONLY | OFlags::NONBLOCK | OFlags::CLOEXEC | more,
            Mode::empty(),
        )
    };
    #[cfg(target_os = "linux")]
    if let Ok(file) = open(OFlags::NOATIME) {
        return Ok(file.into());
    }
    Ok(open(OFlags::empty())?.into())
}

/// Makes a folder that its owner can fill, and that gives others at most `mode`, unless it is there.
pub fn make_folder(path: &Path, mode: u32) -> io::Result<()> {
    DirBuilder::new()
        .recursive(true)
        .mode(mode | 0o700)
        .create(path)
}

pub fn path_from_bytes(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

pub fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    OsString::from_iter([path.as_os_str(), suffix.as_ref()]).into()
}

/// `path` less `suffix`, if it has that and a name is left.
pub fn without_suffix(path: &Path, suffix: &str) -> Option<PathBuf> {
    let stem = path
        .file_name()?
        .as_bytes()
        .strip_suffix(suffix.as_bytes())?;
    (!stem.is_empty()).then(|| path.with_file_name(OsStr::from_bytes(stem)))
}
