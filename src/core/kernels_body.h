/* The source of the kernels in kernels.h. The including file sets VECTOR_BYTES and KERNELS_NAME, and the
 * build gives it the matching instruction set. */
#include "core/kernels.h"

typedef u64 vector __attribute__((vector_size(VECTOR_BYTES), may_alias));

enum { PARTS = ROW_WORDS * sizeof(u64) / VECTOR_BYTES }; /* vectors in a row */

#define UNROLLED _Pragma("GCC unroll 16")

/* Three of the six exchanges that transpose 64 by 64 bits, on 8 rows that lie `unit` apart. */
ALWAYS_INLINE void exchange(vector rows[8], u32 unit) {
  UNROLLED
  for (u32 distance = 1; distance < 8; distance *= 2) {
    u32 shift = distance * unit;
    u64 low_blocks = UINT64_MAX / (((u64)1 << shift) + 1);
    UNROLLED
    for (u32 i = 0; i < 8; i++) {
      if (i & distance)
        continue;
      vector difference = ((rows[i] >> shift) ^ rows[i + distance]) & low_blocks;
      rows[i + distance] ^= difference;
      rows[i] ^= difference << shift;
    }
  }
}

ALWAYS_INLINE void exchange_rows(vector *first, u32 unit) {
  for (u32 part = 0; part < PARTS; part++) {
    vector rows[8];
    UNROLLED
    for (u32 i = 0; i < 8; i++)
      rows[i] = first[i * unit * PARTS + part];
    exchange(rows, unit);
    UNROLLED
    for (u32 i = 0; i < 8; i++)
      first[i * unit * PARTS + part] = rows[i];
  }
}

/* Only the groups of 8 rows in `groups` hold anything; the others count as zero. */
ALWAYS_INLINE void transpose_matrix(u64 *matrix, u32 groups) {
  vector *rows = (vector *)matrix;
  for (size_t group = 0; group < 8; group++) {
    if (groups >> group & 1) {
      exchange_rows(rows + group * 8 * PARTS, 1);
      continue;
    }
    UNROLLED
    for (size_t i = 0; i < (size_t)8 * PARTS; i++)
      rows[group * 8 * PARTS + i] = (vector){0};
  }
  for (size_t row = 0; row < 8 && groups; row++)
    exchange_rows(rows + row * PARTS, 8);
}

static void transpose(u64 *matrices, u32 count) {
  for (size_t i = 0; i < count; i++)
    transpose_matrix(matrices + i * MATRIX_WORDS, 255);
}

static void gather(const u16 *program, u32 words, u64 *result) {
  for (size_t i = 0; i < words; i++)
    transpose_matrix(result + i * MATRIX_WORDS, program[i]);
}

ALWAYS_INLINE const u16 *combine_run(const u16 *program, u32 count, u32 sources, const vector *columns,
                                     vector *result, vector live[PARTS], vector changed[PARTS]) {
  for (; count; count--, program += sources + 1) {
    vector sum[PARTS] = {{0}};
    _Pragma("GCC unroll 4") for (u32 k = 1; k <= sources; k++) {
      UNROLLED
      for (u32 part = 0; part < PARTS; part++)
        sum[part] |= columns[(size_t)program[k] * PARTS + part];
    }
    UNROLLED
    for (u32 part = 0; part < PARTS; part++) {
      result[(size_t)program[0] * PARTS + part] = sum[part];
      live[part] |= sum[part];
      changed[part] |= sum[part] ^ (sum[part] << 1);
    }
  }
  return program;
}

static void combine(const u16 *program, u32 words, const u64 *columns, u64 *result, lane_masks *masks) {
  vector live[PARTS] = {{0}};
  vector changed[PARTS] = {{0}};
  const vector *from = (const vector *)columns;
  vector *to = (vector *)result;
  for (program += words; program[0];) {
    u32 count = program[0];
    u32 sources = program[1];
    if (sources == 0)
      program = combine_run(program + 2, count, 0, from, to, live, changed);
    else if (sources == 1)
      program = combine_run(program + 2, count, 1, from, to, live, changed);
    else if (sources == 2)
      program = combine_run(program + 2, count, 2, from, to, live, changed);
    else
      program = combine_run(program + 2, count, sources, from, to, live, changed);
  }
  memcpy(masks->live, live, sizeof masks->live);
  memcpy(masks->changed, changed, sizeof masks->changed);
}

ALWAYS_INLINE u32 probe_direct(const key_cache *cache, const u64 *keys, u32 lanes, u32 *values,
                               miss *misses) {
  u32 *entries = cache->entries;
  u32 count = 0;
  entries[0] = 1;
  for (u32 first = 0; first < lanes; first += 64, keys++) {
    UNROLLED
    for (u32 row = 0; row < 64; row++) {
      u32 *entry = &entries[keys[(size_t)row * ROW_WORDS]];
      if (__builtin_expect(*entry == 0, 0)) {
        *entry = PENDING + count + 1;
        misses[count++] = (miss){first + row, entry};
      }
      if (values)
        values[first + row] = *entry - 1;
    }
  }
  return count;
}

typedef struct visit {
  u64 *entry; /* a key and then a value */
  u32 lane, offset;
} visit;

/* Finds and prefetches the entries of the live lanes that have changed or are `forced`. */
ALWAYS_INLINE u32 locate_keys(const key_cache *cache, u32 words, const u64 *keys, const lane_masks *masks,
                              u64 forced, visit *visits) {
  u64 *entries = cache->entries;
  u32 shift = 64 - cache->bits;
  u32 count = 0;
  for (u32 k = 0; k < ROW_WORDS; k++) {
    FOR_EACH_BIT (row, (masks->changed[k] | forced) & masks->live[k]) {
      const u64 *key = keys + row * ROW_WORDS + k;
      u64 hash = 0;
      for (size_t i = 0; i < words; i += 2)
        hash = mix(key[i * MATRIX_WORDS] + hash, i + 1 < words ? key[(i + 1) * MATRIX_WORDS] : 0);
      u64 *entry = entries + (hash * 0x9e3779b97f4a7c15U >> shift) * (words + 1);
      __builtin_prefetch(entry);
      __builtin_prefetch(entry + words);
      visits[count++] = (visit){entry, 64 * k + (u32)row, (u32)(key - keys)};
    }
  }
  return count;
}

/* A lane that repeats the one before is not looked up. Each value is written to the PROBE_SLACK lanes from
 * its own on, and a look-up is forced that often, so the repeats get theirs. Dead lanes are cleared at the
 * end. */
ALWAYS_INLINE u32 probe_hashed(const key_cache *cache, u32 words, const u64 *keys, const lane_masks *masks,
                               u32 *values, miss *misses) {
  visit visits[LANES];
  u32 visit_count = locate_keys(cache, words, keys, masks, values ? 0x0001000100010001U : 0, visits);
  u32 count = 0;
  for (const visit *v = visits; v < visits + visit_count; v++) {
    const u64 *key = keys + v->offset;
    u64 *entry = v->entry;
    u32 *value = (u32 *)(entry + words);
    u64 difference = 0;
    for (size_t i = 0; i < words; i++)
      difference |= entry[i] ^ key[i * MATRIX_WORDS];
    if (difference) {
      for (size_t i = 0; i < words; i++)
        entry[i] = key[i * MATRIX_WORDS];
      *value = PENDING + count;
      misses[count++] = (miss){v->lane, value};
    }
    if (values) {
      u32 found = *value;
      u32 *run = values + v->lane;
      for (size_t i = 0; i < PROBE_SLACK; i++)
        run[i] = found;
    }
  }
  for (size_t k = 0; k < ROW_WORDS && values; k++) {
    FOR_EACH_BIT (row, ~masks->live[k])
      values[64 * k + row] = 0;
  }
  return count;
}

/* Each constant width lets the compiler keep a key in registers. */
#define PROBE_WIDTH(words)                                                                                   \
  case words:                                                                                                \
    return probe_hashed(cache, words, keys, masks, values, misses)

static u32 probe(const key_cache *cache, const u64 *keys, const lane_masks *masks, u32 lanes, u32 *values,
                 miss *misses) {
  if (cache->direct)
    return values ? probe_direct(cache, keys, lanes, values, misses)
                  : probe_direct(cache, keys, lanes, NULL, misses);
  switch (cache->words) {
    PROBE_WIDTH(1);
    PROBE_WIDTH(2);
    PROBE_WIDTH(3);
    PROBE_WIDTH(4);
    PROBE_WIDTH(5);
    PROBE_WIDTH(6);
    PROBE_WIDTH(7);
    PROBE_WIDTH(8);
  default:
    return probe_hashed(cache, cache->words, keys, masks, values, misses);
  }
}

static void resolve(u32 *restrict values, const u32 *restrict numbers) {
  for (size_t lane = 0; lane < LANES; lane += 64) {
    u64 pending = 0;
    for (size_t i = 0; i < 64; i++)
      pending |= (u64)(values[lane + i] >> 31) << i;
    FOR_EACH_BIT (i, pending)
      values[lane + i] = numbers[values[lane + i] ^ PENDING];
  }
}

static u64 weigh(const lane_masks *masks, const u64 *columns, u32 bits) {
  u64 total = 0;
  for (u32 bit = 0; bit < bits; bit++, columns += ROW_WORDS) {
    u64 count = 0;
    for (u32 k = 0; k < ROW_WORDS; k++)
      count += count_bits(masks->live[k] & columns[k]);
    total += count << bit;
  }
  return total;
}

kernels KERNELS_NAME(void) {
  return (kernels){transpose, combine, gather, probe, resolve, weigh};
}
