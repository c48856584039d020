// The body of two probes. TEXTURE and SAMPLER say how each reaches a resource.
static const float3 FACES[6] = { { 1, 0, 0 }, { -1, 0, 0 }, { 0, 1, 0 }, { 0, -1, 0 }, { 0, 0, 1 }, { 0, 0, -1 } };

uint word(float4 texel) { return packUnorm4x8(texel); }
uint word(float depth) { return uint(round(depth * 65535.0)); }
uint word(uint4 texel) { return texel.x & 255 | (texel.y & 255) << 8 | (texel.z & 255) << 16 | texel.w << 24; }
uint word(int4 texel) { return word(uint4(texel)); }

// `size` is what GetDimensions gives.
#define READ(Name, Type, sampled, fetched, size) { \
    Type t = TEXTURE(Name); \
    SamplerState s = SAMPLER(Sampler); \
    uint width, height, more; \
    t.GetDimensions size; \
    return uint4(word(sampled), fetched, width, 0); }
#define FLAT(Name, Type, uv, at, size) READ(Name, Type, t.SampleLevel(s, uv, 0), word(t.Load(at)), size)
#define CUBE(Name, Type, toward, size) READ(Name, Type, t.SampleLevel(s, toward, 0), 0, size)
#define MULTISAMPLED(Name, Type) READ(Name, Type, t.Load(0, 0), word(t.Load(0, 3)), THREE)
#define COMPARED(Name, Type, uv) { \
    Type t = TEXTURE(Name); \
    SamplerComparisonState s = SAMPLER(ShadowSampler); \
    return uint4(uint(t.SampleCmpLevelZero(s, uv, reference)), 0, 0, 0); }
#define COMBINED(Name, uv) return uint4(word(Name##Handle(lane.x).get().SampleLevel(uv, 0)), 0, 0, 0);
#define TWO (width, height)
#define THREE (width, height, more)

uint4 probe(uint operation, uint4 lane) {
    let uv = float2(1.25, 0.25);
    let layer = float3(uv, lane.z);
    let slice = float3(uv, (lane.z + 0.5) / 3.0);
    let face = FACES[lane.z % 6];
    let cube = float4(face, lane.z / 6);
    let at = int4(1, 0, lane.z, 0);
    let reference = lane.w / 65535.0;
    switch (operation) {
    case 0: FLAT(Texture2D, Texture2D, uv, at.xyw, TWO)
    case 1: FLAT(Texture2DArray, Texture2DArray, layer, at, THREE)
    case 2: CUBE(TextureCube, TextureCube, face, TWO)
    case 3: CUBE(TextureCubeArray, TextureCubeArray, cube, THREE)
    case 4: FLAT(Texture3D, Texture3D, slice, at, THREE)
    case 5: FLAT(UTexture2D, Texture2D<uint4>, uv, at.xyw, TWO)
    case 6: FLAT(ITexture2D, Texture2D<int4>, uv, at.xyw, TWO)
    case 7: FLAT(DepthTexture2D, Texture2D<float>, uv, at.xyw, TWO)
    case 8: FLAT(DepthTexture2DArray, Texture2DArray<float>, layer, at, THREE)
    case 9: CUBE(DepthTextureCube, TextureCube<float>, face, TWO)
    case 10: COMPARED(DepthTexture2D, Texture2D<float>, uv)
    case 11: COMPARED(DepthTexture2DArray, Texture2DArray<float>, layer)
    case 12: COMPARED(DepthTextureCube, TextureCube<float>, face)
    case 13: COMBINED(Combined2D, uv)
    case 14: COMBINED(Combined2DArray, layer)
    case 15: COMBINED(CombinedCube, face)
    case 16: COMBINED(Combined3D, slice)
    case 17: return uint4(uint(Combined2DShadowHandle(lane.x).get().SampleCmpLevelZero(uv, reference)), 0, 0, 0);
    case 18: FLAT(Texture1D, Texture1D, uv.x, at.xw, (width))
    case 19: FLAT(Texture1DArray, Texture1DArray, layer.xz, at.xzw, TWO)
    case 20: CUBE(DepthTextureCubeArray, TextureCubeArray<float>, cube, THREE)
    case 21: FLAT(UTexture2DArray, Texture2DArray<uint4>, layer, at, THREE)
    case 22: FLAT(ITexture2DArray, Texture2DArray<int4>, layer, at, THREE)
    case 23: COMPARED(DepthTextureCubeArray, TextureCubeArray<float>, cube)
    case 24: CUBE(UTextureCube, TextureCube<uint4>, face, TWO)
    case 25: CUBE(ITextureCube, TextureCube<int4>, face, TWO)
    case 26: CUBE(UTextureCubeArray, TextureCubeArray<uint4>, cube, THREE)
    case 27: CUBE(ITextureCubeArray, TextureCubeArray<int4>, cube, THREE)
    case 28: FLAT(UTexture3D, Texture3D<uint4>, slice, at, THREE)
    case 29: FLAT(ITexture3D, Texture3D<int4>, slice, at, THREE)
    case 30: MULTISAMPLED(Texture2DMS, Texture2DMS<float4>)
    case 31: MULTISAMPLED(DepthTexture2DMS, Texture2DMS<float>)
    }
    return ~0u;
}
