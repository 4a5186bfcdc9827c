/* Operations that keep nondeterminism and never expand a product. Like everything in ops/, they take automata
 * that list their rules, take the symbols of an automaton as its signature, and return a result in a scope of
 * its own that does not refer to the operands. */
#pragma once

#include "par/builder_finish.h"

/* Keeps the states that some accepted tree passes through. Without `keep_names` they are renumbered. It takes
 * epsilon rules, as place_side_by_side() does. */
automaton *trim(scope *s, const automaton *a, bool keep_names);
/* The same without names, or `a` itself if all its states are useful. */
const automaton *trim_if_needed(scope *s, const automaton *a);

/* A state of `b` keeps its name unless `a` has it too. */
automaton *unite(scope *s, const automaton *a, const automaton *b);
/* The states of `a`, then those of `b`, without names. The final states of `b` are FINAL_IN_SECOND. */
automaton *place_side_by_side(scope *s, const automaton *a, const automaton *b);

/* The names that unite() would give those states, in `s`. */
const char **united_names(scope *s, const automaton *a, const automaton *b);

/* Only useful pairs of states are kept. */
automaton *intersect(scope *s, const automaton *a, const automaton *b);

/* Adds a state under this name or, if it is taken, under the name and a number. */
u32 add_fresh_state(builder *b, const char *name);
