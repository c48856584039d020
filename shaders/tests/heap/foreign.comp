#version 460
// A third party's pass, which knows nothing of the heap.
layout(local_size_x = 1) in;
layout(set = 0, binding = 0) buffer Counter { uint counted; };

void main() { counted += 7u; }
