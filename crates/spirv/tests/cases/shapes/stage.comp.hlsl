[[vk::binding(0, 1)]] Texture2D V[];
[[vk::binding(1, 1)]] RWTexture2D<uint> B[];
[[vk::binding(0, 2)]] Texture2D U[];
[[vk::binding(1, 2)]] SamplerState S[4];
[[vk::binding(0, 3)]] RWStructuredBuffer<float4> output;
//== locals that hold textures
float4 read(Texture2D t) { return t.SampleLevel(S[0], float2(0, 0), 0); }
[numthreads(64, 1, 1)]
void main(uint3 thread : SV_DispatchThreadID, uint3 group : SV_GroupID) {
    Texture2D mine = V[thread.x];
    output[thread.x] = read(mine) + read(U[group.x]) + V[thread.y].Load(int3(0, 0, 0)) + B[thread.x][uint2(0, 0)];
}
