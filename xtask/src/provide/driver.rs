//! The Vulkan drivers that a command can run on.

use super::{sid, vulkan};
use crate::Result;
use crate::environment::{Environment, variable};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Driver {
    Lavapipe,
    SwiftShader,
    LavapipeNext,
    /// A GPU's driver behind a shim that executes nothing, and the chip that the shim reports.
    Shimmed(&'static Shim, Option<&'static str>),
    /// Whatever the machine has installed.
    System,
}

/// One of Mesa's GPU drivers, and the no-op kernel shim that it runs on.
#[derive(Debug, PartialEq)]
pub(crate) struct Shim {
    name: &'static str,
    manifest: &'static str,
    kernel: &'static str,
    /// What tells the shim its chip.
    variable: Option<&'static str>,
    /// The default comes first.
    chips: &'static [&'static str],
    /// The chips of `test --drivers`: the default, the oldest and the newest.
    tested: usize,
}

const SHIMS: &[Shim] = &[
    Shim {
        name: "radv",
        manifest: "radeon_icd",
        kernel: "amdgpu",
        variable: Some("AMDGPU_GPU_ID"),
        chips: &["navi21", "polaris10", "gfx1201", "vega10", "navi31"],
        tested: 3,
    },
    Shim {
        name: "nvk",
        manifest: "nouveau_icd",
        kernel: "nouveau",
        variable: Some("NOUVEAU_CHIPSET"),
        chips: &["192", "134", "162", "172"],
        tested: 2,
    },
    Shim {
        name: "turnip",
        manifest: "freedreno_icd",
        kernel: "freedreno",
        variable: Some("FD_GPU_ID"),
        chips: &["750"],
        tested: 1,
    },
    Shim {
        name: "asahi",
        manifest: "asahi_icd",
        kernel: "asahi",
        variable: None,
        chips: &["m1"],
        tested: 1,
    },
];

impl Driver {
    fn all() -> impl Iterator<Item = Self> {
        let software = [Self::Lavapipe, Self::SwiftShader, Self::LavapipeNext];
        software.into_iter().chain(Self::shimmed()).chain([Self::System])
    }

    /// Each GPU driver, on its default chip.
    pub(crate) fn shimmed() -> impl Iterator<Item = Self> {
        SHIMS.iter().map(|shim| Self::Shimmed(shim, None))
    }

    /// Each GPU driver, on each chip that is tested.
    pub(crate) fn tested_chips() -> impl Iterator<Item = Self> {
        SHIMS.iter().flat_map(|shim| {
            shim.chips[..shim.tested].iter().map(move |chip| Self::Shimmed(shim, Some(chip)))
        })
    }

    pub(crate) fn names() -> String {
        Self::all().map(Self::name).collect::<Vec<_>>().join(", ")
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Lavapipe => "lavapipe",
            Self::SwiftShader => "swiftshader",
            Self::LavapipeNext => "lavapipe-next",
            Self::Shimmed(shim, _) => shim.name,
            Self::System => "system",
        }
    }

    pub(crate) fn parse(name: &str) -> Result<Self> {
        let found = Self::all().find(|driver| name.eq_ignore_ascii_case(driver.name()));
        Ok(found.ok_or_else(|| format!("unknown driver `{name}`: use one of {}", Self::names()))?)
    }

    pub(crate) fn with_chip(self, chip: &str) -> Result<Self> {
        let Self::Shimmed(shim, _) = self else {
            return Err(format!("{} has no chips to choose from: drop --chip", self.name()).into());
        };
        match shim.chips.iter().find(|known| chip.eq_ignore_ascii_case(known)) {
            Some(chip) => Ok(Self::Shimmed(shim, Some(chip))),
            None => {
                let (name, known) = (shim.name, shim.chips.join(", "));
                Err(format!("{name} has no chip `{chip}`: use one of {known}").into())
            }
        }
    }

    pub(crate) fn executes(self) -> bool {
        !matches!(self, Self::Shimmed(..))
    }

    /// The heap's backends that it runs. The machine's own driver may lack one.
    pub(crate) fn backends(self) -> &'static [&'static str] {
        match self {
            Self::SwiftShader | Self::Shimmed(Shim { name: "asahi", .. }, _) => &["set"],
            Self::LavapipeNext | Self::Shimmed(Shim { name: "radv", .. }, _) | Self::System => {
                &["buffer", "set", "heap"]
            }
            _ => &["buffer", "set"],
        }
    }

    /// Makes this the only driver that programs see. Start them with [`Environment::launch`].
    pub(crate) fn provide(self, environment: &mut Environment) -> Result {
        environment.set("BINDLESS_DRIVER", self.name());
        let manifest = match self {
            Self::System => return Ok(()),
            Self::Lavapipe => vulkan::lavapipe(environment)?,
            Self::SwiftShader => vulkan::swiftshader(environment)?,
            Self::LavapipeNext => {
                // Its fast path for simple shaders swaps red and blue in an RGBA8 target.
                environment.set("LP_PERF", "no_rast_linear");
                sid::driver(environment, "lvp_icd", None)?
            }
            Self::Shimmed(shim, chip) => {
                // The shim's own variable reaches chips that are not listed here.
                let chip = chip.map(Into::into).or_else(|| variable(shim.variable?));
                let chip = chip.unwrap_or_else(|| shim.chips[0].into());
                if let Some(name) = shim.variable {
                    environment.set(name, &chip);
                }
                environment.set("BINDLESS_SHIM_CHIP", chip);
                sid::driver(environment, shim.manifest, Some(shim.kernel))?
            }
        };
        environment.set("VK_DRIVER_FILES", &manifest);
        environment.set("VK_ICD_FILENAMES", manifest);
        // Mesa's device-selection layer has nothing to choose, and may be from another version.
        environment.set("NODEVICE_SELECT", "1");
        Ok(())
    }

    /// Lets programs find the validation layer that suits this driver. They still have to ask for it.
    pub(crate) fn provide_validation(self, environment: &mut Environment) -> Result {
        match self {
            Self::LavapipeNext | Self::Shimmed(..) => {
                vulkan::validation_layer(environment, |_| sid::layer_folder())
            }
            _ => vulkan::validation_layer(environment, vulkan::layer_folder),
        }
    }
}

impl std::fmt::Display for Driver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Shimmed(shim, Some(chip)) => write!(f, "{} {chip}", shim.name),
            _ => f.write_str(self.name()),
        }
    }
}
