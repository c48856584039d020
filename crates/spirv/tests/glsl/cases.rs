//! The files of `tests/cases`, each in every build.

use bindless_spirv::{Options, ProblemKind, repair};

use crate::support::checker::{UNIFORM_SET, faults, faults_with, routes};
use crate::support::compile::{Build, compile, shapes};
use crate::support::mutate::{exercise, mutate};
use crate::support::{Random, files, repaired, validate};

fn compiled(folder: &str) -> impl Iterator<Item = (String, Vec<u32>)> {
    files(folder).into_iter().flat_map(|(name, source)| {
        Build::ALL.map(|build| (format!("{name} ({build:?})"), compile(&name, &source, build)))
    })
}

#[test]
fn varying_cases_are_decorated() {
    for (name, words) in compiled("varying") {
        let outcome = repaired(&name, &words);
        assert_eq!(validate(&outcome.words), Ok(()), "{name}");
        assert_eq!(outcome.problems, [], "{name}");
        // The sampler is binding 0, and is the varying half in one case alone.
        let sampler_varies = name.starts_with("sampler-only");
        let routes = routes(&outcome.words);
        assert!(!routes.is_empty(), "{name}");
        for route in routes {
            assert!(route.ends_decorated, "{name}: {route:?}");
            assert_eq!(
                route.is_complete,
                (route.binding == 0) == sampler_varies,
                "{name}: {route:?}"
            );
        }
    }
}

#[test]
fn uniform_cases_come_back_unchanged() {
    for (name, words) in compiled("uniform") {
        let outcome = repaired(&name, &words);
        assert!(
            outcome.words == words && outcome.problems.is_empty(),
            "{name}: {:?}",
            outcome.repairs
        );
    }
}

#[test]
fn invalid_cases_are_reported() {
    for (name, words) in compiled("invalid") {
        let problems = repaired(&name, &words).problems;
        assert_eq!(problems.len(), 1, "{name}");
        assert_eq!(problems[0].kind, ProblemKind::VaryingPushConstantIndex);
        if name.contains("Plain") {
            assert_eq!(
                problems[0].location.as_ref().unwrap().to_string(),
                "push-constant-array.comp:14"
            );
        }
    }
}

#[test]
fn shapes_are_decorated_where_they_vary_and_nowhere_else() {
    let mut failures = Vec::new();
    for (name, source, build) in shapes() {
        let words = compile(&name, &source, build);
        let outcome = repaired(&name, &words);
        let mut found = faults(&outcome.words);
        let mut options = Options::default();
        options.guard_inactive_lanes = false;
        let unguarded = repair(&words, &options).unwrap();
        found.extend(faults_with(&unguarded.words, UNIFORM_SET));
        let needed =
            |repairs: &[bindless_spirv::Repair]| repairs.iter().filter(|it| it.needed).count();
        assert_eq!(needed(&outcome.repairs), needed(&unguarded.repairs), "{name}");
        found.extend(outcome.problems.iter().map(ToString::to_string));
        // glslang accepts a few things that Vulkan does not, such as arrays of arrays.
        found.extend(validate(&outcome.words).err().filter(|_| validate(&words).is_ok()));
        failures.extend(found.iter().map(|fault| format!("{name} ({build:?}): {fault}")));
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn the_checker_finds_fault_with_what_shaderc_alone_makes() {
    for (name, words) in
        compiled("varying").filter(|(name, _)| name.starts_with("run-") && name.contains("Plain"))
    {
        assert!(routes(&words).iter().all(|route| !route.is_complete), "{name}");
    }
}

#[test]
fn damaged_shapes_never_panic() {
    let mut random = Random(1);
    let mut accepted = 0;
    for (name, source, build) in shapes().into_iter().filter(|shape| shape.2 == Build::Plain) {
        let words = compile(&name, &source, build);
        accepted += (0..200).filter(|_| exercise(&mutate(&words, &mut random))).count();
    }
    assert!(accepted > 1000, "only {accepted} mutants reached the analysis");
}
