//! Compressing a file or a pipe.

use std::{
    fs::File,
    io::{Read, Seek, SeekFrom, Write},
    path::Path,
    sync::Arc,
};

use huffar::{Error, FileKind, Writer, foreign::Format, tree::was_truncated};

use super::job::Job;
use crate::{
    args::ConvertArgs,
    counted::Counted,
    failure::{Failure, Outcome, Status},
    input::{Input, SUFFIX},
    os::{
        files,
        mapping::Unchanged,
        pipe::{Arrival, LivePipe},
        signals::{self, FinishFirst},
        writers,
    },
    output::Output,
    progress::{FileMeter, Sizes},
    removal::Proof,
    sniff,
};

/// A shorter file gains nothing from being read by workers, and the sizes in /sys mean nothing.
const SHORTEST_SHARED: u64 = 128 << 10;

/// Whether `-r` takes this file. One that is named as an archive may be one with a damaged start.
pub fn wants(path: &Path, args: &ConvertArgs) -> bool {
    let is_named = args.walk.has_suffix(path) || files::without_suffix(path, SUFFIX).is_some();
    !is_named && sniff::kind(path) == Some(FileKind::Plain)
}

pub fn run(job: &Job, file: &Path) -> Outcome {
    let ConvertArgs {
        common,
        force,
        walk,
        ..
    } = job.args;
    let mut input = Input::open(file)?;
    let destination = match job.placement.named_after(&input) {
        None => job.placement.chosen(),
        Some(path) if !force && walk.has_suffix(path) => {
            let message = format_args!(
                "already ends in {}, so left alone; use -d to decompress it",
                walk.suffix
            );
            return Ok(common.warn(&input.name, message));
        }
        Some(path) => job
            .placement
            .derived(&input, files::with_suffix(path, &walk.suffix))?,
    };
    let prove = |input: &mut Input, archive: &File| {
        Proof::of(archive, input.rewound()?, &job.pool)
            .map_err(|error| Failure::of(error, &input.name, ""))
    };
    if let Some(status) = job.removal.resume(&mut input, &destination, prove)? {
        return Ok(status);
    }
    let mut output = Output::open_archive(&destination, &input, *force)?;
    mention_recompress(job, &input);

    let (mut progress, mut status) = (job.meter.for_file(), Status::Done);
    let _finishing = (!input.can_seek()).then(FinishFirst::new);
    if !input.can_seek() {
        if job.args.flush_every.is_some() {
            status = common.warn_of(output.expose()?);
        }
        writers::announce(&output.file);
    }
    let sizes = write(job, &input, &output, &mut progress);
    let sizes = sizes.map_err(|error| Failure::of(error, &input.name, &output.name))?;

    let end = input.start().map(|start| start + sizes.content);
    let shrank = end.is_some_and(|end| was_truncated(&input.file, &input.metadata, end));
    status = status.max(job.removal.conclude(&mut input, &mut output, prove)?);
    progress.finish(&input.name, &output.name, sizes);
    if shrank {
        let message = "was truncated while being read; the archive holds what was read";
        status = status.max(common.warn(&input.name, message));
    }
    Ok(status)
}

/// Only of a file that was named: logrotate, for one, mails whatever its compressor says.
fn mention_recompress(job: &Job, input: &Input) {
    let head = input
        .path
        .as_ref()
        .and(input.start())
        .map(|_| files::head(&input.file, Format::SIGNATURE_LEN));
    if let Some(format) = head.and_then(|head| Format::identify(&head)) {
        let hint = format_args!(
            "is {format} data, which will not shrink; `huffar recompress` converts it"
        );
        job.args.common.warn(&input.name, hint);
    }
}

fn write(
    job: &Job,
    input: &Input,
    output: &Output,
    progress: &mut FileMeter,
) -> huffar::Result<Sizes> {
    let mut writer = Writer::new(Counted::new(&output.file), &job.options);
    let content = if !input.can_seek() {
        let mut pipe = LivePipe::new(&input.file, job.args.flush_every);
        let received = follow(&mut pipe, &mut writer, progress)?;
        // The next writer's archive is joined on, and its first line must not finish this one.
        let is_cut = signals::is_stopped() && pipe.is_mid_line() && files::appends(&output.file);
        received + writer.copy_from(if is_cut { &b"\n"[..] } else { b"" })?
    } else {
        copy_unchanged(input, !job.args.no_mmap, &mut writer, progress)?
            + copy(&input.file, &mut writer, progress)?
    };
    let stored = writer.finish()?.count;
    Ok(Sizes { content, stored })
}

/// Has the workers read as much of a file as they can before it changes, and moves past that.
fn copy_unchanged(
    input: &Input,
    may_map: bool,
    writer: &mut Writer<impl Write>,
    progress: &mut FileMeter,
) -> huffar::Result<u64> {
    let (start, end) = (input.start().unwrap_or(0), input.metadata.len());
    if end.saturating_sub(start) < SHORTEST_SHARED {
        return Ok(0);
    }
    let file = Unchanged::new(&input.file, &input.metadata, may_map).map_err(Error::Read)?;
    let reached = writer.copy_from_shared(Arc::new(file), start..end, |now| progress.show(now))?;
    (&input.file)
        .seek(SeekFrom::Start(reached))
        .map_err(Error::Read)?;
    Ok(reached - start)
}

fn copy(
    mut input: impl Read,
    writer: &mut Writer<impl Write>,
    progress: &mut FileMeter,
) -> huffar::Result<u64> {
    let mut total = 0;
    while let count @ 1.. = writer.read_from(&mut input)? {
        total += count as u64;
        progress.show(writer.progress());
    }
    Ok(total)
}

/// Compresses a pipe until it ends or a signal says to stop.
fn follow(
    pipe: &mut LivePipe,
    writer: &mut Writer<impl Write>,
    progress: &mut FileMeter,
) -> huffar::Result<u64> {
    let mut total = 0;
    loop {
        match pipe.wait().map_err(Error::Read)? {
            Arrival::Bytes => match writer.read_from(pipe)? {
                0 => return Ok(total),
                count => total += count as u64,
            },
            Arrival::FlushDue => writer
                .flush()
                .map_err(|error| error.downcast().unwrap_or_else(Error::Write))?,
            Arrival::Stop { waiting } => return Ok(total + writer.copy_from(pipe.take(waiting))?),
        }
        progress.show(writer.progress());
    }
}
