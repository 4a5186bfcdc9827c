/* Intersections. The two searches of pairing.h take turns, and the useful part of what the first to finish
 * has found is the result. */
#include "ops/boolean/combine.h"
#include "ops/boolean/pairing.h"

#define FIRST_BUDGET 1e6
#define CELL_BUDGET 200.0
#define BUDGET_GROWTH 1.5
/* Most products are smaller from the leaves. */
#define ROOT_SHARE 0.25

static pairing *find_pairs(scope *s, const automaton *a, const automaton *b, pairing both[2]) {
  both[0] = pairing_start(scope_open(s), a, b);
  leaf_search *from_leaves = leaf_search_new(&both[0]);
  root_search *from_root = NULL;
  bool skips_leaves = scope_job(s)->tuning.skipped_routes & ROUTE_FROM_LEAVES;
  for (double budget = FIRST_BUDGET + CELL_BUDGET * (double)(automaton_size(a) + automaton_size(b));;
       budget *= BUDGET_GROWTH) {
    if (!skips_leaves && leaf_search_run(from_leaves, budget))
      return &both[0];
    if (!from_root) {
      both[1] = pairing_start(scope_open(s), a, b);
      from_root = root_search_new(&both[1]);
    }
    if (root_search_run(from_root, ROOT_SHARE * budget))
      return &both[1];
    double least = skips_leaves ? both[1].least_states : MIN(both[0].least_states, both[1].least_states);
    worker_count_states(s->worker, (u64)MIN(least, (double)MAX_STATES));
  }
}

static automaton *automaton_of_pairs(scope *s, pairing *p) {
  builder *b = &p->result;
  builder_generate_states(b, (u32)p->states.count);
  for (size_t q = 0; q < p->states.count; q++)
    b->final.at[q] =
        p->operands[0]->final[high_half(p->states.at[q])] && p->operands[1]->final[(u32)p->states.at[q]];
  u32 *labels = scope_nones(p->memory, p->labels.count);
  for (u32 *row = b->rules.at; row < vector_end(b->rules); row++) {
    u32 arity = builder_arity(b, *row++);
    for (u32 i = 0; i < arity; i++, row++) {
      span members = postings_get(&p->members, *row);
      if (labels[*row] == NONE)
        labels[*row] = builder_set(b, (u32 *)members.at, members.count);
      *row = labels[*row];
    }
    scope_tick(p->memory, arity + 1);
  }
  automaton *result = builder_finish(s, b, "intersection");
  result->disjoint = p->operands[0]->disjoint && p->operands[1]->disjoint;
  return result;
}

automaton *intersect(scope *s, const automaton *a, const automaton *b, u64_vector *pairs) {
  job_phase(scope_job(s), "intersect");
  scope *searches = scope_open(s);
  pairing both[2];
  pairing *p = find_pairs(searches, a, b, both);
  worker_count_states(s->worker, p->states.count);
  automaton *found = automaton_of_pairs(s, p);
  const u64 *all = scope_copy(found->memory, p->states.at, p->states.count, sizeof(u64));
  scope_close(searches);
  const u8 *useful = useful_states(found->memory, found);
  for (u32 q = 0; q < found->state_count && pairs; q++)
    if (useful[q])
      vector_push(s, *pairs, all[q]);
  automaton *result = keep_states(s, found, useful, false);
  scope_close(found->memory);
  return result;
}

/* The operands' numbers, smallest first, as those tend to cut the product down. Two keep their order. */
static const keyed *order_operands(scope *s, const automaton *const *operands, size_t count) {
  keyed *order = NEW(s, keyed, count);
  for (size_t i = 0; i < count; i++)
    order[i] = (keyed){count > 2 ? automaton_size(operands[i]) : 0, i};
  sort_keyed(s, order, count);
  return order;
}

/* steps[k] has the pairs of the product with the kth operand in order, which the next product pairs in turn.
 */
static void name_tuples(automaton *product, const automaton *const *operands, const keyed *order,
                        const u64_vector *steps, size_t count) {
  builder names = {.memory = scope_open(product->memory)};
  u32 *tuple = NEW(names.memory, u32, count);
  char_vector name = {0};
  for (u32 q = 0; q < product->state_count; q++) {
    u32 state = q;
    for (size_t k = count - 1; k > 0; state = high_half(steps[k--].at[state]))
      tuple[order[k].value] = (u32)steps[k].at[state];
    tuple[order[0].value] = state;
    name.count = 0;
    for (size_t i = 0; i < count; i++) {
      char buffer[GENERATED_NAME_BYTES];
      const char *own = automaton_state_name(operands[i], tuple[i], buffer);
      vector_push(names.memory, name, i ? '|' : '[');
      vector_append(names.memory, name, own, strlen(own));
    }
    vector_append(names.memory, name, "]", 2);
    add_fresh_state(&names, name.at);
    scope_tick(names.memory, 4 * count);
  }
  builder_copy_names(&names, product);
  scope_close(names.memory);
}

automaton *intersect_all(scope *s, const automaton *const *operands, size_t count) {
  scope *temporary = scope_open(s);
  const keyed *order = order_operands(temporary, operands, count);
  u64_vector *steps = NEW_ZEROED(temporary, u64_vector, count);
  automaton *product = NULL;
  for (size_t k = 1; k < count; k++) {
    automaton *next = intersect(temporary, product ? product : operands[order[0].value],
                                operands[order[k].value], &steps[k]);
    scope_close(product ? product->memory : NULL);
    product = next;
  }
  if (product) {
    name_tuples(product, operands, order, steps, count);
    scope_move(product->memory, s);
  }
  scope_close(temporary);
  return product ? product : trim(s, operands[0], true);
}
