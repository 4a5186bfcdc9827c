/* The hash-consed sets: the subsets that are the result's states, and the residuals of every stage.
 *
 * Each set belongs to a family and is stored once, compressed, in memory taken by the thread that found it.
 * Threads insert batches concurrently. Which of them wins is a race, so a new set has no number until
 * set_store_commit() sorts the newcomers by content: numbers are then the same for every thread count.
 *
 * Reading a committed set is safe at any time except during a commit. */
#pragma once

#include "core/sort.h"
#include "par/parallel.h"
#include "par/record.h"
#include "par/table.h"

enum { SUBSETS = 0 }; /* the family of the result's states; the residuals of stage i are family i + 1 */

/* A record's address is its chunk and its offset there, in 32 bits. */
enum { RECORD_ALIGNMENT = 8, OFFSET_BITS = 18, CHUNK_BITS = 32 - OFFSET_BITS, SHELF_BITS = CHUNK_BITS / 2 };

typedef struct family {
  u32_vector addresses; /* by number */
  _Atomic u64 members;  /* of all its sets, for cost estimates; relaxed; not kept for SUBSETS */
} family;

typedef struct set_store {
  scope *memory;
  table *table; /* its values are addresses */
  family *families;
  size_t family_count;
  dictionary *dictionaries; /* for the words of subsets; NULL until they are worth having */
  size_t subset_words;
  locals writers;
  keyed_vector *pieces;
  u32_vector grown; /* the families that the last commit added to */
  /* The chunks, in two levels so that an empty store is small. The table's slots publish them. */
  _Atomic(u8 **) shelves[1 << SHELF_BITS];
  char spacing[CACHE_SPACING];
  _Atomic u32 chunk_count; /* relaxed */
} set_store;

typedef struct batch_entry {
  u64 hash;
  size_t start; /* in the batch's words */
  u32 count, family, address;
} batch_entry;

/* Sets that one thread is about to insert or look up; in a batch their cache misses overlap. It starts
 * zeroed. */
typedef struct set_batch {
  VECTOR(batch_entry) entries;
  word_vector words;
} set_batch;

enum { BATCH_SETS = 128 }; /* a good size at which to hand a batch in */

set_store *set_store_new(scope *s, size_t family_count, size_t subset_words);

/* Makes the words from `start` on, of which there is at least one, the batch's next set. */
static inline void set_batch_close(scope *s, set_batch *batch, u32 family_number, size_t start) {
  vector_push(
      s, batch->entries,
      (batch_entry){.start = start, .count = (u32)(batch->words.count - start), .family = family_number});
}

void set_batch_add(scope *s, set_batch *batch, u32 family_number, bitset set);
/* These two empty the batch. Finding writes each set's number plus one, and needs a store at rest. It fails
 * if a set is missing, which only a forged file can bring about. */
void set_store_insert(set_store *store, set_batch *batch, worker *self);
void set_store_find(const set_store *store, set_batch *batch, u32 *numbers, worker *self);
/* Numbers the sets inserted since the last commit. Serial code only. */
void set_store_commit(set_store *store);
/* Numbers the residuals as if all had been inserted at once, so that the rounds leave no trace in them. */
void set_store_renumber_residuals(set_store *store);

/* For subsets whose numbers are known. Serial code announces how many there are to a store with none. Any
 * thread may then place a batch as the states from `first` on, which empties it. That returns false if a set
 * is there already. */
void set_store_expect(set_store *store, u32 states);
bool set_store_place(set_store *store, set_batch *batch, u32 first, worker *self);

static inline u32 set_store_count(const set_store *store, u32 family_number) {
  return (u32)store->families[family_number].addresses.count;
}

static inline u8 *record_at(const set_store *store, u32 address) {
  u32 chunk = address >> OFFSET_BITS;
  u8 **shelf = atomic_load_explicit(&store->shelves[chunk >> SHELF_BITS], memory_order_acquire);
  return shelf[chunk % (1 << SHELF_BITS)] + (size_t)(address % (1 << OFFSET_BITS)) * RECORD_ALIGNMENT;
}


static inline void record_prefetch(const set_store *store, u32 address) {
  const u8 *record = record_at(store, address);
  __builtin_prefetch(record);
  __builtin_prefetch(record + 23); /* the end of a giant's usual record */
}

static inline const u32 *subset_address(const set_store *store, u32 state) {
  return &store->families[SUBSETS].addresses.at[state];
}

static inline record_cursor set_store_open(const set_store *store, u32 family_number, u32 number) {
  return record_open(record_at(store, store->families[family_number].addresses.at[number]),
                     store->dictionaries);
}

/* Replaces `words` with the set. */
static inline void set_store_read(scope *s, const set_store *store, u32 family_number, u32 number,
                                  word_vector *words) {
  record_cursor cursor = set_store_open(store, family_number, number);
  word_vector read = {words->at, 0, words->capacity};
  for (word w; record_next(&cursor, &w); read.at[read.count++] = w) {
    if (read.count == read.capacity) {
      *words = read;
      vector_reserve(s, *words, 1);
      read = *words;
    }
  }
  words->count = read.count;
}
