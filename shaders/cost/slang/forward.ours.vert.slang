import bindless;
struct Vertex { float3 position; uint joints; float3 normal; uint weights; float2 uv; }
// Matrices are stored as in the hand-written GLSL, which Slang calls row-major.
struct Bone { row_major float4x4 matrix; }
struct Forward { row_major float4x4 camera; BufferHandle vertices, bones, materials, lights; uint material; DepthTexture2DHandle shadows; ShadowSamplerHandle compare; TextureCubeHandle sky; }
float4 main(uniform Forward p, uint index: SV_VulkanVertexID, out float3 world, out float3 normal, out float2 uv) : SV_Position {
    Vertex vertex = p.vertices.view<Vertex>()[index];
    float4 weights = unpackUnorm4x8ToFloat(vertex.weights);
    float4x4 skin = 0.0;
    for (int n = 0; n < 4; n++) skin += weights[n] * p.bones.view<Bone>()[vertex.joints >> 8 * n & 255].matrix;
    world = mul(float4(vertex.position, 1.0), skin).xyz;
    normal = mul(vertex.normal, float3x3(skin));
    uv = vertex.uv;
    return mul(float4(world, 1.0), p.camera);
}
