//! One shader, from its source to repaired SPIR-V.

use std::cell::RefCell;
use std::collections::HashSet;
use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::LazyLock;

use bindless_spirv::{HeapInterface, Outcome, Problem, ProblemKind, SourceLocation};
use serde::{Deserialize, Serialize};
use shaderc::{CompileOptions, Compiler, EnvVersion, OptimizationLevel, SourceLanguage, TargetEnv};

use crate::build::Settings;
use crate::includes::{Files, Inputs};
use crate::sources::{Language, Source};
use crate::stamp::{self, Stamp};
use crate::words::{self, declarations, declares, to_bytes};
use crate::{Diagnostic, Severity, Target, files, hlsl, log};

/// glslang and the optimiser recurse as deep as the source nests.
pub(crate) const STACK_BYTES: usize = 64 << 20;

const INPUT_ATTACHMENT_ARRAY_DYNAMIC_INDEXING: u32 = 5303;

/// The macro with which a shader asks the build to decorate the header's accessors.
const INFER_MACRO: &str = "BINDLESS_INFER_NONUNIFORM";

/// A shader that compiled.
#[derive(Serialize, Deserialize)]
pub(crate) struct Module {
    /// The contents of its `.spv` file.
    pub(crate) bytes: Vec<u8>,
    /// Its declarations with their names, the unused ones too, for reflection.
    pub(crate) declarations: Vec<u32>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Compiled {
    /// `None` if there is an error among the diagnostics.
    pub(crate) module: Option<Module>,
    pub(crate) diagnostics: Vec<Diagnostic>,
    pub(crate) inputs: Inputs,
}

pub(crate) fn compile(source: &Source, settings: &Settings, strict: bool) -> Compiled {
    let files = RefCell::new(Files::new(
        &settings.include_dirs,
        matches!(source.language, Language::Glsl(_)),
    ));
    let hlsl = matches!(source.language, Language::Hlsl(_)).then(RefCell::default);
    let mut job = Job {
        source,
        settings,
        strict,
        files,
        hlsl,
        diagnostics: Vec::new(),
        compiled: 0,
        no_accessors: false,
    };
    let attempt = AssertUnwindSafe(|| match source.language {
        Language::Spirv => job.pass_through(),
        Language::Glsl(_) | Language::Hlsl(_) => job.compile_source(),
    });
    // shaderc's bindings panic on results that they do not know. That must not stop other shaders.
    let module = catch_unwind(attempt).unwrap_or_else(|_| {
        job.or_report(Err("the compiler panicked on this file; please report it"))
    });
    let mut diagnostics = job.diagnostics;
    // One line can hold many accesses, through macros, inlining or unrolling.
    let mut seen = HashSet::new();
    diagnostics.retain(|message| message.line.is_none() || seen.insert(message.clone()));
    let module = module.filter(|_| !diagnostics.iter().any(Diagnostic::is_error));
    Compiled { module, diagnostics, inputs: job.files.into_inner().inputs }
}

struct Job<'a> {
    source: &'a Source,
    settings: &'a Settings,
    strict: bool,
    files: RefCell<Files<'a>>,
    hlsl: Option<RefCell<hlsl::Adapter>>,
    diagnostics: Vec<Diagnostic>,
    /// The digest of shaderc's last output.
    compiled: u64,
    /// Set once the shader is known to include the header only for its types.
    no_accessors: bool,
}

impl Job<'_> {
    fn pass_through(&mut self) -> Option<Module> {
        let path = &self.source.path;
        let bytes = fs::read(path);
        self.files.get_mut().inputs.insert(path.clone(), bytes.as_ref().ok().map(files::hash));
        let bytes = self.or_report(bytes.map_err(|error| format!("cannot read it: {error}")))?;
        let words = self.or_report(bindless_spirv::words_from_bytes(&bytes))?;
        let outcome = self.repair(&words)?;
        self.report_repairs(&outcome);
        self.report_problems(&outcome);
        let bytes = if outcome.words == words { bytes } else { to_bytes(&outcome.words) };
        Some(Module { bytes, declarations: declarations(&words) })
    }

    /// Messages come from a plain compile, which has the author's names, lines and qualifiers.
    /// The output is repaired on its own, after the optimiser has had its way.
    fn compile_source(&mut self) -> Option<Module> {
        let named = self.run_shaderc(false, true)?;
        // Every accessor calls this function, and glslang leaves out those that nothing calls.
        let has_accessors = words::has_name(&named, "bindless_is_fault(");
        self.no_accessors = !has_accessors && self.files.get_mut().uses_header();
        let as_written = self.repair(&named)?;
        self.report_repairs(&as_written);
        self.report_problems(&as_written);
        if self.diagnostics.iter().any(Diagnostic::is_error) {
            return None;
        }
        let optimized = if self.settings.optimize { self.optimize(&named)? } else { None };
        let shipped = match optimized {
            Some(optimized) => optimized,
            None if self.settings.debug_info && !self.no_accessors => as_written,
            None => {
                let words = self.run_shaderc(false, self.settings.debug_info)?;
                self.repair(&words)?
            }
        };
        self.report_problems(&shipped);
        let settings = self.settings.portable_text();
        let holds_names = has_accessors || self.settings.debug_info;
        let source =
            stamp::digest(self.files.get_mut().contents(holds_names).chain([settings.as_bytes()]));
        let mut words = self.files.get_mut().restore_sources(&shipped.words);
        if has_accessors {
            words = words::add_note(&words, &self.files.get_mut().names_note());
        }
        let words = Stamp { source, compiled: self.compiled }.apply(&words);
        Some(Module { bytes: to_bytes(&words), declarations: declarations(&named) })
    }

    /// The inner `None` means that the optimiser would spoil this valid shader.
    fn optimize(&mut self, as_written: &[u32]) -> Option<Option<Outcome>> {
        let reason = if declares(as_written, INPUT_ATTACHMENT_ARRAY_DYNAMIC_INDEXING) {
            "the optimiser refuses a computed index into input attachments"
        } else {
            let words = self.run_shaderc(true, self.settings.debug_info)?;
            let outcome = self.repair(&words)?;
            let is_spoilt = |it: &Problem| it.kind == ProblemKind::VaryingPushConstantIndex;
            if !outcome.problems.iter().any(is_spoilt) {
                return Some(Some(outcome));
            }
            "once optimised, it may index a push-constant array by a varying value, as when the \
             optimiser removes a local copy of one"
        };
        self.report(Severity::Note, None, &format!("left unoptimised: {reason}"));
        Some(None)
    }

    /// Returns the module, or reports the errors.
    fn run_shaderc(&mut self, optimize: bool, debug_info: bool) -> Option<Vec<u32>> {
        let begun = self.files.get_mut().begin(self.source);
        let (name, text) = self.or_report(begun)?;
        // glslang would assume version 110, and for most stages print thousands of lines about it.
        let has_version =
            text.split('#').skip(1).any(|rest| rest.trim_start().starts_with("version"));
        if matches!(self.source.language, Language::Glsl(_)) && !has_version {
            return self.or_report(Err("it has no `#version`; make `#version 460` its first line"));
        }
        let log = match self.invoke_shaderc(&name, &self.adapt(text), optimize, debug_info) {
            Ok(artifact) => {
                // Every pass gives the same warnings.
                if !optimize && debug_info {
                    self.report_log(&artifact.get_warning_messages(), &name, Severity::Warning);
                }
                let words = artifact.as_binary();
                self.compiled = stamp::digest_of_words(words);
                return Some(if self.hlsl.is_some() {
                    hlsl::restore(words)
                } else {
                    words.to_vec()
                });
            }
            Err(shaderc::Error::CompilationError(_, log)) => log,
            Err(other) => other.to_string(),
        };
        self.report_log(&log, &name, Severity::Error);
        if !self.diagnostics.iter().any(Diagnostic::is_error) {
            self.diagnostics.push(Diagnostic::error(&self.source.path, "shaderc gave no output"));
        }
        None
    }

    /// A file's text as glslang is to see it.
    fn adapt(&self, text: String) -> String {
        match &self.hlsl {
            Some(adapter) => adapter.borrow_mut().adapt(&text),
            None => text,
        }
    }

    fn invoke_shaderc(
        &self,
        name: &str,
        text: &str,
        optimize: bool,
        debug_info: bool,
    ) -> shaderc::Result<shaderc::CompilationArtifact> {
        let mut options = CompileOptions::new()?;
        options.set_target_env(TargetEnv::Vulkan, env_version(self.settings.target) as u32);
        // In this order: shaderc decides whether to strip when it is given the level.
        if debug_info {
            options.set_generate_debug_info();
        }
        if optimize {
            options.set_optimization_level(OptimizationLevel::Performance);
        }
        for (name, value) in &self.settings.defines {
            options.add_macro_definition(name, Some(value));
        }
        if self.no_accessors {
            options.add_macro_definition("BINDLESS_NO_ACCESSORS", None);
        }
        options.set_include_callback(move |requested, kind, _, depth| {
            let found = self.files.borrow_mut().include(requested, kind, depth)?;
            Ok(shaderc::ResolvedInclude { content: self.adapt(found.content), ..found })
        });
        let (stage, entry_point) = match self.source.language {
            Language::Hlsl(stage) => {
                options.set_source_language(SourceLanguage::HLSL);
                let (name, value) = hlsl::NON_UNIFORM_MACRO;
                options.add_macro_definition(name, Some(value));
                (stage, self.settings.hlsl_entry_point.as_str())
            }
            Language::Glsl(stage) => (stage, "main"),
            Language::Spirv => return Err(shaderc::Error::InvalidStage(name.to_owned())),
        };
        compiler()?.compile_into_spirv(text, stage, name, entry_point, Some(&options))
    }

    fn repair(&mut self, words: &[u32]) -> Option<Outcome> {
        let mut options = bindless_spirv::Options::default();
        options.max_push_constant_bytes = self.settings.max_push_constant_bytes;
        options.guard_inactive_lanes = self.settings.guard_inactive_lanes;
        if self.files.get_mut().uses_header() {
            options.heap_interface = HeapInterface::Check;
        }
        self.or_report(bindless_spirv::repair(words, &options))
    }

    fn or_report<T>(&mut self, result: Result<T, impl std::fmt::Display>) -> Option<T> {
        result
            .map_err(|error| self.diagnostics.push(Diagnostic::error(&self.source.path, error)))
            .ok()
    }

    fn report_repairs(&mut self, outcome: &Outcome) {
        let infers = self.settings.defines.iter().any(|(name, _)| name == INFER_MACRO)
            || self.files.get_mut().defines(INFER_MACRO);
        for repair in &outcome.repairs {
            let location = repair.location.as_ref();
            let is_accessor =
                self.files.get_mut().uses_header() && repair.to_string().contains("`bindless_");
            match (repair.needed, self.strict) {
                (true, _) if is_accessor && infers => {
                    let message = format!(
                        "this accessor's handle may vary, so it is NonUniform ({INFER_MACRO})"
                    );
                    self.report(Severity::Note, location, &message);
                }
                (true, true) => {
                    let message = format!("a strict build allows no repair: {repair}");
                    self.report(Severity::Error, location, &message);
                }
                (true, false) => self.report(Severity::Repaired, location, &repair.to_string()),
                // The accessors always need this much, which is no news to their users.
                (false, _) if is_accessor => {}
                (false, _) => self.report(Severity::Note, location, &repair.to_string()),
            }
        }
    }

    fn report_problems(&mut self, outcome: &Outcome) {
        for problem in &outcome.problems {
            self.report(Severity::Error, problem.location.as_ref(), &problem.to_string());
        }
    }

    fn report(&mut self, severity: Severity, location: Option<&SourceLocation>, message: &str) {
        let path = &self.source.path;
        self.diagnostics.push(match location {
            None => Diagnostic::new(severity, path, message),
            Some(at) if self.source.language == Language::Spirv => {
                Diagnostic::new(severity, path, format!("{at}: {message}"))
            }
            Some(at) => self.files.get_mut().message_at(severity, &at.file, Some(at.line), message),
        });
    }

    fn report_log(&mut self, log: &str, main: &str, default: Severity) {
        let mut entries = log::parse(log, main, default);
        let explain = |message: &str| self.hlsl.as_ref()?.borrow().explain(message);
        let explained =
            entries.iter().enumerate().find_map(|(at, it)| Some((at, explain(&it.message)?)));
        if let Some((at, message)) = explained {
            // What follows are only its consequences.
            entries.truncate(at + 1);
            entries[at].message = message;
        }
        for entry in entries {
            self.diagnostics.push(match entry.file {
                Some(name) => self.files.get_mut().message_at(
                    entry.severity,
                    name,
                    entry.line,
                    &entry.message,
                ),
                None => Diagnostic::new(entry.severity, &self.source.path, entry.message),
            });
        }
    }
}

/// One for the process: when the last is dropped, glslang throws away its tables of built-ins.
fn compiler() -> shaderc::Result<&'static Compiler> {
    static COMPILER: LazyLock<shaderc::Result<Compiler>> = LazyLock::new(Compiler::new);
    COMPILER.as_ref().map_err(|error| shaderc::Error::InitializationError(error.to_string()))
}

fn env_version(target: Target) -> EnvVersion {
    match target {
        Target::Vulkan1_0 => EnvVersion::Vulkan1_0,
        Target::Vulkan1_1 => EnvVersion::Vulkan1_1,
        Target::Vulkan1_2 => EnvVersion::Vulkan1_2,
        Target::Vulkan1_3 => EnvVersion::Vulkan1_3,
        Target::Vulkan1_4 => EnvVersion::Vulkan1_4,
    }
}
