//! Printing an archive and then what is appended to it, under whatever file comes to have its name.

use std::{
    cell::RefCell,
    fs,
    io::{self, Read, Seek, SeekFrom},
    path::Path,
    time::Duration,
};

use huffar::{Error, Follower, Foreign, Part};

use super::cat;
use crate::{
    args::CatArgs,
    failure::{About, Failure, Outcome, say},
    input::{DASH, Input},
    os::{files, signals, stream::Stream},
    output::{Destination, Output},
};

/// How often the file is looked at.
const INTERVAL: Duration = Duration::from_millis(100);
/// So many bytes before the position tell a file that was truncated and has grown again.
const MARK_LEN: u64 = 64;

/// For a file, it ends only by an error or a signal.
pub fn run(args: &CatArgs) -> Outcome {
    let file = match &args.archives[..] {
        [] => Path::new(DASH),
        [file] => file,
        _ => return Err(Failure::usage("--follow takes one archive")),
    };
    let metadata = match file == Path::new(DASH) {
        true => Stream::stdin().metadata(),
        false => fs::metadata(file),
    };
    // A pipe is followed by reading it.
    if metadata.is_ok_and(|metadata| !metadata.is_file()) {
        return Ok(cat::run(args));
    }
    let (mut input, mut part) = (await_file(file)?, args.tail.unwrap_or(Part::All));
    let output = Output::open(&Destination::Stdout, Some(&input), false)?;
    let mut follower = Follower::new(&output.file, &args.resources.pool());
    let mut is_first = true;
    loop {
        let name = &input.name;
        let watch = Watch::new(&input, &output.file).about(name)?;
        let damaged = |damage| say(format_args!("{name}: {damage}"));
        match follower.follow(&watch, part, || watch.wait(), damaged) {
            Ok(()) => {}
            Err(error @ Error::NotAnArchive(_)) if !is_first => {
                say(format_args!("{name}: {error}; waiting for one"));
                while watch.wait().about(name)? {}
            }
            Err(error @ Error::NotAnArchive(Foreign::Unknown)) => {
                return Err(Failure::new(name, error).advise("`tail -F` follows plain files"));
            }
            Err(error) => return Err(Failure::of(error, name, &output.name)),
        }
        if watch.state.into_inner().change == Some(Change::Replaced) {
            say(format_args!("{name}: was replaced; following the new file"));
            input = await_file(file)?;
        } else {
            say(format_args!(
                "{name}: was truncated; following it from its start"
            ));
            (&input.file).rewind().about(name)?;
        }
        (part, is_first) = (Part::All, false);
    }
}

fn await_file(file: &Path) -> Outcome<Input> {
    let mut is_said = false;
    loop {
        match Input::try_open(file) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            opened => return opened.about(&Input::name_of(file)),
        }
        if !std::mem::replace(&mut is_said, true) {
            let name = Input::name_of(file);
            say(format_args!("{name}: does not exist; waiting for it"));
        }
        pause(&Stream::stdout());
    }
}

/// Lets an interval pass, and ends the program if nobody reads its output any more.
fn pause(output: &Stream) {
    if output.closes_within(INTERVAL) {
        signals::die_of_closed_pipe();
    }
}

/// Reads a file for as long as it only grows.
struct Watch<'a> {
    input: &'a Input,
    output: &'a Stream,
    state: RefCell<State>,
}

#[derive(Default)]
struct State {
    position: u64,
    /// The bytes just before the position.
    mark: Vec<u8>,
    change: Option<Change>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Change {
    Truncated,
    /// Its name leads to another file.
    Replaced,
}

impl<'a> Watch<'a> {
    fn new(input: &'a Input, output: &'a Stream) -> io::Result<Self> {
        let watch = Self {
            input,
            output,
            state: RefCell::default(),
        };
        (&watch).stream_position()?;
        Ok(watch)
    }

    /// Waits a little, and says whether the file is worth another look.
    fn wait(&self) -> io::Result<bool> {
        if self.state.borrow().change.is_some() {
            return Ok(false);
        }
        pause(self.output);
        self.check_mark()?;
        // The writer keeps to the old file until it has begun the new one.
        let named = self.input.path.as_ref().map(fs::metadata);
        if let Some(Ok(named)) = named
            && named.len() > 0
            && !files::is_same(&named, &self.input.metadata)
        {
            self.state.borrow_mut().change = Some(Change::Replaced);
        }
        Ok(true)
    }

    /// Whether what was read last is still there.
    fn check_mark(&self) -> io::Result<bool> {
        let mut state = self.state.borrow_mut();
        let holds = self.bytes_before(state.position)? == state.mark;
        if !holds {
            state.change.get_or_insert(Change::Truncated);
        }
        Ok(holds)
    }

    fn bytes_before(&self, position: u64) -> io::Result<Vec<u8>> {
        let from = position.saturating_sub(MARK_LEN);
        files::bytes_at(&self.input.file, from, (position - from) as usize)
    }
}

impl Read for &Watch<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = (&self.input.file).read(into)?;
        // Checking after the read leaves no moment in which the file could change unseen.
        if count == 0 || !self.check_mark()? {
            return Ok(0);
        }
        let mut state = self.state.borrow_mut();
        state.position += count as u64;
        let read = &into[..count];
        state
            .mark
            .extend(&read[count.saturating_sub(MARK_LEN as usize)..]);
        let excess = state.mark.len().saturating_sub(MARK_LEN as usize);
        state.mark.drain(..excess);
        Ok(count)
    }
}

impl Seek for &Watch<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = (&self.input.file).seek(to)?;
        let mut state = self.state.borrow_mut();
        state.mark = self.bytes_before(position)?;
        if (state.mark.len() as u64) < position.min(MARK_LEN) {
            state.change.get_or_insert(Change::Truncated);
        }
        state.position = position;
        Ok(position)
    }
}
