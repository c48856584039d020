//! Building one source more than once.

use std::path::{Path, PathBuf};

use super::{Build, Define, MacroValue, Stage};
use crate::files;

#[derive(Clone, Debug)]
pub(crate) enum Rule {
    Entry { function: String, stage: Stage },
    Variant { name: String, defines: Vec<Define> },
    Switch { name: String, values: Vec<MacroValue> },
}

impl Build {
    /// Builds `function` of an HLSL or Slang file, or `main` of a GLSL one, as a shader of `stage`.
    ///
    /// `line.hlsl` gives `line.hlsl.FUNCTION.spv`. A function that has a `[shader("...")]`
    /// attribute is found without this.
    pub fn entry_point(
        self,
        path: impl Into<PathBuf>,
        function: impl Into<String>,
        stage: Stage,
    ) -> Self {
        self.rule(path, Rule::Entry { function: function.into(), stage })
    }

    /// Builds a shader, or each in a folder, with these macros too.
    ///
    /// `surface.frag` gives `surface.frag.NAME.spv`. Only the listed variants are built, and one
    /// that is called `default` keeps the plain name.
    pub fn variant(
        self,
        path: impl Into<PathBuf>,
        name: impl Into<String>,
        defines: impl IntoIterator<Item = (impl Into<String>, impl Into<MacroValue>)>,
    ) -> Self {
        let defines =
            defines.into_iter().map(|(name, value)| (name.into(), value.into())).collect();
        self.rule(path, Rule::Variant { name: name.into(), defines })
    }

    /// Builds a shader, or each in a folder, once for each value of the macro `name`. Switches
    /// multiply with each other, and with variants.
    ///
    /// The output's name gains `.masked` for `MASKED` as `true`, nothing for `false`, and
    /// `.lights_8` for `LIGHTS` as 8. Several come in alphabetical order.
    pub fn switch(
        self,
        path: impl Into<PathBuf>,
        name: impl Into<String>,
        values: impl IntoIterator<Item = impl Into<MacroValue>>,
    ) -> Self {
        let values = values.into_iter().map(Into::into).collect();
        self.rule(path, Rule::Switch { name: name.into(), values })
    }

    /// A path that is not there as it is may be one below a source folder.
    fn rule(mut self, path: impl Into<PathBuf>, rule: Rule) -> Self {
        let path = path.into();
        let below = self.paths.iter().map(|root| root.join(&path)).find(|it| it.exists());
        self.rules.push((below.filter(|_| !path.exists()).unwrap_or(path), rule));
        self
    }

    pub(crate) fn rules_for(&self, source: &Path) -> Vec<&Rule> {
        self.rules.iter().filter(|it| files::is_within(source, &it.0)).map(|it| &it.1).collect()
    }
}
