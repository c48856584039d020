//! Each benchmark gets a new process. The driver allocates for every command that is recorded, so
//! the holes that one benchmark leaves in the C heap would slow the next.

use std::process::{Command, Stdio};

use bindless_heap::Backend;

use crate::Result;
use crate::cases::{Case, Reading};

/// Followed by a backend and a key.
pub(crate) const OPTION: &str = "--child";
pub(crate) const CHECK: &str = "--check";
pub(crate) const BACKENDS: [Backend; 3] = [Backend::Buffer, Backend::Set, Backend::Heap];

pub(crate) fn backend_named(name: &str) -> Result<Backend> {
    let found = BACKENDS.into_iter().find(|it| it.to_string() == name);
    Ok(found.ok_or("the backends are buffer, set and heap")?)
}

/// Prints a line for each reading: its work, its value and any times, between tabs.
pub(crate) fn serve(case: &Case, backend: &str) -> Result {
    let backend = backend_named(backend)?;
    for Reading { work, value, times } in case.on(backend).ok_or("no such case")?.1(backend)? {
        let times: String = times.iter().flatten().map(|time| format!("\t{time}")).collect();
        println!("{work}\t{value}{times}");
    }
    Ok(())
}

pub(crate) fn measure(case: &Case, backend: Backend, check: bool) -> Result<Vec<Reading>> {
    // Behind a launcher, `current_exe` is the dynamic linker.
    let mut program =
        std::env::var_os("BINDLESS_LAUNCHER").into_iter().chain(std::env::args_os().take(1));
    let mut command = Command::new(program.next().ok_or("this program has no name")?);
    command.args(program).args(check.then_some(CHECK));
    command.args([OPTION, &backend.to_string(), case.key]).stderr(Stdio::inherit());
    let output = command.output()?;
    if !output.status.success() {
        return Err(format!("it failed ({})", output.status).into());
    }
    // Whatever a driver prints has no tabs.
    let lines = str::from_utf8(&output.stdout)?.lines().filter_map(|line| line.split_once('\t'));
    let reading = |(work, numbers): (&str, &str)| -> Result<_> {
        let numbers = numbers.split('\t').map(str::parse).collect::<Result<Vec<f64>, _>>()?;
        Ok(Reading { work: work.into(), value: numbers[0], times: numbers[1..].try_into().ok() })
    };
    lines.map(reading).collect()
}
