/* Finds a small deterministic automaton for a language without building its subsets.
 *
 * A hypothesis is right if every tree's subset lies in the group that the hypothesis gives the tree. Steps
 * are monotone, so two searches over few subsets prove that. One keeps, for each group, enough sets to
 * make up the union of all: no subset passes a test that its group fails. The other keeps the minimal sets:
 * none fails a test that its group passes. Whatever contradicts the hypothesis on the way refines it. */
#pragma once

#include "ops/minimising/hypothesis.h"

/* A learner in `s` for `a`, which must outlive it. */
hypothesis *learner_new(scope *s, const automaton *a);
/* Works on until the learner's total passes `budget` nanoseconds, and returns NULL then. Otherwise it returns
 * a minimal automaton, whose numbering is not the canonical one. */
automaton *learn(scope *s, hypothesis *h, double budget);
/* Whether it needs about as many states as the input has, and merges little of what it meets. */
bool learner_is_behind(const hypothesis *h);
