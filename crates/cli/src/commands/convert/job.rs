//! What all the files of one run share.

use huffar::{Options, Pool};

use crate::{args::ConvertArgs, placement::Placement, progress::Meter, removal::Removal};

pub struct Job<'a> {
    pub args: &'a ConvertArgs,
    pub options: Options,
    pub pool: Pool,
    pub meter: Meter,
    pub placement: Placement<'a>,
    pub removal: Removal<'a>,
}
