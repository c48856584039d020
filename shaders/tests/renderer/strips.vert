// Each instance is a strip of the target, with a depth and a texture of its own.
#version 460
#include <bindless.glsl>

struct Strip {
    float left;
    float right;
    float depth;
    Texture2DHandle image;
};
BINDLESS_BUFFER(Strips, Strip)

layout(push_constant) uniform StripPush { BufferHandle strips; };
layout(location = 0) flat out uint image;

void main() {
    // Vertices 0 to 3 are the corners, and 4 to 9 the two triangles without indices.
    const int CORNERS[10] = int[](0, 1, 2, 3, 0, 1, 2, 2, 1, 3);
    int corner = CORNERS[gl_VertexIndex];
    Strip strip = bindlessLoad(Strips, strips, gl_InstanceIndex);
    float x = (corner & 1) == 0 ? strip.left : strip.right;
    gl_Position = vec4(x * 2.0 - 1.0, (corner & 2) - 1, strip.depth, 1.0);
    image = strip.image.bits;
}
