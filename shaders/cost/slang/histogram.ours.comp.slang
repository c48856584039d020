import bindless;
struct Histogram { Texture2DHandle src; BufferHandle bins; }
[numthreads(64, 1, 1)]
void main(uniform Histogram p, int2 at: SV_DispatchThreadID) {
    p.bins.rwView<uint>().atomicAdd(uint(p.src.get().Load(int3(at, 0)).r * 255.0), 1);
}
