/* Hands out many small pieces of a few large blocks, which last as long as their scope. A slab starts zeroed,
 * serves one thread, and always grows in the same scope. */
#pragma once

#include "core/jobs/scope.h"

typedef struct slab {
  u8 *free;
  size_t room, block_bytes;
} slab;

/* Pieces follow each other, so their sizes decide their alignment. */
void *slab_take(scope *s, slab *from, size_t bytes);
