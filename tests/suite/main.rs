//! End-to-end tests: the real program in a scratch folder, and the library from outside.

mod support;

mod callers;
mod convert;
mod damage;
mod explain;
mod foreign;
mod golden;
mod grep;
mod grep_flags;
mod help;
mod limits;
mod list;
mod live;
mod manual;
mod mutation;
mod outputs;
mod pack;
mod parity;
mod ranges;
mod resources;
mod rotations;
mod terminal;
mod usage;
