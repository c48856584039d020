//! Reading texels through the heap.

use bindless_gpu_tests::shaders::tests::renderer::{PROBE_COMP, Probe, ProbePush};
use bindless_heap::{SamplerDesc, ShaderHandle, slot};
use bindless_renderer::{Buffer, ComputeDesc, ComputePipeline, Frame, Renderer, Texture};
use glam::Vec4;

pub(crate) const MAGENTA: [u8; 4] = [255, 0, 255, 255];
pub(crate) const STREAMED: u32 = 7;

/// A probe of whatever type the texture has.
pub(crate) fn probe(texture: &Texture, at: [i32; 3], mip: i32) -> Probe {
    let handles = [
        texture.handle::<slot::Texture2D>().map(ShaderHandle::bits),
        texture.handle::<slot::Texture2DArray>().map(ShaderHandle::bits),
        texture.handle::<slot::TextureCube>().map(ShaderHandle::bits),
        texture.handle::<slot::Texture3D>().map(ShaderHandle::bits),
        texture.handle::<slot::DepthTexture2D>().map(ShaderHandle::bits),
        texture.handle::<slot::UTexture2D>().map(ShaderHandle::bits),
        texture.handle::<slot::ITexture2D>().map(ShaderHandle::bits),
    ];
    let (shape, bits) = (0..).zip(handles).find_map(|(shape, it)| Some((shape, it.ok()?))).unwrap();
    Probe { at: at.into(), mip, bits, shape, ..Default::default() }
}

pub(crate) fn bytes(texels: Vec<Vec4>) -> Vec<[u8; 4]> {
    texels.iter().map(|texel| texel.to_array().map(|it| (it * 255.0).round() as u8)).collect()
}

pub(crate) struct Prober<'r>(&'r Renderer, ComputePipeline<ProbePush>);

impl<'r> Prober<'r> {
    pub(crate) fn new(renderer: &'r Renderer) -> Self {
        // SAFETY: tests probe textures that are live in the frame.
        Self(
            renderer,
            unsafe { renderer.create_compute_pipeline("probe", &ComputeDesc::new(PROBE_COMP)) }
                .unwrap(),
        )
    }

    /// The buffer holds the texels once the frame has run.
    pub(crate) fn record(
        &self,
        frame: &mut Frame<'_>,
        probes: &[Probe],
        table: ShaderHandle<slot::Buffer>,
    ) -> Buffer<Vec4> {
        let texels = self.0.create_zeroed_buffer("texels", probes.len()).unwrap();
        let nearest = self.0.heap().sampler(&SamplerDesc::nearest()).unwrap().shader();
        let push = ProbePush {
            probes: frame.upload(probes).unwrap(),
            texels: texels.handle(),
            table,
            nearest,
        };
        let groups = [probes.len().div_ceil(64) as u32, 1, 1];
        frame.compute(&self.1).unwrap().dispatch(&push, groups).unwrap();
        texels
    }

    pub(crate) fn read(&self, probes: &[Probe]) -> Vec<Vec4> {
        let mut frame = self.0.begin_frame().unwrap();
        let texels = self.record(&mut frame, probes, ShaderHandle::PLACEHOLDER);
        frame.submit().unwrap();
        self.0.read_buffer(&texels).unwrap()
    }
}
