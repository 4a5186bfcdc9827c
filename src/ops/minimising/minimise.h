/* Minimal automata, by the route that the job's DFTAPAR_METHOD selects. All routes end in the same
 * refinement, so they give the same automaton. They take epsilon rules. */
#pragma once

#include "core/model/automaton.h"

/* `rule` is ACCEPT_ANY or, for the complement, ACCEPT_NONE. With `complete` the result keeps its dead state.
 */
automaton *minimise(scope *s, const automaton *a, acceptance rule, bool complete);
/* The same by DFTAPAR_METHOD_AUTO, whatever the job asks for. */
automaton *minimise_fastest(scope *s, const automaton *a, acceptance rule, bool complete);

/* By the paper's route, which takes any rule of acceptance. */
automaton *minimise_by_subsets(scope *s, const automaton *a, acceptance rule, bool complete);

/* The race of minimise_fastest(), in steps. It lives in `memory`, and refers to the automaton. */
typedef struct minimiser {
  scope *memory;
  const automaton *a;
  acceptance rule;
  bool complete;
  double budget;      /* of the next turn */
  double head_start;  /* of the subsets, for what the learner must do before it can begin */
  double last_budget; /* finite once the subsets have passed the limit on states */
  bool has_given_up;  /* no route stays within that limit */
  scope *subset_memory;
  struct rounds *rounds;
  struct hypothesis *learner;
  automaton *result;
} minimiser;

minimiser minimiser_start(scope *s, const automaton *a, acceptance rule, bool complete);
/* Returns the result, under `s`, or NULL once it has given up or the routes have had about `limit`
 * nanoseconds each. Budgets are counted in estimates and not by the clock, so that the outcome is the same on
 * every run. */
automaton *minimiser_run(scope *s, minimiser *m, double limit);

/* What it costs just to index an automaton: no attempt on it should be given less. */
double attempt_cost(const scope *s, const automaton *a);
