/* The two steps from a diagram to its minimal automaton. */
#pragma once

#include "ops/diagram.h"

/* For each node, one that stands for all those that no context tells from it. Unless `keep_dead`, that is
 * NONE for a node that no context accepts. With `keep_dead` the diagram must be complete. */
u32 *diagram_refine(scope *s, const diagram *d, bool keep_dead);

/* The automaton of those representatives, with the name and signature of `like`. If the stages take arguments
 * left to right, its numbering and its rules depend only on the language and the signature. It uses up the
 * arcs. */
automaton *diagram_quotient(scope *s, const diagram *d, const u32 *representatives, const automaton *like);
