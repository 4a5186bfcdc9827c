#include "par/rounds/phi.h"

#include "par/threads/parallel_sort.h"

/* States are taken this many at a time, which bounds the memory for classes that have no number yet. */
enum { WAVE_STATES = 1 << 19, WAVE_TICKETS = 1 << 28 };

typedef struct classification {
  construction *c;
  const locals *groupers;
  const final_test *test;
  const u64
      *relevant; /* the places that the sides with classes and the final test read; NULL if none is swept */
  u32 first_state;
  _Atomic u32 lowest_final; /* relaxed */
  keyed *new_classes;       /* the side and the lowest state, then the table value */
  class_summary *summaries; /* where those go */
  u32 first_number;
} classification;

static void lower(_Atomic u32 *value, u32 candidate) {
  u32 seen = atomic_load_explicit(value, memory_order_relaxed);
  while (candidate < seen && !atomic_compare_exchange_weak_explicit(
                                 value, &seen, candidate, memory_order_relaxed, memory_order_relaxed))
    continue;
}

/* Returns whether the group became a new class with this table value. */
static bool found_class(const construction *c, grouper *g, size_t number, u32 value) {
  class_group *group = &g->groups.at[number];
  new_class *fresh = new_class_at(c, value - NEW_CLASS);
  atomic_store_explicit(&fresh->summary.state, group->state, memory_order_relaxed);
  atomic_store_explicit(&fresh->summary.size, group->size, memory_order_relaxed);
  fresh->side = group->side;
  fresh->tag = high_half(group->hash);
  group->number = grouper_intern(g, c, number, value);
  if (group->number != value) {
    fresh->side = NONE;
    return false;
  }
  g->projections[group->side].label_total += bitset_size(grouper_labels(g, number));
  return true;
}

static class_summary *summary_of(const construction *c, const class_group *group) {
  if (group->number >= NEW_CLASS)
    return &new_class_at(c, group->number - NEW_CLASS)->summary;
  return &c->sides[group->side].summaries.at[group->number];
}

/* An atomic operation waits for every earlier write, so all the lines that the batch will write are asked for
 * first. */
static void claim_lines(const construction *c, const class_group *groups, size_t count, u32 ticket) {
  for (const class_group *group = groups; group < groups + count; group++) {
    if (group->number == NONE)
      table_prefetch_for_write(c->class_table, group->hash);
    prefetch_for_write(group->number == NONE ? &new_class_at(c, ticket++)->summary : summary_of(c, group));
  }
}

static void intern_groups(const construction *c, grouper *g, size_t first, size_t end) {
  worker *self = g->memory->worker;
  table_enter(c->class_table, self);
  size_t absent = grouper_find(g, c, first, end);
  table_leave(self);
  u32 ticket = absent ? table_reserve(c->class_table, self, absent, absent) : 0;
  table_enter(c->class_table, self);
  claim_lines(c, g->groups.at + first, end - first, ticket);
  for (size_t i = first; i < end; i++) {
    const class_group *group = &g->groups.at[i];
    if (group->number == NONE && found_class(c, g, i, NEW_CLASS + ticket++))
      continue;
    class_summary *summary = summary_of(c, group);
    atomic_fetch_add_explicit(&summary->size, group->size, memory_order_relaxed);
    lower(&summary->state, group->state);
  }
  table_leave(self);
  worker_tick(self, end - first);
}

static bool is_final(const final_test *test, bitset labels) {
  u32 kinds = bitset_meets(labels, test->first) ? FINAL : 0;
  if (test->second && bitset_meets(labels, test->second))
    kinds |= FINAL_IN_SECOND;
  return acceptance_holds(test->rule, kinds,
                          test->rule >= ACCEPT_ALL &&
                              bitset_count_in(labels, test->first) == test->first_count);
}

static bitset outline_at(const grouper *g, u32 number) {
  return (bitset){interner_key(&g->outlines, number), interner_size(&g->outlines, number) / sizeof(word)};
}

/* Beside a swept side, the others read few places, and many states look alike to all of them at once. */
static void group_by_outline(const classification *work, grouper *g, u32 state, u32 end) {
  interner_clear(&g->outlines);
  g->outline_groups.count = 0;
  vector_reserve(g->memory, g->outline, (size_t)work->c->index->place_count / 64 + 2);
  word *outline = g->outline.at;
  for (u32 number = NONE; state < end; state++) {
    bitset labels = read_labels(&g->reader, work->c, state);
    size_t count = 0;
    for (size_t i = 0; i < labels.count; i++) {
      outline[count] = (word){labels.at[i].index, labels.at[i].bits & work->relevant[labels.at[i].index]};
      count += outline[count].bits != 0;
    }
    if (number == NONE || !bitset_equal((bitset){outline, count}, outline_at(g, number)))
      number = interner_add(g->memory, &g->outlines, outline, count * sizeof(word));
    if (number == g->outline_groups.count) {
      vector_push(g->memory, g->outline_groups, pack(state, 0));
      work->c->final.at[state] = is_final(work->test, labels);
    }
    work->c->final.at[state] = work->c->final.at[high_half(g->outline_groups.at[number]++)];
  }
  for (u32 i = 0; i < g->outline_groups.count; i++) {
    grouper_add(g, work->c, outline_at(g, i), high_half(g->outline_groups.at[i]),
                (u32)g->outline_groups.at[i], false);
  }
}

static void classify_range(void *data, size_t begin, size_t end, worker *self) {
  classification *work = data;
  construction *c = work->c;
  grouper *g = locals_get(work->groupers, self);
  grouper_start(g, c);
  u32 last = work->first_state + (u32)end;
  u32 first_state = work->first_state + (u32)begin;
  if (work->relevant)
    group_by_outline(work, g, first_state, last);
  for (u32 state = first_state; state < last && !work->relevant; state++) {
    bitset labels = read_labels(&g->reader, c, state);
    c->final.at[state] = is_final(work->test, labels);
    grouper_add(g, c, labels, state, 1, false);
  }
  const u8 *final = memchr(c->final.at + first_state, true, end - begin);
  lower(&work->lowest_final, final ? (u32)(final - c->final.at) : NONE);
  for (size_t first = 0; first < g->groups.count; first += BATCH_GROUPS)
    intern_groups(c, g, first, MIN(first + BATCH_GROUPS, g->groups.count));
}

static void key_new_classes(void *data, size_t begin, size_t end, worker *self) {
  (void)self;
  const classification *work = data;
  for (u32 ticket = (u32)begin; ticket < end; ticket++) {
    const new_class *fresh = new_class_at(work->c, ticket);
    work->new_classes[ticket] =
        (keyed){pack(fresh->side, atomic_load_explicit(&fresh->summary.state, memory_order_relaxed)),
                pack(fresh->tag, NEW_CLASS + ticket)};
  }
}

/* The high half of a sorted value is the tag, which is all that the table needs of a hash. */
static void settle_range(void *data, size_t begin, size_t end, worker *self) {
  (void)self;
  const classification *work = data;
  for (size_t i = begin; i < end; i++) {
    for (size_t ahead = i; (i - begin) % PREFETCH_BURST == 0 && ahead < MIN(end, i + PREFETCH_BURST); ahead++)
      table_prefetch_for_write(work->c->class_table, work->new_classes[ahead].value);
    u64 value = work->new_classes[i].value;
    memcpy(&work->summaries[i], &new_class_at(work->c, (u32)value - NEW_CLASS)->summary,
           sizeof(class_summary));
    table_replace(work->c->class_table, value, (u32)value, work->first_number + (u32)i);
  }
}

static void collect_label_totals(const classification *work, u32 side_number) {
  for (u32 i = 0; i < work->groupers->count; i++) {
    grouper *g = work->groupers->items[i];
    if (g) {
      work->c->sides[side_number].labels += g->projections[side_number].label_total;
      g->projections[side_number].label_total = 0;
    }
  }
}

/* Tickets were drawn in a race. Each side numbers its new classes by their lowest state instead. */
static void number_classes(classification *work, u32_vector *grown) {
  construction *c = work->c;
  scope *s = c->memory;
  size_t count = table_tickets(c->class_table);
  if (count == 0)
    return;
  keyed_vector unsorted = {work->new_classes = NEW(s, keyed, count), count, count};
  parallel_ranges(s, count, 3, key_new_classes, work);
  keyed *sorted = parallel_sort(s, &unsorted, 1, &count);
  scope_free(s, unsorted.at);
  for (size_t first = 0, end = 0; first < count && high_half(sorted[first].key) != NONE; first = end) {
    u32 number = high_half(sorted[first].key);
    end = first + keyed_lower_bound(sorted + first, count - first, (keyed){pack(number + 1, 0), 0});
    work->new_classes = sorted + first;
    work->first_number = (u32)c->sides[number].summaries.count;
    work->summaries = vector_extend(s, c->sides[number].summaries, end - first);
    parallel_ranges(s, end - first, 12, settle_range, work);
    collect_label_totals(work, number);
    vector_push(s, *grown, number);
  }
  scope_free(s, sorted);
  table_reuse_tickets(c->class_table);
}

static u64 *relevant_places(const construction *c, const final_test *test) {
  size_t words = c->index->place_count / 64 + 1;
  u64 *places = scope_copy(c->memory, test->first, words, sizeof(u64));
  for (size_t i = 0; i < words && test->second; i++)
    places[i] |= test->second[i];
  for (u32 number = 0; number < c->index->side_count; number++) {
    bitset own = c->index->sides[number].places;
    for (size_t i = 0; i < own.count && !c->sides[number].is_swept; i++)
      places[own.at[i].index] |= own.at[i].bits;
  }
  return places;
}

u32 add_phi(construction *c, const locals *groupers, const final_test *test, u32 end, u32_vector *grown) {
  classification work = {.c = c, .groupers = groupers, .test = test};
  atomic_init(&work.lowest_final, NONE);
  grown->count = 0;
  bool many = end - c->final.count > c->index->side_count + c->index->place_count / 64;
  u64 *relevant = c->swept_sides && many ? relevant_places(c, test) : NULL;
  work.relevant = relevant;
  size_t wave = MIN((size_t)WAVE_STATES, WAVE_TICKETS / ((size_t)c->index->side_count + 1));
  while (c->final.count < end) {
    size_t count = MIN(end - c->final.count, wave);
    work.first_state = (u32)c->final.count;
    vector_reserve(c->memory, c->final, count);
    c->final.count += count;
    parallel_ranges(c->memory, count, classes_state_cost(c->index), classify_range, &work);
    number_classes(&work, grown);
  }
  scope_free(c->memory, relevant);
  return atomic_load_explicit(&work.lowest_final, memory_order_relaxed);
}
