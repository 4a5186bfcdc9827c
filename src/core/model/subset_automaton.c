#include "core/model/subset_automaton.h"

#include "core/model/closure.h"

void automaton_name_members(automaton *to, const automaton *input) {
  to->member_count = input->state_count;
  to->member_names = automaton_copy_names(to->memory, input);
}

automaton *automaton_of_subsets(scope *parent, automaton *input) {
  automaton *a = automaton_new(parent, input->name);
  scope_move(input->memory, a->memory);
  a->symbols = NEW(a->memory, symbol, input->symbol_count);
  for (const symbol *f = input->symbols; f < input->symbols + input->symbol_count; f++)
    a->symbols[a->symbol_count++] = (symbol){.name = f->name, .arity = f->arity};
  a->member_count = input->state_count;
  a->member_names = input->state_names ? input->state_names : automaton_copy_names(a->memory, input);
  a->origin = NEW_ZEROED(a->memory, subset_origin, 1);
  a->origin->input = input;
  a->origin->closure = closure_graph_new(a->memory, input, LIST_EVERY_STATE, NULL);
  return a;
}
