/* The product construction on product transitions, over reachable pairs only. A pair of labels is inhabited
 * once a pair of their states is reached, and two rules fire when the last of their argument pairs is. */
#include "core/pair_map.h"
#include "core/sort.h"
#include "ops/combine.h"

/* An occurrence of a label has the key (label, slot), where a slot is an argument of a shared symbol, and the
 * value (label of the next argument, rule). */
typedef struct operand {
  const automaton *a;
  lists sets_by_state;
  keyed_vector occurrences;
  u8 *occurs; /* for each label */
} operand;

typedef struct slot {
  const symbol *symbols[2];
  u32 symbol, position;
} slot;

typedef struct product {
  scope *memory;
  operand operands[2];
  VECTOR(slot) slots;
  builder result; /* its rules have numbers of label pairs as arguments until the end */
  pair_map states, label_pairs;
  u64_vector pairs;  /* packed labels, in the order in which they became inhabited */
  postings members;  /* of each of those */
  postings partners; /* for a label of the first operand, those it is paired with */
  u32 *row;
} product;

static void inhabit(product *p, u32 left, u32 right, u32 state) {
  scope_tick(p->memory, 1);
  if (!p->operands[0].occurs[left] || !p->operands[1].occurs[right])
    return;
  u32 *number = pair_map_slot(p->memory, &p->label_pairs, left, right);
  if (*number == NONE) {
    *number = (u32)p->pairs.count;
    vector_push(p->memory, p->pairs, pack(left, right));
    postings_add(p->memory, &p->partners, left, right);
  }
  postings_add(p->memory, &p->members, *number, state);
}

static u32 reach(product *p, u32 left, u32 right) {
  u32 *known = pair_map_slot(p->memory, &p->states, left, right);
  if (*known != NONE)
    return *known;
  const automaton *a = p->operands[0].a;
  const automaton *b = p->operands[1].a;
  char buffers[2][GENERATED_NAME_BYTES];
  char *name = scope_format(p->memory, "[%s|%s]", automaton_state_name(a, left, buffers[0]),
                            automaton_state_name(b, right, buffers[1]));
  u32 state = *known = add_fresh_state(&p->result, name);
  scope_free(p->memory, name);
  worker_count_states(p->memory->worker, p->result.final.count);
  p->result.final.at[state] = a->final[left] && b->final[right];
  span left_sets = lists_get(&p->operands[0].sets_by_state, left);
  span right_sets = lists_get(&p->operands[1].sets_by_state, right);
  for (size_t i = 0; i <= left_sets.count; i++)
    for (size_t k = 0; k <= right_sets.count; k++)
      inhabit(p, i ? left_sets.at[i - 1] : left, k ? right_sets.at[k - 1] : right, state);
  return state;
}

/* Fires if the current pair is the latest of the arguments, and this is its first position. */
static void try_rules(product *p, const slot *at, u32 current, keyed left, keyed right) {
  const u32 *rows[2] = {symbol_rule(at->symbols[0], (u32)left.value),
                        symbol_rule(at->symbols[1], (u32)right.value)};
  u32 arity = at->symbols[0]->arity;
  scope_tick(p->memory, 1);
  for (u32 i = 0; i < arity; i++) {
    p->row[i] = i == at->position ? current : pair_map_get(&p->label_pairs, rows[0][i], rows[1][i]);
    if (p->row[i] > current || (p->row[i] == current && i < at->position))
      return;
  }
  builder_rule(&p->result, at->symbol, p->row, reach(p, rows[0][arity], rows[1][arity]));
}

/* Tries one occurrence against the other operand's in the same slot: all of them, or just those whose next
 * argument is paired with its own, whichever are fewer. */
static void try_occurrence(product *p, u32 current, keyed left, const keyed *rights, size_t count) {
  const slot *at = &p->slots.at[(u32)left.key];
  size_t partners = postings_get(&p->partners, high_half(left.value)).count;
  if (count <= 4 * partners) {
    for (size_t i = 0; i < count; i++)
      try_rules(p, at, current, left, rights[i]);
    return;
  }
  for (size_t k = 0; k < partners; k++) {
    u32 partner = postings_get(&p->partners, high_half(left.value)).at[k];
    size_t i = keyed_lower_bound(rights, count, (keyed){rights[0].key, pack(partner, 0)});
    for (; i < count && high_half(rights[i].value) == partner; i++)
      try_rules(p, at, current, left, rights[i]);
    scope_tick(p->memory, 4);
  }
}

static size_t find_key(const keyed_vector *occurrences, u64 key) {
  return keyed_lower_bound(occurrences->at, occurrences->count, (keyed){key, 0});
}

static void process_pair(product *p, u32 current) {
  const keyed_vector *lefts = &p->operands[0].occurrences;
  const keyed_vector *rights = &p->operands[1].occurrences;
  u32 left = high_half(p->pairs.at[current]);
  u32 right = (u32)p->pairs.at[current];
  for (size_t i = find_key(lefts, pack(left, 0)); i < lefts->count && high_half(lefts->at[i].key) == left;) {
    u64 key = pack(right, (u32)lefts->at[i].key);
    size_t first = find_key(rights, key);
    size_t count = find_key(rights, key + 1) - first;
    size_t end = find_key(lefts, lefts->at[i].key + 1);
    for (; i < end && count; i++)
      try_occurrence(p, current, lefts->at[i], rights->at + first, count);
    i = end;
    scope_tick(p->memory, 16);
  }
}

static void add_slots(product *p, const symbol *f, const symbol *g, u32 number) {
  for (u32 position = 0; position < f->arity; position++) {
    for (size_t k = 0; k < 2; k++) {
      const symbol *own = k ? g : f;
      for (u32 rule = 0; rule < own->rule_count; rule++) {
        const u32 *row = symbol_rule(own, rule);
        keyed occurrence = {pack(row[position], (u32)p->slots.count),
                            pack(row[(position + 1) % f->arity], rule)};
        vector_push(p->memory, p->operands[k].occurrences, occurrence);
        p->operands[k].occurs[row[position]] = true;
        scope_tick(p->memory, 1);
      }
    }
    vector_push(p->memory, p->slots, (slot){{f, g}, number, position});
  }
}

static void replace_pairs_by_sets(product *p) {
  u32 *labels = scope_nones(p->memory, p->pairs.count);
  for (u32 *row = p->result.rules.at; row < vector_end(p->result.rules);) {
    u32 arity = builder_arity(&p->result, *row++);
    for (u32 i = 0; i < arity; i++, row++) {
      span members = postings_get(&p->members, *row);
      if (labels[*row] == NONE)
        labels[*row] = builder_set(&p->result, (u32 *)members.at, members.count);
      *row = labels[*row];
    }
    row++;
    scope_tick(p->memory, arity);
  }
}

automaton *intersect(scope *s, const automaton *a, const automaton *b) {
  job_phase(scope_job(s), "intersect");
  scope *temporary = scope_open(s);
  product p = {.memory = temporary, .result = {.memory = temporary}, .operands = {{.a = a}, {.a = b}}};
  p.result.distinct = a->set_count == 0 && b->set_count == 0;
  p.row = NEW(temporary, u32, automaton_max_arity(a));
  for (operand *o = p.operands; o < p.operands + 2; o++) {
    o->sets_by_state = automaton_sets_by_state(temporary, o->a);
    o->occurs = NEW_ZEROED(temporary, u8, automaton_label_count(o->a));
  }
  const u32 *symbols = builder_import_symbols(&p.result, a);
  builder_import_symbols(&p.result, b);
  for (u32 i = a->symbol_count; i--;) { /* constants last, when `occurs` is complete */
    const symbol *f = &a->symbols[i];
    u32 other = automaton_find_symbol(b, f->name, f->arity);
    if (other == NONE)
      continue;
    const symbol *g = &b->symbols[other];
    add_slots(&p, f, g, symbols[i]);
    for (size_t k = 0; f->arity == 0 && k < f->rule_count * g->rule_count; k++)
      builder_rule(&p.result, symbols[i], NULL,
                   reach(&p, f->rules[k / g->rule_count], g->rules[k % g->rule_count]));
  }
  for (operand *o = p.operands; o < p.operands + 2; o++)
    sort_keyed(temporary, o->occurrences.at, o->occurrences.count);
  for (u32 current = 0; current < p.pairs.count; current++)
    process_pair(&p, current);
  replace_pairs_by_sets(&p);

  automaton *reachable = builder_finish(s, &p.result, "intersection");
  scope_close(temporary);
  reachable->disjoint = a->disjoint && b->disjoint;
  automaton *result = trim(s, reachable, true);
  scope_close(reachable->memory);
  return result;
}
