/* Turns what a builder has collected into an automaton. */
#include "core/builder.h"

#include "core/hash.h"

#include <stdlib.h>

static void copy_states(automaton *a, const builder *b) {
  a->state_count = (u32)b->final.count;
  a->final = scope_copy(a->memory, b->final.at, b->final.count, 1);
  if (interner_count(&b->states) == 0)
    return;
  const u64 *pool = scope_copy(a->memory, b->states.pool.at, b->states.pool.count, sizeof(u64));
  a->state_names = NEW(a->memory, const char *, a->state_count);
  for (u32 q = 0; q < a->state_count; q++)
    a->state_names[q] = (const char *)(pool + b->states.starts.at[q]);
}

/* Returns the label of the set of all states, if a rule needs it. */
static u32 copy_sets(automaton *a, const builder *b) {
  u32 wildcard = a->state_count == 1 ? 0 : NONE;
  a->set_count = interner_count(&b->sets);
  const u64 *pool = scope_copy(a->memory, b->sets.pool.at, b->sets.pool.count, sizeof(u64));
  span *sets = NEW(a->memory, span, a->set_count + 1);
  for (u32 i = 0; i < a->set_count; i++) {
    sets[i] = (span){(const u32 *)(pool + b->sets.starts.at[i]), interner_span(&b->sets, i).count};
    if (sets[i].count == a->state_count)
      wildcard = a->state_count + i;
  }
  if (b->uses_wildcard && wildcard == NONE) {
    u32 *all = NEW(a->memory, u32, a->state_count);
    for (u32 q = 0; q < a->state_count; q++)
      all[q] = q;
    wildcard = automaton_label_count(a);
    sets[a->set_count++] = (span){all, a->state_count};
  }
  a->sets = sets;
  a->wildcards = b->uses_wildcard;
  return wildcard;
}

static int compare_symbols(const void *f, const void *g) {
  return symbol_compare(f, g);
}

/* Returns the automaton's number for each of the builder's symbols. */
static u32 *copy_symbols(scope *temporary, automaton *a, const builder *b) {
  a->symbol_count = interner_count(&b->symbols);
  a->symbols = NEW(a->memory, symbol, a->symbol_count);
  const u64 *pool = scope_copy(a->memory, b->symbols.pool.at, b->symbols.pool.count, sizeof(u64));
  for (u32 i = 0; i < a->symbol_count; i++) {
    const char *name = (const char *)(pool + b->symbols.starts.at[i]) + sizeof(u32);
    a->symbols[i] = (symbol){.name = name, .arity = builder_arity(b, i), .rule_count = i};
  }
  qsort(a->symbols, a->symbol_count, sizeof(symbol), compare_symbols);
  u32 *numbers = NEW(temporary, u32, a->symbol_count);
  for (u32 i = 0; i < a->symbol_count; i++) {
    numbers[a->symbols[i].rule_count] = i; /* the field carried the old number through the sort */
    a->symbols[i].rule_count = 0;
  }
  return numbers;
}

/* The states that epsilon rules lead to from a target, itself included; worked out when first asked for. */
typedef struct closures {
  scope *memory;
  lists successors;
  postings reached;
  u32 *visited_from; /* NULL when there is no epsilon rule */
} closures;

static closures closures_new(scope *s, const builder *b) {
  closures c = {.memory = s};
  if (b->epsilons.count == 0)
    return c;
  c.visited_from = scope_nones(s, b->final.count);
  c.successors = lists_begin(s, b->final.count);
  do {
    for (size_t i = 0; i < b->epsilons.count; i++)
      lists_add(&c.successors, high_half(b->epsilons.at[i]), (u32)b->epsilons.at[i]);
  } while (lists_again(s, &c.successors));
  return c;
}

static span closure_of(closures *c, const u32 *target) {
  if (!c->visited_from)
    return (span){target, 1};
  if (postings_get(&c->reached, *target).count)
    return postings_get(&c->reached, *target);
  postings_add(c->memory, &c->reached, *target, *target);
  c->visited_from[*target] = *target;
  for (size_t i = 0; i < postings_get(&c->reached, *target).count; i++) {
    span next = lists_get(&c->successors, postings_get(&c->reached, *target).at[i]);
    scope_tick(c->memory, next.count + 1);
    for (size_t k = 0; k < next.count; k++) {
      if (c->visited_from[next.at[k]] != *target)
        postings_add(c->memory, &c->reached, *target, next.at[k]);
      c->visited_from[next.at[k]] = *target;
    }
  }
  return postings_get(&c->reached, *target);
}

static void drop_repeats(scope *temporary, symbol *f, u32 *rows) {
  size_t width = f->arity + 1;
  size_t mask = ((size_t)2 << bit_length(f->rule_count)) - 1;
  u32 *slots = scope_nones(temporary, mask + 1);
  u32 kept = 0;
  for (size_t rule = 0; rule < f->rule_count; rule++) {
    scope_tick(temporary, width);
    const u32 *row = rows + rule * width;
    size_t i = hash_bytes(row, width * sizeof(u32)) & mask;
    while (slots[i] != NONE && memcmp(rows + slots[i] * width, row, width * sizeof(u32)) != 0)
      i = (i + 1) & mask;
    if (slots[i] != NONE)
      continue;
    if (kept != rule)
      memcpy(rows + kept * width, row, width * sizeof(u32));
    slots[i] = kept++;
  }
  f->rule_count = kept;
  scope_free(temporary, slots);
}

/* Returns where each symbol's rows begin, with room for the counts found. */
static u32 **allocate_rules(scope *temporary, automaton *a) {
  size_t cells = 0;
  for (const symbol *f = a->symbols; f < a->symbols + a->symbol_count; f++)
    cells += f->rule_count * (f->arity + 1);
  if (cells >= UINT32_MAX)
    worker_fail(temporary->worker, DFTAPAR_MEMORY_LIMIT, "an automaton outgrew its 16 GiB of rules");
  u32 *rows = NEW(a->memory, u32, cells);
  u32 **starts = NEW(temporary, u32 *, a->symbol_count);
  for (u32 i = 0; i < a->symbol_count; i++) {
    symbol *f = &a->symbols[i];
    f->rules = starts[i] = rows;
    f->used = f->rule_count > 0;
    rows += f->rule_count * (f->arity + 1);
  }
  return starts;
}

automaton *builder_finish(scope *parent, const builder *b, const char *name) {
  automaton *a = automaton_new(parent, name);
  scope *temporary = scope_open(parent);
  copy_states(a, b);
  u32 wildcard = copy_sets(a, b);
  const u32 *numbers = copy_symbols(temporary, a, b);
  closures targets = closures_new(temporary, b);

  for (size_t at = 0; at < b->rules.count;) {
    symbol *f = &a->symbols[numbers[b->rules.at[at]]];
    at += f->arity + 2;
    f->rule_count += closure_of(&targets, &b->rules.at[at - 1]).count;
    scope_tick(temporary, 1);
  }
  u32 **ends = allocate_rules(temporary, a);
  for (size_t at = 0; at < b->rules.count;) {
    u32 number = numbers[b->rules.at[at]];
    u32 arity = a->symbols[number].arity;
    const u32 *labels = &b->rules.at[at + 1];
    span reached = closure_of(&targets, &labels[arity]);
    for (size_t k = 0; k < reached.count; k++, ends[number] += arity + 1) {
      for (u32 i = 0; i < arity; i++) {
        u32 label = labels[i] & SET_LABEL ? a->state_count + (labels[i] ^ SET_LABEL) : labels[i];
        ends[number][i] = labels[i] == WILDCARD_LABEL ? wildcard : label;
      }
      ends[number][arity] = reached.at[k];
    }
    at += arity + 2;
    scope_tick(temporary, reached.count);
  }
  for (u32 i = 0; i < a->symbol_count && !b->distinct; i++) {
    symbol *f = &a->symbols[i];
    if (f->rule_count > 1)
      drop_repeats(temporary, f, ends[i] - f->rule_count * (f->arity + 1));
  }
  scope_close(temporary);
  return a;
}
