//! An engine in plain ash adopts the heap.
//!
//! `engine` has its own instance, memory, queue, fences and render pass, on Vulkan 1.2. All that it
//! takes to adopt the heap is in [`render`], in five numbered steps.

#[allow(dead_code, unreachable_pub, reason = "shared with the other examples")]
#[path = "../../src/args.rs"]
mod args;
#[allow(dead_code, unreachable_pub, reason = "shared with the GPU tests")]
mod engine;
mod island;
#[path = "../../../assets/shaders/mod.rs"]
mod shaders;

use std::process::ExitCode;

use ash::vk::{self, PipelineBindPoint};
use bindless_heap::{BufferRange, DeviceNeeds, Heap, SamplerDesc, slot};
use engine::{API_VERSION, Engine, Image, ImageSpec, Instance, Pass, Result};
use shaders::embed::{BLOCKS_FRAG, BLOCKS_VERT, BlocksPush};

const HELP: &str = "a small engine in plain ash, on bindless-heap alone. It opens no window";
const SKY: [f32; 4] = [0.012, 0.018, 0.04, 1.0];

fn main() -> ExitCode {
    args::main("embed", HELP, |args| {
        let options = args.finish()?;
        if !options.headless {
            eprintln!("This engine has no window, so it writes a PNG.");
        }
        let mut checks = Vec::from_iter(options.validate.then_some(c"validate_sync"));
        if options.gpu_validate {
            checks.extend([c"gpuav_enable", c"gpuav_safe_mode"]);
        }
        let instance = Instance::new(&checks)?;
        let errors = instance.errors.clone();
        let pixels = render(instance, &options)?;
        if let Some(errors) = errors.lock().ok().filter(|it| !it.is_empty()) {
            return Err(format!("validation failed:\n{}", errors.join("\n")).into());
        }
        save(&pixels, &options)
    })
}

fn render(instance: Instance, options: &args::Options) -> Result<Vec<u8>> {
    let (physical, family) = instance.choose_device()?;
    let queue = vk::DeviceQueueCreateInfo::default().queue_family_index(family);
    let queues = [queue.queue_priorities(&[1.0])];
    let mut features = vk::PhysicalDeviceVulkan12Features::default().buffer_device_address(true);
    let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).push_next(&mut features);
    let (desc, size) = (options.heap(), options.size_or_default());

    // SAFETY: all objects belong to this one device, and the engine keeps them until it drops.
    // `frames` waits for the GPU when it drops, which is before the heap does.
    unsafe {
        // 1. Add the heap's needs to the engine's own create-info.
        let mut needs = DeviceNeeds::query(&instance.raw, physical, API_VERSION, &desc)?;
        let (info, enabled) = needs.merge(info)?;
        let device = instance.raw.create_device(physical, &info, None)?;
        let engine = Engine::new(instance, physical, device.clone(), family);

        // 2. Create the heap. It records the painting of its placeholders into `setup`.
        let setup = engine.begin()?;
        let heap = Heap::new(&engine.instance.raw, physical, &device, &enabled, &desc, setup)?;
        let mut frames = Frames::new(&engine, setup, size)?;

        // 3. Give resources slots. Shaders get the handles as plain integers.
        let mut ground = Vec::new();
        heap.register_batch::<slot::Texture2D>(&island::ground(&engine, setup)?, &mut ground)?;
        let (buffer, count) = island::blocks(&engine, &ground)?;
        let blocks = heap.register::<slot::Buffer>(BufferRange::whole(buffer.raw, buffer.size))?;
        let filtering = heap.sampler(&SamplerDesc::nearest())?.shader();
        let (waves, scale) = (island::waves(&engine, setup)?, island::scale(size));
        engine.submit_and_wait(setup)?;

        // 4. Pass each pipeline's create-info through the heap.
        let stages = [
            engine.stage(vk::ShaderStageFlags::VERTEX, &BLOCKS_VERT.words())?,
            engine.stage(vk::ShaderStageFlags::FRAGMENT, &BLOCKS_FRAG.words())?,
        ];
        let pipeline = engine.with_pipeline_info(frames.pass, &stages, |info| {
            engine.pipeline(heap.pipeline("blocks").graphics(info)?)
        })?;

        // 5. Bind once, push handles, and say when frames end and complete.
        for &wave in waves.iter().cycle().take(options.frames.unwrap_or(1) as usize) {
            let (cmd, completed) = frames.begin()?;
            heap.frame_completed(completed)?;
            heap.record_frame_start(cmd); // This and its twin record nothing unless checked.
            heap.bind(cmd, &[PipelineBindPoint::GRAPHICS]);
            let water = heap.register::<slot::Texture2D>(wave)?;
            let push = BlocksPush { scale, blocks: blocks.into(), water: water.into(), filtering };
            heap.push(cmd, &push);
            frames.draw(cmd, pipeline, count);
            heap.record_frame_end(cmd);
            heap.free(water)?; // The slot stays as it is until this frame has completed.
            frames.submit(heap.end_frame())?;
        }

        engine.wait_idle()?;
        heap.frame_completed(heap.frame() - 1)?;
        heap.free(blocks)?;
        ground.into_iter().try_for_each(|handle| heap.free(handle))?;
        match heap.take_faults().first() {
            Some(fault) => Err(fault.to_string().into()),
            None => engine.read_image(frames.target),
        }
    }
}

/// The engine's two frames in flight.
struct Frames<'e> {
    engine: &'e Engine,
    target: Image,
    pass: Pass,
    /// Each one's commands, its fence, and the heap's number for it or 0. The next one is first.
    in_flight: [(vk::CommandBuffer, vk::Fence, u64); 2],
}

impl<'e> Frames<'e> {
    fn new(engine: &'e Engine, setup: vk::CommandBuffer, size: [u32; 2]) -> Result<Self> {
        let spec = ImageSpec::new(vk::Format::R8G8B8A8_SRGB, size);
        let spec = ImageSpec { usage: vk::ImageUsageFlags::COLOR_ATTACHMENT, ..spec };
        let target = engine.image(setup, spec, &[])?;
        let frame = || -> Result<_> {
            Ok((engine.command_buffer(vk::CommandBufferLevel::PRIMARY)?, engine.fence()?, 0))
        };
        Ok(Self { engine, target, pass: engine.pass(target)?, in_flight: [frame()?, frame()?] })
    }

    /// Waits for the older frame. Returns its command buffer, recording again, and its number.
    fn begin(&self) -> Result<(vk::CommandBuffer, u64)> {
        let (cmd, fence, number) = self.in_flight[0];
        if number != 0 {
            self.engine.wait(fence)?;
        }
        // SAFETY: its last submission has completed.
        unsafe { self.engine.device.begin_command_buffer(cmd, &Default::default()) }?;
        Ok((cmd, number))
    }

    fn draw(&self, cmd: vk::CommandBuffer, pipeline: vk::Pipeline, blocks: u32) {
        self.engine.begin_pass(cmd, self.pass, SKY, vk::SubpassContents::INLINE);
        // SAFETY: the pass is open, and the pipeline was built for it.
        unsafe {
            self.engine.device.cmd_bind_pipeline(cmd, PipelineBindPoint::GRAPHICS, pipeline);
            self.engine.device.cmd_draw(cmd, 18 * blocks, 1, 0, 0);
            self.engine.device.cmd_end_render_pass(cmd);
        }
    }

    fn submit(&mut self, number: u64) -> Result {
        let (cmd, fence, _) = self.in_flight[0];
        self.in_flight = [self.in_flight[1], (cmd, fence, number)];
        self.engine.submit(cmd, Default::default(), fence)
    }
}

impl Drop for Frames<'_> {
    fn drop(&mut self) {
        // A lost device is idle too.
        let _ = self.engine.wait_idle();
    }
}

fn save(pixels: &[u8], options: &args::Options) -> Result {
    let [width, height] = options.size_or_default();
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgba);
    encoder.write_header()?.write_image_data(pixels)?;
    options.save(|path| {
        Ok(std::fs::write(path, file).map_err(|it| format!("{}: {it}", path.display()))?)
    })
}
