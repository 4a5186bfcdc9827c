#include "par/determinise.h"

const product_table *find_transitions(construction *c, transition_form form) {
  if (form == TRANSITIONS_NONE)
    return scope_copy(c->memory, &(product_table){.c = c}, 1, sizeof(product_table));
  set_store_renumber_residuals(c->store);
  for (stage_progress *progress = c->stages; progress < c->stages + c->index->stage_count; progress++) {
    progress->by_item.heads.count = progress->by_item.pool.count = progress->indexed = 0;
    progress->overpaid = 0;
  }
  product_table *table = product_table_build(c);
  product_table_count(table, form == TRANSITIONS_DONT_CARE);
  return table;
}

automaton *determinise(scope *s, const automaton *a, subset_options options, transition_form form) {
  subset_origin *origin = NULL;
  automaton *result = automaton_of_subsets(s, automaton_copy(s, a), &origin);
  construction *c = find_states(result->memory, a, options);
  const product_table *table = result->factored = find_transitions(c, form);
  *origin = (subset_origin){origin->input,   options.rule,       options.complete,
                            table->products, table->transitions, table->product_count};
  result->state_count = construction_states(c);
  result->final = c->final.at;
  result->rounds = c->rounds;
  result->states_only = form == TRANSITIONS_NONE;
  result->wildcards = form == TRANSITIONS_DONT_CARE;
  for (u32 i = 0; i < result->symbol_count && !result->states_only; i++)
    result->symbols[i].used = table->volumes[i].products > 0;
  return result;
}
