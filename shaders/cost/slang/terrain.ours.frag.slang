import bindless;
struct Terrain { float4x4 camera; Texture2DHandle heights, splat, layers; SamplerHandle s; Texture3DHandle grade; }
float4 main(uniform Terrain p, float2 uv) : SV_Target {
    float4 weights = p.splat.get().Sample(p.s.get(), uv);
    float3 sum = 0.0;
    for (uint n = 0; n < 4; n++) sum += weights[n] * p.layers.at(n).get().Sample(p.s.get(), uv * 64.0).rgb;
    return p.grade.get().SampleLevel(p.s.get(), sum, 0.0);
}
