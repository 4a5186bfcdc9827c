/* Inclusion and overlap by upward antichains, one argument at a time.
 *
 * A node pairs one state, label or item of the first automaton with the set of all that the second reaches on
 * the same tree. A smaller set is closer to a counterexample, so only minimal sets are kept. */
#pragma once

#include "core/automaton.h"
#include "core/tree.h"

typedef enum cover_goal {
  NO_FINAL,   /* the tree is not in L(b) */
  EVERY_FINAL /* it reaches all the final states of `b`; here it is the maximal sets that are kept */
} cover_goal;

/* Looks for a tree in L(a) that meets the goal in `b`, and sets `witness` to it or to NULL. Returns false,
 * undecided, if the estimated nanoseconds pass `budget`. The outcome does not depend on the thread count.
 * Only `a` may have epsilon rules. */
bool search_antichains(scope *s, const automaton *a, const automaton *b, cover_goal goal, double budget,
                       tree **witness);
