import bindless;
struct Sprites { float2 scale; BufferHandle sprites; SamplerHandle s; }
float4 main(uniform Sprites p, float2 uv, float4 tint, nointerpolation uint image) : SV_Target {
    float4 color = tint * Texture2DHandle(image).get().Sample(p.s.get(), uv);
    if (color.a < 0.01) discard;
    return color;
}
