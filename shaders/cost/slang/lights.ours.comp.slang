import bindless;
struct Light { float4 position, color; }
struct Lights { BufferHandle lights; Image2DHandle dst; }
[numthreads(64, 1, 1)]
void main(uniform Lights p, int2 at: SV_DispatchThreadID) {
    let lights = p.lights.view<Light>();
    float4 sum = 0.0;
    for (uint i = 0; i < lights.length(); i++) {
        Light l = lights[i];
        sum += l.color / distance(l.position.xy, float2(at));
    }
    p.dst.store(at, sum);
}
