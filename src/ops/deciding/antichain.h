/* Inclusion and overlap by upward antichains, one argument at a time.
 *
 * A node pairs one state, label or item of the first automaton with the set of all that the second reaches on
 * the same tree. A smaller set is closer to a counterexample, so only minimal sets are kept. */
#pragma once

#include "core/model/tree.h"
#include "ops/simulation/cover.h"

typedef enum search_goal {
  NO_FINAL,   /* the tree is not in L(b) */
  EVERY_FINAL /* it reaches all the final states of `b`; here it is the maximal sets that are kept */
} search_goal;

/* Looks for a tree in L(a) that meets the goal in `b`, and sets `witness` to it or to NULL. Returns false,
 * undecided, if the estimated nanoseconds pass `budget`. The outcome does not depend on the thread count.
 * Only `a` may have epsilon rules. */
bool search_antichains(scope *s, const automaton *a, const automaton *b, search_goal goal, double budget,
                       tree **witness);
/* The same for a tree that only the cover's first automaton accepts. If the cover is ready, it drops the
 * pairs that are covered. */
bool search_uncovered(scope *s, const cover *c, double budget, tree **witness);
