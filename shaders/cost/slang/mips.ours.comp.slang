import bindless;
struct Mips { Image2DHandle src, dst; }
[numthreads(8, 8, 1)]
void main(uniform Mips p, int2 at: SV_DispatchThreadID) {
    float4 sum = 0.0;
    for (int n = 0; n < 4; n++) sum += p.src.load<TexelFormat.rgba16f>(2 * at + int2(n & 1, n >> 1));
    p.dst.store(at, 0.25 * sum);
}
