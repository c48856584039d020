//! The passes through shaderc, for the languages that glslang reads.

mod log;
mod records;

use std::cell::RefCell;
use std::sync::LazyLock;

use bindless_spirv::{Outcome, Problem, ProblemKind};
use shaderc::{
    CompilationArtifact, CompileOptions, Compiler, EnvVersion, IncludeType, OptimizationLevel,
    ResolvedInclude, ShaderKind, TargetEnv,
};

use super::job::{Job, Module};
use super::stamp;
use crate::words::{self, declarations, declares};
use crate::{Diagnostic, Severity, Stage, Target};

const INPUT_ATTACHMENT_ARRAY_DYNAMIC_INDEXING: u32 = 5303;

/// What a language adds to the passes.
pub(super) trait Dialect {
    fn configure(&self, options: &mut CompileOptions<'_>);

    /// A file's text as glslang is to see it.
    fn adapt(&mut self, text: String) -> String;

    /// The module that was meant.
    fn restore(&self, module: &[u32]) -> Vec<u32> {
        module.to_vec()
    }

    /// The real cause of an error, if glslang's `message` hides it.
    fn explain(&self, _message: &str) -> Option<String> {
        None
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Pass {
    Preprocess,
    Compile { optimize: bool, debug_info: bool },
}

/// The pass that messages come from. It has the author's names, lines and qualifiers.
const AS_WRITTEN: Pass = Pass::Compile { optimize: false, debug_info: true };

pub(super) struct Passes<'j, 'a, D> {
    pub(super) job: &'j mut Job<'a>,
    dialect: D,
    /// The digest of shaderc's last output.
    compiled: u64,
    /// Set once the shader is known to include the header only for its types.
    no_accessors: bool,
}

impl<'j, 'a, D: Dialect> Passes<'j, 'a, D> {
    pub(super) fn new(job: &'j mut Job<'a>, dialect: D) -> Self {
        Self { job, dialect, compiled: 0, no_accessors: false }
    }

    pub(super) fn preprocessed(&mut self) -> Option<String> {
        Some(self.run(Pass::Preprocess)?.as_text())
    }

    pub(super) fn as_written(&mut self) -> Option<Vec<u32>> {
        self.compile(AS_WRITTEN)
    }

    /// `named` is the module as written, and `as_written` its repair. The output is repaired on its
    /// own, after the optimiser has had its way.
    pub(super) fn ship(&mut self, named: &[u32], as_written: Outcome) -> Option<Module> {
        // Every accessor calls this function, and glslang leaves out those that nothing calls.
        let has_accessors = words::has_name(named, "bindless_is_fault(");
        self.no_accessors = !has_accessors && self.job.files.uses_header();
        let debug_info = self.job.settings.debug_info;
        let optimized = if self.job.settings.optimize { self.optimize(named)? } else { None };
        let shipped = match optimized {
            Some(mut optimized) => {
                if has_accessors && !debug_info {
                    optimized.words = records::share(&optimized.words);
                }
                optimized
            }
            None if debug_info && !self.no_accessors => as_written,
            None => {
                let words = self.compile(Pass::Compile { optimize: false, debug_info })?;
                self.job.repair(&words)?
            }
        };
        self.job.report_problems(&shipped);
        let words = self.job.files.restore_sources(&shipped.words);
        let bytes = self.job.finish(&words, self.compiled, has_accessors);
        Some(Module { bytes, declarations: declarations(named) })
    }

    /// The inner `None` means that the optimiser would spoil this valid shader.
    fn optimize(&mut self, as_written: &[u32]) -> Option<Option<Outcome>> {
        let reason = if declares(as_written, INPUT_ATTACHMENT_ARRAY_DYNAMIC_INDEXING) {
            "the optimiser refuses a computed index into input attachments"
        } else {
            let words = self.compile(Pass::Compile {
                optimize: true,
                debug_info: self.job.settings.debug_info,
            })?;
            let outcome = self.job.repair(&words)?;
            let is_spoilt = |it: &Problem| it.kind == ProblemKind::VaryingPushConstantIndex;
            if !outcome.problems.iter().any(is_spoilt) {
                return Some(Some(outcome));
            }
            "once optimised, it may index a push-constant array by a varying value, as when the \
             optimiser removes a local copy of one"
        };
        self.job.report(Severity::Note, None, &format!("left unoptimised: {reason}"));
        Some(None)
    }

    fn compile(&mut self, pass: Pass) -> Option<Vec<u32>> {
        let artifact = self.run(pass)?;
        self.compiled = stamp::digest_of_words(artifact.as_binary());
        Some(self.dialect.restore(artifact.as_binary()))
    }

    /// Returns the output, or reports why there is none.
    fn run(&mut self, pass: Pass) -> Option<CompilationArtifact> {
        let begun = self.job.files.begin(self.job.source);
        let (name, text) = self.job.or_report(begun)?;
        let text = self.dialect.adapt(text);
        let log = match self.invoke(&name, &text, pass) {
            Ok(artifact) => {
                let warnings = artifact.get_warning_messages();
                // For HLSL that is only a warning, and the module gets an empty function.
                if warnings.contains("Entry point not found") {
                    self.job.report_missing_entry();
                    return None;
                }
                // Every pass gives the same warnings.
                if pass == AS_WRITTEN {
                    self.report_log(&warnings, &name, Severity::Warning);
                }
                return Some(artifact);
            }
            Err(shaderc::Error::CompilationError(_, log)) => log,
            Err(other) => other.to_string(),
        };
        self.report_log(&log, &name, Severity::Error);
        if !self.job.has_failed() {
            self.job.report(Severity::Error, None, "shaderc gave no output");
        }
        None
    }

    fn invoke(
        &mut self,
        name: &str,
        text: &str,
        pass: Pass,
    ) -> shaderc::Result<CompilationArtifact> {
        let job = &mut *self.job;
        let reader = RefCell::new((&mut job.files, &mut self.dialect));
        let mut options = CompileOptions::new()?;
        options.set_target_env(TargetEnv::Vulkan, env_version(job.settings.target) as u32);
        // In this order: shaderc decides whether to strip when it is given the level.
        if let Pass::Compile { debug_info: true, .. } = pass {
            options.set_generate_debug_info();
        }
        if let Pass::Compile { optimize: true, .. } = pass {
            options.set_optimization_level(OptimizationLevel::Performance);
        }
        for (name, value) in &job.defines {
            options.add_macro_definition(name, Some(value));
        }
        if self.no_accessors {
            options.add_macro_definition("BINDLESS_NO_ACCESSORS", None);
        }
        reader.borrow().1.configure(&mut options);
        options.set_include_callback(|requested, kind, _, depth| {
            let (files, dialect) = &mut *reader.borrow_mut();
            let (resolved_name, text) =
                files.include(requested, kind == IncludeType::Relative, depth)?;
            Ok(ResolvedInclude { resolved_name, content: dialect.adapt(text) })
        });
        let entry = &job.source.entry;
        let kind = entry.stage.map_or(ShaderKind::InferFromSource, shader_kind);
        match pass {
            Pass::Preprocess => compiler()?.preprocess(text, name, &entry.function, Some(&options)),
            Pass::Compile { .. } => {
                compiler()?.compile_into_spirv(text, kind, name, &entry.function, Some(&options))
            }
        }
    }

    fn report_log(&mut self, log: &str, main: &str, default: Severity) {
        let mut entries = log::parse(log, main, default);
        let explain = |message: &str| self.dialect.explain(message);
        let explained =
            entries.iter().enumerate().find_map(|(at, it)| Some((at, explain(&it.message)?)));
        if let Some((at, message)) = explained {
            // What follows are only its consequences.
            entries.truncate(at + 1);
            entries[at].message = message;
        }
        for entry in entries {
            self.job.diagnostics.push(match entry.file {
                Some(name) => {
                    self.job.files.message_at(entry.severity, name, entry.line, &entry.message)
                }
                None => Diagnostic::new(entry.severity, &self.job.source.path, entry.message),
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

fn shader_kind(stage: Stage) -> ShaderKind {
    match stage {
        Stage::Vertex => ShaderKind::Vertex,
        Stage::Fragment => ShaderKind::Fragment,
        Stage::Compute => ShaderKind::Compute,
        Stage::Geometry => ShaderKind::Geometry,
        Stage::TessControl => ShaderKind::TessControl,
        Stage::TessEvaluation => ShaderKind::TessEvaluation,
        Stage::Task => ShaderKind::Task,
        Stage::Mesh => ShaderKind::Mesh,
        Stage::RayGeneration => ShaderKind::RayGeneration,
        Stage::Intersection => ShaderKind::Intersection,
        Stage::AnyHit => ShaderKind::AnyHit,
        Stage::ClosestHit => ShaderKind::ClosestHit,
        Stage::Miss => ShaderKind::Miss,
        Stage::Callable => ShaderKind::Callable,
    }
}
