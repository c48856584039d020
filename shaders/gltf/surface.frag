// Every material of the scene. Its textures and samplers are handles in a storage buffer.
#version 460
#include "surface.glsl"
#include "lighting.glsl"

struct Map {
    vec3 to_u;  // the rows of a transform of (u, v, 1)
    Texture2DHandle image;
    vec3 to_v;
    SamplerHandle filtering;
    uint uv_set;
};

const int BASE_COLOR = 0, NORMAL = 1, METAL_ROUGHNESS = 2, EMISSIVE = 3, OCCLUSION = 4;

struct Material {
    vec4 base_color;
    vec3 emissive;
    float alpha_cutoff;
    float metal;
    float roughness;
    float normal_scale;
    float occlusion_strength;
    bool double_sided;
    bool blended;
    bool unlit;
    Map maps[5];
};

BINDLESS_BUFFER(Materials, Material)

layout(location = 0) in vec3 to_eye;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec4 tangent;
layout(location = 3) in vec4 uvs;
layout(location = 4) in vec4 tint;
layout(location = 5) flat in uint material_index;
layout(location = 6) flat in float handedness;
layout(location = 0) out vec4 color;

vec2 map_uv(Map map) {
    vec3 uv = vec3(map.uv_set == 0u ? uvs.xy : uvs.zw, 1.0);
    return vec2(dot(map.to_u, uv), dot(map.to_v, uv));
}

// A whole triangle takes the same branch, so derivatives hold.
vec4 sample_map(Map map) {
    if (map.image.bits == 0u) return vec4(1.0);
    return texture(bindlessSampler2D(map.image, map.filtering), map_uv(map));
}

// The unit vector along the part of `v` that is square to `n`, or zero.
vec3 along_surface(vec3 v, vec3 n) {
    v -= n * dot(n, v);
    return v * inversesqrt(max(dot(v, v), 1e-36));
}

// The normal of the triangle's front. `side` is -1 when its back is seen.
vec3 front_normal(Material material, float side) {
    vec3 right = -dFdx(to_eye), down = -dFdy(to_eye);
    vec3 n = dot(normal, normal) > 1e-8 ? normalize(normal) : normalize(cross(down, right)) * side;
    Map map = material.maps[NORMAL];
    if (map.image.bits == 0u) return n;

    vec2 uv = map_uv(map), uv_right = dFdx(uv), uv_down = dFdy(uv);
    vec3 t = along_surface(tangent.xyz, n), b = cross(n, t) * sign(tangent.w);
    if (tangent.w == 0.0) {
        // Without tangents, the map's red points along u, and its green against v.
        float turn = sign(uv_right.x * uv_down.y - uv_down.x * uv_right.y);
        t = along_surface(right * uv_down.y - down * uv_right.y, n) * turn;
        b = along_surface(right * uv_down.x - down * uv_right.x, n) * turn;
    }
    vec3 bump = sample_map(map).xyz * 2.0 - 1.0;
    return normalize((t * bump.x + b * bump.y) * material.normal_scale + n * max(bump.z, 1e-3));
}

void main() {
    Material material = bindlessLoad(Materials, materials, material_index);
    // One draw has one cull mode, so mirrored and double-sided parts are told apart here.
    float side = gl_FrontFacing ? handedness : -handedness;
    if (side < 0.0 && !material.double_sided) discard;

    vec4 base = material.base_color * tint * sample_map(material.maps[BASE_COLOR]);
    vec3 n = front_normal(material, side) * side;
    vec2 finish = sample_map(material.maps[METAL_ROUGHNESS]).bg * vec2(material.metal, material.roughness);
    finish = clamp(finish, 0.0, 1.0);
    vec3 emissive = material.emissive * sample_map(material.maps[EMISSIVE]).rgb;
    float occlusion = mix(1.0, sample_map(material.maps[OCCLUSION]).r, material.occlusion_strength);
    if (base.a < material.alpha_cutoff) discard;

    color = vec4(base.rgb, material.blended ? base.a : 1.0);
    if (channel == 1u + NORMAL) color.rgb = n * 0.5 + 0.5;
    if (channel == 1u + METAL_ROUGHNESS) color.rgb = vec3(0.0, finish.yx);
    if (channel == 1u + EMISSIVE) color.rgb = emissive;
    if (channel == 1u + OCCLUSION) color.rgb = vec3(occlusion);
    if (channel == 0u && !material.unlit) {
        color.rgb = tone_map(shade(base.rgb, finish.x, finish.y, occlusion, n, normalize(to_eye)) + emissive);
    }
}
