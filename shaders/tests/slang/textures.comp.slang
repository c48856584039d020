#include "lanes.h"
#define TEXTURE(Name) Name##Handle(lane.x).get()
#define SAMPLER(Name) Name##Handle(lane.y).get()
#include "textures.h"
