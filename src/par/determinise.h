/* The paper's optimised determinisation, from an automaton to an automaton. */
#pragma once

#include "par/product_table.h"
#include "par/rounds.h"

typedef enum transition_form { TRANSITIONS_PRODUCT, TRANSITIONS_DONT_CARE, TRANSITIONS_NONE } transition_form;

/* The result is factored, and does not refer to `a`. The options have no budget. */
automaton *determinise(scope *s, const automaton *a, subset_options options, transition_form form);

/* The transition phase. What it gives depends on the input, the layout and the order of the subsets, and not
 * on how they were found, so a stored automaton comes back the same. */
const product_table *find_transitions(construction *c, transition_form form);

static inline transition_form automaton_form(const automaton *a) {
  return a->states_only ? TRANSITIONS_NONE : a->wildcards ? TRANSITIONS_DONT_CARE : TRANSITIONS_PRODUCT;
}
