/* No route is best everywhere, so they take turns on growing budgets:
 *
 * - Antichains find a counterexample quickly, and prove inclusion if `b` is nearly deterministic.
 * - A downward simulation proves it if `b` has the structure of `a`, as at the end of a model-checking loop.
 * - An upward simulation lets the antichains drop the parts of `a` that `b` has too.
 * - Reducing both can bring out a structure that they share only in part.
 * - Against the minimal automaton of `b`, if that is small, antichains are polynomial. */
#include "ops/deciding/inclusion.h"

#include "ops/deciding/antichain.h"
#include "ops/minimising/minimise.h"
#include "ops/simulation/reduce.h"
#include "par/listing/epsilon_copies.h"

#include <math.h>

#define SIMULATION_SHARE 4.0
#define MINIMISE_SHARE 16.0
#define BUDGET_GROWTH 4.0

static cover *cover_of_reduced(scope *s, const automaton *a, const automaton *b) {
  bool is_partial = false;
  a = reduce(s, without_epsilons(s, a, LIST_ARGUMENTS), &is_partial);
  return cover_new(s, a, reduce(s, b, &is_partial));
}

typedef struct uncovered_attempt {
  scope *parent; /* of the witness */
  const cover *cover;
  double budget;
  tree **witness;
  bool *decided;
} uncovered_attempt;

static void run_uncovered(void *data) {
  const uncovered_attempt *attempt = data;
  *attempt->decided = search_uncovered(attempt->parent, attempt->cover, attempt->budget, attempt->witness);
}

tree *race_for_difference(scope *s, const automaton *a, const automaton *b) {
  u32 skipped = scope_job(s)->tuning.skipped_routes;
  scope *temporary = scope_open(s);
  tree *witness = NULL;
  b = without_epsilons(temporary, b, LIST_ARGUMENTS);
  double budget = attempt_cost(s, a) + attempt_cost(s, b);
  bool decided = !(skipped & ROUTE_ANTICHAINS) && search_antichains(s, a, b, NO_FINAL, budget, &witness);
  cover *c = decided ? NULL : cover_new(temporary, without_epsilons(temporary, a, LIST_ARGUMENTS), b);
  minimiser m = {0};
  bool is_reduced = false;
  for (bool is_first = true; !decided; is_first = false) {
    if (!(skipped & ROUTE_DOWNWARD) && cover_proves_inclusion(c, SIMULATION_SHARE * budget))
      break;
    bool is_ready = !(skipped & ROUTE_UPWARD) && cover_prepare(c, budget);
    bool passes_limit = false;
    if (is_ready || (!is_first && !(skipped & ROUTE_ANTICHAINS)))
      passes_limit =
          !worker_try_route(s->worker, run_uncovered,
                            &(uncovered_attempt){s, c, SIMULATION_SHARE * budget, &witness, &decided});
    if (!decided && !m.a)
      m = minimiser_start(temporary, b, ACCEPT_ANY, false);
    if (!decided && !(skipped & ROUTE_MINIMAL) && minimiser_run(temporary, &m, MINIMISE_SHARE * budget))
      decided = search_antichains(s, a, m.result, NO_FINAL, INFINITY, &witness);
    if (!decided && passes_limit) /* the minimiser has had a last turn */
      worker_fail_race(s->worker);
    if (!decided && is_ready && !is_reduced) { /* it costs a few simulations, and those have proved cheap */
      c = cover_of_reduced(temporary, a, b);
      is_reduced = true;
    }
    budget *= BUDGET_GROWTH;
  }
  scope_close(temporary);
  return witness;
}
