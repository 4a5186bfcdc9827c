/* A work list that gives the item with the least priority first, and among equals the oldest. It starts
 * zeroed. */
#pragma once

#include "core/scope.h"

/* Items must be pushed in rising order for age to decide ties. */
void agenda_push(scope *s, u64_vector *agenda, u32 priority, u32 item);
/* The agenda is not empty. */
u32 agenda_pop(u64_vector *agenda);
