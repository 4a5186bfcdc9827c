/* Parallel refinement for step graphs whose nodes differ within a few steps, as most do.
 *
 * A node's fingerprint is a hash of what it accepts within so many steps, and 0 if that is nothing. Nodes
 * with different fingerprints differ. Those with equal ones are then checked exactly, so a collision costs
 * only time. */
#pragma once

#include "ops/minimising/step_graph.h"

/* Fills in the result of graph_refine(), or gives up after a logarithmic number of rounds and returns
 * false. */
bool refine_by_fingerprints(scope *s, const step_graph *graph, bool keep_dead, u32 *representatives);
