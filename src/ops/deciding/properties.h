/* Properties of an automaton that need no witness. They take epsilon rules, and the first two also take a
 * subset automaton with an origin. */
#pragma once

#include "core/model/automaton.h"

/* No symbol takes one tuple of states to two states. */
bool is_deterministic(scope *s, const automaton *a);
/* Every symbol takes every tuple of states somewhere. */
bool is_complete(scope *s, const automaton *a);
/* It accepts finitely many trees. */
bool is_finite(scope *s, const automaton *a);
