/* A work list that gives the item with the least priority first, and among equals the lowest. It starts
 * zeroed. */
#pragma once

#include "core/support/sort.h"

void agenda_push(scope *s, keyed_vector *agenda, u64 priority, u32 item);
/* The agenda is not empty. */
u32 agenda_pop(keyed_vector *agenda);
