/* Partition refinement on the product form. A step graph is a partial word automaton in disguise, so
 * Hopcroft's algorithm applies. It takes time m log n in the number of edges, however many transitions they
 * denote, on one thread. */
#pragma once

#include "ops/minimising/step_graph.h"

/* Fills in the result of graph_refine(). */
void refine_by_splitting(scope *s, const step_graph *graph, bool keep_dead, u32 *representatives);
