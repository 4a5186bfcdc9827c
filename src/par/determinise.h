/* The paper's optimised determinisation, from an automaton to an automaton. */
#pragma once

#include "par/rounds/rounds.h"
#include "par/transitions/product_table.h"

typedef enum transition_form { TRANSITIONS_PRODUCT, TRANSITIONS_DONT_CARE, TRANSITIONS_NONE } transition_form;

/* The result does not refer to `a`, which may have epsilon rules. */
automaton *determinise(scope *s, const automaton *a, subset_options options, transition_form form);

/* A copy under `s` of a subset automaton that lacks its tables, with them. They are built from the subsets
 * that `supply` gives in this bit order, and depend on nothing else but the input, so they are the same
 * however the subsets were found. If `file` is not NULL they come from there, and are checked. The automaton
 * keeps them for later calls. */
const automaton *supply_tables(scope *s, const automaton *a, const u32 *bit_order, subset_supplier supply,
                               const void *data, const char *file);
/* The same from the subsets that the rounds left. */
const automaton *complete_tables(scope *s, const automaton *a);

static inline transition_form automaton_form(const automaton *a) {
  return a->states_only ? TRANSITIONS_NONE : a->wildcards ? TRANSITIONS_DONT_CARE : TRANSITIONS_PRODUCT;
}
