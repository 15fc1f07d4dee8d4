//! `cat` by records: those in a window of time, or several files' interleaved.

use std::{
    collections::VecDeque,
    io::{self, BufWriter, IsTerminal, Write},
    path::{Path, PathBuf},
};

use huffar::{
    Error, Part, Pool,
    time::{Query, Scan, merge},
};

use crate::{
    args::CatArgs,
    by_time,
    failure::{About, Failure, Outcome, Status},
    input::Input,
    messages::say,
    os::{descriptors, files, stream::Stream},
    stdout::STDOUT_NAME,
    text,
};

pub fn run(args: &CatArgs, operands: &[PathBuf], part: Part, pool: &Pool) -> Outcome {
    let query = by_time::query(&args.window, pool)?;
    let query = query.times(args.merge).strict(args.merge);
    let mut printer = Printer::new(args, part, Stream::stdout());
    if args.merge {
        descriptors::allow_most();
        let (mut names, mut scans) = (Vec::new(), Vec::new());
        for file in operands {
            if let Some(scan) = printer.open(file, &query) {
                names.push(Input::name_of(file));
                scans.push(scan);
            }
        }
        printer.merge(&names, scans).about(STDOUT_NAME)?;
    } else {
        for file in operands {
            if let Some(scan) = printer.open(file, &query) {
                printer
                    .copy(&Input::name_of(file), scan)
                    .about(STDOUT_NAME)?;
            }
        }
    }
    printer.out.flush().about(STDOUT_NAME)?;
    let found_nothing = !printer.has_records && printer.status == Status::Done;
    if found_nothing && args.window.is_bounded() && io::stderr().is_terminal() {
        say(
            "no record is in that window; a time with no offset is in the zone of --tz, \
             by default the system's",
        );
    }
    Ok(printer.status)
}

struct Printer<'a> {
    args: &'a CatArgs,
    /// Of each file's window, or of the merged lines.
    part: Part,
    out: BufWriter<Stream>,
    /// How many lines have been offered for that part.
    count: u64,
    /// The last of them, for `--tail`.
    tail: VecDeque<Vec<u8>>,
    /// A log ended without a line feed. It gets one only if more is printed.
    is_mid_line: bool,
    /// Whether any file has had a line in the window.
    has_records: bool,
    status: Status,
}

impl<'a> Printer<'a> {
    fn new(args: &'a CatArgs, part: Part, out: Stream) -> Self {
        Self {
            args,
            part,
            out: BufWriter::with_capacity(64 << 10, out),
            count: 0,
            tail: VecDeque::new(),
            is_mid_line: false,
            has_records: false,
            status: Status::Done,
        }
    }

    fn open(&mut self, file: &Path, query: &Query) -> Option<Scan<'static>> {
        let written = self
            .out
            .get_ref()
            .metadata()
            .ok()
            .filter(|out| out.is_file());
        let opened = Input::open_archive(file).and_then(|input| {
            let name = input.name.clone();
            if written.is_some_and(|written| files::is_same(&input.metadata, &written)) {
                return Err(Failure::new(&name, "is the output itself"));
            }
            let scan = by_time::open(input, query).and_then(|scan| match &self.args.entry {
                Some(entry) => scan.entry(entry.as_encoded_bytes()),
                None => Ok(scan),
            });
            scan.map_err(|error| Failure::of(error, &name, STDOUT_NAME))
        });
        let report = |failure: Failure| self.status = failure.advise_recursion().report();
        opened.map_err(report).ok()
    }

    fn copy(&mut self, name: &str, scan: Scan) -> io::Result<()> {
        for batch in scan {
            match batch {
                Ok(batch) if self.part == Part::All && !self.args.with_filename => {
                    batch.stretches().try_for_each(|text| self.write(text))?;
                }
                Ok(batch) => {
                    let label = self.label(name, batch.entry());
                    let texts = batch.stretches();
                    let mut lines = texts.flat_map(|text| text.split_inclusive(|&b| b == b'\n'));
                    lines.try_for_each(|line| self.offer(&[&label, line]))?;
                }
                Err(error) => self.fail(name, error)?,
            }
            self.out.flush()?;
            if self.has_enough() {
                break;
            }
        }
        self.end_part()
    }

    fn merge(&mut self, names: &[String], scans: Vec<Scan>) -> io::Result<()> {
        let merged = merge(scans, |subject, line| {
            let name = &names[subject.input];
            match line {
                Ok(_) if self.has_enough() => Err(io::ErrorKind::QuotaExceeded.into()),
                Ok(line) => self.offer(&[&self.label(name, subject.entry), line.text, b"\n"]),
                Err(error) => self.fail(name, error),
            }
        });
        match merged {
            Err(_) if self.has_enough() => {}
            merged => merged?,
        }
        self.end_part()
    }

    fn label(&self, name: &str, entry: Option<&[u8]>) -> Vec<u8> {
        match (self.args.with_filename, entry) {
            (false, _) => Vec::new(),
            (true, None) => [name.as_bytes(), b":"].concat(),
            (true, Some(entry)) => format!("{name}:{}:", text::escaped(entry)).into(),
        }
    }

    fn has_enough(&self) -> bool {
        matches!(self.part, Part::Lines { last, .. } if self.count >= last)
    }

    /// Takes the next line, in pieces, and prints it if it is in the part.
    fn offer(&mut self, line: &[&[u8]]) -> io::Result<()> {
        self.has_records = true;
        let number = self.count + 1;
        match self.part {
            Part::Lines { first, last } if !(first..=last).contains(&number) => {}
            Part::Tail(kept) => {
                self.tail.push_back(line.concat());
                self.tail
                    .drain(..usize::from(self.tail.len() as u64 > kept));
            }
            _ => {
                self.write(b"")?;
                line.iter()
                    .try_for_each(|piece| self.out.write_all(piece))?;
                self.is_mid_line = line.last().is_some_and(|last| !last.ends_with(b"\n"));
            }
        }
        self.count = number;
        Ok(())
    }

    fn end_part(&mut self) -> io::Result<()> {
        self.count = 0;
        while let Some(line) = self.tail.pop_front() {
            self.write(&line)?;
        }
        Ok(())
    }

    /// Prints text that starts a line.
    fn write(&mut self, text: &[u8]) -> io::Result<()> {
        self.has_records |= !text.is_empty();
        if self.is_mid_line {
            self.out.write_all(b"\n")?;
        }
        self.is_mid_line = text.last().is_some_and(|&last| last != b'\n');
        self.out.write_all(text)
    }

    fn fail(&mut self, name: &str, error: Error) -> io::Result<()> {
        self.out.flush()?;
        self.status = Failure::of_scan(error, name, STDOUT_NAME).report();
        Ok(())
    }
}
