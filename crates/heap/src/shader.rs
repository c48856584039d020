//! Embedded SPIR-V, typed by its push constants.

use std::fmt;
use std::marker::PhantomData;

use bytemuck::Pod;

/// Compiled SPIR-V whose push-constant block is the Rust struct `P`.
///
/// `bindless-compiler` generates one constant of this type for each shader.
pub struct Shader<P> {
    name: &'static str,
    bytes: &'static [u8],
    push: PhantomData<fn() -> P>,
}

impl<P> Shader<P> {
    /// `name` is the file's path below the shader output folder.
    pub const fn new(name: &'static str, bytes: &'static [u8]) -> Self {
        Self { name, bytes, push: PhantomData }
    }

    /// The file's path below the shader output folder.
    pub const fn name(self) -> &'static str {
        self.name
    }

    /// The file's content.
    pub const fn bytes(self) -> &'static [u8] {
        self.bytes
    }

    /// An aligned copy, for `vkCreateShaderModule`.
    pub fn words(self) -> Vec<u32> {
        self.bytes.chunks_exact(4).map(bytemuck::pod_read_unaligned).collect()
    }
}

impl<P> Clone for Shader<P> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<P> Copy for Shader<P> {}

impl<P> fmt::Debug for Shader<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Shader({:?})", self.name)
    }
}

/// The push-constant type of a [`Shader`] that has none.
#[derive(Debug)]
pub enum NoPush {}

/// Holds when a [`Shader<Self>`] can be part of a pipeline that is pushed a `P`.
#[diagnostic::on_unimplemented(
    message = "the shader's push constants are `{Self}`, but the pipeline's are `{P}`"
)]
pub trait AcceptsPush<P>: sealed::Sealed<P> {}

mod sealed {
    pub trait Sealed<P> {}

    impl<P: super::Pod> Sealed<P> for P {}
    impl<P: super::Pod> Sealed<P> for super::NoPush {}
}

impl<P: Pod> AcceptsPush<P> for P {}
impl<P: Pod> AcceptsPush<P> for NoPush {}
