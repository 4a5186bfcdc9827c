/* Decides inclusion by whichever route finishes first. */
#pragma once

#include "core/model/automaton.h"
#include "core/model/tree.h"

/* A tree in L(a) \ L(b), or NULL. Either may have epsilon rules. */
tree *race_for_difference(scope *s, const automaton *a, const automaton *b);
