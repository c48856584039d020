// The whole target, with its left half clipped away.
#version 460

void main() {
    gl_Position = vec4(vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4.0 - 1.0, 0.0, 1.0);
    gl_ClipDistance[0] = gl_Position.x;
}
