//! Shader stages, and what people call them.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::Error;

/// A shader stage. It parses from a file's extension, such as `frag`, or a name such as `fragment`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Stage {
    /// `vert`
    Vertex,
    /// `frag`
    Fragment,
    /// `comp`
    Compute,
    /// `geom`
    Geometry,
    /// `tesc`
    TessControl,
    /// `tese`
    TessEvaluation,
    /// `task`
    Task,
    /// `mesh`
    Mesh,
    /// `rgen`
    RayGeneration,
    /// `rint`
    Intersection,
    /// `rahit`
    AnyHit,
    /// `rchit`
    ClosestHit,
    /// `rmiss`
    Miss,
    /// `rcall`
    Callable,
}

/// Each stage's usual extension, then its other names.
const NAMES: [(Stage, &[&str]); 14] = [
    (Stage::Vertex, &["vert", "vs", "vsh", "vertex"]),
    (Stage::Fragment, &["frag", "fs", "fsh", "ps", "psh", "fragment", "pixel"]),
    (Stage::Compute, &["comp", "cs", "csh", "compute"]),
    (Stage::Geometry, &["geom", "gs", "gsh", "geometry"]),
    (Stage::TessControl, &["tesc", "tcs", "hs", "hull", "tesscontrol"]),
    (Stage::TessEvaluation, &["tese", "tes", "ds", "domain", "tesseval"]),
    (Stage::Task, &["task", "as", "amplification"]),
    (Stage::Mesh, &["mesh", "ms"]),
    (Stage::RayGeneration, &["rgen", "raygeneration", "raygen"]),
    (Stage::Intersection, &["rint", "intersection"]),
    (Stage::AnyHit, &["rahit", "anyhit"]),
    (Stage::ClosestHit, &["rchit", "closesthit"]),
    (Stage::Miss, &["rmiss", "miss"]),
    (Stage::Callable, &["rcall", "callable"]),
];

impl Stage {
    pub(crate) fn extension(self) -> &'static str {
        NAMES[self as usize].1[0]
    }

    pub(crate) fn extensions() -> String {
        NAMES.map(|(_, names)| names[0]).join(", ")
    }
}

impl FromStr for Stage {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = NAMES.iter().find(|it| it.1.iter().any(|it| it.eq_ignore_ascii_case(name)));
        found
            .map(|it| it.0)
            .ok_or_else(|| Error::invalid(name, "a stage, such as vert, frag or comp"))
    }
}
