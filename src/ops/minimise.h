/* Minimal automata, by the route that the job's DFTAPAR_METHOD selects. All routes end in the same
 * refinement, so they give the same automaton. They take epsilon rules. */
#pragma once

#include "core/automaton.h"

/* `rule` is ACCEPT_ANY or, for the complement, ACCEPT_NONE. With `complete` the result keeps its dead state.
 */
automaton *minimise(scope *s, const automaton *a, acceptance rule, bool complete);
/* The same by DFTAPAR_METHOD_AUTO, whatever the job asks for. */
automaton *minimise_fastest(scope *s, const automaton *a, acceptance rule, bool complete);

/* The minimal automaton of L(a) if either route finds it in about `budget` nanoseconds, else NULL. The budget
 * is counted in estimates and not by the clock, so that the outcome is the same on every run. */
automaton *try_minimise(scope *s, const automaton *a, double budget);

/* The minimal automaton of L(a) \ L(b). */
automaton *minimal_difference(scope *s, const automaton *a, const automaton *b, bool complete);

/* What it costs just to index an automaton: no attempt on it should be given less. */
double attempt_cost(const scope *s, const automaton *a);
