#include "par/determinise.h"

#include "par/product_table.h"

automaton *determinise(scope *s, const automaton *a, subset_options options, transition_form form) {
  automaton *result = automaton_new(s, a->name);
  automaton_copy_signature(result, a);
  automaton_name_members(result, a);
  construction *c = find_states(result->memory, a, options);
  result->state_count = construction_states(c);
  result->final = c->final.at;
  result->rounds = c->rounds;
  result->states_only = form == TRANSITIONS_NONE;
  result->wildcards = form == TRANSITIONS_DONT_CARE;
  if (result->states_only) {
    result->factored = scope_copy(result->memory, &(product_table){.c = c}, 1, sizeof(product_table));
    return result;
  }
  product_table *table = product_table_build(c);
  product_table_count(table, result->wildcards);
  for (u32 i = 0; i < result->symbol_count; i++)
    result->symbols[i].used = table->volumes[i].products > 0;
  result->factored = table;
  return result;
}
