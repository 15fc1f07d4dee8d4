//! Who may read a file, so that what is made from it lets in nobody else.

use std::{
    fs::{File, Metadata},
    io,
    path::Path,
};

use crate::os::{
    self,
    acl::{self, Party, Rule},
};

const ALL_RIGHTS: u32 = 0o7;
const READ: u32 = 0o4;
const SEARCH: u32 = 0o1;

/// A file's group, mode and access control list.
///
/// ```
/// use std::fs::File;
/// use huffar::tree::{Access, StagedFile};
/// # let folder = tempfile::tempdir()?;
/// # let (log, archive) = (folder.path().join("app.log"), folder.path().join("app.log.hfa"));
/// # File::create(&log)?;
///
/// let staged = StagedFile::create(&archive, 0o600)?;
/// Access::of(&File::open(&log)?)?.apply(staged.file())?;
/// staged.commit(false)?;
/// assert_eq!(archive.metadata()?.permissions(), log.metadata()?.permissions());
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    group: u32,
    /// Always those of the owner, the owning group and others. With more, also a mask.
    rules: Vec<Rule>,
}

impl Access {
    /// Who may use `file` now. A list that cannot be read is taken to let in only the owner.
    ///
    /// # Errors
    /// If the file's mode cannot be read.
    pub fn of(file: &File) -> io::Result<Self> {
        Ok(Self::new(&file.metadata()?, acl::of_file(file)))
    }

    pub(super) fn of_folder(path: &Path, metadata: &Metadata) -> Self {
        Self::new(metadata, acl::of_path(path))
    }

    fn new(metadata: &Metadata, listed: io::Result<Option<Vec<Rule>>>) -> Self {
        let rules = match listed {
            Ok(Some(rules)) => rules,
            Ok(None) => rules_of_mode(os::mode(metadata)),
            Err(_) => rules_of_mode(os::mode(metadata) & 0o700),
        };
        let (_, group) = os::owners(metadata);
        Self { group, rules }
    }

    /// A folder's access as it bears on a pack, which shows the names in it and leads to its files.
    pub(super) fn for_contents(mut self) -> Self {
        for rule in &mut self.rules {
            let is_open = rule.rights & (READ | SEARCH) == READ | SEARCH;
            rule.rights = if is_open { ALL_RIGHTS } else { 0 };
        }
        self
    }

    /// Takes from all but the owner whatever `source` does not give them.
    pub fn narrow_to(&mut self, source: &Self) {
        let (alike, everybody) = (source.for_group(self.group).mode(), source.least(|_| true));
        for rule in &mut self.rules {
            rule.rights &= match rule.party {
                Party::Owner | Party::Mask => ALL_RIGHTS,
                Party::OwningGroup => alike >> 3,
                Party::Others => alike,
                Party::User(_) | Party::Group(_) => everybody,
            };
        }
    }

    /// Gives `file`, which should be the caller's own and private, this access. Where its group
    /// cannot be changed, that group gets no more than everybody had.
    ///
    /// # Errors
    /// If the mode or the list cannot be set. The file then lets in fewer, and never more.
    pub fn apply(&self, file: &File) -> io::Result<()> {
        let group = match os::set_group(file, self.group) {
            Ok(()) => self.group,
            Err(_) => os::owners(&file.metadata()?).1,
        };
        let access = self.for_group(group);
        let set_mode = || acl::remove(file).and_then(|()| os::set_mode(file, access.mode()));
        if access.rights_of(Party::Mask).is_none() {
            return set_mode();
        }
        acl::set(file, &access.rules).or_else(|refusal| set_mode().and(Err(refusal)))
    }

    /// The mode that, with no list beside it, lets in nobody new.
    pub(super) fn mode(&self) -> u32 {
        let owner = self.rights_of(Party::Owner).unwrap_or(0);
        let group = self.least(|party| matches!(party, Party::OwningGroup | Party::User(_)));
        let others = self.least(|party| party != Party::OwningGroup);
        owner << 6 | group << 3 | others
    }

    /// The same for a file of another group, whose members may be anybody. Those of the old group
    /// become others.
    fn for_group(&self, group: u32) -> Self {
        let mut rules = self.rules.clone();
        for rule in rules.iter_mut().filter(|_| group != self.group) {
            rule.rights &= match rule.party {
                Party::OwningGroup => self.least(|party| !matches!(party, Party::User(_))),
                Party::Others => self.least(|party| party == Party::OwningGroup),
                _ => ALL_RIGHTS,
            };
        }
        Self { group, rules }
    }

    fn rights_of(&self, party: Party) -> Option<u32> {
        let rule = self.rules.iter().find(|rule| rule.party == party);
        rule.map(|rule| rule.rights)
    }

    /// The rights that all the `chosen` parties have in effect. The owner can grant itself any.
    fn least(&self, chosen: impl Fn(Party) -> bool) -> u32 {
        let mask = self.rights_of(Party::Mask).unwrap_or(ALL_RIGHTS);
        let in_effect = |rule: &Rule| match rule.party {
            Party::Owner | Party::Mask => ALL_RIGHTS,
            Party::Others => rule.rights,
            _ => rule.rights & mask,
        };
        let rules = self.rules.iter().filter(|rule| chosen(rule.party));
        rules.fold(ALL_RIGHTS, |least, rule| least & in_effect(rule))
    }
}

fn rules_of_mode(mode: u32) -> Vec<Rule> {
    let digits = [
        (Party::Owner, 6),
        (Party::OwningGroup, 3),
        (Party::Others, 0),
    ];
    let rule = |(party, shift): (Party, u32)| Rule {
        party,
        rights: mode >> shift & ALL_RIGHTS,
    };
    digits.map(rule).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn access(group: u32, mode: u32, more: &[(Party, u32)]) -> Access {
        let mut rules = rules_of_mode(mode);
        rules.extend(more.iter().map(|&(party, rights)| Rule { party, rights }));
        rules.sort_by_key(|rule| rule.party);
        Access { group, rules }
    }

    #[test]
    fn a_mode_in_place_of_a_list_lets_in_nobody_new() {
        let mode = |mode, more: &[_]| access(1, mode, more).mode();
        assert_eq!(mode(0o754, &[]), 0o754);
        assert_eq!(mode(0o600, &[(Party::User(7), 4), (Party::Mask, 4)]), 0o600);
        assert_eq!(mode(0o664, &[(Party::User(7), 6), (Party::Mask, 4)]), 0o644);
        assert_eq!(mode(0o644, &[(Party::User(7), 0), (Party::Mask, 4)]), 0o600);
        assert_eq!(
            mode(0o644, &[(Party::Group(7), 0), (Party::Mask, 4)]),
            0o640
        );
    }

    #[test]
    fn another_group_gets_what_everybody_had() {
        let moved = |mode| access(1, mode, &[]).for_group(2).mode();
        assert_eq!([0o640, 0o664, 0o604].map(moved), [0o600, 0o644, 0o600]);
    }

    #[test]
    fn narrowing_keeps_what_every_source_allows() {
        let narrowed = |sources: &[(u32, u32)]| {
            let mut pack = access(1, 0o664, &[]);
            for &(group, mode) in sources {
                pack.narrow_to(&access(group, mode, &[]));
            }
            pack.mode()
        };
        assert_eq!(narrowed(&[(1, 0o666), (2, 0o755)]), 0o644);
        assert_eq!(narrowed(&[(1, 0o644), (1, 0o440)]), 0o640);
        assert_eq!(narrowed(&[(1, 0o644), (2, 0o640)]), 0o600);
    }
}
