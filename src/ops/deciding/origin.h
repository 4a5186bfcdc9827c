/* Works on a subset automaton through the input that it was made from, which is far smaller. */
#pragma once

#include "core/model/automaton.h"
#include "core/model/tree.h"

/* `a` itself if it lists its rules. Otherwise an automaton under `s` that does, with the same language and
 * symbols. It may refer to `a`, and may have epsilon rules. */
const automaton *language_of(scope *s, const automaton *a);

/* The input, with each symbol used as it is in the subset automaton `a`. It refers to `a`. */
automaton *origin_input(scope *s, const automaton *a);

/* A tree on which the input of `a` reaches just these states, which are one of a's subsets. */
tree *find_reaching_exactly(scope *s, const automaton *a, span subset);
