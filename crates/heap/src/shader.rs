//! SPIR-V, typed by its push constants.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use bytemuck::Pod;

use crate::error::{Error, Result};
use crate::spirv;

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

    /// A shader from bytes that were loaded at run time, if they are a whole SPIR-V module.
    pub fn load(name: &str, bytes: &[u8]) -> Result<LoadedShader<P>> {
        let mut words = spirv::words_of(bytes);
        if words.first() == Some(&spirv::MAGIC.swap_bytes()) {
            words.iter_mut().for_each(|word| *word = word.swap_bytes());
        }
        if !bytes.len().is_multiple_of(4) || !spirv::is_whole(&words) {
            return Err(Error::NotSpirv { name: name.into() });
        }
        Ok(LoadedShader {
            name: name.into(),
            bytes: bytemuck::cast_slice(&words).into(),
            push: PhantomData,
        })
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
        spirv::words_of(self.bytes)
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

/// A [`Shader`] that owns its bytes, from [`Shader::load`]. Clones share them.
pub struct LoadedShader<P> {
    name: Arc<str>,
    bytes: Arc<[u8]>,
    push: PhantomData<fn() -> P>,
}

impl<P> LoadedShader<P> {
    /// The name that it was loaded under.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The module.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// An aligned copy, for `vkCreateShaderModule`.
    pub fn words(&self) -> Vec<u32> {
        spirv::words_of(&self.bytes)
    }
}

impl<P> From<Shader<P>> for LoadedShader<P> {
    fn from(Shader { name, bytes, push }: Shader<P>) -> Self {
        Self { name: name.into(), bytes: bytes.into(), push }
    }
}

impl<P> Clone for LoadedShader<P> {
    fn clone(&self) -> Self {
        Self { name: self.name.clone(), bytes: self.bytes.clone(), push: PhantomData }
    }
}

impl<P> fmt::Debug for LoadedShader<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "LoadedShader({:?})", self.name)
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
