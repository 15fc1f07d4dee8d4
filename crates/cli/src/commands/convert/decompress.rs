//! Decompressing an archive.

use std::{
    fs::File,
    io::{self, BufRead, Read, Write},
    path::Path,
};

use huffar::{Error, Reader};

use super::job::Job;
use crate::{
    failure::{Failure, Outcome},
    input::Input,
    os::files,
    output::Output,
    progress::{FileMeter, Sizes},
    removal::Proof,
};

pub fn run(job: &Job, file: &Path) -> Outcome {
    let mut input = Input::open_archive(file)?;
    let destination = match job.placement.named_after(&input) {
        None => job.placement.chosen(),
        Some(path) => match files::without_suffix(path, &job.args.walk.suffix) {
            Some(stem) => job.placement.derived(&input, stem)?,
            None => return Err(diagnose_name(job, &input)),
        },
    };
    let compare = |input: &mut Input, restored: &File| {
        Proof::of(input.rewound()?, restored, &job.pool)
            .map_err(|error| Failure::of(error, &input.name, ""))
    };
    if let Some(status) = job.removal.resume(&mut input, &destination, compare)? {
        return Ok(status);
    }
    let mut output = Output::open(&destination, Some(&input), job.args.force)?;
    let mut progress = job.meter.for_file();
    let sizes = restore(
        Reader::with_pool(&input.file, &job.pool),
        &output.file,
        &mut progress,
    );
    let mut sizes = sizes.map_err(|error| input.diagnose(error, &output.name, &job.pool))?;
    sizes.stored = sizes.stored.max(input.metadata.len());
    // Every block has passed its checksums on the way.
    let status = job
        .removal
        .conclude(&mut input, &mut output, |_, _| Ok(Proof::Same))?;
    progress.finish(&input.name, &output.name, sizes);
    Ok(status)
}

/// Why a file without the suffix is not decompressed. What it is matters more than its name.
fn diagnose_name(job: &Job, input: &Input) -> Failure {
    match Reader::with_pool((&input.file).take(1 << 10), &job.pool).copy_to(io::sink()) {
        Err(error @ (Error::NotAnArchive(_) | Error::Packed)) => {
            Failure::of(error, &input.name, "")
        }
        _ => Failure::new(
            &input.name,
            format_args!("the name does not end in {}", job.args.walk.suffix),
        )
        .advise("use -o, -c or -S"),
    }
}

fn restore(
    mut reader: Reader<impl Read>,
    mut out: impl Write,
    progress: &mut FileMeter,
) -> huffar::Result<Sizes> {
    loop {
        let block = reader
            .fill_buf()
            .map_err(|error| error.downcast().unwrap_or_else(Error::Read))?;
        out.write_all(block).map_err(Error::Write)?;
        let len = block.len();
        reader.consume(len);
        let now = reader.progress();
        progress.show(now);
        if len == 0 {
            return Ok(Sizes {
                content: now.content,
                stored: now.stored,
            });
        }
    }
}
