// A rectangle in one colour. Each instance stands one width further right.
layout(push_constant) uniform ShapePush {
    vec4 edges;  // left, top, right and bottom, from 0 to 1
    vec4 tint;
    float depth;
};

vec4 corner(uint n, uint instance) {
    vec2 at = mix(edges.xy, edges.zw, vec2(n & 1u, n >> 1));
    at.x += float(instance) * (edges.z - edges.x);
    return vec4(at * 2.0 - 1.0, depth, 1.0);
}
