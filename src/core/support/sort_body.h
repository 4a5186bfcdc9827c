/* The one quicksort behind sort.h, included once for each SORT_NAME, SORT_TYPE and SORT_LESS. Its partition
 * has no branch that depends on the data, and its pivots are scattered so that no natural order is slow. */

void SORT_NAME(const scope *s, SORT_TYPE *items, size_t count) {
  while (count > 12) {
    if (s)
      scope_tick(s, count);
    u64 scatter = mix(count, 0);
    SORT_TYPE a = items[(u64)((u128)(scatter & UINT32_MAX) * count >> 32)];
    SORT_TYPE b = items[count / 2];
    SORT_TYPE c = items[(u64)((u128)(scatter >> 32) * count >> 32)];
    SORT_TYPE pivot = SORT_LESS(a, b) == SORT_LESS(b, c) ? b : SORT_LESS(a, b) == SORT_LESS(a, c) ? c : a;
    size_t below = 0;
    for (size_t i = 0; i < count; i++) {
      SORT_TYPE item = items[i];
      items[i] = items[below];
      items[below] = item;
      below += SORT_LESS(item, pivot);
    }
    if (below == 0) { /* The pivot is the least: set its equals aside. */
      for (size_t i = 0; i < count; i++) {
        SORT_TYPE item = items[i];
        items[i] = items[below];
        items[below] = item;
        below += !SORT_LESS(pivot, item);
      }
    } else if (below <= count / 2) {
      SORT_NAME(s, items, below);
    } else {
      SORT_NAME(s, items + below, count - below);
      count = below;
      continue;
    }
    items += below;
    count -= below;
  }
  for (size_t i = 1; i < count; i++) {
    SORT_TYPE item = items[i];
    size_t j = i;
    for (; j > 0 && SORT_LESS(item, items[j - 1]); j--)
      items[j] = items[j - 1];
    items[j] = item;
  }
}

#undef SORT_NAME
#undef SORT_TYPE
#undef SORT_LESS
