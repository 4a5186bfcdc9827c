/* Inclusion by upward antichains, one argument at a time.
 *
 * A node pairs one state, label or item of the first automaton with the set of all that the second reaches on
 * the same tree. A smaller set is closer to a counterexample, so only minimal sets are kept. */
#pragma once

#include "core/automaton.h"
#include "core/tree.h"

/* Looks for a tree in L(a) but not in L(b), and sets `witness` to it or to NULL. Returns false, undecided, if
 * the estimated nanoseconds pass `budget`. The outcome does not depend on the thread count. */
bool find_in_difference(scope *s, const automaton *a, const automaton *b, double budget, tree **witness);
