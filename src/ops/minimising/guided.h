/* The subset construction for a difference, guided by the first automaton. The engine would pair every
 * residual with every class that the second automaton can take, most of which the first has long rejected. */
#pragma once

#include "ops/simulation/cover.h"

/* The minimal automaton, with no dead state, of the trees that only the cover's first automaton accepts. If
 * the cover is ready, subsets lose the states that it covers. NULL if that takes over `budget` nanoseconds.
 */
automaton *guided_difference(scope *s, const cover *c, double budget);
