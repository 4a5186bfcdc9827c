/* The dense kernel's driver. It loads a block of classes, applies each residual to it with core/kernels.h,
 * and takes only the keys that miss the thread's cache to the shared store. */
#include "par/evaluator.h"

enum {
  MAX_DIRECT_BITS = 20,
  MAX_CACHE_BYTES = 1 << 22, /* of a hashed cache */
  NEAR_CACHE_BITS = 12, /* this many entries stay in the second-level cache; more must earn their misses */
  MAX_CODE = 1 << 20
};

typedef struct block_run {
  const construction *c;
  const kernels *kernels;
  evaluator *e;
  slicer *slicer;
  const tile *t;
  const stage *st;
  u32 words, rows;
  u64 *columns, *keys;
  const u16 *programs[MAX_TILE_RESIDUALS];
  lane_masks masks;
  u64 size_columns[32][ROW_WORDS];
  u32 size_bits;
  miss misses[LANES];
} block_run;

static u64 *aligned_words(scope *s, u64_vector *v, size_t words) {
  vector_reserve(s, *v, words + ROW_WORDS);
  return v->at + (0 - (uintptr_t)v->at) % (ROW_WORDS * sizeof(u64)) / sizeof(u64);
}

/* The cache outlives the tile for as long as the thread stays at one stage. */
static void prepare_cache(block_run *run) {
  slicer *sl = run->slicer;
  u32 affordable = MAX(bit_length(run->t->rectangle_pairs), 6U);
  u32 key_bits = run->st->item_next[run->st->item_count - 1] % 64 + 1;
  key_cache cache = {.bits = key_bits, .words = run->words, .direct = true};
  if (run->words > 1 || key_bits > MIN(affordable + 2, (u32)MAX_DIRECT_BITS)) {
    cache.direct = false;
    cache.bits =
        affordable > NEAR_CACHE_BITS + 9 ? affordable - 9 : MIN(affordable - 3, (u32)NEAR_CACHE_BITS);
    cache.bits = MIN(cache.bits, bit_length(MAX_CACHE_BYTES / sizeof(u64) / (run->words + 1)) - 1);
  }
  if (sl->cache.entries && sl->cache_stage == run->t->stage &&
      (sl->cache.direct || (!cache.direct && sl->cache.bits >= cache.bits)))
    return;
  cache.entries = aligned_words(run->e->memory, &sl->cache_memory, key_cache_bytes(&cache) / sizeof(u64));
  memset(cache.entries, 0, key_cache_bytes(&cache));
  sl->cache = cache;
  sl->cache_stage = run->t->stage;
}

static struct remembered_program *memory_of(slicer *sl, u32 stage_number, u32 residual) {
  return &sl->programs[(stage_number * 389 + residual) % REMEMBERED_PROGRAMS];
}

static void prepare_programs(block_run *run, program_fn compile) {
  slicer *sl = run->slicer;
  const tile *t = run->t;
  evaluator *e = run->e;
  if (sl->code.count > MAX_CODE) {
    sl->code.count = 0;
    memset(sl->programs, 0, sizeof sl->programs);
  }
  for (u32 r = t->residuals.begin; r < t->residuals.end; r++) {
    struct remembered_program *program = memory_of(sl, t->stage, r);
    if (program->start && program->stage == t->stage && program->residual == r)
      continue;
    *program = (struct remembered_program){t->stage, r, sl->code.count + 1};
    set_store_read(e->memory, run->c->store, residual_family(t->stage), r, &e->words);
    compile(e->memory, &sl->compiler, run->st, &run->c->index->sides[run->st->side], vector_bitset(e->words),
            &sl->code);
  }
  run->rows = range_length(t->residuals);
  for (u32 row = 0; row < run->rows; row++)
    run->programs[row] = sl->code.at + memory_of(sl, t->stage, t->residuals.begin + row)->start - 1;
}

static void start_run(block_run *run, const construction *c, evaluator *e, const tile *t,
                      program_fn compile) {
  if (!e->slicer)
    e->slicer = NEW_ZEROED(e->memory, slicer, 1);
  label_reader_start(&e->reader, e->memory, c);
  run->c = c;
  run->kernels = &c->kernels;
  run->e = e;
  run->slicer = e->slicer;
  run->t = t;
  run->st = &c->index->stages[t->stage];
  run->words = (u32)run->st->next_words.count;
  size_t label_words = c->index->sides[run->st->side].places.count;
  run->columns = aligned_words(e->memory, &e->slicer->columns, label_words * MATRIX_WORDS);
  run->keys = aligned_words(e->memory, &e->slicer->keys, (size_t)run->words * MATRIX_WORDS);
  prepare_programs(run, compile);
}

/* Returns the number of lanes in use. The others stay empty, and so have no successor. */
static u32 load_block(block_run *run, u32 first) {
  const construction *c = run->c;
  u32 lanes = MIN((u32)LANES, run->t->classes.end - first);
  bitset places = c->index->sides[run->st->side].places;
  memset(run->columns, 0, places.count * MATRIX_WORDS * sizeof(u64));
  u32 states[LANES] = {0};
  for (u32 lane = 0; lane < lanes; lane++) {
    states[lane] = class_state(c, run->st->side, first + lane);
    __builtin_prefetch(subset_address(c->store, states[lane]));
  }
  for (u32 lane = 0; lane < lanes; lane++) {
    for (u32 ahead = lane; lane % PREFETCH_BURST == 0 && ahead < MIN(lanes, lane + PREFETCH_BURST); ahead++)
      record_prefetch(c->store, *subset_address(c->store, states[ahead]));
    bitset labels = read_labels(&run->e->reader, c, states[lane]);
    for (size_t i = 0; i < labels.count; i++) {
      size_t matrix = bitset_find_word(places, labels.at[i].index);
      if (matrix != SIZE_MAX)
        run->columns[matrix * MATRIX_WORDS + lane_offset(lane)] = labels.at[i].bits;
    }
  }
  run->kernels->transpose(run->columns, (u32)places.count);
  scope_tick(run->e->memory, (size_t)lanes * 8);
  return lanes;
}

static void load_sizes(block_run *run, u32 first, u32 lanes) {
  u32 any = 0;
  memset(run->size_columns, 0, sizeof run->size_columns);
  for (u32 lane = 0; lane < lanes; lane++) {
    u32 size = class_size(run->c, run->st->side, first + lane);
    any |= size;
    FOR_EACH_BIT (bit, size)
      set_bit(run->size_columns[bit], lane);
  }
  run->size_bits = bit_length(any);
}

static void combine(block_run *run, u32 row) {
  run->kernels->combine(run->programs[row], run->words, run->columns, run->keys, &run->masks);
}

static void add_total(const block_run *run, row_total *total) {
  total->edges += run->kernels->weigh(&run->masks, run->masks.live, 1);
  total->states += run->kernels->weigh(&run->masks, run->size_columns[0], run->size_bits);
}

/* Adds the keys that the cache lacks to the batch, and returns their number. */
static u32 probe(block_run *run, u32 row, u32 lanes, u32 *values) {
  evaluator *e = run->e;
  run->kernels->gather(run->programs[row], run->words, run->keys);
  u32 count = run->kernels->probe(&run->slicer->cache, run->keys, &run->masks, lanes, values, run->misses);
  u32 family_number = successor_family(run->c->index, run->t->stage);
  vector_reserve(e->memory, e->batch.words, (size_t)count * run->words);
  word *words = e->batch.words.at;
  for (u32 i = 0; i < count; i++) {
    const u64 *key = run->keys + lane_offset(run->misses[i].lane);
    size_t start = e->batch.words.count;
    size_t end = start;
    for (size_t k = 0; k < run->words; k++) {
      words[end] = (word){run->st->next_words.at[k], key[k * MATRIX_WORDS]};
      end += key[k * MATRIX_WORDS] != 0;
    }
    e->batch.words.count = end;
    set_batch_close(e->memory, &e->batch, family_number, start);
  }
  return count;
}

void sliced_discover(const construction *c, evaluator *e, const tile *t) {
  block_run run;
  start_run(&run, c, e, t, program_compile);
  prepare_cache(&run);
  for (u32 first = t->classes.begin, lanes = 0; first < t->classes.end; first += lanes) {
    lanes = load_block(&run, first);
    for (u32 row = 0; row < run.rows; row++) {
      combine(&run, row);
      probe(&run, row, lanes, NULL);
      if (e->batch.entries.count >= BATCH_SETS)
        set_store_insert(c->store, &e->batch, e->memory->worker);
    }
  }
  set_store_insert(c->store, &e->batch, e->memory->worker);
}

static void resolve_misses(block_run *run, u32 count, u32 *values) {
  u32 numbers[LANES];
  set_store_find(run->c->store, &run->e->batch, numbers, run->e->memory->worker);
  u32 bias = run->slicer->cache.direct;
  for (u32 i = 0; i < count; i++) /* in order, so that the last key to take an entry gives its value */
    *run->misses[i].value = numbers[i] + bias;
  run->kernels->resolve(values, numbers);
}

void sliced_look_up(const construction *c, evaluator *e, const tile *t, row_total *totals) {
  block_run run;
  start_run(&run, c, e, t, program_compile);
  prepare_cache(&run);
  size_t width = range_length(t->classes);
  e->matrix.count = 0;
  u32 *matrix = vector_extend(e->memory, e->matrix, width * range_length(t->residuals));
  u32 values[LANES + PROBE_SLACK] = {0};
  for (u32 first = t->classes.begin, lanes = 0; first < t->classes.end; first += lanes) {
    lanes = load_block(&run, first);
    if (totals)
      load_sizes(&run, first, lanes);
    for (u32 row = 0; row < run.rows; row++) {
      combine(&run, row);
      if (totals)
        add_total(&run, &totals[row]);
      u32 misses = probe(&run, row, lanes, values);
      if (misses)
        resolve_misses(&run, misses, values);
      memcpy(matrix + row * width + (first - t->classes.begin), values, lanes * sizeof(u32));
    }
  }
}

void sliced_count(const construction *c, evaluator *e, const tile *t, row_total *totals) {
  block_run run;
  start_run(&run, c, e, t, program_compile_domain);
  for (u32 first = t->classes.begin, lanes = 0; first < t->classes.end; first += lanes) {
    lanes = load_block(&run, first);
    load_sizes(&run, first, lanes);
    for (u32 row = 0; row < run.rows; row++) {
      combine(&run, row);
      add_total(&run, &totals[row]);
    }
  }
}
