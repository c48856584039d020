//! The heap backend beside raw calls of `VK_EXT_descriptor_heap`.

use std::collections::HashSet;
use std::ffi::CStr;

use bindless_examples::shaders::bench::QuadPush;
use bindless_heap::{Backend, ImageRef};
use bindless_renderer::ash::vk::{self, Handle};
use bindless_renderer::{Frame, Texture};
use vulkanalia_sys::{self as sys, Handle as _};

use super::descriptors::{ROUNDS, SLOTS};
use super::{Reading, draws};
use crate::Result;
use crate::stage::{FORMAT, Stage, color};
use crate::timing::{Clock, medians};

/// The most that an image's descriptor may take.
type Bytes = [u64; 8];

/// # Safety
/// `F` is the command's type.
unsafe fn command<F>(stage: &Stage, name: &CStr) -> Result<F> {
    let (instance, device) = (stage.renderer.instance(), stage.renderer.device().handle());
    // SAFETY: the device is the instance's, and the caller vouches for the type.
    unsafe {
        let found = instance.get_device_proc_addr(device, name.as_ptr());
        Ok(std::mem::transmute_copy(&found.ok_or("the device has no descriptor heaps")?))
    }
}

fn view_of(texture: &Texture) -> (vk::ImageView, vk::ImageViewCreateInfo<'static>) {
    let all = vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::COLOR);
    let info = vk::ImageViewCreateInfo::default().image(texture.raw()).format(FORMAT);
    let info = info.view_type(vk::ImageViewType::TYPE_2D);
    (texture.raw_view(), info.subresource_range(all.level_count(1).layer_count(1)))
}

/// Both sides start from create-infos, so ours describes each view as it goes.
pub(super) fn register(backend: Backend) -> Result<Vec<Reading>> {
    let stage = Stage::new(backend, SLOTS, 0)?;
    let (heap, views) = (stage.heap(), Vec::from_iter(stage.textures[..SLOTS].iter().map(view_of)));
    let (mut handles, mut array) = (Vec::with_capacity(SLOTS), vec![Bytes::default(); SLOTS]);
    let mut ours = || {
        stage.release(&mut handles)?;
        Clock::Wall.time(SLOTS, || {
            for (view, info) in &views {
                // SAFETY: it is a 2D view with this info, and lives as long as the stage.
                handles.push(unsafe { heap.register(ImageRef::from(*view).described(info)?) }?);
            }
            Ok(())
        })
    };
    // SAFETY: that is its type.
    let write: sys::PFN_vkWriteResourceDescriptorsEXT =
        unsafe { command(&stage, c"vkWriteResourceDescriptorsEXT") }?;
    let device = sys::Device::from_raw(stage.renderer.device().handle().as_raw() as usize);
    let mut raw = || {
        Clock::Wall.time(SLOTS, || {
            for ((_, view), out) in views.iter().zip(&mut array) {
                let (view, layout) =
                    (std::ptr::from_ref(view).cast(), sys::ImageLayout::SHADER_READ_ONLY_OPTIMAL);
                let image = sys::ImageDescriptorInfoEXT { view, layout, ..Default::default() };
                let (type_, data) = (
                    sys::DescriptorType::SAMPLED_IMAGE,
                    sys::ResourceDescriptorDataEXT { image: &image },
                );
                let info = sys::ResourceDescriptorInfoEXT { type_, data, ..Default::default() };
                let out = sys::HostAddressRangeEXT {
                    address: out.as_mut_ptr().cast(),
                    size: size_of::<Bytes>(),
                };
                // SAFETY: the infos point to locals, and there is room for the descriptor.
                let _ = unsafe { write(device, 1, &info, &out) };
            }
            Ok(())
        })
    };
    let [ours, raw] = medians(ROUNDS, [&mut ours, &mut raw])?;
    if HashSet::<_>::from_iter(&array).len() != SLOTS {
        return Err("the raw side did not write a descriptor for each image".into());
    }
    stage.check_handles(&handles, color)?;
    stage.release(&mut handles)?;
    Ok(vec![Reading::ratio("`register` / a raw write", ours, raw)])
}

#[inline(never)]
fn with_push_data(
    stage: &Stage,
    frame: &mut Frame<'_>,
    push: sys::PFN_vkCmdPushDataEXT,
    quads: &[QuadPush],
) -> Result {
    let (device, mut pass) = (stage.renderer.device(), stage.pass(frame)?);
    let cmd = pass.bind(&stage.single)?.raw();
    for quad in quads {
        let data = sys::HostAddressRangeConstEXT {
            address: std::ptr::from_ref(quad).cast(),
            size: size_of_val(quad),
        };
        // SAFETY: the pass is open, and the pipeline and the heap are bound.
        unsafe {
            push(
                sys::CommandBuffer::from_raw(cmd.as_raw() as usize),
                &sys::PushDataInfoEXT { data, ..Default::default() },
            );
            device.cmd_draw(cmd, 6, 1, 0, 0);
        }
    }
    Ok(())
}

pub(super) fn draw(backend: Backend) -> Result<Vec<Reading>> {
    let stage = Stage::new(backend, 0, 0)?;
    // SAFETY: that is its type.
    let push = unsafe { command(&stage, c"vkCmdPushDataEXT") }?;
    draws::against(&stage, |frame, quads| with_push_data(&stage, frame, push, quads))
}
