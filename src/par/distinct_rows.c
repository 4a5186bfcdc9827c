/* Rows are dealt into buckets by their hash, and each bucket gets a table that fits in one core's cache. One
 * shared table is slower: each of its lines passes between the cores many times. */
#include "par/distinct_rows.h"

#include "par/parallel.h"

enum { BUCKET_ROWS = 1 << 14, MAX_BUCKETS = 1 << 10, PIECE_ROWS = 1 << 16 };

#define PASS_COST 4.0 /* for each row */

typedef struct row_dealer {
  const u32 *rows;
  size_t count, width, pieces, buckets;
  u32 *cursors;  /* for each piece and bucket: a count, then where its next entry goes */
  u64 *entries;  /* packed: 32 bits of a row's hash, and its number */
  bool scatters; /* the counting is done */
  locals scopes;
  _Atomic u64 *repeats; /* a bit for each row; relaxed, like the flag */
  _Atomic bool any_repeat;
} row_dealer;

static u64 hash_row(const u32 *row, size_t width) {
  u64 hash = 0;
  for (size_t i = 0; i < width; i += 2)
    hash = mix(hash, pack(row[i], i + 1 < width ? row[i + 1] : 0));
  return hash * 0x9e3779b97f4a7c15U;
}

static void deal_piece(void *data, size_t piece, worker *self) {
  const row_dealer d = *(const row_dealer *)data;
  u32 *cursors = d.cursors + piece * d.buckets;
  size_t end = MIN(d.count, (piece + 1) * PIECE_ROWS);
  for (size_t i = piece * PIECE_ROWS; i < end; i++) {
    u64 hash = hash_row(d.rows + i * d.width, d.width);
    u32 place = cursors[(hash >> 48) * d.buckets >> 16]++;
    if (d.scatters)
      d.entries[place] = pack((u32)(hash >> 16), (u32)i);
  }
  worker_tick(self, (end - piece * PIECE_ROWS) * d.width);
}

/* A bucket's rows come in their order, so the first of equal ones is kept. */
static void search_bucket(row_dealer *d, scope *s, size_t bucket) {
  const u32 *ends = d->cursors + (d->pieces - 1) * d->buckets;
  const u64 *entries = d->entries + (bucket ? ends[bucket - 1] : 0);
  size_t count = (size_t)(d->entries + ends[bucket] - entries);
  size_t slot_count = 4 * count;
  u32 *slots = scope_nones(s, slot_count);
  for (u32 k = 0; k < count; k++) {
    u32 number = (u32)entries[k];
    size_t i = (size_t)((u128)entries[k] * slot_count >> 64);
    while (slots[i] != NONE && (high_half(entries[slots[i]]) != high_half(entries[k]) ||
                                memcmp(d->rows + (u32)entries[slots[i]] * d->width,
                                       d->rows + number * d->width, d->width * sizeof(u32)) != 0))
      i = i + 1 == slot_count ? 0 : i + 1;
    if (slots[i] == NONE) {
      slots[i] = k;
    } else {
      atomic_fetch_or_explicit(&d->repeats[number / 64], bit_at(number), memory_order_relaxed);
      atomic_store_explicit(&d->any_repeat, true, memory_order_relaxed);
    }
  }
  scope_free(s, slots);
}

static void search_task(void *data, size_t bucket, worker *self) {
  row_dealer *d = data;
  search_bucket(d, d->scopes.scopes[self->index], bucket);
}

static void find_repeats(scope *s, row_dealer *d) {
  double cost = (double)d->count * PASS_COST;
  if (d->buckets == 1) {
    d->scatters = true;
    deal_piece(d, 0, s->worker);
    search_bucket(d, s, 0);
    return;
  }
  parallel_for(s, d->pieces, cost, deal_piece, d);
  for (u32 bucket = 0, place = 0; bucket < d->buckets; bucket++) {
    for (size_t piece = 0; piece < d->pieces; piece++) {
      u32 *cursor = &d->cursors[piece * d->buckets + bucket];
      place += *cursor;
      *cursor = place - *cursor;
    }
  }
  d->scatters = true;
  parallel_for(s, d->pieces, cost, deal_piece, d);
  scope *temporary = scope_open(s);
  d->scopes = locals_new(temporary, 0);
  parallel_for(s, d->buckets, cost, search_task, d);
  scope_close(temporary);
}

size_t keep_distinct_rows(scope *s, u32 *rows, size_t count, size_t width) {
  if (count < 2)
    return count;
  row_dealer d = {rows, count, width, divide_up(count, PIECE_ROWS),
                  .buckets = MIN(divide_up(count, BUCKET_ROWS), (size_t)MAX_BUCKETS)};
  size_t bit_words = divide_up(count, 64);
  d.entries = NEW_ZEROED(
      s, u64, count + bit_words + divide_up(d.pieces * d.buckets, 2)); /* one block for all three */
  d.repeats = (_Atomic u64 *)(d.entries + count);
  d.cursors = (u32 *)(d.entries + count + bit_words);
  find_repeats(s, &d);
  size_t kept = count;
  if (atomic_load_explicit(&d.any_repeat, memory_order_relaxed)) {
    kept = 0;
    for (size_t i = 0; i < count; i++) {
      if (!(atomic_load_explicit(&d.repeats[i / 64], memory_order_relaxed) & bit_at(i)))
        memmove(rows + kept++ * width, rows + i * width, width * sizeof(u32));
      scope_tick(s, width);
    }
  }
  scope_free(s, d.entries);
  return kept;
}
