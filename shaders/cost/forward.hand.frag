#version 460
#extension GL_EXT_nonuniform_qualifier : require
layout(set = 0, binding = 0) uniform sampler S[];
layout(set = 0, binding = 1) uniform texture2D T[];
layout(set = 0, binding = 0) uniform samplerShadow C[];
layout(set = 0, binding = 1) uniform textureCube Cubes[];
struct Light { vec4 position, color; };
struct Material { vec4 tint; uint albedo, rough, bump, s; };
layout(set = 0, binding = 3) readonly buffer Materials { Material all[]; } M[];
layout(set = 0, binding = 3) readonly buffer Lights { Light all[]; } L[];
layout(push_constant) uniform P { mat4 camera; uint vertices, bones, materials, lights, material, shadows, compare, sky; };
layout(location = 0) in vec3 world;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec2 uv;
layout(location = 0) out vec4 color;
void main() {
    Material m = M[materials].all[material];
    vec3 albedo = m.tint.rgb * texture(sampler2D(T[m.albedo], S[m.s]), uv).rgb;
    float rough = texture(sampler2D(T[m.rough], S[m.s]), uv).g, lit = 0.0;
    vec3 n = normalize(normal + texture(sampler2D(T[m.bump], S[m.s]), uv).xyz - 0.5);
    for (int tap = 0; tap < 4; tap++) lit += 0.25 * texture(sampler2DShadow(T[shadows], C[compare]), world + vec3(tap & 1, tap >> 1, 0) / 2048.0);
    vec3 sum = lit * textureLod(samplerCube(Cubes[sky], S[m.s]), n, rough * 8.0).rgb;
    uint count = L[lights].all.length();
    for (uint i = 0; i < count; i++) {
        Light light = L[lights].all[i];
        vec3 toward = light.position.xyz - world;
        sum += light.color.rgb * max(dot(n, normalize(toward)), 0.0) / dot(toward, toward);
    }
    color = vec4(albedo * sum, 1.0);
}
