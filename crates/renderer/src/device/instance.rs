//! The Vulkan instance.

use std::ffi::CStr;

use ash::vk::{self, Handle};
use ash::{ext, khr};

use super::{Validation, ValidationLog};
use crate::error::{Error, Result, failed, unusable};

pub(super) const API_VERSION: u32 = vk::API_VERSION_1_3;
const LAYER: &CStr = c"VK_LAYER_KHRONOS_validation";

pub(crate) struct Instance {
    pub(crate) raw: ash::Instance,
    pub(crate) entry: ash::Entry,
    pub(crate) log: ValidationLog,
    pub(super) debug_utils: bool,
    messenger: vk::DebugUtilsMessengerEXT,
    #[cfg_attr(not(feature = "window"), expect(dead_code))]
    pub(super) window_extensions: Vec<&'static CStr>,
}

impl Instance {
    pub(crate) fn new(
        validation: Validation,
        window_extensions: Vec<&'static CStr>,
    ) -> Result<Self> {
        let entry = load()?;
        // SAFETY: these only query the loader.
        let (available, layers) = unsafe {
            (
                entry.enumerate_instance_extension_properties(None),
                entry.enumerate_instance_layer_properties(),
            )
        };
        let available = available.map_err(failed("vkEnumerateInstanceExtensionProperties"))?;
        let layers = layers.map_err(failed("vkEnumerateInstanceLayerProperties"))?;
        let has = |name: &CStr| available.iter().any(|it| it.extension_name_as_c_str() == Ok(name));
        let validate = validation != Validation::Off;
        if validate && !layers.iter().any(|it| it.layer_name_as_c_str() == Ok(LAYER)) {
            return Err(Error::NoValidationLayer);
        }

        if let Some(missing) = window_extensions.iter().find(|name| !has(name)) {
            return Err(unusable(format!("no driver has {}", missing.to_string_lossy())));
        }

        let debug_utils = validate || has(ext::debug_utils::NAME);
        let layer_settings = validate && has_layer_settings(&entry);
        // MoltenVK is hidden without this.
        let portability = has(khr::portability_enumeration::NAME);
        let mut extensions: Vec<_> = window_extensions.iter().map(|it| it.as_ptr()).collect();
        extensions.extend(debug_utils.then_some(ext::debug_utils::NAME.as_ptr()));
        extensions.extend(layer_settings.then_some(ext::layer_settings::NAME.as_ptr()));
        extensions.extend(portability.then_some(khr::portability_enumeration::NAME.as_ptr()));

        let on = vk::TRUE;
        let settings: Vec<_> = (validation.settings().iter())
            .map(|name| vk::LayerSettingEXT {
                value_count: 1,
                p_values: (&raw const on).cast(),
                ty: vk::LayerSettingTypeEXT::BOOL32,
                ..vk::LayerSettingEXT::default().layer_name(LAYER).setting_name(name)
            })
            .collect();
        let mut settings = vk::LayerSettingsCreateInfoEXT::default().settings(&settings);
        let (log, layers) = (ValidationLog::default(), [LAYER.as_ptr()]);
        let mut while_creating = log.messenger_info();
        let app = vk::ApplicationInfo::default().engine_name(c"bindless").api_version(API_VERSION);
        let mut info = vk::InstanceCreateInfo::default()
            .application_info(&app)
            .enabled_extension_names(&extensions);
        if portability {
            info.flags = vk::InstanceCreateFlags::ENUMERATE_PORTABILITY_KHR;
        }
        if validate {
            info = info.enabled_layer_names(&layers);
            info = info.push_next(&mut settings).push_next(&mut while_creating);
        }

        // SAFETY: `info` points to the locals above, and `log` is kept beside the instance.
        let raw = unsafe { entry.create_instance(&info, None) }.map_err(|result| match result {
            vk::Result::ERROR_INCOMPATIBLE_DRIVER => Error::NoVulkan { cause: "no driver".into() },
            vk::Result::ERROR_LAYER_NOT_PRESENT => Error::NoValidationLayer,
            result => Error::Vulkan { call: "vkCreateInstance", result },
        })?;
        let messenger = Default::default();
        let mut instance = Self { raw, entry, log, debug_utils, messenger, window_extensions };
        if validate {
            let info = instance.log.messenger_info();
            // SAFETY: the extension is enabled, and `log` outlives the messenger.
            instance.messenger =
                unsafe { instance.debug().create_debug_utils_messenger(&info, None) }
                    .map_err(failed("vkCreateDebugUtilsMessengerEXT"))?;
        }
        Ok(instance)
    }

    fn debug(&self) -> ext::debug_utils::Instance {
        ext::debug_utils::Instance::new(&self.entry, &self.raw)
    }
}

fn load() -> Result<ash::Entry> {
    // macOS does not search where Homebrew and the Vulkan SDK put the loader.
    let prefixes = ["VULKAN_SDK", "HOMEBREW_PREFIX"].into_iter().filter_map(std::env::var_os);
    let prefixes = prefixes.chain(["/opt/homebrew", "/usr/local"].map(Into::into));
    let others = prefixes.filter(|_| cfg!(target_os = "macos"));
    let mut others = others.map(|it| std::path::Path::new(&it).join("lib/libvulkan.1.dylib"));
    // SAFETY: loading the system's Vulkan library runs only its own initialisers.
    unsafe {
        ash::Entry::load().or_else(|error| {
            let found = others.find_map(|path| ash::Entry::load_from(path).ok());
            found.ok_or(Error::NoVulkan { cause: error.to_string() })
        })
    }
}

/// An older layer lacks `VK_EXT_layer_settings`, and an older loader refuses it.
fn has_layer_settings(entry: &ash::Entry) -> bool {
    // SAFETY: these only query the loader.
    let (version, offered) = unsafe {
        (
            entry.try_enumerate_instance_version(),
            entry.enumerate_instance_extension_properties(Some(LAYER)),
        )
    };
    let is_it = |it: &vk::ExtensionProperties| {
        it.extension_name_as_c_str() == Ok(ext::layer_settings::NAME)
    };
    version.ok().flatten() >= Some(vk::make_api_version(0, 1, 3, 272))
        && offered.is_ok_and(|all| all.iter().any(is_it))
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: these are ours, and the device was destroyed first.
        unsafe {
            if !self.messenger.is_null() {
                self.debug().destroy_debug_utils_messenger(self.messenger, None);
            }
            self.raw.destroy_instance(None);
        }
    }
}
