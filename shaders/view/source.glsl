// One level and layer of a texture of any type, read texel by texel.
#include <bindless.glsl>

// Only the handle of the texture's own type is set.
struct Source {
    Texture2DHandle plain;
    Texture2DArrayHandle array;
    TextureCubeHandle cube;
    TextureCubeArrayHandle cubes;
    Texture3DHandle volume;
    UTexture2DHandle unsigned_integers;
    ITexture2DHandle signed_integers;
    SamplerHandle nearest;
    ivec2 size;  // of the level
    int mip;
    int layer;
    bool has_alpha;
};

// Cubes have no texelFetch, so this aims at the texel's centre. Faces run +X, -X, +Y, -Y, +Z, -Z.
vec3 cube_direction(Source source, ivec2 at) {
    vec2 p = (vec2(at) + 0.5) / vec2(source.size) * 2.0 - 1.0;
    switch (source.layer % 6) {
    case 0: return vec3(1.0, -p.y, -p.x);
    case 1: return vec3(-1.0, -p.y, p.x);
    case 2: return vec3(p.x, 1.0, p.y);
    case 3: return vec3(p.x, -1.0, -p.y);
    case 4: return vec3(p.x, -p.y, 1.0);
    default: return vec3(-p.x, -p.y, -1.0);
    }
}

vec4 unclamped_texel(Source it, ivec2 at) {
    if (it.plain.bits != 0u) return texelFetch(bindlessTexture2D(it.plain), at, it.mip);
    if (it.array.bits != 0u) return texelFetch(bindlessTexture2DArray(it.array), ivec3(at, it.layer), it.mip);
    if (it.volume.bits != 0u) return texelFetch(bindlessTexture3D(it.volume), ivec3(at, it.layer), it.mip);
    if (it.cube.bits != 0u) {
        return textureLod(bindlessSamplerCube(it.cube, it.nearest), cube_direction(it, at), it.mip);
    }
    if (it.cubes.bits != 0u) {
        vec4 direction = vec4(cube_direction(it, at), it.layer / 6);
        return textureLod(bindlessSamplerCubeArray(it.cubes, it.nearest), direction, it.mip);
    }
    // Integers are shown as bytes. A missing alpha reads as 1, which would be all but invisible.
    vec4 whole;
    if (it.unsigned_integers.bits != 0u) whole = vec4(texelFetch(bindlessUTexture2D(it.unsigned_integers), at, it.mip));
    else whole = vec4(texelFetch(bindlessITexture2D(it.signed_integers), at, it.mip));
    return vec4(whole.rgb, it.has_alpha ? whole.a : 255.0) / 255.0;
}

// From 0 to 1, and NaN as 0.
vec4 source_texel(Source source, ivec2 at) {
    vec4 texel = unclamped_texel(source, clamp(at, ivec2(0), source.size - 1));
    return mix(vec4(0.0), min(texel, 1.0), greaterThan(texel, vec4(0.0)));
}
