// egui's colours are sRGB-encoded and premultiplied. Other textures are neither.
#version 460
#define BINDLESS_INFER_NONUNIFORM
#include "bindless_egui.glsl"

layout(location = 0) in vec2 uv;
layout(location = 1) in vec4 tint;
layout(location = 0) out vec4 color;

vec3 encode(vec3 linear) {
    return mix(12.92 * linear, 1.055 * pow(linear, vec3(1.0 / 2.4)) - 0.055, greaterThan(linear, vec3(0.0031308)));
}

vec3 decode(vec3 encoded) {
    return mix(encoded / 12.92, pow((encoded + 0.055) / 1.055, vec3(2.4)), greaterThan(encoded, vec3(0.04045)));
}

vec4 grey(vec4 depth) { return vec4(depth.rrr, 1.0); }

#define SAMPLE(Name, Sampler, at) texture(bindless##Sampler(Name##Handle(image), filtering), at)
#define FETCH(Name) texelFetch(bindless##Name(Name##Handle(image)), \
    ivec2(clamp(uv, 0.0, 0.9999) * textureSize(bindless##Name(Name##Handle(image)))), 0)

// The first layer or sample, the middle slice, or a cube's whole panorama.
vec4 texel() {
    vec2 angle = (uv - 0.5) * vec2(6.2831853, -3.1415927);
    vec3 toward = vec3(sin(angle.x) * cos(angle.y), sin(angle.y), cos(angle.x) * cos(angle.y));
    switch (view) {
    case 0u: return SAMPLE(Texture2D, Sampler2D, uv);
    case 1u: return SAMPLE(Texture2DArray, Sampler2DArray, vec3(uv, 0.0));
    case 2u: return SAMPLE(Texture3D, Sampler3D, vec3(uv, 0.5));
    case 3u: return SAMPLE(TextureCube, SamplerCube, toward);
    case 4u: return SAMPLE(TextureCubeArray, SamplerCubeArray, vec4(toward, 0.0));
    case 5u: return SAMPLE(Texture1D, Sampler1D, uv.x);
    case 6u: return SAMPLE(Texture1DArray, Sampler1DArray, vec2(uv.x, 0.0));
    case 7u: return FETCH(Texture2DMS);
    case 8u: return grey(FETCH(DepthTexture2DMS));
    case 9u: return grey(SAMPLE(DepthTexture2D, DepthSampler2D, uv));
    case 10u: return grey(SAMPLE(DepthTexture2DArray, DepthSampler2DArray, vec3(uv, 0.0)));
    case 11u: return grey(SAMPLE(DepthTextureCube, DepthSamplerCube, toward));
    case 12u: return grey(SAMPLE(DepthTextureCubeArray, DepthSamplerCubeArray, vec4(toward, 0.0)));
    }
    vec4 integers;
    switch (view) {
#define INTEGERS(number, Shape, at) \
    case number: integers = vec4(SAMPLE(UTexture##Shape, USampler##Shape, at)); break; \
    case number + 1u: integers = vec4(SAMPLE(ITexture##Shape, ISampler##Shape, at)); break;
    INTEGERS(13u, 2D, uv)
    INTEGERS(15u, 2DArray, vec3(uv, 0.0))
    INTEGERS(17u, 3D, vec3(uv, 0.5))
    INTEGERS(19u, Cube, toward)
    INTEGERS(21u, CubeArray, vec4(toward, 0.0))
    default: integers = vec4(0.0);
    }
    return vec4(decode(clamp(integers.rgb / 255.0, 0.0, 1.0)), 1.0);
}

void main() {
    color = clamp(texel(), 0.0, 1.0);
    if (!is_eguis) color.rgb = encode(color.rgb) * color.a;
    color *= tint;
    if (target_is_srgb) color.rgb = decode(color.rgb);
}
