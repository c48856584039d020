// What every side of the benchmarks draws: a rectangle in the colour of a texture's first texel.
struct Quad {
    vec2 corner;
    vec2 size;
    // A handle's bits, or a plain index where there is no heap.
    uint image;
    float brightness;
};

vec4 quad_vertex(Quad quad, int vertex) {
    vec2 along = vec2((0x32 >> vertex) & 1, (0x2c >> vertex) & 1);
    return vec4(quad.corner + along * quad.size, 0.0, 1.0);
}
