/* Partition refinement on the product form. A diagram is a partial word automaton in disguise, so Hopcroft's
 * algorithm applies. It takes time m log n in the number of edges, however many transitions they denote, on
 * one thread. */
#pragma once

#include "ops/diagram.h"

/* Fills in the result of diagram_refine(). */
void refine_by_splitting(scope *s, const diagram *d, bool keep_dead, u32 *representatives);
