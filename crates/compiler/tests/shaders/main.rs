//! The command and the library, used on real files as a project would use them.

mod build_script;
mod command;
mod generated;
mod hlsl;
mod incremental;
mod project;
mod reflection;
mod repairs;
mod sources;
mod watch;
