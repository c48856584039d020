#version 460
#include "shape.glsl"

void main() {
    // Vertices 0 to 3 are the corners, and 4 to 9 the two triangles without indices.
    const uint CORNERS[10] = uint[](0, 1, 2, 3, 0, 1, 2, 2, 1, 3);
    gl_Position = corner(CORNERS[gl_VertexIndex], gl_InstanceIndex);
    gl_PointSize = 1.0;
}
