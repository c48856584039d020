// How far a ray along +z travels, rounded, or 0 if it misses.
#define RETURN_DISTANCE(structure) \
    rayQueryEXT query; \
    rayQueryInitializeEXT(query, structure, gl_RayFlagsOpaqueEXT, 255u, vec3(0), 0.0, vec3(0, 0, 1), 1000.0); \
    while (rayQueryProceedEXT(query)) {} \
    bool hit = rayQueryGetIntersectionTypeEXT(query, true) != gl_RayQueryCommittedIntersectionNoneEXT; \
    return uvec4(hit ? round(rayQueryGetIntersectionTEXT(query, true)) : 0.0, 0, 0, 0);
