/* Turns a refined diagram into an automaton, canonically. Nodes are numbered by a search that only ever
 * consults the order of symbols and the numbers given so far. A rule is a path through one symbol's
 * residuals, on which all the classes that lead to the same successor are merged into one set. */
#include "core/sort.h"
#include "ops/diagram.h"
#include "par/builder_finish.h"

typedef struct quotient {
  scope *memory;
  const diagram *d;
  const u32 *representatives;
  /* For a residual or a class, the partner and the successor of each edge. For a state, its classes. */
  lists outgoing;
  lists members; /* of each class */
  u32 *numbers;  /* of each node, in order of discovery */
  u32_vector found;
  u32 *state_numbers;
  u32 *class_labels;
  builder result;
  postings branches; /* for each residual, a label and a successor for each of its successors */
  u64_vector pairs;
  u32_vector states;
} quotient;

static bool stands_for_itself(const quotient *q, u32 node) {
  return q->representatives[node] == node;
}

static void link_edges(quotient *q, u32 begin, u32 end) {
  for (u32 node = begin; node < end; node++) {
    span before = lists_get(&q->d->incoming, node);
    for (size_t i = 0; i < before.count && q->representatives[node] != NONE; i++) {
      if (stands_for_itself(q, before.at[i]) && stands_for_itself(q, before.at[i ^ 1])) {
        lists_add(&q->outgoing, before.at[i], before.at[i ^ 1]);
        lists_add(&q->outgoing, before.at[i], q->representatives[node]);
      }
    }
    scope_tick(q->memory, before.count + 1);
  }
}

static void link_members(quotient *q, u32 begin, u32 end) {
  for (u32 node = begin; node < end; node++) {
    span states = lists_get(&q->d->incoming, node);
    for (size_t i = 0; i < states.count && q->representatives[node] != NONE; i++) {
      if (stands_for_itself(q, states.at[i])) {
        lists_add(&q->outgoing, states.at[i], q->representatives[node]);
        lists_add(&q->members, q->representatives[node], states.at[i]);
      }
    }
    scope_tick(q->memory, states.count + 1);
  }
}

static void link_nodes(quotient *q) {
  const diagram *d = q->d;
  q->outgoing = lists_begin(q->memory, diagram_node_count(d));
  q->members = lists_begin(q->memory, diagram_node_count(d));
  do {
    link_edges(q, 0, d->state_count);
    for (u32 i = 0; i < d->index->stage_count; i++) {
      link_edges(q, diagram_residual(d, i, 0), diagram_class(d, i, 0));
      link_members(q, diagram_class(d, i, 0), diagram_residual(d, i + 1, 0));
    }
  } while (lists_again(q->memory, &q->outgoing) && lists_again(q->memory, &q->members));
}

static void discover(quotient *q, u32 node) {
  if (node == NONE || q->numbers[node] != NONE)
    return;
  q->numbers[node] = (u32)q->found.count;
  vector_push(q->memory, q->found, node);
  if (node < q->d->state_count) {
    q->state_numbers[node] = (u32)q->result.final.count;
    builder_generate_states(&q->result, 1);
    q->result.final.at[q->state_numbers[node]] = q->d->final[node] != 0;
  }
}

/* Where the paths of a symbol begin: a constant's target, or the first residual. NONE if that is dead. */
static u32 start_of(const quotient *q, u32 symbol_number) {
  u32 first_stage = q->d->index->chains[symbol_number].first_stage;
  u32 node =
      first_stage == NONE ? q->d->constant_targets[symbol_number] : diagram_residual(q->d, first_stage, 0);
  bool exists = first_stage == NONE ? node != NONE : node < diagram_class(q->d, first_stage, 0);
  return exists ? q->representatives[node] : NONE;
}

static void number_nodes(quotient *q) {
  for (u32 i = 0; i < q->d->index->symbol_count; i++)
    discover(q, start_of(q, i));
  for (u32 current = 0; current < q->found.count; current++) {
    u32 node = q->found.at[current];
    span out = lists_get(&q->outgoing, node);
    scope_tick(q->memory, out.count + 1);
    if (node < q->d->state_count) {
      for (size_t i = 0; i < out.count; i++)
        discover(q, out.at[i]);
      continue;
    }
    q->pairs.count = 0;
    for (size_t i = 0; i < out.count; i += 2)
      if (q->numbers[out.at[i + 1]] == NONE && q->numbers[out.at[i]] < current)
        vector_push(q->memory, q->pairs, pack(q->numbers[out.at[i]], out.at[i + 1]));
    sort_u64(q->memory, q->pairs.at, q->pairs.count);
    for (size_t i = 0; i < q->pairs.count; i++)
      discover(q, (u32)q->pairs.at[i]);
  }
}

/* The label of the union of the classes in the low halves of `pairs`. */
static u32 label_of_classes(quotient *q, const u64 *pairs, size_t count) {
  if (count == 1 && q->class_labels[(u32)pairs[0]] != NONE)
    return q->class_labels[(u32)pairs[0]];
  q->states.count = 0;
  for (size_t i = 0; i < count; i++) {
    span members = lists_get(&q->members, (u32)pairs[i]);
    for (size_t k = 0; k < members.count; k++)
      vector_push(q->memory, q->states, q->state_numbers[members.at[k]]);
  }
  u32 label = builder_set(&q->result, q->states.at, q->states.count);
  if (count == 1)
    q->class_labels[(u32)pairs[0]] = label;
  return label;
}

static span branches_of(quotient *q, u32 residual) {
  if (postings_get(&q->branches, residual).count)
    return postings_get(&q->branches, residual);
  span out = lists_get(&q->outgoing, residual);
  q->pairs.count = 0;
  for (size_t i = 0; i < out.count; i += 2)
    vector_push(q->memory, q->pairs, pack(q->numbers[out.at[i + 1]], out.at[i]));
  sort_u64(q->memory, q->pairs.at, q->pairs.count);
  for (size_t first = 0, end = 0; first < q->pairs.count; first = end) {
    while (end < q->pairs.count && high_half(q->pairs.at[end]) == high_half(q->pairs.at[first]))
      end++;
    postings_add(q->memory, &q->branches, residual, label_of_classes(q, q->pairs.at + first, end - first));
    postings_add(q->memory, &q->branches, residual, q->found.at[high_half(q->pairs.at[first])]);
  }
  return postings_get(&q->branches, residual);
}

typedef struct waypoint {
  u32 node, next_branch;
} waypoint;

static void emit_paths(quotient *q, u32 symbol_number, u32 result_symbol, waypoint *path, u32 *row) {
  const chain *ch = &q->d->index->chains[symbol_number];
  path[0] = (waypoint){start_of(q, symbol_number), 0};
  if (path[0].node == NONE)
    return;
  for (u32 depth = 0; depth != NONE;) {
    if (depth == ch->arity) {
      builder_rule(&q->result, result_symbol, row, q->state_numbers[path[depth--].node]);
      continue;
    }
    span branches = branches_of(q, path[depth].node);
    if (path[depth].next_branch == branches.count) {
      depth--;
      continue;
    }
    row[q->d->index->stages[ch->first_stage + depth].position] = branches.at[path[depth].next_branch++];
    path[depth + 1] = (waypoint){branches.at[path[depth].next_branch++], 0};
    depth++;
  }
}

automaton *diagram_quotient(scope *s, const diagram *d, const u32 *representatives, const automaton *like) {
  job_phase(scope_job(s), "number");
  scope *temporary = scope_open(s);
  quotient q = {.memory = temporary, .d = d, .representatives = representatives};
  q.result = (builder){.memory = scope_open(s), .distinct = true};
  q.numbers = scope_nones(temporary, diagram_node_count(d));
  q.class_labels = scope_nones(temporary, diagram_node_count(d));
  q.state_numbers = NEW(temporary, u32, d->state_count);
  link_nodes(&q);
  number_nodes(&q);
  const u32 *symbols = builder_import_symbols(&q.result, like);
  waypoint *path = NEW(temporary, waypoint, automaton_max_arity(like) + 1);
  u32 *row = NEW(temporary, u32, automaton_max_arity(like));
  for (u32 i = 0; i < like->symbol_count; i++)
    emit_paths(&q, i, symbols[i], path, row);
  scope_close(temporary);
  automaton *result = builder_finish(s, &q.result, like->name);
  result->disjoint = true;
  scope_close(q.result.memory);
  return result;
}
