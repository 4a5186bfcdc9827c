/* A tile: the pairs of some residuals and some classes of one stage, which one task evaluates. */
#pragma once

#include "core/base.h"

typedef enum tile_kernel {
  TILE_SLICED,          /* every pair, 512 classes at a time; for dense stages */
  TILE_JOIN_BY_CLASS,   /* only the pairs with a successor, found from each class; for sparse stages */
  TILE_JOIN_BY_RESIDUAL /* the same from each residual, so that old classes need not be scanned */
} tile_kernel;

enum { MAX_TILE_RESIDUALS = 256 }; /* in a sliced tile */

typedef struct range {
  u32 begin, end;
} range;

static inline u32 range_length(range r) {
  return r.end - r.begin;
}

typedef struct tile {
  u32 stage;
  tile_kernel kernel;
  range residuals, classes;
  u64 rectangle_pairs;         /* in the whole rectangle: how much a cache may cost to clear */
  const struct map_tree *tree; /* of its residuals, or NULL */
} tile;
