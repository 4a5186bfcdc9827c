#include "par/classes.h"

#include "core/hash.h"
#include "par/parallel_sort.h"

enum { BATCH_GROUPS = 128, PREFETCH_AHEAD = 8 };

static void grouper_start(grouper *g, const construction *c) {
  const rule_index *index = c->index;
  if (!g->projections) {
    label_reader_start(&g->reader, g->memory, c);
    g->starts = NEW(g->memory, size_t, index->side_count);
    g->lengths = NEW_ZEROED(g->memory, u32, index->side_count);
    g->touched = NEW(g->memory, u32, index->side_count + 1);
    g->label_totals = NEW_ZEROED(g->memory, u64, index->side_count);
    size_t words = 0;
    for (u32 i = 0; i < index->side_count; i++) {
      g->starts[i] = words;
      words += index->sides[i].places.count + 2;
    }
    g->projections = NEW(g->memory, word, words);
  }
  interner_clear(&g->keys);
  g->groups.count = g->memberships.count = 0;
}

static void group_state(grouper *g, const rule_index *index, bitset labels, u32 state, bool list_members) {
  size_t touched = 0;
  for (size_t i = 0; i < labels.count; i++) {
    word w = labels.at[i];
    span sides = lists_get(&index->side_words_by_index, w.index);
    for (size_t k = 0; k < sides.count; k++) {
      side_word mask = index->side_words[sides.at[k]];
      u64 bits = w.bits & mask.bits;
      if (bits == 0)
        continue;
      u32 length = g->lengths[mask.side]++;
      g->projections[g->starts[mask.side] + 1 + length] = (word){w.index, bits};
      g->touched[touched] = mask.side;
      touched += length == 0;
    }
  }
  for (size_t i = 0; i < touched; i++) {
    u32 side_number = g->touched[i];
    word *key = &g->projections[g->starts[side_number]];
    key[0] = (word){side_number, 0};
    size_t size = (g->lengths[side_number] + 1) * sizeof(word);
    g->lengths[side_number] = 0;
    u64 hash = hash_bytes(key, size);
    u32 number = interner_add_hashed(g->memory, &g->keys, key, size, hash);
    if (number == g->groups.count)
      vector_push(g->memory, g->groups, (class_group){hash, state, 0, NONE});
    g->groups.at[number].size++;
    if (list_members)
      vector_push(g->memory, g->memberships, pack(number, state));
  }
  scope_tick(g->memory, labels.count + touched);
}

static bitset read_ahead(grouper *g, const construction *c, u32 state, u32 end) {
  if (state + PREFETCH_AHEAD < end) {
    const u8 *record = *set_store_entry(c->store, SUBSETS, state + PREFETCH_AHEAD);
    __builtin_prefetch(record);
    __builtin_prefetch(record + 40);
  }
  return read_labels(&g->reader, c, state);
}

typedef struct sought {
  const construction *c;
  label_reader *reader;
  u32 side;
  bitset labels;
} sought;

static sought seek_group(const construction *c, grouper *g, size_t number) {
  const word *key = interner_key(&g->keys, (u32)number);
  bitset labels = {key + 1, interner_size(&g->keys, (u32)number) / sizeof(word) - 1};
  return (sought){c, &g->reader, (u32)key[0].index, labels};
}

static u32 record_state(const construction *c, u64 ticket) {
  return atomic_load_explicit(&class_at_ticket(c, ticket)->state, memory_order_relaxed);
}

static bool class_matches(void *data, u64 ticket) {
  const sought *wanted = data;
  if (class_at_ticket(wanted->c, ticket)->side != wanted->side)
    return false;
  bitset theirs = read_labels(wanted->reader, wanted->c, record_state(wanted->c, ticket));
  bitset places = wanted->c->index->sides[wanted->side].places;
  size_t matched = 0;
  for (size_t i = 0; i < theirs.count; i++) {
    size_t at = bitset_find_word(places, theirs.at[i].index);
    u64 bits = at == SIZE_MAX ? 0 : theirs.at[i].bits & places.at[at].bits;
    if (bits == 0)
      continue;
    if (matched == wanted->labels.count || wanted->labels.at[matched].index != theirs.at[i].index ||
        wanted->labels.at[matched].bits != bits)
      return false;
    matched++;
  }
  return matched == wanted->labels.count;
}

/* Sets the tickets of a batch of groups, and returns how many have none. A slot leads to a record, a state
 * and its subset; each pass prefetches one more link of that chain. */
static size_t find_groups(const construction *c, grouper *g, size_t first, size_t end) {
  class_group *groups = g->groups.at;
  for (size_t i = first; i < end; i++)
    table_prefetch(c->class_table, groups[i].hash);
  u32 hinted[BATCH_GROUPS];
  size_t hints = 0;
  for (size_t i = first; i < end; i++) {
    groups[i].ticket = (u32)table_find(c->class_table, groups[i].hash, NULL, NULL);
    if (groups[i].ticket != NONE) {
      __builtin_prefetch(class_at_ticket(c, groups[i].ticket));
      hinted[hints++] = (u32)i;
    }
  }
  for (size_t k = 0; k < hints; k++)
    __builtin_prefetch(set_store_entry(c->store, SUBSETS, record_state(c, groups[hinted[k]].ticket)));
  for (size_t k = 0; k < hints; k++) {
    const u8 *record = *set_store_entry(c->store, SUBSETS, record_state(c, groups[hinted[k]].ticket));
    __builtin_prefetch(record);
    __builtin_prefetch(record + 40);
  }
  size_t found = 0;
  for (size_t k = 0; k < hints; k++) {
    class_group *group = &groups[hinted[k]];
    sought wanted = seek_group(c, g, hinted[k]);
    group->ticket = (u32)table_find(c->class_table, group->hash, class_matches, &wanted);
    found += group->ticket != NONE;
  }
  return end - first - found;
}

void classes_of_states(const construction *c, grouper *g, u32 begin, u32 end) {
  grouper_start(g, c);
  for (u32 state = begin; state < end; state++)
    group_state(g, c->index, read_ahead(g, c, state, end), state, true);
  for (size_t first = 0; first < g->groups.count; first += BATCH_GROUPS)
    find_groups(c, g, first, MIN(first + BATCH_GROUPS, g->groups.count));
}

static void lower(_Atomic u32 *value, u32 candidate) {
  u32 seen = atomic_load_explicit(value, memory_order_relaxed);
  while (candidate < seen && !atomic_compare_exchange_weak_explicit(
                                 value, &seen, candidate, memory_order_relaxed, memory_order_relaxed))
    continue;
}

/* Returns whether the group became a new class with this ticket. */
static bool found_class(const construction *c, grouper *g, size_t number, u64 ticket) {
  class_group *group = &g->groups.at[number];
  sought wanted = seek_group(c, g, number);
  class_record *record = class_at_ticket(c, ticket);
  atomic_store_explicit(&record->state, group->state, memory_order_relaxed);
  atomic_store_explicit(&record->size, group->size, memory_order_relaxed);
  record->side = wanted.side;
  group->ticket = (u32)table_intern(c->class_table, group->hash, class_matches, &wanted, ticket);
  if (group->ticket != ticket) {
    record->side = NONE;
    return false;
  }
  g->label_totals[wanted.side] += bitset_size(wanted.labels);
  return true;
}

static void intern_groups(const construction *c, grouper *g, size_t first, size_t end) {
  worker *self = g->memory->worker;
  table_enter(c->class_table, self);
  size_t absent = find_groups(c, g, first, end);
  table_leave(self);
  u64 ticket = absent ? table_reserve(c->class_table, self, absent) : 0;
  table_enter(c->class_table, self);
  for (size_t i = first; i < end; i++) {
    const class_group *group = &g->groups.at[i];
    if (group->ticket == NONE && found_class(c, g, i, ticket++))
      continue;
    class_record *record = class_at_ticket(c, group->ticket);
    atomic_fetch_add_explicit(&record->size, group->size, memory_order_relaxed);
    lower(&record->state, group->state);
  }
  table_leave(self);
  worker_tick(self, end - first);
}

static bool is_final(const final_test *test, bitset labels) {
  u32 kinds = bitset_meets(labels, test->first) ? FINAL : 0;
  if (test->second && bitset_meets(labels, test->second))
    kinds |= FINAL_IN_SECOND;
  u32 held = 0;
  for (size_t i = 0; i < labels.count && test->rule == ACCEPT_ALL; i++)
    held += count_bits(labels.at[i].bits & test->first[labels.at[i].index]);
  return acceptance_holds(test->rule, kinds, held == test->first_count);
}

typedef struct classification {
  construction *c;
  const locals *groupers;
  const final_test *test;
  u32 first_state;
  _Atomic u32 lowest_final; /* relaxed */
  u64 first_ticket;
  keyed *records;
} classification;

static void classify_range(void *data, size_t begin, size_t end, worker *self) {
  classification *work = data;
  construction *c = work->c;
  grouper *g = locals_get(work->groupers, self);
  grouper_start(g, c);
  u32 last = work->first_state + (u32)end;
  u32 lowest_final = NONE;
  for (u32 state = work->first_state + (u32)begin; state < last; state++) {
    bitset labels = read_ahead(g, c, state, last);
    c->final.at[state] = is_final(work->test, labels);
    lowest_final = MIN(lowest_final, c->final.at[state] ? state : NONE);
    group_state(g, c->index, labels, state, false);
  }
  lower(&work->lowest_final, lowest_final);
  for (size_t first = 0; first < g->groups.count; first += BATCH_GROUPS)
    intern_groups(c, g, first, MIN(first + BATCH_GROUPS, g->groups.count));
}

static void key_records(void *data, size_t begin, size_t end, worker *self) {
  (void)self;
  const classification *work = data;
  for (size_t i = begin; i < end; i++) {
    u64 ticket = work->first_ticket + i;
    work->records[i] =
        (keyed){pack(class_at_ticket(work->c, ticket)->side, record_state(work->c, ticket)), ticket};
  }
}

typedef struct listing {
  const keyed *sorted;
  u32 *tickets;
} listing;

static void list_tickets(void *data, size_t begin, size_t end, worker *self) {
  (void)self;
  const listing *l = data;
  for (size_t i = begin; i < end; i++)
    l->tickets[i] = (u32)l->sorted[i].value;
}

/* Tickets were drawn in a race. Each side lists its new classes by their lowest state instead. */
static void number_classes(classification *work, u32_vector *grown) {
  construction *c = work->c;
  scope *s = c->memory;
  size_t count = atomic_load_explicit(&c->class_table->tickets, memory_order_relaxed) - work->first_ticket;
  work->records = NEW(s, keyed, count);
  parallel_ranges(s, count, 3, key_records, work);
  keyed *sorted = parallel_sort(s, &(keyed_vector){work->records, count, count}, 1, &count);
  scope_free(s, work->records);
  for (size_t first = 0, end = 0; first < count && high_half(sorted[first].key) != NONE; first = end) {
    u32 number = high_half(sorted[first].key);
    end = first + keyed_lower_bound(sorted + first, count - first, (keyed){pack(number + 1, 0), 0});
    side_classes *classes = &c->sides[number];
    listing l = {sorted + first, vector_extend(s, classes->records, end - first)};
    parallel_ranges(s, end - first, 2, list_tickets, &l);
    for (u32 i = 0; i < work->groupers->count; i++) {
      grouper *g = work->groupers->items[i];
      if (g) {
        classes->labels += g->label_totals[number];
        g->label_totals[number] = 0;
      }
    }
    vector_push(s, *grown, number);
  }
  scope_free(s, sorted);
}

double classes_state_cost(const rule_index *index) {
  return 60 + 15.0 * MIN(index->side_count, 16U);
}

u32 classes_add(construction *c, const locals *groupers, const final_test *test, u32_vector *grown) {
  classification work = {.c = c, .groupers = groupers, .test = test, .first_state = (u32)c->final.count};
  atomic_init(&work.lowest_final, NONE);
  work.first_ticket = atomic_load_explicit(&c->class_table->tickets, memory_order_relaxed);
  size_t count = construction_states(c) - c->final.count;
  vector_reserve(c->memory, c->final, count);
  c->final.count += count;
  parallel_ranges(c->memory, count, classes_state_cost(c->index), classify_range, &work);
  grown->count = 0;
  number_classes(&work, grown);
  return atomic_load_explicit(&work.lowest_final, memory_order_relaxed);
}
