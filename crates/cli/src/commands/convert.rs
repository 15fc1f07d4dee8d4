//! Compressing and decompressing files.

use std::{
    ffi::OsString,
    fs,
    io::{self, BufRead, IsTerminal, Read, Seek, Write},
    path::{Path, PathBuf},
};

use huffar::{Error, Options, Pool, Reader, Verifier, Writer};

use crate::{
    args::ConvertArgs,
    batch,
    failure::{About, Failure, Outcome, Status},
    input::{DASH, Input},
    os::{
        files,
        mapping::MappedReader,
        pipe::{Arrival, LivePipe},
    },
    output::{Counted, Destination, Output},
    progress::{Direction, Gauge, Meter, Sizes},
};

/// What `-r` leaves alone, besides the suffix in use.
const COMPRESSED: [&str; 7] = [".hfa", ".gz", ".zst", ".xz", ".bz2", ".lz4", ".zip"];

struct Converter<'a> {
    args: &'a ConvertArgs,
    options: Options,
    pool: Pool,
    meter: Meter,
}

pub fn run(args: &ConvertArgs) -> Outcome {
    if args.json {
        return Err(Failure::usage("--json goes with -t or -l"));
    }
    let pool = args.common.resources.pool();
    let options = args.tuning.options(&pool)?;
    let (files, status) = match args.decompress {
        true => batch::archives(&args.files, &args.walk, &args.common),
        false => sources(args),
    };
    let to_stdout = args.stdout
        || args
            .output
            .as_deref()
            .map_or(files.contains(&DASH.into()), |path| path == Path::new(DASH));
    if args.output.is_some() && !to_stdout && files.len() > 1 {
        return Err(Failure::usage("-o takes one input")
            .advise("use `huffar pack`, or -c to join the results"));
    }
    if files == [Path::new(DASH)] && to_stdout && is_interactive(args) {
        return Err(Failure::usage("no file was named, and this is a terminal")
            .advise("see `huffar --help`"));
    }

    let direction = if args.decompress {
        Direction::Decompress
    } else {
        Direction::Compress
    };

    // Whatever reads a pipe, a pager say, may be using the terminal too.
    let shares_terminal = to_stdout
        && (io::stdout().is_terminal() || (args.decompress && !files::is_regular(io::stdout())));
    let meter = Meter::new(direction, &args.common, shares_terminal, &files);
    let lanes = if to_stdout {
        1
    } else {
        pool.streams(options.block_len())
    };
    let converter = Converter {
        args,
        options,
        pool,
        meter,
    };
    let converted = batch::for_each(&files, lanes, |file| {
        match direction {
            Direction::Compress => converter.compress(file),
            Direction::Decompress => converter.decompress(file),
        }
        .map_err(Failure::advise_recursion)
    });
    converter.meter.finish();
    Ok(status.max(converted))
}

/// The files to compress.
fn sources(args: &ConvertArgs) -> (Vec<PathBuf>, Status) {
    let wanted = |name: &[u8]| {
        let ends_in = |suffix: &&str| name.ends_with(suffix.as_bytes());
        !args.walk.has_suffix(name) && !COMPRESSED.iter().any(ends_in)
    };
    let sought = "is not compressed already";
    batch::find(&args.files, &args.walk, &args.common, wanted, sought)
}

/// Whether nothing is redirected, and nothing forced.
fn is_interactive(args: &ConvertArgs) -> bool {
    !args.force && io::stdin().is_terminal() && io::stdout().is_terminal()
}

impl Converter<'_> {
    /// The path that the output is to be named after, if it is.
    fn namesake<'a>(&self, input: &'a Input) -> Option<&'a Path> {
        let is_chosen = self.args.output.is_some() || self.args.stdout;
        input.path.as_deref().filter(|_| !is_chosen)
    }

    /// Where the output goes if it is not.
    fn chosen_destination(&self) -> Destination {
        let path = self.args.output.as_deref();
        path.map_or(Destination::Stdout, Destination::given)
    }

    fn compress(&self, file: &Path) -> Outcome {
        let ConvertArgs {
            common,
            force,
            walk,
            ..
        } = self.args;
        let mut input = Input::open(file)?;
        let destination = match self.namesake(&input) {
            None => self.chosen_destination(),
            Some(path) if !force && walk.has_suffix(path.as_os_str().as_encoded_bytes()) => {
                let message = format_args!(
                    "already ends in {}, so left alone; use -d to decompress it",
                    walk.suffix
                );
                return Ok(common.warn(&input.name, message));
            }
            Some(path) => Destination::Derived(
                OsString::from_iter([path.as_os_str(), walk.suffix.as_ref()]).into(),
            ),
        };
        let mut output = Output::open_archive(&destination, Some(&input), *force)?;
        let pipe = (!input.can_seek())
            .then(|| LivePipe::new(&input.file, self.args.flush_every))
            .transpose()
            .about(&input.name)?;
        if pipe.is_some() && self.args.flush_every.is_some() {
            // What has been flushed must be there under its name if this process is killed.
            output.commit(false)?;
        }

        let mut gauge = self.meter.gauge();
        let mut writer = Writer::new(Counted::new(&output.file), &self.options);
        let (content, _finishing) = match pipe {
            Some(mut pipe) => (
                follow(&mut pipe, &mut writer, &mut gauge),
                Some(pipe.into_guard()),
            ),
            None if self.args.no_mmap => (copy(&input.file, &mut writer, &mut gauge), None),
            None => (
                copy(
                    MappedReader::new(&input.file, &input.metadata),
                    &mut writer,
                    &mut gauge,
                ),
                None,
            ),
        };
        let sizes = content.and_then(|content| {
            Ok(Sizes {
                content,
                stored: writer.finish()?.count,
            })
        });
        let sizes = sizes.map_err(|error| Failure::of(error, &input.name, &output.name))?;

        let shrank = input
            .file
            .metadata()
            .is_ok_and(|now| now.len() < input.metadata.len());
        if self.may_remove(&input, &output) {
            self.prove(&mut input, &output)?;
        }
        let status = self.conclude(&input, &mut output)?;
        gauge.finish(&input.name, &output.name, sizes);
        if shrank {
            return Ok(common.warn(
                &input.name,
                "was truncated while being read; the archive holds what was read",
            ));
        }
        Ok(status)
    }

    /// Decodes the archive as it is on the disk, and compares it with its source.
    fn prove(&self, input: &mut Input, output: &Output) -> Outcome<()> {
        (&output.file).rewind().about(&output.name)?;
        let report = Verifier::with_pool(&self.pool).verify_against(&output.file, input.rewound()?);
        let report = report.map_err(|error| Failure::of(error, &input.name, &output.name))?;
        // A source that has changed is kept, and its archive is still a true one.
        if report.is_intact() || (report.damage.is_empty() && !input.is_unchanged()) {
            return Ok(());
        }
        Err(Failure::new(
            &input.name,
            "its archive does not read back the same, and was discarded; the source is kept",
        ))
    }

    fn decompress(&self, file: &Path) -> Outcome {
        let mut input = Input::open_archive(file)?;
        let destination = match self.namesake(&input) {
            None => self.chosen_destination(),
            Some(path) => match files::without_suffix(path, &self.args.walk.suffix) {
                Some(stem) => Destination::Derived(stem),
                None => return Err(self.diagnose_name(&input)),
            },
        };
        let mut output = Output::open(&destination, Some(&input), self.args.force)?;
        let mut gauge = self.meter.gauge();
        let sizes = restore(
            Reader::with_pool(&input.file, &self.pool),
            &output.file,
            &mut gauge,
        );
        let mut sizes = sizes.map_err(|error| input.diagnose(error, &output.name, &self.pool))?;
        sizes.stored = sizes.stored.max(input.metadata.len());
        let status = self.conclude(&input, &mut output)?;
        gauge.finish(&input.name, &output.name, sizes);
        Ok(status)
    }

    /// Why a file without the suffix is not decompressed. What it is matters more than its name.
    fn diagnose_name(&self, input: &Input) -> Failure {
        match Reader::with_pool((&input.file).take(1 << 10), &self.pool).copy_to(io::sink()) {
            Err(error @ (Error::NotAnArchive(_) | Error::Packed)) => {
                Failure::of(error, &input.name, "")
            }
            _ => Failure::new(
                &input.name,
                format_args!("the name does not end in {}", self.args.walk.suffix),
            )
            .advise("use -o, -c or -S"),
        }
    }

    fn may_remove(&self, input: &Input, output: &Output) -> bool {
        self.args.rm && output.is_staged() && input.path.is_some() && input.metadata.is_file()
    }

    /// Gives the output its name, and only then removes the source.
    fn conclude(&self, input: &Input, output: &mut Output) -> Outcome {
        let remove = self.may_remove(input, output);
        output.commit(remove)?;
        let Some(path) = input.path.as_ref().filter(|_| self.args.rm) else {
            return Ok(Status::Done);
        };
        if !remove {
            self.args.common.warn(
                &input.name,
                "kept: --rm removes only a regular file whose output is a named file",
            );
            return Ok(Status::Done);
        }
        if !input.is_unchanged() {
            return Ok(self
                .args
                .common
                .warn(&input.name, "kept, because it changed while being read"));
        }
        fs::remove_file(path).about(&format!("{}: cannot remove", input.name))?;
        Ok(Status::Done)
    }
}

fn copy(
    mut input: impl Read,
    writer: &mut Writer<impl Write>,
    gauge: &mut Gauge,
) -> huffar::Result<u64> {
    let mut total = 0;
    while let count @ 1.. = writer.read_from(&mut input)? {
        total += count as u64;
        gauge.show(writer.progress());
    }
    Ok(total)
}

/// Compresses a pipe until it ends or a signal says to stop.
fn follow(
    pipe: &mut LivePipe,
    writer: &mut Writer<impl Write>,
    gauge: &mut Gauge,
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
        gauge.show(writer.progress());
    }
}

fn restore(
    mut reader: Reader<impl Read>,
    mut out: impl Write,
    gauge: &mut Gauge,
) -> huffar::Result<Sizes> {
    loop {
        let block = reader
            .fill_buf()
            .map_err(|error| error.downcast().unwrap_or_else(Error::Read))?;
        out.write_all(block).map_err(Error::Write)?;
        let len = block.len();
        reader.consume(len);
        let progress = reader.progress();
        gauge.show(progress);
        if len == 0 {
            return Ok(Sizes {
                content: progress.content,
                stored: progress.stored,
            });
        }
    }
}
