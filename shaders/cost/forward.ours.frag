#version 460
#include <bindless.glsl>
struct Light { vec4 position, color; };
struct Material { vec4 tint; Texture2DHandle albedo, rough, bump; SamplerHandle s; };
BINDLESS_BUFFER(Materials, Material)
BINDLESS_BUFFER(Lights, Light)
layout(push_constant) uniform P { mat4 camera; BufferHandle vertices, bones, materials, lights; uint material; DepthTexture2DHandle shadows; ShadowSamplerHandle compare; TextureCubeHandle sky; };
layout(location = 0) in vec3 world;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec2 uv;
layout(location = 0) out vec4 color;
void main() {
    Material m = bindlessLoad(Materials, materials, material);
    vec3 albedo = m.tint.rgb * texture(bindlessSampler2D(m.albedo, m.s), uv).rgb;
    float rough = texture(bindlessSampler2D(m.rough, m.s), uv).g, lit = 0.0;
    vec3 n = normalize(normal + texture(bindlessSampler2D(m.bump, m.s), uv).xyz - 0.5);
    for (int tap = 0; tap < 4; tap++) lit += 0.25 * texture(bindlessSampler2DShadow(shadows, compare), world + vec3(tap & 1, tap >> 1, 0) / 2048.0);
    vec3 sum = lit * textureLod(bindlessSamplerCube(sky, m.s), n, rough * 8.0).rgb;
    uint count = bindlessLength(Lights, lights);
    for (uint i = 0; i < count; i++) {
        Light light = bindlessLoad(Lights, lights, i);
        vec3 toward = light.position.xyz - world;
        sum += light.color.rgb * max(dot(n, normalize(toward)), 0.0) / dot(toward, toward);
    }
    color = vec4(albedo * sum, 1.0);
}
