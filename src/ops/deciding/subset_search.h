/* The paper's way to answer a question: build states until one is final, and stop there. */
#pragma once

#include "core/model/automaton.h"
#include "core/model/tree.h"

/* A tree whose subset is final under `rule`, or NULL if there is none. */
tree *find_by_subsets(scope *s, const automaton *a, acceptance rule, bool complete);
