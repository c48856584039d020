//! Running glslang in child processes, since some broken sources crash it.

use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{self, Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::{env, thread};

use crate::languages::{self, Compiled, STACK_BYTES};
use crate::settings::Settings;
use crate::sources::{Language, Source};
use crate::{Diagnostic, files};

const IS_WORKER: &str = "BINDLESS_SHADERS_WORKER";
/// Tells an answer from what glslang prints of its own accord.
const ANSWER: &str = "bindless-answer ";

static EXECUTABLE: OnceLock<PathBuf> = OnceLock::new();
/// Workers are kept, as each takes a while to set up glslang. They end when their input closes.
static IDLE: Mutex<Vec<Worker>> = Mutex::new(Vec::new());

/// Makes every build compile in child processes, so that a source that crashes glslang is an error
/// in that shader, and not the end of the program.
///
/// Call it first in `main`. The children are copies of this executable, and in them it never
/// returns.
pub fn isolate_compiler() {
    if env::var_os(IS_WORKER).is_some() {
        let server = thread::Builder::new().stack_size(STACK_BYTES).spawn(serve);
        let ended_well = server.is_ok_and(|server| matches!(server.join(), Ok(Ok(()))));
        process::exit(if ended_well { 0 } else { 1 });
    }
    if let Ok(executable) = env::current_exe() {
        EXECUTABLE.get_or_init(|| executable);
    }
}

/// Compiles in a worker if there can be one, and otherwise here.
pub(crate) fn compile(source: &Source, settings: &Settings, strict: bool) -> Compiled {
    in_worker(source, settings, strict)
        .unwrap_or_else(|| languages::compile(source, settings, strict))
}

fn in_worker(source: &Source, settings: &Settings, strict: bool) -> Option<Compiled> {
    let executable =
        EXECUTABLE.get().filter(|_| matches!(source.language, Language::Glsl | Language::Hlsl))?;
    let folder = env::current_dir().ok()?;
    let request = serde_json::to_string(&(folder, source, settings, strict)).ok()?;

    // The fault of a used worker may be an earlier shader's, so only a new one's counts.
    let used = idle().pop();
    if let Some(Ok(compiled)) = used.map(|worker| worker.ask(&request)) {
        return Some(compiled);
    }
    Some(Worker::start(executable)?.ask(&request).unwrap_or_else(|ending| {
        let message = format!(
            "glslang crashed on this shader ({ending}); undo the last edit, or leave out parts to \
             find the cause"
        );
        Compiled {
            module: None,
            diagnostics: vec![Diagnostic::error(&source.path, message)],
            inputs: [(source.path.clone(), files::hash_file(&source.path))].into(),
        }
    }))
}

fn idle() -> MutexGuard<'static, Vec<Worker>> {
    IDLE.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Worker {
    child: Child,
    requests: ChildStdin,
    answers: BufReader<ChildStdout>,
}

impl Worker {
    fn start(executable: &Path) -> Option<Self> {
        let mut command = Command::new(executable);
        command.env(IS_WORKER, "1").stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.stderr(Stdio::null()).spawn().ok()?;
        let (requests, answers) = (child.stdin.take()?, BufReader::new(child.stdout.take()?));
        Some(Self { child, requests, answers })
    }

    /// Returns the answer and becomes idle, or returns how the process ended.
    fn ask(mut self, request: &str) -> Result<Compiled, String> {
        if let Some(compiled) = self.exchange(request) {
            idle().push(self);
            return Ok(compiled);
        }
        _ = self.child.kill();
        Err(self.child.wait().map_or_else(|error| error.to_string(), |status| status.to_string()))
    }

    fn exchange(&mut self, request: &str) -> Option<Compiled> {
        writeln!(self.requests, "{request}").ok()?;
        let mut lines = (&mut self.answers).split(b'\n').map_while(Result::ok);
        let answer = lines.find(|line| line.starts_with(ANSWER.as_bytes()))?;
        serde_json::from_slice(&answer[ANSWER.len()..]).ok()
    }
}

fn serve() -> io::Result<()> {
    for request in io::stdin().lines() {
        let (folder, source, settings, strict): (PathBuf, Source, Settings, bool) =
            serde_json::from_str(&request?)?;
        env::set_current_dir(folder)?;
        let compiled = languages::compile(&source, &settings, strict);
        let answer = format!("\n{ANSWER}{}\n", serde_json::to_string(&compiled)?);
        io::stdout().write_all(answer.as_bytes())?;
    }
    Ok(())
}
