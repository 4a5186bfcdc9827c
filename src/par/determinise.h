/* The paper's optimised determinisation, from an automaton to an automaton. */
#pragma once

#include "par/rounds.h"

typedef enum transition_form { TRANSITIONS_PRODUCT, TRANSITIONS_DONT_CARE, TRANSITIONS_NONE } transition_form;

/* The result is factored, and does not refer to `a`. The options have no budget. */
automaton *determinise(scope *s, const automaton *a, subset_options options, transition_form form);
