#include "core/support/sort.h"

#define SORT_NAME sort_u32
#define SORT_TYPE u32
#define SORT_LESS(a, b) ((a) < (b))
#include "core/support/sort_body.h"

#define SORT_NAME sort_u64
#define SORT_TYPE u64
#define SORT_LESS(a, b) ((a) < (b))
#include "core/support/sort_body.h"

#define SORT_NAME sort_keyed
#define SORT_TYPE keyed
#define SORT_LESS(a, b) keyed_less(a, b)
#include "core/support/sort_body.h"

size_t sort_unique_u32(const scope *s, u32 *items, size_t count) {
  size_t kept = MIN(count, (size_t)1);
  while (kept < count && items[kept - 1] < items[kept])
    kept++;
  if (kept == count)
    return count;
  sort_u32(s, items, count);
  kept = 1;
  for (size_t i = 1; i < count; i++)
    if (items[i] != items[kept - 1])
      items[kept++] = items[i];
  return kept;
}

size_t keyed_lower_bound(const keyed *items, size_t count, keyed bound) {
  size_t low = 0;
  while (count) {
    size_t half = count / 2;
    bool below = keyed_less(items[low + half], bound);
    low += below ? half + 1 : 0;
    count = below ? count - half - 1 : half;
  }
  return low;
}
