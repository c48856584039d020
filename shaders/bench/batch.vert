#version 460
#include <bindless.glsl>
#include "quad.glsl"

BINDLESS_BUFFER(Quads, Quad)

layout(push_constant) uniform BatchPush { BufferHandle quads; };

layout(location = 0) flat out uint image;
layout(location = 1) flat out float brightness;

void main() {
    Quad quad = bindlessLoad(Quads, quads, gl_InstanceIndex);
    gl_Position = quad_vertex(quad, gl_VertexIndex);
    image = quad.image;
    brightness = quad.brightness;
}
