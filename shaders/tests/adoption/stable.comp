#version 460
// A lane is a stable handle and the frame's table.
#include "../heap/lanes.glsl"

uvec4 probe(uint operation, uvec4 lane) {
    Texture2DHandle image = bindlessStreamed(BufferHandle(lane.y), StreamedTextureHandle(lane.x));
    return uvec4(packUnorm4x8(texelFetch(bindlessTexture2D(image), ivec2(0), 0)), 0, 0, 0);
}
