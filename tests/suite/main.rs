//! End-to-end tests: the real program in a scratch folder, and the library from outside.

mod support;

mod access;
mod appended;
mod arrival;
mod callers;
mod convert;
mod damage;
mod explain;
mod foreign;
mod golden;
mod grep;
mod grep_context;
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
mod pool;
mod ranges;
mod recompress;
mod requests;
mod resources;
mod rotations;
mod selection;
mod signals;
mod sources;
mod terminal;
mod time;
mod time_index;
mod usage;
