/* A sample sort, for the numbering of new states and classes. */
#pragma once

#include "core/support/sort.h"

/* Returns the items of all the pieces, sorted, in a new array. Serial code only. */
keyed *parallel_sort(scope *s, const keyed_vector *pieces, size_t piece_count, size_t *count);
