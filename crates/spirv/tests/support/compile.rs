//! Compiles test shaders with shaderc, in the several forms that real builds produce.

use shaderc::{
    CompileOptions, Compiler, EnvVersion, OptimizationLevel, ShaderKind, SourceLanguage, TargetEnv,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Build {
    /// SPIR-V 1.5, unoptimised, with lines.
    Plain,
    /// SPIR-V 1.0, unoptimised: storage buffers are `BufferBlock`s.
    Oldest,
    /// SPIR-V 1.6, optimised for speed and stripped.
    Optimised,
}

impl Build {
    pub const ALL: [Self; 3] = [Self::Plain, Self::Oldest, Self::Optimised];
}

/// The stage and language follow from `name`, as in `a.frag` or `a.frag.hlsl`.
pub fn compile(name: &str, source: &str, build: Build) -> Vec<u32> {
    thread_local!(static COMPILER: Compiler = Compiler::new().unwrap());
    let mut options = CompileOptions::new().unwrap();
    let version = match build {
        Build::Plain => EnvVersion::Vulkan1_2,
        Build::Oldest => EnvVersion::Vulkan1_0,
        Build::Optimised => EnvVersion::Vulkan1_3,
    };
    options.set_target_env(TargetEnv::Vulkan, version as u32);
    match build {
        Build::Plain => options.set_generate_debug_info(),
        Build::Oldest => {}
        Build::Optimised => options.set_optimization_level(OptimizationLevel::Performance),
    }
    if name.ends_with(".hlsl") {
        options.set_source_language(SourceLanguage::HLSL);
    }
    let kind = match name.trim_end_matches(".hlsl").rsplit('.').next().unwrap() {
        "vert" => ShaderKind::Vertex,
        "frag" => ShaderKind::Fragment,
        "mesh" => ShaderKind::Mesh,
        "rchit" => ShaderKind::ClosestHit,
        _ => ShaderKind::Compute,
    };
    let result =
        COMPILER.with(|c| c.compile_into_spirv(source, kind, name, "main", Some(&options)));
    result.unwrap_or_else(|error| panic!("{name} ({build:?}): {error}")).as_binary().to_vec()
}

/// Every case in `tests/cases/shapes`, named `case/file`, with each build that it supports.
pub fn shapes() -> Vec<(String, String, Build)> {
    let mut shapes = Vec::new();
    for (file, text) in super::files("shapes") {
        for (case, source) in super::sections(&text, "//==") {
            let is_recent = ["GL_EXT_ray_", "GL_EXT_mesh_", "GL_KHR_shader_subgroup"]
                .iter()
                .any(|extension| source.contains(extension));
            let builds = Build::ALL.into_iter().filter(|build| match build {
                Build::Plain => true,
                Build::Oldest => !is_recent,
                Build::Optimised => !case.starts_with("unoptimised"),
            });
            shapes.extend(builds.map(|build| (format!("{case}/{file}"), source.clone(), build)));
        }
    }
    shapes
}
