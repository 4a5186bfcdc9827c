#include "par/distinct_rows.h"

#include "par/parallel.h"

enum { BURST = 32 };

#define ROW_COST 12.0

/* A slot is a row's number plus one, below as many bits of its hash as fit. Of equal rows the first ends up
 * in the slot, whichever thread comes first. The rows do not change meanwhile, so all accesses are relaxed.
 */
typedef struct row_table {
  const u32 *rows;
  size_t width;
  _Atomic u32 *slots;
  size_t slot_count;
  u32 number_mask;
  _Atomic u64 *repeats; /* a bit for each row */
  _Atomic bool any_repeat;
} row_table;

static u64 hash_row(const u32 *row, size_t width) {
  u64 hash = 0;
  for (size_t i = 0; i < width; i += 2)
    hash = mix(hash, pack(row[i], i + 1 < width ? row[i + 1] : 0));
  return mix(hash, 0);
}

static size_t home_of(const row_table *t, u64 hash) {
  return (size_t)((u128)hash * t->slot_count >> 64);
}

static void note_repeat(row_table *t, u32 slot) {
  u32 number = (slot & t->number_mask) - 1;
  atomic_fetch_or_explicit(&t->repeats[number / 64], bit_at(number), memory_order_relaxed);
  atomic_store_explicit(&t->any_repeat, true, memory_order_relaxed);
}

static void enter_row(row_table *t, size_t number, u64 hash) {
  u32 own = ((u32)hash & ~t->number_mask) | (u32)(number + 1);
  for (size_t i = home_of(t, hash);; i = i + 1 == t->slot_count ? 0 : i + 1) {
    u32 seen = 0; /* no read comes first, or a fresh page would fault twice */
    if (atomic_compare_exchange_strong_explicit(&t->slots[i], &seen, own, memory_order_relaxed,
                                                memory_order_relaxed))
      return;
    if ((seen ^ own) > t->number_mask || memcmp(t->rows + ((seen & t->number_mask) - 1) * t->width,
                                                t->rows + number * t->width, t->width * sizeof(u32)) != 0)
      continue;
    while (own < seen && !atomic_compare_exchange_weak_explicit(&t->slots[i], &seen, own,
                                                                memory_order_relaxed, memory_order_relaxed))
      continue;
    note_repeat(t, MAX(own, seen));
    return;
  }
}

static void enter_rows(void *data, size_t begin, size_t end, worker *self) {
  row_table *t = data;
  for (; begin < end; begin += BURST) {
    u64 hashes[BURST];
    size_t count = MIN((size_t)BURST, end - begin);
    for (size_t i = 0; i < count; i++) {
      hashes[i] = hash_row(t->rows + (begin + i) * t->width, t->width);
      prefetch_for_write((const void *)&t->slots[home_of(t, hashes[i])]);
    }
    for (size_t i = 0; i < count; i++)
      enter_row(t, begin + i, hashes[i]);
    worker_tick(self, count * t->width);
  }
}

size_t keep_distinct_rows(scope *s, u32 *rows, size_t count, size_t width) {
  if (count < 2)
    return count;
  row_table t = {rows, width, .slot_count = 2 * count,
                 .number_mask = (u32)(((u64)1 << bit_length(count)) - 1)};
  t.repeats = NEW_ZEROED(s, _Atomic u64, count / 64 + 1 + t.slot_count / 2);
  t.slots = (_Atomic u32 *)(t.repeats + count / 64 + 1);
  parallel_ranges(s, count, ROW_COST + (double)width, enter_rows, &t);
  size_t kept = count;
  if (atomic_load_explicit(&t.any_repeat, memory_order_relaxed)) {
    kept = 0;
    for (size_t i = 0; i < count; i++) {
      if (!(atomic_load_explicit(&t.repeats[i / 64], memory_order_relaxed) & bit_at(i)))
        memmove(rows + kept++ * width, rows + i * width, width * sizeof(u32));
      scope_tick(s, width);
    }
  }
  scope_free(s, (void *)t.repeats);
  return kept;
}
