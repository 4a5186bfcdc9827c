/* The hash-consed sets: the subsets that are the result's states, and the residuals of every stage.
 *
 * Each set belongs to a family and is stored once, compressed, in memory taken by the thread that found it.
 * Threads insert batches concurrently. Which of them wins is a race, so a new set has no number until
 * set_store_commit() sorts the newcomers by content: numbers are then the same for every thread count.
 *
 * Reading a committed set is safe at any time except during a commit. */
#pragma once

#include "core/kernels.h"
#include "core/sort.h"
#include "par/parallel.h"
#include "par/table.h"

enum { SUBSETS = 0 }; /* the family of the result's states; the residuals of stage i are family i + 1 */

typedef struct family {
  VECTOR(const u8 *) sets; /* by number */
  _Atomic u64 members;     /* of all its sets, for cost estimates; relaxed; not kept for SUBSETS */
} family;

enum { SHELF_BITS = 8 };

typedef struct set_store {
  scope *memory;
  kernels kernels;
  table *table;
  family *families;
  locals writers;
  keyed_vector *pieces;
  u32_vector grown; /* the families that the last commit added to */
  /* Chunk addresses, in two levels so that an empty store is small. The table's slots publish them. */
  _Atomic(u8 **) shelves[1 << SHELF_BITS];
  _Atomic u32 chunk_count; /* relaxed */
} set_store;

typedef struct batch_entry {
  u64 hash, found;
  size_t offset;
  u32 size, family, members;
} batch_entry;

/* Sets that one thread is about to insert or look up; in a batch their cache misses overlap. It starts
 * zeroed. */
typedef struct set_batch {
  VECTOR(batch_entry) entries;
  u8_vector bytes;
} set_batch;

enum { BATCH_SETS = 128 }; /* a good size at which to hand a batch in */

set_store *set_store_new(scope *s, size_t family_count);
/* The set is not empty. */
void set_batch_add(scope *s, const set_store *store, set_batch *batch, u32 family_number, bitset set);
/* These two empty the batch. Finding writes each set's number plus one, or 0, and needs a store at rest. */
void set_store_insert(set_store *store, set_batch *batch, worker *self);
void set_store_find(const set_store *store, set_batch *batch, u32 *numbers);
/* Numbers the sets inserted since the last commit. Serial code only. */
void set_store_commit(set_store *store);

static inline u32 set_store_count(const set_store *store, u32 family_number) {
  return (u32)store->families[family_number].sets.count;
}

static inline const u8 *const *set_store_entry(const set_store *store, u32 family_number, u32 number) {
  return &store->families[family_number].sets.at[number];
}

/* Replaces `words` with the set. */
static inline void set_store_read(scope *s, const set_store *store, u32 family_number, u32 number,
                                  word_vector *words) {
  const u8 *bytes = *set_store_entry(store, family_number, number) + sizeof(u32);
  size_t size = take_varint(&bytes);
  const u8 *end = bytes + size;
  take_varint(&bytes);
  words->count = 0;
  vector_reserve(s, *words, size / 3);
  words->count = store->kernels.decode(bytes, end, words->at);
}
