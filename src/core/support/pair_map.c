#include "core/support/pair_map.h"

static void grow(scope *s, pair_map *map) {
  size_t old_size = map->entries ? map->mask + 1 : 0;
  size_t size = MAX(2 * old_size, (size_t)64);
  pair_map grown = {(pair_entry *)scope_nones(s, size * 3), map->count, size - 1};
  for (size_t i = 0; i < old_size; i++) {
    scope_tick(s, 1);
    pair_entry entry = map->entries[i];
    if (entry.left != NONE)
      *pair_map_locate(&grown, entry.left, entry.right) = entry;
  }
  scope_free(s, map->entries);
  *map = grown;
}

u32 *pair_map_slot(scope *s, pair_map *map, u32 left, u32 right) {
  if (map->count * 8 >= map->mask * 5)
    grow(s, map);
  pair_entry *entry = pair_map_locate(map, left, right);
  if (entry->left == NONE) {
    *entry = (pair_entry){left, right, NONE};
    map->count++;
  }
  return &entry->value;
}
