import bindless;
struct Post { Texture2DHandle src; SamplerHandle s; Image2DHandle dst; float k; }
[numthreads(64, 1, 1)]
void main(uniform Post p, int2 at: SV_DispatchThreadID) { p.dst.store(at, p.src.get().SampleLevel(p.s.get(), float2(at) * p.k, 0.0)); }
