#include "par/set_store.h"

#include "core/hash.h"
#include "par/parallel_sort.h"

enum {
  FIRST_CHUNK = 4096,
  CHUNK_BYTES = (RECORD_ALIGNMENT << OFFSET_BITS) - 64 /* just under a huge page */
};

/* With one word a subset is its own shortest code, and with very many the dictionaries would outweigh the
 * records. */
enum { MIN_CODED_WORDS = 2, MAX_CODED_WORDS = 128 };

enum { MAX_KEPT_NEWCOMERS = 1 << 18 };

typedef struct writer {
  scope *memory;
  u8 *chunk;
  size_t used, size;
  u32 chunk_number;
  keyed_vector newcomers; /* the family, the locality key and the address, in 32, 64 and 32 bits */
} writer;

set_store *set_store_new(scope *s, size_t family_count, size_t subset_words) {
  set_store *store = NEW_ZEROED(s, set_store, 1);
  store->memory = s;
  store->table = table_new(s, 0);
  store->families = NEW_ZEROED(s, family, family_count);
  store->family_count = family_count;
  store->subset_words = subset_words;
  store->writers = locals_new(s, sizeof(writer));
  store->pieces = NEW(s, keyed_vector, store->writers.count);
  return store;
}

void set_batch_add(scope *s, set_batch *batch, u32 family_number, bitset set) {
  vector_append(s, batch->words, set.at, set.count);
  set_batch_close(s, batch, family_number, batch->words.count - set.count);
}

typedef struct sought {
  const set_store *store;
  u32 family;
  bitset set;
} sought;

static sought seek(const set_store *store, const set_batch *batch, const batch_entry *e) {
  return (sought){store, e->family, {batch->words.at + e->start, e->count}};
}

ALWAYS_INLINE bool record_matches(void *data, u32 address) {
  const sought *wanted = data;
  record_cursor cursor = record_open(record_at(wanted->store, address), wanted->store->dictionaries);
  u64 difference = cursor.family ^ wanted->family;
  size_t i = 0;
  for (word w; record_next(&cursor, &w); i++) {
    if (i == wanted->set.count)
      return false;
    difference |= (w.index ^ wanted->set.at[i].index) | (w.bits ^ wanted->set.at[i].bits);
  }
  return difference == 0 && i == wanted->set.count;
}

static u64 hash_set(u32 family_number, bitset set) {
  return hash_bytes(set.at, set.count * sizeof(word)) ^ family_number * 0x9e3779b97f4a7c15U;
}

/* Sets each entry's address, and returns how many have none. Three passes, so that no miss waits for another.
 */
static size_t look_up(const set_store *store, set_batch *batch) {
  batch_entry *end = vector_end(batch->entries);
  for (batch_entry *e = batch->entries.at; e < end; e++) {
    e->hash = hash_set(e->family, seek(store, batch, e).set);
    table_prefetch(store->table, e->hash);
  }
  for (batch_entry *e = batch->entries.at; e < end; e++) {
    e->address = table_find(store->table, e->hash, NULL, NULL);
    if (e->address != NONE)
      record_prefetch(store, e->address);
  }
  size_t absent = 0;
  for (batch_entry *e = batch->entries.at; e < end; e++) {
    sought wanted = seek(store, batch, e);
    if (e->address != NONE && !record_matches(&wanted, e->address))
      e->address = table_find(store->table, e->hash, record_matches, &wanted);
    absent += e->address == NONE;
  }
  return absent;
}

void set_store_find(const set_store *store, set_batch *batch, u32 *numbers, worker *self) {
  if (look_up(store, batch))
    worker_fail(self, DFTAPAR_BAD_INPUT,
                "the stored automaton is damaged: a transition leads to a subset that it lacks");
  for (size_t i = 0; i < batch->entries.count; i++)
    numbers[i] = *(const u32 *)record_at(store, batch->entries.at[i].address) + 1;
  batch->entries.count = batch->words.count = 0;
}

static void start_chunk(set_store *store, writer *w, size_t needed) {
  u32 number = atomic_fetch_add_explicit(&store->chunk_count, 1, memory_order_relaxed);
  if (number >= (1 << CHUNK_BITS) - 1)
    worker_fail(w->memory->worker, DFTAPAR_STATE_LIMIT, "the subsets outgrew their 32 GiB");
  _Atomic(u8 **) *place = &store->shelves[number >> SHELF_BITS];
  u8 **shelf = atomic_load(place);
  if (!shelf) {
    u8 **fresh = NEW(w->memory, u8 *, 1 << SHELF_BITS);
    if (atomic_compare_exchange_strong(place, &shelf, fresh))
      shelf = fresh;
  }
  w->size = MAX(needed, MIN(MAX(6 * w->size, (size_t)FIRST_CHUNK), (size_t)CHUNK_BYTES));
  w->chunk = shelf[number % (1 << SHELF_BITS)] = NEW(w->memory, u8, w->size);
  w->chunk_number = number;
  w->used = 0;
}

/* Sets that begin alike get numbers close together. They then sit in neighbouring lanes, where they tend to
 * have equal successors, which the kernels' caches catch. */
static u64 locality_key(bitset set, u64 hash) {
  enum { LEVELS = 4, LEVEL_BITS = 10 };
  u64 order = 0;
  for (size_t i = 0; i < LEVELS; i++)
    order =
        order << LEVEL_BITS | (i < set.count ? mix(set.at[i].bits, set.at[i].index) >> (64 - LEVEL_BITS) : 0);
  return order << (64 - LEVELS * LEVEL_BITS) | hash >> LEVELS * LEVEL_BITS;
}

static keyed newcomer(u32 family_number, bitset set, u64 hash, u32 address) {
  u64 order = locality_key(set, hash);
  return (keyed){pack(family_number, high_half(order)), pack((u32)order, address)};
}

/* Writes the record and returns its address, or NONE if an equal one is published first. From inside the
 * table. */
static u32 publish(set_store *store, writer *w, sought *wanted, u64 hash) {
  if (w->used >= CHUNK_BYTES || w->used + record_room(wanted->set) > w->size) {
    table_leave(w->memory->worker);
    start_chunk(store, w, record_room(wanted->set));
    table_enter(store->table, w->memory->worker);
  }
  u8 *record = w->chunk + w->used;
  const u8 *end = record_write(record, wanted->family, wanted->set,
                               wanted->family == SUBSETS ? store->dictionaries : NULL);
  u32 address = w->chunk_number << OFFSET_BITS | (u32)(w->used / RECORD_ALIGNMENT);
  if (table_intern(store->table, hash, record_matches, wanted, address) != address)
    return NONE;
  w->used += divide_up((size_t)(end - record), RECORD_ALIGNMENT) * RECORD_ALIGNMENT;
  return address;
}

static void publish_absent(set_store *store, const set_batch *batch, size_t absent, worker *self) {
  writer *w = locals_get(&store->writers, self);
  vector_reserve(w->memory, w->newcomers, absent);
  table_reserve(store->table, self, absent, absent);
  u64 states = 0;
  table_enter(store->table, self);
  for (const batch_entry *e = batch->entries.at; e < vector_end(batch->entries); e++)
    if (e->address == NONE)
      table_prefetch_for_write(store->table, e->hash);
  for (const batch_entry *e = batch->entries.at; e < vector_end(batch->entries); e++) {
    sought wanted = seek(store, batch, e);
    u32 address = e->address == NONE ? publish(store, w, &wanted, e->hash) : NONE;
    if (address == NONE)
      continue;
    w->newcomers.at[w->newcomers.count++] = newcomer(e->family, wanted.set, e->hash, address);
    if (e->family == SUBSETS)
      states++;
    else
      atomic_fetch_add_explicit(&store->families[e->family].members, bitset_size(wanted.set),
                                memory_order_relaxed);
  }
  table_leave(self);
  if (states)
    worker_add_states(self, states);
}

void set_store_insert(set_store *store, set_batch *batch, worker *self) {
  if (batch->entries.count == 0)
    return;
  table_enter(store->table, self);
  size_t absent = look_up(store, batch);
  table_leave(self);
  if (absent)
    publish_absent(store, batch, absent, self);
  batch->entries.count = batch->words.count = 0;
}

typedef struct numbering {
  const set_store *store;
  const keyed *sorted; /* one family's newcomers */
  size_t count;
  u32 *addresses;
  u32 first_number;
} numbering;

static bool tied(keyed a, keyed b) {
  return a.key == b.key && high_half(a.value) == high_half(b.value);
}

static bool record_precedes(const set_store *store, u32 left, u32 right) {
  record_cursor a = record_open(record_at(store, left), store->dictionaries);
  record_cursor b = record_open(record_at(store, right), store->dictionaries);
  for (word x, y; record_next(&b, &y);) {
    if (!record_next(&a, &x))
      return true;
    if (x.index != y.index || x.bits != y.bits)
      return keyed_less((keyed){x.index, x.bits}, (keyed){y.index, y.bits});
  }
  return false;
}

static void number_range(void *data, size_t begin, size_t end, worker *self) {
  (void)self;
  const numbering *n = data;
  for (size_t i = begin; i < end; i++) {
    for (size_t ahead = i; (i - begin) % PREFETCH_BURST == 0 && ahead < MIN(end, i + PREFETCH_BURST); ahead++)
      prefetch_for_write(record_at(n->store, (u32)n->sorted[ahead].value));
    u32 address = (u32)n->sorted[i].value;
    /* The sort left equal locality keys in address order, which is a race; their content decides. */
    size_t first = i;
    while (first > 0 && tied(n->sorted[first - 1], n->sorted[i]))
      first--;
    size_t rank = first;
    for (size_t k = first; k < n->count && tied(n->sorted[k], n->sorted[i]); k++)
      rank += k != i && record_precedes(n->store, (u32)n->sorted[k].value, address);
    *(u32 *)record_at(n->store, address) = n->first_number + (u32)rank;
    n->addresses[rank] = address;
  }
}

static void prepare_dictionaries(set_store *store, bool at_once) {
  if (store->subset_words < MIN_CODED_WORDS || store->subset_words > MAX_CODED_WORDS ||
      set_store_count(store, SUBSETS) < scope_job(store->memory)->tuning.dictionary_states)
    return;
  if (!store->dictionaries)
    store->dictionaries = NEW_ZEROED(store->memory, dictionary, store->subset_words);
  for (size_t i = 0; i < store->subset_words; i++)
    dictionary_prepare(store->memory, &store->dictionaries[i], at_once);
}

/* The next step can then use their memory. */
static void free_newcomers(const set_store *store) {
  for (u32 i = 0; i < store->writers.count; i++) {
    writer *w = store->writers.items[i];
    if (w) {
      scope_free(w->memory, w->newcomers.at);
      w->newcomers = (keyed_vector){0};
    }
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
  }
  if (pieces == 0)
    return;
  size_t count = 0;
  keyed *sorted = parallel_sort(s, store->pieces, pieces, &count);
  if (count > MAX_KEPT_NEWCOMERS)
    free_newcomers(store);
  for (size_t first = 0, end = 0; first < count; first = end) {
    u32 number = high_half(sorted[first].key);
    end = first + keyed_lower_bound(sorted + first, count - first, (keyed){pack(number + 1, 0), 0});
    family *f = &store->families[number];
    if (f->addresses.count + (end - first) > MAX_STATES)
      worker_fail(s->worker, DFTAPAR_STATE_LIMIT, "the limit of %u residuals was passed", MAX_STATES);
    numbering n = {store, sorted + first, end - first, NULL, (u32)f->addresses.count};
    n.addresses = vector_extend(s, f->addresses, n.count);
    parallel_ranges(s, n.count, 10, number_range, &n);
    vector_push(s, store->grown, number);
  }
  scope_free(s, sorted);
  prepare_dictionaries(store, false);
}

void set_store_renumber_residuals(set_store *store) {
  writer *w = locals_get(&store->writers, store->memory->worker);
  word_vector words = {0};
  for (u32 number = SUBSETS + 1; number < store->family_count; number++) {
    u32_vector *addresses = &store->families[number].addresses;
    if (addresses->count < 2)
      continue;
    for (u32 i = 0; i < addresses->count; i++) {
      set_store_read(w->memory, store, number, i, &words);
      bitset set = vector_bitset(words);
      vector_push(w->memory, w->newcomers, newcomer(number, set, hash_set(number, set), addresses->at[i]));
      scope_tick(w->memory, words.count);
    }
    addresses->count = 0;
  }
  set_store_commit(store);
}

void set_store_expect(set_store *store, u32 states) {
  vector_reserve(store->memory, store->families[SUBSETS].addresses, states);
  store->families[SUBSETS].addresses.count = states;
  table_reserve(store->table, store->memory->worker, states, states);
  prepare_dictionaries(store, true);
}

bool set_store_place(set_store *store, set_batch *batch, u32 first, worker *self) {
  writer *w = locals_get(&store->writers, self);
  bool distinct = true;
  table_enter(store->table, self);
  for (batch_entry *e = batch->entries.at; e < vector_end(batch->entries); e++)
    e->hash = hash_set(SUBSETS, seek(store, batch, e).set);
  for (const batch_entry *e = batch->entries.at; e < vector_end(batch->entries); e++)
    table_prefetch_for_write(store->table, e->hash);
  for (const batch_entry *e = batch->entries.at; e < vector_end(batch->entries) && distinct; e++, first++) {
    sought wanted = seek(store, batch, e);
    u32 address = store->families[SUBSETS].addresses.at[first] = publish(store, w, &wanted, e->hash);
    distinct = address != NONE;
    if (distinct)
      *(u32 *)record_at(store, address) = first;
  }
  table_leave(self);
  batch->entries.count = batch->words.count = 0;
  return distinct;
}
