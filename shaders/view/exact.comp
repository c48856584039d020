// Copies texels one to one into an 8-bit image.
#version 460
#include "source.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

layout(push_constant) uniform ExactPush {
    Source source;
    Image2DHandle picture;
    bool encode_srgb;  // undoes the decoding that sampling did
};

void main() {
    ivec2 at = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(at, source.size))) return;
    vec4 texel = source_texel(source, at);
    if (encode_srgb) {
        vec3 curve = 1.055 * pow(texel.rgb, vec3(1.0 / 2.4)) - 0.055;
        texel.rgb = mix(12.92 * texel.rgb, curve, greaterThan(texel.rgb, vec3(0.0031308)));
    }
    // A driver may store either neighbour of a value that lies between two bytes.
    bindlessImageStore(picture, at, floor(texel * 255.0 + 0.5) / 255.0);
}
