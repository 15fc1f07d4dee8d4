//! `grep`'s `--include` and `--exclude`, whose order among each other counts.

use clap::{ArgMatches, Args, Command, Error, FromArgMatches};

/// The globs, in the order in which they were given.
#[derive(Debug)]
pub struct NameRules(pub Vec<(Verdict, String)>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Include,
    Exclude,
}

#[derive(Args)]
struct Flags {
    /// Search only the files whose names match; may be given many times
    #[arg(long, value_name = "GLOB")]
    include: Vec<String>,

    /// Skip the files whose names match; may be given many times
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,
}

impl Args for NameRules {
    fn augment_args(command: Command) -> Command {
        Flags::augment_args(command)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Flags::augment_args_for_update(command)
    }
}

impl FromArgMatches for NameRules {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, Error> {
        let Flags { include, exclude } = Flags::from_arg_matches(matches)?;
        let placed = |flag, verdict, globs: Vec<String>| {
            let places = matches.indices_of(flag).into_iter().flatten();
            places.zip(globs.into_iter().map(move |glob| (verdict, glob)))
        };
        let mut rules: Vec<_> = placed("include", Verdict::Include, include)
            .chain(placed("exclude", Verdict::Exclude, exclude))
            .collect();
        rules.sort_by_key(|&(place, _)| place);
        Ok(Self(rules.into_iter().map(|(_, rule)| rule).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), Error> {
        Self::from_arg_matches(matches).map(|rules| *self = rules)
    }
}
