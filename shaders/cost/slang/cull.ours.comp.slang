import bindless;
struct Object { float4 sphere; uint first, count; }
struct Cull { float4 planes[4]; BufferHandle objects, count, draws; }
[numthreads(64, 1, 1)]
void main(uniform Cull p, uint i: SV_DispatchThreadID) {
    let objects = p.objects.view<Object>();
    if (i >= objects.length()) return;
    Object object = objects[i];
    for (int n = 0; n < 4; n++) if (dot(p.planes[n], float4(object.sphere.xyz, 1.0)) < -object.sphere.w) return;
    uint at = p.count.rwView<uint>().atomicAdd(0, 1);
    p.draws.rwView<uint4>().store(at, uint4(object.count, 1, object.first, i));
}
