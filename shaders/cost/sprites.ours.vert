#version 460
#include <bindless.glsl>
struct Sprite { vec4 place, cut; uint tint; Texture2DHandle image; };
BINDLESS_BUFFER(Sprites, Sprite)
layout(push_constant) uniform P { vec2 scale; BufferHandle sprites; SamplerHandle s; };
layout(location = 0) out vec2 uv;
layout(location = 1) out vec4 tint;
layout(location = 2) flat out uint image;
void main() {
    Sprite sprite = bindlessLoad(Sprites, sprites, gl_InstanceIndex);
    vec2 corner = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1);
    gl_Position = vec4((sprite.place.xy + corner * sprite.place.zw) * scale - 1.0, 0.0, 1.0);
    uv = mix(sprite.cut.xy, sprite.cut.zw, corner);
    tint = unpackUnorm4x8(sprite.tint);
    image = sprite.image.bits;
}
