/* Orders for the input states. No result depends on the order, but the width of the kernels' keys and the
 * size of a stored subset do, so it comes from the automaton's structure and not from the file. Each function
 * returns the states from the first place to the last. */
#pragma once

#include "core/automaton.h"

/* Keeps the targets of the symbols with the most rules together, so that they span few words. */
u32 *layout_by_producer(scope *s, const automaton *a);

enum { LAYOUT_SAMPLE_WORDS = 16, LAYOUT_MAX_STATES = 4096 };

/* Within those groups, puts states that occur together next to each other, so that a subset has few non-zero
 * bytes. Each state has LAYOUT_SAMPLE_WORDS words in `sample`: which sampled subsets hold it. */
u32 *layout_by_sample(scope *s, const automaton *a, const u64 *sample);
