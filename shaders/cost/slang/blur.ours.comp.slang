import bindless;
struct Blur { Texture2DHandle src; SamplerHandle s; Image2DHandle dst; float k; int2 size; }
[numthreads(64, 1, 1)]
void main(uniform Blur p, int2 at: SV_DispatchThreadID) {
    if (any(at >= p.size)) return;
    float4 sum = 0.0;
    for (int y = -1; y <= 1; y++)
        for (int x = -1; x <= 1; x++) sum += p.src.get().SampleLevel(p.s.get(), float2(at + int2(x, y)) * p.k, 0.0);
    p.dst.store(at, sum / 9.0);
}
