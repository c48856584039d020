import bindless;
struct Light { float4 position, color; }
struct Surface { float4 tint; Texture2DHandle albedo, rough, bump; SamplerHandle s; }
struct Forward { row_major float4x4 camera; BufferHandle vertices, bones, materials, lights; uint material; DepthTexture2DHandle shadows; ShadowSamplerHandle compare; TextureCubeHandle sky; }
float4 main(uniform Forward p, float3 world, float3 normal, float2 uv) : SV_Target {
    Surface m = p.materials.view<Surface>()[p.material];
    float3 albedo = m.tint.rgb * m.albedo.get().Sample(m.s.get(), uv).rgb;
    float rough = m.rough.get().Sample(m.s.get(), uv).g, lit = 0.0;
    float3 n = normalize(normal + m.bump.get().Sample(m.s.get(), uv).xyz - 0.5);
    for (int tap = 0; tap < 4; tap++) lit += 0.25 * p.shadows.get().SampleCmp(p.compare.get(), world.xy + float2(tap & 1, tap >> 1) / 2048.0, world.z);
    float3 sum = lit * p.sky.get().SampleLevel(m.s.get(), n, rough * 8.0).rgb;
    let lights = p.lights.view<Light>();
    uint count = lights.length();
    for (uint i = 0; i < count; i++) {
        Light light = lights[i];
        float3 toward = light.position.xyz - world;
        sum += light.color.rgb * max(dot(n, normalize(toward)), 0.0) / dot(toward, toward);
    }
    return float4(albedo * sum, 1.0);
}
