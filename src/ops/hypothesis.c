#include "ops/hypothesis.h"

#define TEST_COST 8.0

static u32 new_group(hypothesis *h, u32 depth) {
  vector_push(h->al->memory, h->groups, (group){{NONE, NONE}, depth, NONE, NONE});
  return (u32)h->groups.count - 1;
}

size_t sort_universe(const rule_index *index, u32 sort) {
  if (sort == SORT_OF_SUBSETS)
    return index->state_count;
  if (sort < sort_of_classes(index, 0))
    return index->stages[sort - sort_of_residuals(0)].item_count;
  return index->sides[sort - sort_of_classes(index, 0)].label_count;
}

hypothesis *hypothesis_new(algebra *al, const automaton *a) {
  scope *s = al->memory;
  const rule_index *index = al->index;
  hypothesis *h = NEW_ZEROED(s, hypothesis, 1);
  h->al = al;
  h->a = a;
  h->sort_count = sort_of_classes(index, index->side_count);
  h->sorts = NEW_ZEROED(s, sort_table, h->sort_count);
  for (u32 sort = 0; sort < h->sort_count; sort++)
    h->sorts[sort].root = new_group(h, 0);
  vector_push(s, h->sorts[SORT_OF_SUBSETS].contexts, index_final_places(s, index, a->final, FINAL));
  for (const chain *ch = index->chains; ch < index->chains + index->symbol_count; ch++) {
    if (ch->targets.count)
      vector_push(s, h->seeds, algebra_seed(al, SORT_OF_SUBSETS, ch->targets));
    if (ch->first_stage != NONE)
      vector_push(s, h->seeds, algebra_root(al, ch->first_stage));
  }
  return h;
}

static u32 sort_of(const hypothesis *h, u32 element_number) {
  return h->al->elements.at[element_number].sort;
}

u32 hypothesis_group(hypothesis *h, u32 element_number) {
  while (h->group_of.count <= element_number)
    vector_push(h->al->memory, h->group_of, h->sorts[sort_of(h, (u32)h->group_of.count)].root);
  const sort_table *table = &h->sorts[sort_of(h, element_number)];
  u32 number = h->group_of.at[element_number];
  for (u32 depth = h->groups.at[number].depth; depth < table->in_force; depth++) {
    bool passes = bitset_meets(algebra_set(h->al, element_number), table->contexts.at[depth]);
    if (h->groups.at[number].children[passes] == NONE) {
      u32 child = new_group(h, depth + 1);
      h->groups.at[number].children[passes] = child;
    }
    number = h->group_of.at[element_number] = h->groups.at[number].children[passes];
    h->al->work += TEST_COST;
    scope_tick(h->al->memory, 1);
  }
  return number;
}

static const group *group_of(hypothesis *h, u32 element_number) {
  u32 number = hypothesis_group(h, element_number);
  return &h->groups.at[number];
}

/* The first context from `first` to `end` that tells two elements apart, or NULL. */
static const u64 *separator(const hypothesis *h, u32 x, u32 y, size_t first, size_t end) {
  const sort_table *table = &h->sorts[sort_of(h, x)];
  for (size_t i = first; i < end; i++)
    if (bitset_meets(algebra_set(h->al, x), table->contexts.at[i]) !=
        bitset_meets(algebra_set(h->al, y), table->contexts.at[i]))
      return table->contexts.at[i];
  return NULL;
}

static void add_lesson(hypothesis *h, u32 element_number) {
  scope *s = h->al->memory;
  while (h->is_lesson.count < h->al->elements.count)
    vector_push(s, h->is_lesson, false);
  size_t next = h->lessons.count;
  for (u32 origins[2] = {element_number, NONE};; next++) {
    for (size_t i = 0; i < 2; i++) {
      if (origins[i] != NONE && !h->is_lesson.at[origins[i]]) {
        h->is_lesson.at[origins[i]] = true;
        vector_push(s, h->lessons, origins[i]);
      }
    }
    if (next == h->lessons.count)
      return;
    origins[0] = h->al->elements.at[h->lessons.at[next]].left;
    origins[1] = h->al->elements.at[h->lessons.at[next]].right;
  }
}

/* An element behaves unlike its representative. Returns an empty context for the caller to fill so that it
 * tells them apart, or NULL if a waiting one already does. */
static u64 *new_context(hypothesis *h, u32 odd) {
  sort_table *table = &h->sorts[sort_of(h, odd)];
  u32 representative = group_of(h, odd)->representative;
  h->al->work += TEST_COST * (double)(table->contexts.count - table->in_force);
  if (separator(h, odd, representative, table->in_force, table->contexts.count))
    return NULL;
  add_lesson(h, odd);
  size_t universe = sort_universe(h->al->index, sort_of(h, odd));
  u64 *context = NEW_ZEROED(h->al->memory, u64, universe / 64 + 1);
  vector_push(h->al->memory, table->contexts, context);
  h->al->work += 4.0 * (double)universe;
  scope_tick(h->al->memory, universe);
  return context;
}

static const u64 *known_separator(const hypothesis *h, u32 x, u32 y) {
  return separator(h, x, y, 0, h->sorts[sort_of(h, x)].in_force);
}

/* Swaps the arguments for their representatives one at a time, and blames the one that changes the outcome.
 */
bool hypothesis_check_step(hypothesis *h, step_request step) {
  algebra *al = h->al;
  u32 usual_class = group_of(h, step.class_element)->representative;
  u32 predicted = algebra_step(al, group_of(h, step.residual)->representative, usual_class);
  if (hypothesis_group(h, predicted) == hypothesis_group(h, step.result))
    return true;
  u32 halfway = algebra_step(al, step.residual, usual_class);
  const stage *st = &al->index->stages[sort_of(h, step.residual) - sort_of_residuals(0)];
  const u64 *outer = known_separator(h, step.result, halfway);
  bool blames_class = outer != NULL;
  if (!blames_class)
    outer = known_separator(h, halfway, predicted);
  u64 *context = new_context(h, blames_class ? step.class_element : step.residual);
  for (u32 item = 0; context && item < st->item_count; item++) {
    if (!has_bit(outer, st->item_next[item]))
      continue;
    if (blames_class && bitset_contains(algebra_set(al, step.residual), item))
      set_bit(context, st->item_rank[item]);
    if (!blames_class && bitset_contains(algebra_set(al, usual_class), st->item_rank[item]))
      set_bit(context, item);
  }
  return false;
}

bool hypothesis_check_projection(hypothesis *h, u32 subset, u32 side_number, u32 result) {
  const rule_index *index = h->al->index;
  u32 predicted = algebra_project(h->al, group_of(h, subset)->representative, side_number);
  if (hypothesis_group(h, predicted) == hypothesis_group(h, result))
    return true;
  const u64 *outer = known_separator(h, result, predicted);
  u64 *context = new_context(h, subset);
  for (u32 rank = 0; context && rank < index->sides[side_number].label_count; rank++) {
    u32 label = index_place_label(index, side_place(&index->sides[side_number], rank));
    span states = automaton_members(h->a, &label);
    for (size_t i = 0; i < states.count && has_bit(outer, rank); i++)
      set_bit(context, index->place_of[states.at[i]]);
  }
  return false;
}

/* Makes the element a representative if its group has none. */
static void offer(hypothesis *h, u32 element_number) {
  u32 number = hypothesis_group(h, element_number);
  group *g = &h->groups.at[number];
  if (g->representative != NONE)
    return;
  sort_table *table = &h->sorts[sort_of(h, element_number)];
  g->representative = element_number;
  g->number = (u32)table->representatives.count;
  vector_push(h->al->memory, table->representatives, element_number);
  vector_push(h->al->memory, h->chosen, element_number);
  if (table == &h->sorts[SORT_OF_SUBSETS])
    worker_count_states(h->al->memory->worker, g->number); /* one of them may be the dead state */
}

void request_steps(algebra *al, u32 element_number, partners_fn partners, void *data,
                   request_vector *requests) {
  const rule_index *index = al->index;
  u32 sort = al->elements.at[element_number].sort;
  if (sort < sort_of_classes(index, 0)) {
    span classes = partners(data, sort_of_classes(index, index->stages[sort - sort_of_residuals(0)].side));
    for (size_t i = 0; i < classes.count; i++)
      vector_push(al->memory, *requests, (step_request){element_number, classes.at[i], NONE});
    return;
  }
  span stages = lists_get(&index->stages_by_side, sort - sort_of_classes(index, 0));
  for (size_t k = 0; k < stages.count; k++) {
    span residuals = partners(data, sort_of_residuals(stages.at[k]));
    for (size_t i = 0; i < residuals.count; i++)
      vector_push(al->memory, *requests, (step_request){residuals.at[i], element_number, NONE});
  }
}

static span closed_representatives(void *data, u32 sort) {
  const sort_table *table = &((const hypothesis *)data)->sorts[sort];
  return (span){table->representatives.at, table->closed};
}

static void combine_representative(hypothesis *h, u32 element_number) {
  algebra *al = h->al;
  u32 sort = sort_of(h, element_number);
  h->sorts[sort].closed++;
  if (sort == SORT_OF_SUBSETS) {
    for (u32 i = 0; i < al->index->side_count; i++)
      offer(h, algebra_project(al, element_number, i));
    return;
  }
  h->requests.count = 0;
  request_steps(al, element_number, closed_representatives, h, &h->requests);
  algebra_steps(al, h->requests.at, h->requests.count);
  for (size_t i = 0; i < h->requests.count; i++)
    offer(h, h->requests.at[i].result);
}

/* Representatives differ on the old contexts, so each keeps its role and its number in its new group. */
static void apply_contexts(hypothesis *h) {
  for (sort_table *table = h->sorts; table < h->sorts + h->sort_count; table++) {
    table->in_force = (u32)table->contexts.count;
    table->closed = 0;
    for (u32 i = 0; i < table->representatives.count; i++) {
      u32 number = hypothesis_group(h, table->representatives.at[i]);
      h->groups.at[number].representative = table->representatives.at[i];
      h->groups.at[number].number = i;
    }
  }
  h->al->work += TEST_COST * (double)(h->sort_count + h->chosen.count + h->lessons.count);
  for (size_t i = 0; i < h->seeds.count; i++)
    offer(h, h->seeds.at[i]);
  for (size_t i = 0; i < h->lessons.count; i++)
    offer(h, h->lessons.at[i]);
}

static bool lessons_agree(hypothesis *h) {
  bool agree = true;
  for (size_t i = 0, count = h->lessons.count; i < count; i++) {
    u32 number = h->lessons.at[i];
    element e = h->al->elements.at[number];
    if (e.right != NONE)
      agree &= hypothesis_check_step(h, (step_request){e.left, e.right, number});
    else if (e.left != NONE)
      agree &= hypothesis_check_projection(h, e.left, e.sort - sort_of_classes(h->al->index, 0), number);
  }
  return agree;
}

bool hypothesis_close(hypothesis *h, double budget) {
  do {
    apply_contexts(h);
    for (size_t i = 0; i < h->chosen.count; i++) {
      if (h->al->work > budget)
        return false;
      combine_representative(h, h->chosen.at[i]);
    }
  } while (!lessons_agree(h));
  return true;
}

static void add_stage(hypothesis *h, diagram *d, u32 stage_number) {
  algebra *al = h->al;
  u32 side_number = al->index->stages[stage_number].side;
  span subsets = vector_span(h->sorts[SORT_OF_SUBSETS].representatives);
  span residuals = vector_span(h->sorts[sort_of_residuals(stage_number)].representatives);
  span classes = vector_span(h->sorts[sort_of_classes(al->index, side_number)].representatives);
  for (u32 q = 0; q < subsets.count; q++) {
    u32 number = group_of(h, algebra_project(al, subsets.at[q], side_number))->number;
    diagram_add_member(d, stage_number, number, q);
  }
  for (u32 r = 0; r < residuals.count; r++)
    for (u32 c = 0; c < classes.count; c++)
      diagram_add_edge(d, stage_number, r, c,
                       group_of(h, algebra_step(al, residuals.at[r], classes.at[c]))->number);
}

diagram hypothesis_diagram(scope *s, hypothesis *h) {
  const rule_index *index = h->al->index;
  const sort_table *subsets = &h->sorts[SORT_OF_SUBSETS];
  u8 *final = NEW(s, u8, subsets->representatives.count);
  for (size_t q = 0; q < subsets->representatives.count; q++)
    final[q] = bitset_meets(algebra_set(h->al, subsets->representatives.at[q]), subsets->contexts.at[0]);
  u32 *targets = scope_nones(s, index->symbol_count);
  for (u32 i = 0; i < index->symbol_count; i++)
    if (index->chains[i].targets.count)
      targets[i] = group_of(h, algebra_seed(h->al, SORT_OF_SUBSETS, index->chains[i].targets))->number;
  u32 *counts = NEW(s, u32, 2 * (size_t)index->stage_count + 1);
  for (size_t i = 0; i < index->stage_count; i++) {
    counts[2 * i] = (u32)h->sorts[sort_of_residuals((u32)i)].representatives.count;
    counts[2 * i + 1] = (u32)h->sorts[sort_of_classes(index, index->stages[i].side)].representatives.count;
  }
  diagram d = {.index = index,
               .state_count = (u32)subsets->representatives.count,
               .final = final,
               .constant_targets = targets};
  diagram_begin(s, &d, counts);
  do {
    for (u32 i = 0; i < index->stage_count; i++)
      add_stage(h, &d, i);
  } while (shared_lists_again(s, &d.arcs));
  return d;
}
