/* The difference of two minimal automata is polynomial. But it can also be small where an operand has no
 * small minimal automaton, so minimising each operand takes turns with trying the difference as they stand.
 */
#include "ops/minimising/difference.h"

#include "ops/boolean/combine.h"
#include "ops/minimising/guided.h"
#include "ops/minimising/minimise.h"
#include "par/listing/epsilon_copies.h"

#include <math.h>

#define BUDGET_GROWTH 3.0
#define GUIDED_SHARE 0.5
#define SIMULATION_SHARE 2.0
#define LEAST_DENSITY 0.25
/* In attempts on the second operand. */
#define NARROWING_BUDGET 300.0

static const automaton *best_so_far(const minimiser *m) {
  return m->result ? m->result : without_epsilons(m->memory, m->a, LIST_ARGUMENTS);
}

/* The share of all tuples for which a deterministic automaton has a rule of that symbol. */
static double density(const automaton *a, const symbol *like) {
  u32 number = automaton_find_symbol(a, like->name, like->arity);
  double total = 0;
  for (size_t rule = 0; number != NONE && rule < a->symbols[number].rule_count; rule++) {
    double share = 1;
    for (u32 i = 0; i < like->arity; i++)
      share *=
          (double)automaton_members(a, &symbol_rule(&a->symbols[number], rule)[i]).count / a->state_count;
    total += share;
  }
  return total;
}

/* Where the first automaton rejects few tuples, guiding saves little, and the engine's kernels are faster. */
static bool is_dense(const automaton *a, const automaton *b) {
  bool branches = false;
  for (const symbol *f = b->symbols; f < b->symbols + b->symbol_count; f++) {
    if (f->arity < 2 || f->rule_count == 0)
      continue;
    if (density(a, f) < LEAST_DENSITY)
      return false;
    branches = true;
  }
  return branches;
}

typedef struct guided_attempt {
  scope *memory;
  const cover *cover;
  double budget;
  automaton *result;
} guided_attempt;

static void run_guided(void *data) {
  guided_attempt *attempt = data;
  attempt->result = guided_difference(attempt->memory, attempt->cover, attempt->budget);
}

/* NULL if it needs more than the budget, or than the limit on states. */
static automaton *try_guided(scope *s, const cover *c, double budget, bool *passes_limit) {
  guided_attempt attempt = {scope_open(s), c, budget, NULL};
  *passes_limit = !worker_try_route(s->worker, run_guided, &attempt);
  if (attempt.result)
    scope_move(attempt.result->memory, s);
  scope_close(attempt.memory);
  return attempt.result;
}

static automaton *partial_difference(scope *s, const automaton *a, const automaton *b) {
  scope *temporary = scope_open(s);
  u32 skipped = scope_job(s)->tuning.skipped_routes;
  minimiser first = minimiser_start(temporary, a, ACCEPT_ANY, false);
  minimiser second = minimiser_start(temporary, b, ACCEPT_ANY, false);
  automaton *result = NULL;
  cover *c = NULL;
  bool is_narrowed = false;
  bool passes_limit = false; /* the difference of the operands as they stand */
  for (double budget = first.budget + second.budget; !result; budget *= BUDGET_GROWTH) {
    bool has_changed = !c;
    if (!(skipped & ROUTE_MINIMAL)) {
      has_changed |= !first.result && minimiser_run(temporary, &first, budget);
      has_changed |= !second.result && minimiser_run(temporary, &second, budget);
    }
    if (has_changed)
      c = cover_new(temporary, best_so_far(&first), best_so_far(&second));
    bool are_minimal = first.result && second.result;
    if (!are_minimal && !(skipped & ROUTE_UPWARD))
      cover_prepare(c, SIMULATION_SHARE * budget);
    if (are_minimal)
      result = is_dense(first.result, second.result)
                   ? minimise_by_subsets(s, c->both, ACCEPT_FIRST_ONLY, false)
                   : guided_difference(s, c, INFINITY);
    else if (has_changed || !passes_limit)
      result = try_guided(s, c, GUIDED_SHARE * budget, &passes_limit);
    if (!result && passes_limit && (first.has_given_up || (is_narrowed && second.has_given_up)))
      worker_fail_race(s->worker);
    /* Only the part of L(b) inside L(a) matters, and that may have a small automaton. */
    if (!result && first.result && !is_narrowed && budget > NARROWING_BUDGET * attempt_cost(s, b)) {
      second = minimiser_start(temporary, intersect(temporary, first.result, best_so_far(&second), NULL),
                               ACCEPT_ANY, false);
      is_narrowed = true;
    }
  }
  scope_close(temporary);
  return result;
}

automaton *minimal_difference(scope *s, const automaton *a, const automaton *b, bool complete) {
  automaton *result = partial_difference(s, a, b);
  return complete ? minimise_fastest(s, result, ACCEPT_ANY, true) : result;
}
