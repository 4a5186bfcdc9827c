/* Hands the tasks of a step out so that each thread gets neighbours, which is what its caches need. */
#pragma once

#include "par/threads/parallel.h"

/* As parallel_for(), but in no set order. Each thread starts on a share of its own, and then helps the others
 * from their far ends. */
void parallel_shares(scope *s, size_t count, double cost, task_fn run, void *data);
