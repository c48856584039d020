//! Times the pass against shaderc on the same shaders. Build it with `--release`.

#[path = "../tests/support/mod.rs"]
mod support;

use std::hint::black_box;
use std::time::Instant;

use bindless_spirv::{Options, repair};
use support::compile::{Build, compile, shapes};

const RUNS: usize = 15;

/// The best of several runs, in microseconds.
fn time<T>(mut work: impl FnMut() -> T) -> f64 {
    let run = |_| {
        let start = Instant::now();
        black_box(work());
        start.elapsed().as_secs_f64() * 1e6
    };
    (0..RUNS).map(run).fold(f64::INFINITY, f64::min)
}

/// The pass's time and shaderc's.
fn measure(name: &str, source: &str, build: Build) -> (f64, f64) {
    let words = compile(name, source, build);
    (time(|| repair(&words, &Options::default()).unwrap()), time(|| compile(name, source, build)))
}

/// A shader in which every statement has a branch, a loop, a call and an access that needs repair.
fn long_shader(statements: usize, in_loop: &str) -> String {
    let (_, flow) =
        support::files("shapes").into_iter().find(|(name, _)| name == "flow.comp").unwrap();
    let statement = |n| {
        format!(
            "uint k{n} = base; if (lane > {n}) k{n} = next(k{n}); \
             while (k{n} < count) {{ {in_loop} k{n} += 2; }} VARIES(k{n});\n"
        )
    };
    let body: String = (0..statements).map(statement).collect();
    let prelude = flow.split("//==").next().unwrap();
    format!("{prelude}uint next(uint k) {{ return k + 1; }}\nvoid main() {{\n{body}}}")
}

fn main() {
    let shapes = shapes();
    for build in Build::ALL {
        let chosen = shapes.iter().filter(|shape| shape.2 == build);
        let mut times: Vec<_> =
            chosen.map(|(name, source, _)| measure(name, source, build)).collect();
        times.sort_by(|a, b| (a.0 / a.1).total_cmp(&(b.0 / b.1)));
        let [(pass, shaderc), worst] = [times[times.len() / 2], times[times.len() - 1]];
        println!(
            "{} test shapes, {build:?}: median {pass:.0} us of {shaderc:.0} us = {:.1}%, worst {:.1}%",
            times.len(),
            100.0 * pass / shaderc,
            100.0 * worst.0 / worst.1,
        );
    }
    // A break makes the analysis run twice.
    let with_break = "if (lane == base) break;";
    for (statements, in_loop) in [(100, ""), (1_000, ""), (4_000, ""), (1_000, with_break)] {
        let (pass, shaderc) =
            measure("long.comp", &long_shader(statements, in_loop), Build::Oldest);
        println!(
            "{statements} statements {in_loop:?}: {pass:.0} us of {shaderc:.0} us = {:.1}%",
            100.0 * pass / shaderc
        );
    }
}
