// The same work as shaders/bench/single.vert and single.frag.
enable wgpu_binding_array;

struct Quad {
    corner: vec2f,
    size: vec2f,
    image: u32,
    brightness: f32,
}

var<immediate> quad: Quad;
@group(0) @binding(0) var textures: binding_array<texture_2d<f32>>;

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    let along: vec2f = vec2f(vec2u((0x32u >> index) & 1u, (0x2cu >> index) & 1u));
    return vec4f((quad.corner + along * quad.size) * vec2f(1.0, -1.0), 0.0, 1.0);
}

@fragment
fn fragment() -> @location(0) vec4f {
    return quad.brightness * textureLoad(textures[quad.image], vec2i(0), 0);
}
