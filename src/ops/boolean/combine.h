/* Operations that keep nondeterminism and never expand a product. Like everything in ops/, they take automata
 * that list their rules, take the symbols of an automaton as its signature, and return a result in a scope of
 * its own that does not refer to the operands. */
#pragma once

#include "par/listing/builder_finish.h"

/* For each state, whether some accepted tree passes through it. These four take epsilon rules. */
const u8 *useful_states(scope *s, const automaton *a);
/* Without `keep_names` the states are renumbered. */
automaton *keep_states(scope *s, const automaton *a, const u8 *kept, bool keep_names);
/* Keeps the useful states. */
automaton *trim(scope *s, const automaton *a, bool keep_names);
/* The same without names, or `a` itself if all its states are useful. */
const automaton *trim_if_needed(scope *s, const automaton *a);

/* A state keeps its name unless an earlier operand has it too. This and the next take epsilon rules. */
automaton *unite(scope *s, const automaton *const *operands, size_t count);
/* The states of `a`, then those of `b`, without names. The final states of `b` are FINAL_IN_SECOND. */
automaton *place_side_by_side(scope *s, const automaton *a, const automaton *b);

/* The names that unite() would give those states, in `s`. */
const char **united_names(scope *s, const automaton *a, const automaton *b);

/* Only useful pairs of states are kept, without names. `pairs` is NULL, or receives them in `s`, packed. */
automaton *intersect(scope *s, const automaton *a, const automaton *b, u64_vector *pairs);
/* The useful tuples of one or more automata, named [a|b|c]. */
automaton *intersect_all(scope *s, const automaton *const *operands, size_t count);

/* Adds a state under this name or, if it is taken, under the name and a number. */
u32 add_fresh_state(builder *b, const char *name);
