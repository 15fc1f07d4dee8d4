//! Printing part of an archive.

use huffar::{Archive, Part};

use crate::{
    args::CatArgs,
    batch,
    failure::Status,
    input::Input,
    output::{Destination, Output},
};

pub fn run(args: &CatArgs) -> Status {
    let pool = args.resources.pool();
    let part = args
        .bytes
        .or(args.lines)
        .or(args.head)
        .or(args.tail)
        .or(args.split)
        .unwrap_or(Part::All);
    let (files, _) = batch::expand(&args.archives, false, |_| true);
    batch::for_each(&files, 1, |file| {
        let mut input = Input::open_archive(file)?;
        let output = Output::open(&Destination::Stdout, Some(&input), false)?;
        // Reading all of it in order checks every byte, which going by the index does not.
        let by_index =
            args.entry.is_some() || part.needs_seeking() || (part != Part::All && input.can_seek());
        let copied = if by_index {
            Archive::with_pool(input.rewound()?, &pool).and_then(|mut archive| match &args.entry {
                Some(name) => archive.copy_entry(name.as_encoded_bytes(), part, &output.file),
                None => archive.copy_part(part, &output.file),
            })
        } else {
            huffar::copy_part(&input.file, part, &output.file, &pool)
        };
        copied
            .map(|_| Status::Done)
            .map_err(|error| input.diagnose(error, &output.name, &pool))
    })
}
