#include "ops/algebra.h"

#include "core/hash.h"

/* Nanoseconds, roughly. */
#define RECALL_COST 15.0
#define DISTANT_RECALL_COST 100.0 /* beyond CACHED_STEPS */
#define INTERN_COST 70.0
#define ITEM_COST 4.0
#define ROW_GROUP_COST 0.6

enum {
  CACHED_STEPS = 1 << 18,
  ROW_GROUP = 4,
  USES_BEFORE_ROWS = 3,
  MAX_ROW_WORDS = 1 << 16,
  MAX_ALL_ROW_WORDS = 1 << 23
};

/* In `steps`, a value with this bit is the number of a step that the current batch is computing. */
#define UNDER_WAY 0x80000000U

typedef struct computed_step {
  u32 residual, class_element;
  u32 worker, result;
  size_t start, count; /* of its key in that worker's words */
  u64 hash;
  double cost;
} computed_step;

typedef struct stepper {
  scope *memory;
  accumulator sum;
  word_vector next, keys;
} stepper;

algebra *algebra_new(scope *s, const rule_index *index) {
  algebra *al = NEW_ZEROED(s, algebra, 1);
  al->memory = s;
  al->index = index;
  al->steppers = locals_new(s, sizeof(stepper));
  al->sum = index_accumulator(s, index);
  return al;
}

static u32 intern(algebra *al, const word *key, size_t count, u64 hash, u32 left, u32 right) {
  al->work += INTERN_COST + (double)count;
  u32 number = interner_add_hashed(al->memory, &al->sets, key, count * sizeof(word), hash);
  if (number < al->elements.count)
    return number;
  element fresh = {.sort = (u32)key[0].index, .left = left, .right = right};
  for (size_t i = 1; i < count; i++) {
    u32 turn = key[i].index * 23 % 64;
    fresh.size += count_bits(key[i].bits);
    fresh.outline |= key[i].bits << turn | key[i].bits >> (64 - turn) % 64;
  }
  vector_push(al->memory, al->elements, fresh);
  return number;
}

static size_t append_key(scope *s, word_vector *keys, u32 sort, bitset set) {
  vector_push(s, *keys, (word){sort, 0});
  if (set.count)
    vector_append(s, *keys, set.at, set.count);
  return set.count + 1;
}

static u32 intern_set(algebra *al, u32 sort, bitset set, u32 origin) {
  al->key.count = 0;
  size_t count = append_key(al->memory, &al->key, sort, set);
  return intern(al, al->key.at, count, hash_bytes(al->key.at, count * sizeof(word)), origin, NONE);
}

u32 algebra_seed(algebra *al, u32 sort, bitset set) {
  return intern_set(al, sort, set, NONE);
}

u32 algebra_root(algebra *al, u32 stage_number) {
  stage_all_items(al->memory, &al->index->stages[stage_number], &al->labels);
  return algebra_seed(al, sort_of_residuals(stage_number), vector_bitset(al->labels));
}

u32 algebra_project(algebra *al, u32 subset, u32 side_number) {
  al->work += RECALL_COST;
  scope_tick(al->memory, 4);
  u32 *known = pair_map_slot(al->memory, &al->projections, subset, side_number);
  if (*known != NONE)
    return *known;
  bitset set = algebra_set(al, subset);
  al->labels.count = 0;
  vector_append(al->memory, al->labels, set.at, set.count);
  index_add_sets(al->memory, al->index, &al->sum, &al->labels);
  side_project(al->memory, &al->index->sides[side_number], vector_bitset(al->labels), &al->ranks);
  *known = intern_set(al, sort_of_classes(al->index, side_number), vector_bitset(al->ranks), subset);
  al->work += ITEM_COST * (double)(al->elements.at[*known].size + al->labels.count);
  return *known;
}

static size_t row_length(const stage *st) {
  return divide_up(st->next_words.count, ROW_GROUP) * ROW_GROUP;
}

static const stage *stage_of(const algebra *al, u32 residual) {
  return &al->index->stages[al->elements.at[residual].sort - sort_of_residuals(0)];
}

static void consider_rows(algebra *al, u32 residual) {
  element *e = &al->elements.at[residual];
  const stage *st = stage_of(al, residual);
  size_t length = row_length(st);
  size_t words = length * al->index->sides[st->side].label_count;
  if (++e->uses != USES_BEFORE_ROWS || words > MAX_ROW_WORDS || words > (size_t)64 * e->size ||
      al->row_words + words > MAX_ALL_ROW_WORDS)
    return;
  u64 *rows = NEW_ZEROED(al->memory, u64, words);
  bitset items = algebra_set(al, residual);
  size_t column = 0;
  for (size_t i = 0; i < items.count; i++) {
    FOR_EACH_BIT (bit, items.at[i].bits) {
      size_t item = items.at[i].index * 64 + bit;
      while (st->next_words.at[column] != st->item_next[item] / 64)
        column++;
      rows[st->item_rank[item] * length + column] |= bit_at(st->item_next[item]);
    }
  }
  e->rows = rows;
  al->row_words += words;
  al->work += (double)words / 2 + ITEM_COST * e->size;
}

static void step_by_rows(stepper *sp, const stage *st, const u64 *rows, bitset ranks) {
  size_t length = row_length(st);
  sp->next.count = 0;
  for (size_t first = 0; first < length; first += ROW_GROUP) {
    u64 sum[ROW_GROUP] = {0};
    for (size_t i = 0; i < ranks.count; i++) {
      const u64 *base = rows + ranks.at[i].index * 64 * length + first;
      FOR_EACH_BIT (bit, ranks.at[i].bits) {
        for (size_t k = 0; k < ROW_GROUP; k++)
          sum[k] |= base[bit * length + k];
      }
    }
    for (size_t k = 0; k < ROW_GROUP; k++)
      if (sum[k])
        vector_push(sp->memory, sp->next, (word){st->next_words.at[first + k], sum[k]});
  }
}

static void compute_range(void *data, size_t begin, size_t end, worker *self) {
  const algebra *al = data;
  stepper *sp = locals_get(&al->steppers, self);
  if (!sp->sum.dense)
    sp->sum = index_accumulator(sp->memory, al->index);
  for (computed_step *c = al->computed.at + begin; c < al->computed.at + end; c++) {
    const stage *st = stage_of(al, c->residual);
    const u64 *rows = al->elements.at[c->residual].rows;
    bitset ranks = algebra_set(al, c->class_element);
    if (rows) {
      step_by_rows(sp, st, rows, ranks);
      c->cost =
          ROW_GROUP_COST * (double)row_length(st) / ROW_GROUP * (al->elements.at[c->class_element].size + 20);
    } else {
      c->cost = ITEM_COST *
                (double)stage_step(sp->memory, st, algebra_set(al, c->residual), ranks, &sp->sum, &sp->next);
    }
    c->worker = self->index;
    c->start = sp->keys.count;
    u32 sort = sort_of_successors(al->index, (u32)(st - al->index->stages));
    c->count = append_key(sp->memory, &sp->keys, sort, vector_bitset(sp->next));
    c->hash = hash_bytes(sp->keys.at + c->start, c->count * sizeof(word));
  }
}

static void compute_steps(algebra *al) {
  parallel_ranges(al->memory, al->computed.count, 250, compute_range, al);
  for (computed_step *c = al->computed.at; c < vector_end(al->computed); c++) {
    stepper *sp = al->steppers.items[c->worker];
    sp->keys.count = 0;
    c->result = intern(al, sp->keys.at + c->start, c->count, c->hash, c->residual, c->class_element);
    *pair_map_slot(al->memory, &al->steps, c->residual, c->class_element) = c->result;
    al->work += c->cost;
    scope_tick(al->memory, 4);
  }
}

void algebra_steps(algebra *al, step_request *requests, size_t count) {
  if (count == 0)
    return;
  al->work += (al->steps.count < CACHED_STEPS ? RECALL_COST : DISTANT_RECALL_COST) * (double)count;
  al->computed.count = 0;
  for (step_request *r = requests; r < requests + count; r++) {
    u32 *known = pair_map_slot(al->memory, &al->steps, r->residual, r->class_element);
    if (*known == NONE) {
      *known = UNDER_WAY | (u32)al->computed.count;
      vector_push(al->memory, al->computed,
                  (computed_step){.residual = r->residual, .class_element = r->class_element});
      consider_rows(al, r->residual);
    }
    r->result = *known;
    scope_tick(al->memory, 1);
  }
  if (al->computed.count == 0)
    return;
  compute_steps(al);
  for (step_request *r = requests; r < requests + count; r++)
    if (r->result & UNDER_WAY)
      r->result = al->computed.at[r->result ^ UNDER_WAY].result;
}

u32 algebra_step(algebra *al, u32 residual, u32 class_element) {
  step_request request = {residual, class_element, NONE};
  algebra_steps(al, &request, 1);
  return request.result;
}
