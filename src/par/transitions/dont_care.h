/* Finds the deciding arguments of a complete automaton.
 *
 * A class decides if every product transition through it has the same target. The paper's two lemmas are
 * sufficient conditions for that; the table lets us test it exactly, in one backward pass. */
#pragma once

#include "par/transitions/product_table.h"

/* Sets `decides` at the symbol's stages. */
void find_deciding_classes(scope *s, product_table *table, const locals *evaluators, const chain *ch);
