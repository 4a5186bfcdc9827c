/* Finds the symbols that have the same rules. In an automaton over bytes, 256 symbols often have a dozen sets
 * of rules. */
#pragma once

#include "core/model/automaton.h"

/* For each symbol, the first that has its arity and its rules, in any order. */
u32 *find_twins(scope *s, const automaton *a);
