#include "par/rounds/lanes.h"

#include "par/rounds/map_tree.h"

enum {
  MAX_CACHE_BYTES = 1 << 24, /* of a hashed cache */
  MAX_ROOT_CACHE_BYTES = 1 << 22,
  NEAR_CACHE_BITS = 12, /* this many entries stay in the second-level cache; more must earn their misses */
  MAX_CODE = 1 << 20
};

static u64 *aligned_words(scope *s, u64_vector *v, size_t words) {
  vector_reserve(s, *v, words + ROW_WORDS);
  return v->at + (0 - (uintptr_t)v->at) % (ROW_WORDS * sizeof(u64)) / sizeof(u64);
}

void lanes_prepare_cache(const sliced_run *run, own_cache *own, u32 words, u32 direct_bits) {
  const tile *t = run->t;
  u32 affordable = MAX(bit_length(t->rectangle_pairs), 6U);
  key_cache cache = {.bits = direct_bits, .words = words, .direct = direct_bits > 0};
  if (!cache.direct) {
    size_t bytes = own == &run->e->slicer->roots ? MAX_ROOT_CACHE_BYTES : MAX_CACHE_BYTES;
    cache.bits =
        affordable > NEAR_CACHE_BITS + 9 ? affordable - 9 : MIN(affordable - 3, (u32)NEAR_CACHE_BITS);
    cache.bits = MIN(cache.bits, bit_length(bytes / sizeof(u64) / key_cache_stride(words)) - 1);
  }
  u64 tree = t->tree ? t->tree->id : 0;
  if (own->cache.entries && own->stage == t->stage && own->tree == tree &&
      (own->cache.direct || (!cache.direct && own->cache.bits >= cache.bits)))
    return;
  cache.entries = aligned_words(run->e->memory, &own->memory, key_cache_bytes(&cache) / sizeof(u64));
  memset(cache.entries, 0, key_cache_bytes(&cache));
  *own = (own_cache){cache, own->memory, t->stage, tree};
}

static struct remembered_program *memory_of(slicer *sl, u32 stage_number, u32 residual) {
  return &sl->programs[(stage_number * 389 + residual) % REMEMBERED_PROGRAMS];
}

static void prepare_programs(sliced_run *run, program_fn compile) {
  slicer *sl = run->e->slicer;
  const tile *t = run->t;
  evaluator *e = run->e;
  if (sl->code.count > MAX_CODE) {
    sl->code.count = 0;
    memset(sl->programs, 0, sizeof sl->programs);
  }
  for (u32 r = t->residuals.begin; r < t->residuals.end; r++) {
    struct remembered_program *program = memory_of(sl, t->stage, r);
    if (program->start && program->stage == t->stage && program->residual == r && program->compile == compile)
      continue;
    *program = (struct remembered_program){t->stage, r, compile, sl->code.count + 1};
    read_residual(e->memory, run->c, t->stage, r, &e->words);
    compile(e->memory, &sl->compiler, run->st, &run->c->index->sides[run->st->side], vector_bitset(e->words),
            &sl->code);
  }
  for (u32 row = 0; row < run->rows; row++)
    run->programs[row] = sl->code.at + memory_of(sl, t->stage, t->residuals.begin + row)->start - 1;
}

u64 *lanes_matrices(const sliced_run *run, u64_vector *memory, size_t count) {
  return aligned_words(run->e->memory, memory, count * MATRIX_WORDS);
}

void sliced_run_start(sliced_run *run, const construction *c, evaluator *e, const tile *t,
                      program_fn compile) {
  if (!e->slicer)
    e->slicer = NEW_ZEROED(e->memory, slicer, 1);
  label_reader_start(&e->reader, e->memory, c);
  run->c = c;
  run->kernels = &c->kernels;
  run->e = e;
  run->t = t;
  run->st = &c->index->stages[t->stage];
  run->words = (u32)run->st->next_words.count;
  bitset places = c->index->sides[run->st->side].places;
  run->rows = range_length(t->residuals);
  run->columns = lanes_matrices(run, &e->slicer->columns, places.count + 1);
  run->keys = lanes_matrices(run, &e->slicer->keys, run->words);
  if (compile)
    prepare_programs(run, compile);
}

u32 lanes_states(const sliced_run *run, u32 first, u32 *states) {
  u32 count = MIN((u32)LANES, run->t->classes.end - first);
  for (u32 lane = 0; lane < count; lane++)
    states[lane] = class_state(run->c, run->st->side, first + lane);
  return count;
}

typedef struct lane_loader {
  u64 *lane; /* in the first matrix */
  bitset places;
  u64 first_index;
} lane_loader;

/* A word that the side lacks goes to a spare matrix. */
ALWAYS_INLINE void load_word(void *data, word w) {
  const lane_loader *l = data;
  l->lane[MIN(w.index - l->first_index, l->places.count) * MATRIX_WORDS] = w.bits;
}

ALWAYS_INLINE void load_word_among_gaps(void *data, word w) {
  const lane_loader *l = data;
  l->lane[MIN(bitset_find_word(l->places, w.index), l->places.count) * MATRIX_WORDS] = w.bits;
}

void lanes_load(sliced_run *run, const u32 *states, u32 count) {
  const construction *c = run->c;
  bitset places = c->index->sides[run->st->side].places;
  u64 *columns = memset(run->columns, 0, places.count * MATRIX_WORDS * sizeof(u64));
  bool are_close = states[count - 1] - states[0] < 4 * count;
  bool has_gaps = places.at[places.count - 1].index - places.at[0].index >= places.count;
  for (u32 lane = 0; lane < count; lane++) {
    for (u32 ahead = lane;
         !are_close && lane % PREFETCH_BURST == 0 && ahead < MIN(count, lane + PREFETCH_BURST); ahead++)
      set_rows_prefetch(&c->subsets->rows, states[ahead]);
    lane_loader loader = {columns + lane_offset(lane), places, places.at[0].index};
    if (has_gaps)
      visit_labels(&run->e->reader, c, states[lane], load_word_among_gaps, &loader);
    else
      visit_labels(&run->e->reader, c, states[lane], load_word, &loader);
  }
  run->kernels->transpose(columns, (u32)places.count);
  scope_tick(run->e->memory, (size_t)count * 8);
}

void lanes_add_keys(sliced_run *run, const u16 *lanes, u32 count) {
  scope *s = run->e->memory;
  set_batch *batch = &run->e->batch;
  vector_reserve(s, batch->words, (size_t)count * run->words);
  batch_entry *entries = vector_extend(s, batch->entries, count);
  word *words = batch->words.at;
  const span indices = run->st->next_words;
  u64 base = successor_base(run->c, run->t->stage);
  size_t end = batch->words.count;
  for (u32 i = 0; i < count; i++) {
    const u64 *key = run->keys + lane_offset(lanes[i]);
    size_t start = end;
    u64 sum = 0;
    u64 mask = 0;
    for (size_t k = 0; k < indices.count; k++) {
      word w = words[end] = (word){base + indices.at[k], key[k * MATRIX_WORDS]};
      end += w.bits != 0;
      sum += word_hash(w);
      mask |= (u64)(w.bits != 0) << w.index % 64;
    }
    entries[i] = (batch_entry){finish_hash(sum), mask, start, (u32)(end - start), NONE};
  }
  batch->words.count = end;
}
