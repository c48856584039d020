import bindless;
struct Copy { BufferHandle a, b, c; float k; }
[numthreads(64, 1, 1)]
void main(uniform Copy p, uint i: SV_DispatchThreadID) {
    p.c.rwView<float4>().store(i, p.a.rwView<float4>()[i] * p.k + p.b.rwView<float4>()[i]);
}
