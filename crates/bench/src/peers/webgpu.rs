//! The same scene in wgpu: one binding array, immediates and one pass, with its debug checks off.

use bindless_examples::shaders::bench::Quad;
use wgpu::util::DeviceExt;

use crate::Result;
use crate::stage::{SIZE, TEXTURES, check_pixels, color, quad};

const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

pub(crate) struct Wgpu {
    device: wgpu::Device,
    queue: wgpu::Queue,
    layout: wgpu::BindGroupLayout,
    pipeline: wgpu::RenderPipeline,
    target: wgpu::TextureView,
    quads: Vec<Quad>,
    pub(crate) views: Vec<wgpu::TextureView>,
}

fn texture(size: [u32; 2], usage: wgpu::TextureUsages) -> wgpu::TextureDescriptor<'static> {
    wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width: size[0], height: size[1], depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: FORMAT,
        usage,
        view_formats: &[],
        texture_binding_view_dimension: None,
    }
}

fn open(name: &str) -> Result<(wgpu::Device, wgpu::Queue)> {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor {
        backends: wgpu::Backends::VULKAN,
        flags: wgpu::InstanceFlags::empty(),
        ..wgpu::InstanceDescriptor::new_without_display_handle()
    });
    let adapters = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::VULKAN));
    let adapter = adapters.into_iter().find(|adapter| adapter.get_info().name == name);
    let adapter = adapter.ok_or_else(|| format!("wgpu does not offer {name}"))?;
    Ok(pollster::block_on(adapter.request_device(&wgpu::DeviceDescriptor {
        required_features: wgpu::Features::TEXTURE_BINDING_ARRAY | wgpu::Features::IMMEDIATES,
        required_limits: adapter.limits(),
        ..Default::default()
    }))?)
}

impl Wgpu {
    /// On the device of this name.
    pub(crate) fn new(name: &str) -> Result<Self> {
        use wgpu::TextureUsages as Usage;
        let (device, queue) = open(name)?;
        let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label: None,
            entries: &[wgpu::BindGroupLayoutEntry {
                binding: 0,
                visibility: wgpu::ShaderStages::FRAGMENT,
                ty: wgpu::BindingType::Texture {
                    sample_type: wgpu::TextureSampleType::Float { filterable: true },
                    view_dimension: wgpu::TextureViewDimension::D2,
                    multisampled: false,
                },
                count: std::num::NonZeroU32::new(TEXTURES as u32),
            }],
        });
        let module = device.create_shader_module(wgpu::include_wgsl!("quad.wgsl"));
        let pipeline = device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: None,
            layout: Some(&device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                label: None,
                bind_group_layouts: &[Some(&layout)],
                immediate_size: size_of::<Quad>() as u32,
            })),
            vertex: wgpu::VertexState {
                module: &module,
                entry_point: None,
                compilation_options: Default::default(),
                buffers: &[],
            },
            fragment: Some(wgpu::FragmentState {
                module: &module,
                entry_point: None,
                compilation_options: Default::default(),
                targets: &[Some(FORMAT.into())],
            }),
            primitive: Default::default(),
            depth_stencil: None,
            multisample: Default::default(),
            multiview_mask: None,
            cache: None,
        });
        let texel = texture([1, 1], Usage::TEXTURE_BINDING);
        let views = (0..TEXTURES)
            .map(|n| device.create_texture_with_data(&queue, &texel, Default::default(), &color(n)))
            .map(|texture| texture.create_view(&Default::default()))
            .collect();
        let target = texture(SIZE, Usage::RENDER_ATTACHMENT | Usage::COPY_SRC);
        let target = device.create_texture(&target).create_view(&Default::default());
        let quads = (0..TEXTURES).map(|n| quad(n, n as u32)).collect();
        queue.submit([]);
        device.poll(wgpu::PollType::wait_indefinitely())?;
        Ok(Self { device, queue, layout, pipeline, target, quads, views })
    }

    /// A bind group cannot be edited, so this is also how one texture is changed.
    pub(crate) fn bind_group(&self, views: &[&wgpu::TextureView]) -> wgpu::BindGroup {
        let resource = wgpu::BindingResource::TextureViewArray(views);
        self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.layout,
            entries: &[wgpu::BindGroupEntry { binding: 0, resource }],
        })
    }

    /// Draws the first `count` quads.
    pub(crate) fn record(&self, group: &wgpu::BindGroup, count: usize) -> wgpu::CommandBuffer {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &self.target,
                depth_slice: None,
                resolve_target: None,
                ops: Default::default(),
            })],
            ..Default::default()
        });
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, group, &[]);
        for quad in &self.quads[..count] {
            pass.set_immediates(0, bytemuck::bytes_of(quad));
            pass.draw(0..6, 0..1);
        }
        drop(pass);
        encoder.finish()
    }

    /// Draws every quad, and checks the picture.
    pub(crate) fn check(
        &self,
        group: &wgpu::BindGroup,
        expected: impl Fn(usize) -> [u8; 4],
    ) -> Result {
        let row = SIZE[0] * 4;
        let padded = row.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let buffer = self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: u64::from(padded * SIZE[1]),
            usage: wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ,
            mapped_at_creation: false,
        });
        let layout =
            wgpu::TexelCopyBufferLayout { bytes_per_row: Some(padded), ..Default::default() };
        let (mut copy, target) =
            (self.device.create_command_encoder(&Default::default()), self.target.texture());
        let to = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout };
        copy.copy_texture_to_buffer(target.as_image_copy(), to, target.size());
        self.queue.submit([self.record(group, TEXTURES), copy.finish()]);
        // A failure to map shows when the range is taken.
        buffer.map_async(wgpu::MapMode::Read, .., drop);
        self.device.poll(wgpu::PollType::wait_indefinitely())?;
        let bytes = buffer.get_mapped_range(..)?;
        let rows: Vec<_> = bytes.chunks(padded as usize).map(|it| &it[..row as usize]).collect();
        check_pixels(&rows.concat(), TEXTURES, expected)
    }
}
