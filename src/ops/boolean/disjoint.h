/* Product transitions may overlap. Counting or expanding them exactly needs ones that do not. */
#pragma once

#include "core/model/automaton.h"

/* `a` itself if no two of its rules denote the same transition. Otherwise a copy under `s`, which may refer
 * to `a`, with the same transitions in rules that are disjoint. */
const automaton *make_disjoint(scope *s, const automaton *a);

/* The number of ordinary transitions of a disjoint automaton, in decimal. */
char *count_transitions(scope *s, const automaton *a);
