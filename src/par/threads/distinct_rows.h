/* Drops the repeats among rows of numbers, on all threads if there are many. Serial code only. */
#pragma once

#include "core/jobs/scope.h"

/* Keeps the first of equal rows, in their order, and returns how many are left. There are fewer than 2^32. */
size_t keep_distinct_rows(scope *s, u32 *rows, size_t count, size_t width);
