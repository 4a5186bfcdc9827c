/* Parallel refinement for diagrams whose nodes differ within a few steps, as most do.
 *
 * A node's signature is a hash of what it accepts within so many steps, and 0 if that is nothing. Nodes with
 * different signatures differ. Those with equal ones are then checked exactly, so a collision costs only
 * time. */
#pragma once

#include "ops/diagram.h"

/* Fills in the result of diagram_refine(), or gives up after a logarithmic number of rounds and returns
 * false. */
bool refine_by_signatures(scope *s, const diagram *d, bool keep_dead, u32 *representatives);
