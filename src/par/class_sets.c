#include "par/class_sets.h"

#include "par/classes.h"
#include "par/parallel_sort.h"

enum { TASK_STATES = 2048 };

typedef struct filler {
  const construction *c;
  locals groupers;
  turns turns;
  u32 ***ends; /* for each side and class, where its next state goes; NULL for a class of one state */
} filler;

/* Tasks claim their room in order, so each set comes out sorted. */
static void fill_task(void *data, size_t task, worker *self) {
  filler *f = data;
  grouper *g = locals_get(&f->groupers, self);
  u32 begin = (u32)(task * TASK_STATES);
  u32 end = MIN(begin + TASK_STATES, construction_states(f->c));
  grouper_start(g, f->c);
  for (u32 state = begin; state < end; state++)
    grouper_add(g, f->c->index, grouper_read(g, f->c, state, end), state, true);
  for (size_t first = 0; first < g->groups.count; first += BATCH_GROUPS)
    grouper_find(g, f->c, first, MIN(first + BATCH_GROUPS, g->groups.count));
  u32 **rooms = NEW(g->memory, u32 *, g->groups.count);
  for (size_t i = 0; i < g->groups.count; i++)
    prefetch_for_write(&f->ends[g->groups.at[i].side][g->groups.at[i].number]);
  turn_await(&f->turns, task, self);
  for (size_t i = 0; i < g->groups.count; i++) {
    u32 **next = &f->ends[g->groups.at[i].side][g->groups.at[i].number];
    rooms[i] = *next;
    if (*next)
      *next += g->groups.at[i].size;
  }
  turn_pass(&f->turns);
  for (size_t i = 0; i < g->memberships.count; i++) {
    u32 **room = &rooms[high_half(g->memberships.at[i])];
    if (*room)
      *(*room)++ = (u32)g->memberships.at[i];
  }
  scope_free(g->memory, rooms);
}

typedef VECTOR(span) span_vector;

/* One set for each class of two or more states, not yet filled. Labels number them. */
static span_vector allocate_sets(scope *s, scope *temporary, filler *f, u32 **labels) {
  const construction *c = f->c;
  size_t members = 0;
  for (u32 side_number = 0; side_number < c->index->side_count; side_number++) {
    for (u32 i = 0; i < c->sides[side_number].records.count; i++) {
      members += class_size(c, side_number, i) > 1 ? class_size(c, side_number, i) : 0;
      scope_tick(s, 1);
    }
  }
  u32 *next = NEW(s, u32, members);
  span_vector sets = {0};
  for (u32 side_number = 0; side_number < c->index->side_count; side_number++) {
    size_t count = c->sides[side_number].records.count;
    labels[side_number] = NEW(s, u32, count);
    f->ends[side_number] = NEW_ZEROED(temporary, u32 *, count);
    for (u32 i = 0; i < count; i++) {
      scope_tick(s, 1);
      u32 size = class_size(c, side_number, i);
      labels[side_number][i] =
          size == 1 ? class_state(c, side_number, i) : construction_states(c) + (u32)sets.count;
      if (size == 1)
        continue;
      if (sets.count >= MAX_STATES)
        worker_fail(s->worker, DFTAPAR_STATE_LIMIT, "the limit of %u sets was passed", MAX_STATES);
      f->ends[side_number][i] = next;
      vector_push(s, sets, (span){next, size});
      next += size;
    }
  }
  return sets;
}

/* Drops each set that repeats an earlier one, and returns the new number of every old one. */
static u32 *merge_equal_sets(scope *temporary, span_vector *sets) {
  keyed_vector outlines = {0};
  for (size_t i = 0; i < sets->count; i++) {
    scope_tick(temporary, 1);
    vector_push(temporary, outlines, (keyed){pack(sets->at[i].at[0], (u32)sets->at[i].count), i});
  }
  size_t count = 0;
  const keyed *sorted = parallel_sort(temporary, &outlines, 1, &count);
  u32 *numbers = NEW(temporary, u32, count);
  for (size_t i = 0, first = 0; i < count; i++) {
    first = sorted[i].key == sorted[first].key ? first : i;
    span set = sets->at[sorted[i].value];
    size_t k = first;
    while (k < i && memcmp(sets->at[sorted[k].value].at, set.at, set.count * sizeof(u32)) != 0)
      k++;
    numbers[sorted[i].value] = (u32)sorted[k].value;
    scope_tick(temporary, 1 + i - first);
  }
  sets->count = 0;
  for (u32 i = 0; i < count; i++) {
    bool repeats = numbers[i] != i;
    numbers[i] = repeats ? numbers[numbers[i]] : (u32)sets->count;
    if (!repeats)
      sets->at[sets->count++] = sets->at[i];
  }
  return numbers;
}

static u32 label_of_all_states(scope *s, span_vector *sets, u32 states) {
  if (states < 2)
    return states ? 0 : NONE;
  for (u32 i = 0; i < sets->count; i++)
    if (sets->at[i].count == states)
      return states + i;
  u32 *all = NEW(s, u32, states);
  for (u32 q = 0; q < states; q++)
    all[q] = q;
  vector_push(s, *sets, (span){all, states});
  return states + (u32)sets->count - 1;
}

class_sets class_sets_build(scope *s, const construction *c, bool with_wildcard) {
  u32 states = construction_states(c);
  scope *temporary = scope_open(s);
  filler f = {c, locals_new(temporary, sizeof(grouper)), TURNS_START, NULL};
  f.ends = NEW(temporary, u32 **, c->index->side_count);
  u32 **labels = NEW(s, u32 *, c->index->side_count);
  span_vector sets = allocate_sets(s, temporary, &f, labels);
  if (sets.count)
    parallel_for(s, divide_up(states, TASK_STATES), states * classes_state_cost(c->index), fill_task, &f);
  scope_close(temporary);
  temporary = scope_open(s);

  const u32 *numbers = merge_equal_sets(temporary, &sets);
  for (u32 side_number = 0; side_number < c->index->side_count; side_number++) {
    for (u32 *label = labels[side_number]; label < labels[side_number] + c->sides[side_number].records.count;
         label++)
      *label = *label < states ? *label : states + numbers[*label - states];
    worker_check(s->worker);
  }
  scope_close(temporary);
  u32 wildcard = with_wildcard ? label_of_all_states(s, &sets, states) : NONE;
  return (class_sets){sets.at, (u32)sets.count, (const u32 *const *)labels, wildcard};
}
