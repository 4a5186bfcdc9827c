/* What the sliced kernel's drivers share: a tile's programs, a block of 512 classes in the lanes, and the
 * thread's caches. A sliced_run lives on the stack of the task that evaluates the tile. */
#pragma once

#include "par/rounds/evaluator.h"

typedef struct sliced_run {
  const construction *c;
  const kernels *kernels;
  evaluator *e;
  const tile *t;
  const stage *st;
  u32 words, rows; /* of a key; the tile's residuals */
  u64 *columns, *keys;
  const u16 *programs[MAX_TILE_RESIDUALS];
  lane_masks masks;
} sliced_run;

/* With no `compile`, the caller supplies the programs. */
void sliced_run_start(sliced_run *run, const construction *c, evaluator *e, const tile *t,
                      program_fn compile);
/* Aligned room for so many matrices, in one of the slicer's vectors. */
u64 *lanes_matrices(const sliced_run *run, u64_vector *memory, size_t count);
/* Lists the states of up to LANES of the tile's classes from `first` on, and returns their number. */
u32 lanes_states(const sliced_run *run, u32 first, u32 *states);
/* The other lanes stay empty, and so have no successor. */
void lanes_load(sliced_run *run, const u32 *states, u32 count);
/* Adds a lane's key to the evaluator's batch, for each of these lanes. */
void lanes_add_keys(sliced_run *run, const u16 *lanes, u32 count);
/* Makes the cache fit the tile, and empties it unless it has served this stage and tree last. */
void lanes_prepare_cache(const sliced_run *run, own_cache *own, u32 words, u32 direct_bits);

static inline void lanes_combine(sliced_run *run, u32 row) {
  run->kernels->combine(run->programs[row], run->words, run->columns, run->keys, &run->masks);
}

static inline void lanes_gather(sliced_run *run, u32 row) {
  run->kernels->gather(run->programs[row], run->words, run->keys);
}
