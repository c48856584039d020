import bindless;
struct Material { Texture2DHandle albedo, normal, rough, glow; SamplerHandle s; }
struct Shade { BufferHandle materials; Image2DHandle dst; float k; }
[numthreads(64, 1, 1)]
void main(uniform Shade p, int2 at: SV_DispatchThreadID) {
    Material m = p.materials.view<Material>()[at.x];
    float2 uv = float2(at) * p.k;
    float4 c = m.albedo.get().SampleLevel(m.s.get(), uv, 0.0) * m.normal.get().SampleLevel(m.s.get(), uv, 0.0);
    c += m.rough.get().SampleLevel(m.s.get(), uv, 0.0) * m.glow.get().SampleLevel(m.s.get(), uv, 0.0);
    p.dst.store(at, c);
}
