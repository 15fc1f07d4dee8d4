//! How many files are worked on at once. Each always gets one block, so under a memory limit that
//! depends on how long their blocks are.

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
};

use huffar::{Archive, Error, Options, Pool};

pub fn for_writing(files: &[PathBuf], options: &Options, pool: &Pool) -> usize {
    let at_worst = options.streams();
    if at_worst >= pool.threads().min(files.len()) {
        return at_worst;
    }
    // No block is longer than its file.
    let len = |path| match fs::metadata(path) {
        Ok(file) if file.is_file() => file.len().max(1),
        _ => u64::MAX,
    };
    let longest = files.iter().map(len).max().unwrap_or(u64::MAX);
    let block_len = longest.min(options.block_len() as u64) as usize;
    (options.clone().block_size(block_len)).map_or(at_worst, |options| options.streams())
}

pub fn for_reading(files: &[PathBuf], pool: &Pool) -> usize {
    let at_worst = pool.streams(usize::MAX);
    if at_worst >= pool.threads().min(files.len()) {
        return at_worst;
    }
    let longest = |path: &PathBuf| longest_block(path, pool).unwrap_or(usize::MAX);
    pool.streams(files.iter().map(longest).max().unwrap_or(0))
}

/// For files that are each read and written at once.
pub fn for_rewriting(files: &[PathBuf], options: &Options, pool: &Pool) -> usize {
    match for_reading(files, pool).min(options.streams()) {
        all if all == pool.threads() && pool.streams(usize::MAX) == all => all,
        some => (some / 2).max(1),
    }
}

/// `None` where it cannot be told without disturbing the input, or reading all of it.
fn longest_block(path: &Path, pool: &Pool) -> Option<usize> {
    fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    match Archive::with_pool(File::open(path).ok()?, pool) {
        Ok(archive)
            if archive
                .damage()
                .is_some_and(|damage| !damage.is_truncation()) =>
        {
            None
        }
        Ok(archive) => {
            let longest = archive.blocks().map(|block| block.size.bytes).max();
            longest.unwrap_or(0).try_into().ok()
        }
        Err(Error::NotAnArchive(_)) => Some(0),
        Err(_) => None,
    }
}
