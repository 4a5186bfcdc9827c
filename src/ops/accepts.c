#include "ops/algebra.h"
#include "ops/questions.h"

static u32 evaluate(algebra *al, const chain *ch, u32 root, span children, const u32 *subsets) {
  if (ch->first_stage == NONE)
    return algebra_seed(al, SORT_OF_SUBSETS, ch->targets);
  u32 current = root;
  for (const stage *st = &al->index->stages[ch->first_stage];
       st < &al->index->stages[ch->first_stage + ch->arity]; st++)
    current = algebra_step(al, current, algebra_project(al, subsets[children.at[st->position]], st->side));
  return current;
}

bool accepts(scope *s, const automaton *a, acceptance rule, const tree *t) {
  job_phase(scope_job(s), "run");
  scope *temporary = scope_open(s);
  const rule_index *index = index_build(temporary, a, (index_options){0});
  algebra *al = algebra_new(temporary, index);
  u32 *roots = scope_nones(temporary, a->symbol_count);
  for (u32 i = 0; i < a->symbol_count; i++)
    if (index->chains[i].first_stage != NONE)
      roots[i] = algebra_root(al, index->chains[i].first_stage);
  u32 *subsets = NEW(temporary, u32, tree_size(t));
  bool accepted = true;
  for (u32 node = 0; node < tree_size(t) && accepted; node++) {
    scope_tick(s, 8);
    span children = tree_children(t, node);
    u32 number = automaton_find_symbol(a, tree_name(t, node), children.count);
    accepted = number != NONE;
    if (accepted)
      subsets[node] = evaluate(al, &index->chains[number], roots[number], children, subsets);
  }
  u32 kinds = 0;
  for (u32 kind = FINAL; kind <= FINAL_IN_SECOND && accepted; kind++)
    if (bitset_meets(algebra_set(al, subsets[tree_size(t) - 1]),
                     index_final_places(temporary, index, a->final, kind)))
      kinds |= kind;
  accepted = accepted && acceptance_holds(rule, kinds, false);
  scope_close(temporary);
  return accepted;
}
