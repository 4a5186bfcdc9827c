/* Replaces epsilon rules by copies of the rules that feed them. Serial code only. */
#pragma once

#include "core/model/closure.h"

/* `a` itself if it has no epsilon rule. Otherwise an automaton under `s` that refers to it, with the same
 * states and language. A rule is copied for each state that the closure of its target lists. */
const automaton *without_epsilons(scope *s, const automaton *a, closure_detail detail);
/* The numbers in its rules for LIST_ARGUMENTS, from a sample; 0 if it has no epsilon rule. */
double estimate_copied_cells(scope *s, const automaton *a);
