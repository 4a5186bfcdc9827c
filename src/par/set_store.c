#include "par/set_store.h"

#include "core/hash.h"
#include "par/parallel_sort.h"

/* A record is the set's number, the size of its key, and the key: its family and its encoded words. A table
 * value names a record by its chunk and its offset there, in units of RECORD_ALIGNMENT. */
enum { RECORD_ALIGNMENT = 8, OFFSET_BITS = VALUE_BITS - 2 * SHELF_BITS, HEADER_BYTES = sizeof(u32) + 5 };
enum {
  FIRST_CHUNK = 4096,
  CHUNK_BYTES = (RECORD_ALIGNMENT << OFFSET_BITS) - 64 /* just under a huge page */
};

typedef struct writer {
  scope *memory;
  u8 *chunk;
  size_t used, size;
  u32 chunk_number;
  keyed_vector newcomers;
} writer;

set_store *set_store_new(scope *s, size_t family_count) {
  set_store *store = NEW_ZEROED(s, set_store, 1);
  store->memory = s;
  store->kernels = kernels_for((dftapar_kernel)scope_option(s, DFTAPAR_KERNEL));
  store->table = table_new(s, 0);
  store->families = NEW_ZEROED(s, family, family_count);
  store->writers = locals_new(s, sizeof(writer));
  store->pieces = NEW(s, keyed_vector, store->writers.count);
  return store;
}

static u8 *record_at(const set_store *store, u64 value) {
  u64 chunk = value >> OFFSET_BITS;
  u8 **shelf = atomic_load_explicit(&store->shelves[chunk >> SHELF_BITS], memory_order_acquire);
  return shelf[chunk % (1 << SHELF_BITS)] + value % (1 << OFFSET_BITS) * RECORD_ALIGNMENT;
}

void set_batch_add(scope *s, const set_store *store, set_batch *batch, u32 family_number, bitset set) {
  vector_reserve(s, batch->bytes, 5 + set.count * ENCODED_WORD_BYTES + ENCODING_SLACK);
  u8 *key = batch->bytes.at + batch->bytes.count;
  size_t size = (size_t)(store->kernels.encode(set, put_varint(key, family_number)) - key);
  vector_push(s, batch->entries,
              (batch_entry){.offset = batch->bytes.count,
                            .size = (u32)size,
                            .family = family_number,
                            .members = family_number == SUBSETS ? 0 : bitset_size(set)});
  batch->bytes.count += size;
}

typedef struct sought {
  const set_store *store;
  const u8 *key;
  size_t size;
} sought;

ALWAYS_INLINE bool record_has_key(void *data, u64 value) {
  const sought *wanted = data;
  const u8 *bytes = record_at(wanted->store, value) + sizeof(u32);
  return take_varint(&bytes) == wanted->size && memcmp(bytes, wanted->key, wanted->size) == 0;
}

/* Sets each entry's `found`, and returns how many are absent. Three passes, so that no miss waits for
 * another. */
static size_t look_up(const set_store *store, set_batch *batch) {
  batch_entry *end = vector_end(batch->entries);
  for (batch_entry *e = batch->entries.at; e < end; e++) {
    e->hash = hash_bytes(batch->bytes.at + e->offset, e->size);
    table_prefetch(store->table, e->hash);
  }
  for (batch_entry *e = batch->entries.at; e < end; e++) {
    e->found = table_find(store->table, e->hash, NULL, NULL);
    if (e->found != TABLE_ABSENT) {
      __builtin_prefetch(record_at(store, e->found));
      __builtin_prefetch(record_at(store, e->found) + sizeof(u32) + e->size);
    }
  }
  size_t absent = 0;
  for (batch_entry *e = batch->entries.at; e < end; e++) {
    sought wanted = {store, batch->bytes.at + e->offset, e->size};
    if (e->found != TABLE_ABSENT && !record_has_key(&wanted, e->found))
      e->found = table_find(store->table, e->hash, record_has_key, &wanted);
    absent += e->found == TABLE_ABSENT;
  }
  return absent;
}

void set_store_find(const set_store *store, set_batch *batch, u32 *numbers) {
  if (batch->entries.count == 0)
    return;
  look_up(store, batch);
  for (size_t i = 0; i < batch->entries.count; i++) {
    u64 found = batch->entries.at[i].found;
    numbers[i] = found == TABLE_ABSENT ? 0 : *(const u32 *)record_at(store, found) + 1;
  }
  batch->entries.count = batch->bytes.count = 0;
}

static void start_chunk(set_store *store, writer *w, size_t needed) {
  u32 number = atomic_fetch_add_explicit(&store->chunk_count, 1, memory_order_relaxed);
  if (number >= (1 << 2 * SHELF_BITS) - 1)
    worker_fail(w->memory->worker, DFTAPAR_STATE_LIMIT, "the subsets outgrew their 128 GiB");
  _Atomic(u8 **) *place = &store->shelves[number >> SHELF_BITS];
  u8 **shelf = atomic_load(place);
  if (!shelf) {
    u8 **fresh = NEW(w->memory, u8 *, 1 << SHELF_BITS);
    if (atomic_compare_exchange_strong(place, &shelf, fresh))
      shelf = fresh;
  }
  w->size = MAX(needed, MIN(MAX(8 * w->size, (size_t)FIRST_CHUNK), (size_t)CHUNK_BYTES));
  w->chunk = shelf[number % (1 << SHELF_BITS)] = NEW(w->memory, u8, w->size);
  w->chunk_number = number;
  w->used = 0;
}

static bool has_room(const writer *w, const batch_entry *e) {
  return w->used < CHUNK_BYTES && w->used + HEADER_BYTES + e->size + ENCODING_SLACK <= w->size;
}

/* Sets that begin alike get numbers close together. They then sit in neighbouring lanes, where they tend to
 * have equal successors, which the kernels' caches catch. */
static u64 locality_key(const u8 *key, const batch_entry *e) {
  enum { LEVELS = 4, LEVEL_BYTES = 6, LEVEL_BITS = 10 };
  u64 order = 0;
  for (size_t level = 0; level < LEVELS; level++) {
    u64 bytes = 0;
    for (size_t i = level * LEVEL_BYTES; i < MIN((size_t)e->size, (level + 1) * LEVEL_BYTES); i++)
      bytes = bytes << 8 | key[i];
    order = order << LEVEL_BITS | mix(bytes, 0) >> (64 - LEVEL_BITS);
  }
  return order << (64 - LEVELS * LEVEL_BITS) | e->hash >> LEVELS * LEVEL_BITS;
}

/* Writes the record, and keeps it unless an equal one is published first. */
static bool publish(set_store *store, writer *w, const u8 *key, const batch_entry *e) {
  u8 *record = w->chunk + w->used;
  u8 *copy = memcpy(put_varint(record + sizeof(u32), e->size), key, e->size);
  u64 value = (u64)w->chunk_number << OFFSET_BITS | w->used / RECORD_ALIGNMENT;
  sought wanted = {store, key, e->size};
  if (table_intern(store->table, e->hash, record_has_key, &wanted, value) != value)
    return false;
  w->used += divide_up((size_t)(copy - record) + e->size, RECORD_ALIGNMENT) * RECORD_ALIGNMENT;
  u64 order = locality_key(key, e);
  w->newcomers.at[w->newcomers.count++] =
      (keyed){(u64)e->family << VALUE_BITS | order >> TAG_BITS, order << VALUE_BITS | value};
  return true;
}

void set_store_insert(set_store *store, set_batch *batch, worker *self) {
  if (batch->entries.count == 0)
    return;
  table_enter(store->table, self);
  size_t absent = look_up(store, batch);
  table_leave(self);
  if (absent) {
    writer *w = locals_get(&store->writers, self);
    vector_reserve(w->memory, w->newcomers, absent);
    table_reserve(store->table, self, absent);
    u64 states = 0;
    table_enter(store->table, self);
    for (const batch_entry *e = batch->entries.at; e < vector_end(batch->entries); e++) {
      if (e->found != TABLE_ABSENT)
        continue;
      if (!has_room(w, e)) {
        table_leave(self);
        start_chunk(store, w, HEADER_BYTES + e->size + ENCODING_SLACK);
        table_enter(store->table, self);
      }
      if (!publish(store, w, batch->bytes.at + e->offset, e))
        continue;
      if (e->family == SUBSETS)
        states++;
      else
        atomic_fetch_add_explicit(&store->families[e->family].members, e->members, memory_order_relaxed);
    }
    table_leave(self);
    if (states)
      worker_add_states(self, states);
  }
  batch->entries.count = batch->bytes.count = 0;
}

typedef struct numbering {
  const set_store *store;
  const keyed *sorted; /* one family's newcomers */
  size_t count;
  const u8 **sets;
  u32 first_number;
} numbering;

static bool tied(keyed a, keyed b) {
  return a.key == b.key && (a.value ^ b.value) >> VALUE_BITS == 0;
}

static bool record_precedes(const u8 *a, const u8 *b) {
  a += sizeof(u32);
  b += sizeof(u32);
  size_t a_size = take_varint(&a);
  size_t b_size = take_varint(&b);
  return a_size != b_size ? a_size < b_size : memcmp(a, b, a_size) < 0;
}

static void number_range(void *data, size_t begin, size_t end, worker *self) {
  (void)self;
  const numbering *n = data;
  for (size_t i = begin; i < end; i++) {
    if (i + 16 < end)
      __builtin_prefetch(record_at(n->store, n->sorted[i + 16].value & VALUE_MASK), 1);
    u8 *record = record_at(n->store, n->sorted[i].value & VALUE_MASK);
    /* The sort left equal locality keys in address order, which is a race; their content decides. */
    size_t first = i;
    while (first > 0 && tied(n->sorted[first - 1], n->sorted[i]))
      first--;
    size_t rank = first;
    for (size_t k = first; k < n->count && tied(n->sorted[k], n->sorted[i]); k++)
      rank += k != i && record_precedes(record_at(n->store, n->sorted[k].value & VALUE_MASK), record);
    *(u32 *)record = n->first_number + (u32)rank;
    n->sets[rank] = record;
  }
}

void set_store_commit(set_store *store) {
  scope *s = store->memory;
  size_t pieces = 0;
  store->grown.count = 0;
  for (u32 i = 0; i < store->writers.count; i++) {
    writer *w = store->writers.items[i];
    if (!w || w->newcomers.count == 0)
      continue;
    store->pieces[pieces++] = w->newcomers;
    w->newcomers.count = 0;
    w->used += ENCODING_SLACK; /* decoding reads this far, while later records are being written */
  }
  if (pieces == 0)
    return;
  size_t count = 0;
  keyed *sorted = parallel_sort(s, store->pieces, pieces, &count);
  for (size_t first = 0, end = 0; first < count; first = end) {
    u32 number = (u32)(sorted[first].key >> VALUE_BITS);
    end =
        first + keyed_lower_bound(sorted + first, count - first, (keyed){(u64)(number + 1) << VALUE_BITS, 0});
    family *f = &store->families[number];
    if (f->sets.count + (end - first) > MAX_STATES)
      worker_fail(s->worker, DFTAPAR_STATE_LIMIT, "the limit of %u residuals was passed", MAX_STATES);
    numbering n = {store, sorted + first, end - first, NULL, (u32)f->sets.count};
    n.sets = vector_extend(s, f->sets, n.count);
    parallel_ranges(s, n.count, 10, number_range, &n);
    vector_push(s, store->grown, number);
  }
  scope_free(s, sorted);
}
