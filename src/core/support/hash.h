/* The hash of names and sets. */
#pragma once

#include "core/base.h"

#ifdef __clang_analyzer__ /* The analyser would otherwise spend its time inside xxHash. */
#include <xxhash.h>
#else
#define XXH_INLINE_ALL
#include <xxhash.h>
#endif

static inline u64 hash_bytes(const void *bytes, size_t size) {
  return XXH3_64bits(bytes, size);
}
