//! The software drivers, the loader and the validation layer of the machine's own release.

use crate::apt::{Bundle, Libraries, OLDEST_MESA, Release};
use crate::environment::{Environment, variable};
use crate::{Result, cache, say};
use std::fs;
use std::path::{Path, PathBuf};

const LAVAPIPE: Bundle = Bundle {
    folder: "lavapipe-1",
    description: "the lavapipe driver",
    suite: None,
    packages: &["mesa-vulkan-drivers"],
    libraries: Libraries::Except(&[]),
    files: &["usr/lib/*/libvulkan_lvp.so", "usr/share/vulkan/icd.d"],
};

/// winit and SwiftShader open the X11 libraries at run time, and a machine with only Xvfb lacks them.
const LOADER: Bundle = Bundle {
    folder: "loader-2",
    description: "the Vulkan loader and window libraries",
    suite: None,
    packages: &[
        "libvulkan1",
        "libx11-xcb1",
        "libxcb-shm0",
        "libxcursor1",
        "libxi6",
        "libxkbcommon-x11-0",
    ],
    libraries: Libraries::Except(&[]),
    files: &["usr/lib/*/libvulkan.so.1"],
};

const SWIFTSHADER_MANIFEST: &str = "usr/lib/chromium/vk_swiftshader_icd.json";
const CHROMIUM_LAYER: &str = "usr/lib/chromium/libVkLayer_khronos_validation.so";

/// Debian's Chromium carries SwiftShader, and a far newer layer than `vulkan-validationlayers`.
const CHROMIUM: Bundle = Bundle {
    folder: "chromium-1",
    description: "SwiftShader and the validation layer",
    suite: None,
    packages: &["chromium-common"],
    libraries: Libraries::None,
    files: &[SWIFTSHADER_MANIFEST, "usr/lib/chromium/libvk_swiftshader.so"],
};

const DISTRIBUTION_LAYER: Bundle = Bundle {
    folder: "validation-layer-1",
    description: "the distribution's validation layer",
    suite: None,
    packages: &["vulkan-validationlayers"],
    libraries: Libraries::Except(&[]),
    files: &["usr/lib/*/libVkLayer_khronos_validation.so", "usr/share/vulkan/explicit_layer.d"],
};

/// Chromium ships no manifest. The path is relative so that the cache can be moved.
const LAYER_MANIFEST: &str = r#"{
  "file_format_version": "1.2.0",
  "layer": {
    "name": "VK_LAYER_KHRONOS_validation",
    "type": "GLOBAL",
    "library_path": "../libVkLayer_khronos_validation.so",
    "api_version": "1.4.300",
    "implementation_version": "1",
    "description": "Khronos validation layer",
    "instance_extensions": [
      { "name": "VK_EXT_debug_utils", "spec_version": "1" },
      { "name": "VK_EXT_layer_settings", "spec_version": "2" },
      { "name": "VK_EXT_validation_features", "spec_version": "2" }
    ]
  }
}
"#;

/// The manifest of the release's lavapipe.
pub(super) fn lavapipe(environment: &mut Environment) -> Result<PathBuf> {
    let remedy = format!(
        "To supply lavapipe yourself, install the Vulkan loader and Mesa {OLDEST_MESA} or later: \
         `vulkan-loader mesa-vulkan-drivers` (dnf), `vulkan-icd-loader vulkan-swrast` (pacman) or \
         `vulkan-loader mesa` (brew); or set BINDLESS_LAVAPIPE to an lvp_icd.json"
    );
    manifest(environment, "BINDLESS_LAVAPIPE", &remedy, |release, environment| {
        let Some(release) = release else {
            return Ok(find_manifest(&installed("icd.d"), "lvp_icd"));
        };
        let prefix = LAVAPIPE.prefix(release)?;
        prefix.expose_libraries(environment)?;
        Ok(find_manifest(&[prefix.join("usr/share/vulkan/icd.d")], "lvp_icd"))
    })
}

/// SwiftShader's manifest.
pub(super) fn swiftshader(environment: &mut Environment) -> Result<PathBuf> {
    let remedy = "To supply SwiftShader yourself, install the Vulkan loader and Google Chrome or \
                  Chromium, which carry it; or set BINDLESS_SWIFTSHADER to a vk_swiftshader_icd.json";
    manifest(environment, "BINDLESS_SWIFTSHADER", remedy, |release, _| {
        Ok(match release.filter(|release| !release.is_ubuntu) {
            Some(release) => Some(CHROMIUM.prefix(release)?.join(SWIFTSHADER_MANIFEST)),
            None => find_manifest(&[installed("icd.d"), browsers()].concat(), "vk_swiftshader_icd"),
        })
    })
}

/// The manifest that the variable `choice` names, or else the one that `find` gives, with a loader.
fn manifest(
    environment: &mut Environment,
    choice: &str,
    remedy: &str,
    find: impl FnOnce(Option<&Release>, &mut Environment) -> Result<Option<PathBuf>>,
) -> Result<PathBuf> {
    if let Some(manifest) = chosen_path(choice)? {
        return Ok(manifest);
    }
    let release = Release::detect();
    let fetch = || -> Result<PathBuf> {
        if let Some(release) = &release {
            LOADER.prefix(release)?.expose_libraries(environment)?;
        }
        let found = find(release.as_ref(), environment)?;
        Ok(found.ok_or("the driver is not installed, and apt cannot fetch it here")?)
    };
    fetch().map_err(|error| format!("{error}\n{remedy}").into())
}

/// Lets programs find the validation layer. They still have to ask for it.
pub(super) fn validation_layer(
    environment: &mut Environment,
    find: fn(&mut Environment) -> Result<PathBuf>,
) -> Result {
    let folder = match chosen_path("BINDLESS_LAYER_DIR")? {
        Some(folder) => folder,
        None => find(environment).map_err(|error| {
            format!(
                "{error}\nTo supply the validation layer yourself, install the Vulkan SDK, \
                 `vulkan-validation-layers` (dnf, pacman) or `vulkan-validationlayers` (brew); or \
                 set BINDLESS_LAYER_DIR to the folder of a VkLayer_khronos_validation.json"
            )
        })?,
    };
    environment.prepend("VK_LAYER_PATH", folder)
}

/// Turns core and synchronisation validation on, whether or not the program asks.
pub(crate) fn force_validation(environment: &mut Environment) -> Result {
    environment.set("VK_KHRONOS_VALIDATION_VALIDATE_SYNC", "true");
    environment.set("BINDLESS_VALIDATE", "1");
    environment.prepend("VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation")
}

pub(super) fn layer_folder(environment: &mut Environment) -> Result<PathBuf> {
    let Some(release) = Release::detect() else {
        let mut folders = installed("explicit_layer.d");
        folders.extend(variable("VK_LAYER_PATH").iter().flat_map(std::env::split_paths));
        let mut manifest = find_manifest(&folders, "VkLayer_khronos_validation")
            .ok_or("the validation layer is not installed, and there is no apt to fetch it")?;
        manifest.pop();
        return Ok(manifest);
    };
    if !release.is_ubuntu {
        let prefix = CHROMIUM.prefix(&release)?;
        if prefix.join(CHROMIUM_LAYER).is_file() {
            return cache::entry(
                &prefix.join("usr/lib/chromium"),
                "layer",
                |folder| folder.join("validation.json").is_file(),
                |folder| Ok(fs::write(folder.join("validation.json"), LAYER_MANIFEST)?),
            );
        }
    }
    let prefix = DISTRIBUTION_LAYER.prefix(&release)?;
    prefix.expose_libraries(environment)?;
    say("using the distribution's validation layer; BINDLESS_LAYER_DIR can name a newer one");
    Ok(prefix.join("usr/share/vulkan/explicit_layer.d"))
}

/// The path in a variable that the user may set.
fn chosen_path(name: &str) -> Result<Option<PathBuf>> {
    let Some(path) = variable(name).map(std::path::absolute).transpose()? else { return Ok(None) };
    if !path.exists() {
        return Err(format!("{name} names {}, which does not exist", path.display()).into());
    }
    Ok(Some(path))
}

/// Where installers put manifests of one kind.
fn installed(kind: &str) -> Vec<PathBuf> {
    let sdk = variable("VULKAN_SDK").map(PathBuf::from);
    let mut shared = Vec::from_iter(sdk.iter().map(|sdk| sdk.join("share")));
    shared.extend(variable("XDG_DATA_DIRS").iter().flat_map(std::env::split_paths));
    shared
        .extend(["/usr/local/share", "/usr/share", "/opt/homebrew/share", "/etc"].map(Into::into));
    let folders = shared.iter().map(|folder| folder.join("vulkan").join(kind));
    folders.chain(sdk.map(|sdk| sdk.join("Bin"))).collect()
}

/// Where browsers keep SwiftShader.
fn browsers() -> Vec<PathBuf> {
    let mut folders = Vec::from(
        [
            "/opt/google/chrome",
            "/usr/lib/chromium",
            "/usr/lib64/chromium-browser",
            "/snap/chromium/current/usr/lib/chromium-browser",
            "/Applications/Google Chrome.app/Contents/Frameworks/Google Chrome Framework.framework/Libraries",
        ]
        .map(PathBuf::from),
    );
    if let Some(programs) = variable("ProgramFiles") {
        folders.extend(cache::children(&Path::new(&programs).join("Google/Chrome/Application")));
    }
    folders
}

/// Finds `STEM.ARCHITECTURE.json` or `STEM.json`.
pub(super) fn find_manifest(folders: &[PathBuf], stem: &str) -> Option<PathBuf> {
    let names = [format!("{stem}.{}.json", std::env::consts::ARCH), format!("{stem}.json")];
    let mut paths = folders.iter().flat_map(|folder| names.iter().map(|name| folder.join(name)));
    paths.find(|path| path.is_file())
}
