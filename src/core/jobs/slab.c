#include "core/jobs/slab.h"

/* With its header, the largest block fills whole huge pages. */
enum { FIRST_BLOCK_BYTES = 4096, MAX_BLOCK_BYTES = (8 << 20) - 64 };

void *slab_take(scope *s, slab *from, size_t bytes) {
  if (bytes > from->room || !from->free) {
    size_t usual = MIN(MAX(4 * from->block_bytes, (size_t)FIRST_BLOCK_BYTES), (size_t)MAX_BLOCK_BYTES);
    from->block_bytes = MAX(bytes, usual);
    from->free = NEW(s, u8, from->block_bytes);
    from->room = from->block_bytes;
  }
  from->room -= bytes;
  from->free += bytes;
  return from->free - bytes;
}
