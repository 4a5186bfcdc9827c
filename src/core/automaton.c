#include "core/automaton.h"

#include <stdio.h>
#include <stdlib.h>

bool acceptance_holds(acceptance rule, u32 kinds, bool has_every_final) {
  switch (rule) {
  case ACCEPT_NONE:
    return kinds == 0;
  case ACCEPT_FIRST_ONLY:
    return kinds == FINAL;
  case ACCEPT_ONE_ONLY:
    return kinds == FINAL || kinds == FINAL_IN_SECOND;
  case ACCEPT_ALL:
    return has_every_final;
  default:
    return kinds != 0;
  }
}

automaton *automaton_new(scope *parent, const char *name) {
  scope *memory = scope_open(parent);
  automaton *a = NEW(memory, automaton, 1);
  *a = (automaton){.memory = memory,
                   .name = scope_copy_text(memory, name, strlen(name)),
                   .symbols = NEW(memory, symbol, 0)};
  return a;
}

void automaton_copy_signature(automaton *to, const automaton *from) {
  size_t bytes = 0;
  for (u32 i = 0; i < from->symbol_count; i++)
    bytes += strlen(from->symbols[i].name) + 1;
  char *names = NEW(to->memory, char, bytes);
  to->symbols = NEW(to->memory, symbol, from->symbol_count);
  for (const symbol *f = from->symbols; f < from->symbols + from->symbol_count; f++) {
    to->symbols[to->symbol_count++] = (symbol){.name = names, .arity = f->arity};
    names = stpcpy(names, f->name) + 1;
  }
}

void automaton_name_members(automaton *to, const automaton *input) {
  char buffer[GENERATED_NAME_BYTES];
  size_t bytes = 0;
  for (u32 q = 0; q < input->state_count; q++) {
    scope_tick(to->memory, 1);
    bytes += strlen(automaton_state_name(input, q, buffer)) + 1;
  }
  char *names = NEW(to->memory, char, bytes);
  to->member_count = input->state_count;
  to->member_names = NEW(to->memory, const char *, input->state_count);
  for (u32 q = 0; q < input->state_count; q++) {
    scope_tick(to->memory, 1);
    to->member_names[q] = names;
    names = stpcpy(names, automaton_state_name(input, q, buffer)) + 1;
  }
}

const char *automaton_state_name(const automaton *a, u32 state, char buffer[GENERATED_NAME_BYTES]) {
  if (a->state_names)
    return a->state_names[state];
  snprintf(buffer, GENERATED_NAME_BYTES, "d%u", state);
  return buffer;
}

u32 automaton_find_state(const automaton *a, const char *name) {
  if (!a->state_names) {
    char buffer[GENERATED_NAME_BYTES];
    u64 state = name[0] == 'd' ? strtoull(name + 1, NULL, 10) : NONE;
    bool found = state < a->state_count && strcmp(automaton_state_name(a, (u32)state, buffer), name) == 0;
    return found ? (u32)state : NONE;
  }
  for (u32 q = 0; q < a->state_count; q++)
    if (strcmp(a->state_names[q], name) == 0)
      return q;
  return NONE;
}

int symbol_compare(const symbol *f, const symbol *g) {
  if (f->arity != g->arity)
    return f->arity < g->arity ? -1 : 1;
  return strcmp(f->name, g->name);
}

static int compare_for_search(const void *f, const void *g) {
  return symbol_compare(f, g);
}

u32 automaton_find_symbol(const automaton *a, const char *name, size_t arity) {
  if (arity > MAX_ARITY)
    return NONE;
  symbol key = {.name = name, .arity = (u32)arity};
  const symbol *found = bsearch(&key, a->symbols, a->symbol_count, sizeof key, compare_for_search);
  return found ? (u32)(found - a->symbols) : NONE;
}

u32 automaton_final_count(const automaton *a) {
  u32 count = 0;
  for (u32 q = 0; q < a->state_count; q++)
    count += a->final[q] != 0;
  return count;
}

u32 automaton_max_arity(const automaton *a) {
  return a->symbol_count ? a->symbols[a->symbol_count - 1].arity : 0;
}

size_t automaton_size(const automaton *a) {
  size_t size = a->state_count;
  for (u32 i = 0; i < a->symbol_count; i++)
    size += a->symbols[i].rule_count * (a->symbols[i].arity + 1);
  for (u32 i = 0; i < a->set_count; i++)
    size += a->sets[i].count;
  return size;
}

lists automaton_sets_by_state(scope *s, const automaton *a) {
  lists holders = lists_begin(s, a->state_count);
  do {
    for (u32 i = 0; i < a->set_count; i++) {
      scope_tick(s, a->sets[i].count);
      for (size_t k = 0; k < a->sets[i].count; k++)
        lists_add(&holders, a->sets[i].at[k], a->state_count + i);
    }
  } while (lists_again(s, &holders));
  return holders;
}
