//! `pNext` chains of feature structs, handled by type and offset.

use std::ffi::c_void;
use std::ptr::NonNull;

use ash::vk;

use super::features::Home;

/// Finds a struct in a chain.
///
/// # Safety
/// `head` is null or a valid Vulkan structure chain.
pub(crate) unsafe fn find(head: *const c_void, ty: vk::StructureType) -> Option<NonNull<c_void>> {
    let mut link = NonNull::new(head.cast_mut().cast::<vk::BaseOutStructure>());
    while let Some(structure) = link {
        // SAFETY: every link of a valid chain starts with this header.
        let header = unsafe { structure.read() };
        if header.s_type == ty {
            return Some(structure.cast());
        }
        link = NonNull::new(header.p_next);
    }
    None
}

/// # Safety
/// As for [`find`].
pub(crate) unsafe fn find_as<T: vk::TaggedStructure>(head: *const c_void) -> Option<NonNull<T>> {
    // SAFETY: passed on to the caller.
    unsafe { find(head, T::STRUCTURE_TYPE) }.map(NonNull::cast)
}

/// Finds a flag in whichever of its homes the chain has.
///
/// # Safety
/// As for [`find`].
pub(crate) unsafe fn find_flag(head: *const c_void, homes: &[Home]) -> Option<NonNull<vk::Bool32>> {
    // SAFETY: the chain is valid, and the offset is that of a field of the struct that was found.
    homes.iter().find_map(|home| unsafe {
        find(head, home.structure).map(|structure| structure.byte_add(home.offset).cast())
    })
}

/// Room for the largest feature struct that the heap makes.
#[repr(C)]
struct AnyFeatures {
    header: vk::BaseOutStructure<'static>,
    flags: [vk::Bool32; 64],
}

/// Owns feature structs that are linked into a chain. It keeps raw pointers, since the chain does.
#[derive(Default)]
pub(crate) struct Links(Vec<NonNull<AnyFeatures>>);

impl Links {
    /// Puts a zeroed struct of type `ty` in front of `head`, and returns the new head.
    pub(crate) fn prepend(&mut self, ty: vk::StructureType, head: *const c_void) -> *const c_void {
        let p_next = head.cast_mut().cast();
        let header = vk::BaseOutStructure { s_type: ty, p_next, ..Default::default() };
        let link = NonNull::from(Box::leak(Box::new(AnyFeatures { header, flags: [0; 64] })));
        self.0.push(link);
        link.as_ptr().cast_const().cast()
    }
}

impl Drop for Links {
    fn drop(&mut self) {
        for link in &self.0 {
            // SAFETY: `prepend` leaked this box, and nothing else frees it.
            drop(unsafe { Box::from_raw(link.as_ptr()) });
        }
    }
}
