#include "ops/deciding/questions.h"

#include "ops/boolean/combine.h"
#include "ops/deciding/accepts.h"
#include "ops/deciding/antichain.h"
#include "ops/deciding/inclusion.h"
#include "ops/deciding/subset_search.h"
#include "ops/minimising/minimise.h"
#include "ops/textbook.h"
#include "par/listing/epsilon_copies.h"

#include <math.h>

#define PRODUCT_RULE_COST 20.0

static bool is_auto(const scope *s) {
  return scope_option(s, DFTAPAR_METHOD) == DFTAPAR_METHOD_AUTO;
}

static tree *find_member(scope *s, const automaton *a) {
  tree *witness = NULL;
  search_antichains(s, a, automaton_new(s, a->name), NO_FINAL, INFINITY, &witness);
  return witness;
}

static tree *find_final_subset(scope *s, const automaton *a, acceptance rule) {
  if (scope_option(s, DFTAPAR_METHOD) == DFTAPAR_METHOD_TEXTBOOK)
    return find_member(s, determinise_textbook(s, a, rule == ACCEPT_NONE, rule));
  return find_by_subsets(s, a, rule, rule == ACCEPT_NONE);
}

tree *find_accepted(scope *s, const automaton *a) {
  return is_auto(s) ? find_member(s, a) : find_final_subset(s, a, ACCEPT_ANY);
}

static const automaton *all_trees(scope *s, const automaton *like) {
  builder b = {.memory = s, .distinct = true};
  builder_generate_states(&b, 1);
  b.final.at[0] = FINAL;
  const u32 *symbols = builder_import_symbols(&b, like);
  const u32 *zeros = NEW_ZEROED(s, u32, automaton_max_arity(like));
  for (u32 i = 0; i < like->symbol_count; i++)
    builder_rule(&b, symbols[i], zeros, 0);
  return builder_finish(s, &b, like->name);
}

tree *find_rejected(scope *s, const automaton *a) {
  return is_auto(s) ? race_for_difference(s, all_trees(s, a), a) : find_final_subset(s, a, ACCEPT_NONE);
}

tree *find_not_included(scope *s, const automaton *a, const automaton *b) {
  return is_auto(s) ? race_for_difference(s, a, b)
                    : find_final_subset(s, place_side_by_side(s, a, b), ACCEPT_FIRST_ONLY);
}

tree *find_distinguishing(scope *s, const automaton *a, const automaton *b, bool *in_first) {
  if (!is_auto(s)) {
    tree *witness = find_final_subset(s, place_side_by_side(s, a, b), ACCEPT_ONE_ONLY);
    *in_first = witness && accepts(s, acceptor_new(s, a), ACCEPT_ANY, witness);
    return witness;
  }
  tree *witness = race_for_difference(s, a, b);
  *in_first = witness != NULL;
  return witness ? witness : race_for_difference(s, b, a);
}

static const automaton *with_finals(scope *s, const automaton *a, span states) {
  automaton *copy = scope_copy(s, a, 1, sizeof *a);
  u8 *final = NEW_ZEROED(s, u8, a->state_count);
  for (size_t i = 0; i < states.count; i++)
    final[states.at[i]] = FINAL;
  copy->final = final;
  return copy;
}

/* A bound on the rules of the product of `copies` copies of an automaton. */
static double product_size(const automaton *a, size_t copies) {
  double total = 0;
  for (u32 i = 0; i < a->symbol_count; i++) {
    double rules = 1;
    for (size_t k = 0; k < copies && rules < 1e30; k++)
      rules *= (double)a->symbols[i].rule_count;
    total += rules;
  }
  return total;
}

/* Maximal subsets are usually few. A product of one copy for each state is polynomial, so it takes over when
 * the search has had about as long as that could take. */
tree *find_reaching_all(scope *s, const automaton *a, span states) {
  const automaton *marked = with_finals(s, a, states);
  a = marked = without_epsilons(s, marked, LIST_ARGUMENTS);
  if (!is_auto(s))
    return find_final_subset(s, marked, ACCEPT_ALL);
  tree *witness = NULL;
  double budget = attempt_cost(s, a) + PRODUCT_RULE_COST * product_size(a, states.count);
  if (!(scope_job(s)->tuning.skipped_routes & ROUTE_ANTICHAINS) &&
      search_antichains(s, all_trees(s, a), marked, EVERY_FINAL, budget, &witness))
    return witness;
  const automaton *common = trim(s, with_finals(s, a, (span){states.at, 1}), false);
  for (size_t i = 1; i < states.count; i++)
    common = intersect(s, common, trim(s, with_finals(s, a, (span){states.at + i, 1}), false), NULL);
  return find_member(s, common);
}
