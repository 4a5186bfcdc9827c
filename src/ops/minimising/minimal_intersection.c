/* A product of minimal automata is far smaller than one of large nondeterministic ones. So each factor is
 * minimised first, if that takes no longer than the product could. */
#include "ops/minimising/minimal_intersection.h"

#include "core/support/sort.h"
#include "ops/boolean/combine.h"
#include "ops/minimising/minimise.h"
#include "par/listing/epsilon_copies.h"

#define PRODUCT_CELL_COST 20.0
/* In attempts on the factor. */
#define MOST_BUDGET 300.0

static const automaton *smaller_factor(scope *s, const automaton *a, const automaton *other) {
  if (scope_option(s, DFTAPAR_METHOD) != DFTAPAR_METHOD_AUTO)
    return without_epsilons(s, a, LIST_ARGUMENTS);
  double product_cost = PRODUCT_CELL_COST * (double)automaton_size(a) * (double)automaton_size(other);
  minimiser m = minimiser_start(scope_open(s), a, ACCEPT_ANY, false);
  const automaton *minimal = minimiser_run(s, &m, MIN(product_cost, MOST_BUDGET * attempt_cost(s, a)));
  scope_close(m.memory);
  return minimal && automaton_size(minimal) <= 4 * automaton_size(a) ? minimal
                                                                     : without_epsilons(s, a, LIST_ARGUMENTS);
}

automaton *minimal_intersection(scope *s, const automaton *const *operands, size_t count, bool complete) {
  keyed *order = NEW(s, keyed, count);
  for (size_t i = 0; i < count; i++)
    order[i] = (keyed){automaton_size(operands[i]), i};
  sort_keyed(s, order, count);
  const automaton *product = operands[order[0].value];
  scope *earlier = NULL;
  for (size_t k = 1; k < count; k++) {
    scope *step = scope_open(s);
    const automaton *left = smaller_factor(step, product, operands[order[k].value]);
    product = intersect(step, left, smaller_factor(step, operands[order[k].value], left), NULL);
    scope_close(earlier);
    earlier = step;
  }
  automaton *result = minimise(s, product, ACCEPT_ANY, complete);
  scope_close(earlier);
  return result;
}
