#include "blocks.glsl"

layout(location = 0) out vec2 uv;
layout(location = 1) out float light;
layout(location = 2) flat out uint image;

void main() {
    Block block = bindlessLoad(Blocks, blocks, gl_VertexIndex / 18);
    int face = gl_VertexIndex / 6 % 3, corner = gl_VertexIndex % 6;
    uv = vec2(0x32 >> corner & 1, 0x2c >> corner & 1);
    vec3 at = block.position + (face == 0 ? vec3(uv, 1) : face == 1 ? vec3(1, uv) : vec3(uv.x, 1, uv.y));
    light = face == 0 ? 1.0 : (face == 1 ? 0.55 : 0.3) * (0.7 + 0.3 * uv.y);
    image = block.image.bits == 0u ? water.bits : block.image.bits;
    gl_Position = vec4(vec2(at.x - at.y, (at.x + at.y) * 0.5 - at.z * 0.8) * scale, 0.0, 1.0);
}
