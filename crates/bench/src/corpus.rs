//! The files that a benchmark runs on.

use std::{
    fs,
    io::Read,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};

/// A file to measure. It is not empty.
pub struct Sample {
    pub path: PathBuf,
    pub name: String,
    pub len: usize,
}

impl Sample {
    /// Up to `limit` of the file's first bytes.
    pub fn head(&self, limit: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        fs::File::open(&self.path)
            .and_then(|file| file.take(limit as u64).read_to_end(&mut bytes))
            .with_context(|| format!("cannot read {}", self.path.display()))?;
        Ok(bytes)
    }
}

/// Each file among `paths`, and the files directly in each folder among them, by name.
pub fn samples(paths: &[PathBuf]) -> Result<Vec<Sample>> {
    let mut samples = Vec::new();
    for path in paths {
        add(path, &mut samples).with_context(|| format!("cannot read {}", path.display()))?;
    }
    ensure!(
        !samples.is_empty(),
        "there is no file with anything in it to measure"
    );
    Ok(samples)
}

fn add(path: &Path, samples: &mut Vec<Sample>) -> std::io::Result<()> {
    let mut files = vec![path.to_owned()];
    if path.is_dir() {
        files = fs::read_dir(path)?
            .map(|entry| Ok(entry?.path()))
            .collect::<std::io::Result<_>>()?;
        files.sort();
    }
    for path in files {
        let metadata = path.metadata()?;
        if metadata.is_file() && metadata.len() > 0 {
            let name = path
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .escape_debug()
                .to_string();
            samples.push(Sample {
                path,
                name,
                len: metadata.len() as usize,
            });
        }
    }
    Ok(())
}
