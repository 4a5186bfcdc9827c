#include "core/index.h"

#include "core/interner.h"
#include "core/layout.h"
#include "core/sort.h"

typedef struct indexer {
  scope *memory, *temporary;
  rule_index *index;
  index_options options;
  interner side_numbers; /* keyed by the side's words */
  VECTOR(side) sides;
  u32 *stamp_at, stamp; /* marks the places seen in one column */
  u32 *rank_at;
  u32_vector places, successors;
  u64_vector widths;
  word_vector words;
  keyed_vector items;
} indexer;

/* The place in one column of a symbol's rules, where the completion rule comes after the others. */
static u32 cell_place(const indexer *in, const symbol *f, size_t rule, u32 column) {
  if (rule == f->rule_count)
    return in->index->place_of[in->index->input_states];
  return index_label_place(in->index, symbol_rule(f, rule)[column]);
}

static size_t row_count(const indexer *in, const symbol *f) {
  return f->rule_count + in->options.complete;
}

static void collect_places(indexer *in, const symbol *f, u32 column) {
  in->places.count = 0;
  in->stamp++;
  for (size_t rule = 0; rule < row_count(in, f); rule++) {
    scope_tick(in->temporary, 1);
    u32 place = cell_place(in, f, rule, column);
    if (in->stamp_at[place] != in->stamp)
      vector_push(in->temporary, in->places, place);
    in->stamp_at[place] = in->stamp;
  }
}

/* Leaves the column's places in `words`, and their ranks in `rank_at`. */
static void rank_places(indexer *in, const symbol *f, u32 column) {
  collect_places(in, f, column);
  sort_u32(in->temporary, in->places.at, in->places.count);
  in->words.count = 0;
  for (u32 rank = 0; rank < in->places.count; rank++) {
    bitset_append(in->temporary, &in->words, in->places.at[rank]);
    in->rank_at[in->places.at[rank]] = rank;
  }
}

static bitset copy_words(const indexer *in) {
  return (bitset){scope_copy(in->memory, in->words.at, in->words.count, sizeof(word)), in->words.count};
}

static u32 intern_side(indexer *in) {
  u32 number = interner_add(in->temporary, &in->side_numbers, in->words.at, in->words.count * sizeof(word));
  if (number < in->sides.count)
    return number;
  u32 *first_rank = NEW(in->memory, u32, in->words.count + in->places.count);
  u32 *column = first_rank + in->words.count;
  u32 rank = 0;
  for (u32 i = 0; i < in->words.count; i++) {
    first_rank[i] = rank;
    FOR_EACH_BIT (bit, in->words.at[i].bits)
      column[rank++] = i * 64 + (u32)bit;
  }
  vector_push(in->memory, in->sides, (side){copy_words(in), rank, first_rank, column});
  return number;
}

/* `successors` holds each rule's successor on entry, and its item on return. */
static void build_stage(indexer *in, const symbol *f, stage *st) {
  size_t rows = row_count(in, f);
  rank_places(in, f, st->position);
  st->side = intern_side(in);
  in->items.count = 0;
  keyed *items = vector_extend(in->temporary, in->items, rows);
  for (size_t rule = 0; rule < rows; rule++)
    items[rule] =
        (keyed){pack(in->successors.at[rule], in->rank_at[cell_place(in, f, rule, st->position)]), rule};
  sort_keyed(in->temporary, items, rows);

  u32 count = 0;
  for (size_t i = 0; i < rows; i++) {
    scope_tick(in->temporary, 1);
    if (count == 0 || items[count - 1].key != items[i].key)
      items[count++].key = items[i].key;
    in->successors.at[items[i].value] = count - 1;
  }
  u32 word_bound = MIN(count, high_half(items[count - 1].key) / 64 + 1);
  u32 *ranks = NEW(in->memory, u32, 2 * (size_t)count + word_bound);
  u32 *next = ranks + count;
  u32 *words = next + count;
  size_t word_count = 0;
  for (u32 i = 0; i < count; i++) {
    ranks[i] = (u32)items[i].key;
    next[i] = high_half(items[i].key);
    if (word_count == 0 || words[word_count - 1] != next[i] / 64)
      words[word_count++] = next[i] / 64;
  }
  st->item_count = count;
  st->item_rank = ranks;
  st->item_next = next;
  st->next_words = (span){words, word_count};
  st->items_by_rank = lists_invert(in->memory, ranks, count, in->places.count);
  in->index->max_items = MAX(in->index->max_items, count);
}

/* The argument with the most labels tends to have the most classes. It goes last, where its classes fill the
 * vector lanes and give no residuals to store. */
static void order_positions(indexer *in, const symbol *f) {
  in->widths.count = 0;
  for (u32 position = 0; position < f->arity; position++) {
    in->places.count = 0;
    if (!in->options.natural_order && f->arity > 1)
      collect_places(in, f, position);
    vector_push(in->temporary, in->widths, pack((u32)in->places.count, position));
  }
  sort_u64(in->temporary, in->widths.at, in->widths.count);
}

static void build_chain(indexer *in, const symbol *f, u32 number) {
  rule_index *index = in->index;
  chain *c = &index->chains[number];
  *c = (chain){.first_stage = NONE, .arity = f->arity};
  if (row_count(in, f) == 0)
    return;
  if (f->arity == 0) {
    rank_places(in, f, 0);
    c->targets = copy_words(in);
    return;
  }
  c->first_stage = index->stage_count;
  index->stage_count += f->arity;
  index->max_level = MAX(index->max_level, f->arity);
  order_positions(in, f);
  in->successors.count = 0;
  for (size_t rule = 0; rule < row_count(in, f); rule++)
    vector_push(in->temporary, in->successors, cell_place(in, f, rule, f->arity));
  for (u32 k = f->arity; k--;) {
    stage *st = &index->stages[c->first_stage + k];
    *st = (stage){
        .symbol = number, .position = (u32)in->widths.at[k], .level = f->arity - k, .is_first = k == 0};
    build_stage(in, f, st);
  }
}

static void place_states(indexer *in, const automaton *a) {
  rule_index *index = in->index;
  index->input_states = a->state_count;
  index->state_count = a->state_count + in->options.complete;
  index->first_set_place = (u32)divide_up(index->state_count, 64) * 64;
  index->place_count = index->first_set_place + a->set_count;
  const u32 *order = in->options.layout ? in->options.layout : layout_by_producer(in->temporary, a);
  u32 *place_of = NEW(in->memory, u32, index->state_count);
  u32 *state_at = NEW(in->memory, u32, index->state_count);
  for (u32 place = 0; place < index->state_count; place++) {
    state_at[place] = place < a->state_count ? order[place] : place;
    place_of[state_at[place]] = place;
  }
  index->place_of = place_of;
  index->state_at = state_at;
  if (a->set_count == 0)
    return;
  index->sets_by_place = lists_begin(in->memory, index->state_count);
  do {
    for (u32 i = 0; i < a->set_count; i++) {
      scope_tick(in->temporary, a->sets[i].count);
      for (size_t k = 0; k < a->sets[i].count; k++)
        lists_add(&index->sets_by_place, place_of[a->sets[i].at[k]], index->first_set_place + i);
    }
  } while (lists_again(in->memory, &index->sets_by_place));
}

static void link_sides(indexer *in) {
  rule_index *index = in->index;
  index->sides = in->sides.at;
  index->side_count = (u32)in->sides.count;
  u32_vector keys = {0};
  for (u32 i = 0; i < index->stage_count; i++)
    vector_push(in->temporary, keys, index->stages[i].side);
  index->stages_by_side = lists_invert(in->memory, keys.at, keys.count, index->side_count);

  VECTOR(side_word) words = {0};
  keys.count = 0;
  for (u32 i = 0; i < index->side_count; i++) {
    bitset places = index->sides[i].places;
    for (size_t k = 0; k < places.count; k++) {
      vector_push(in->temporary, words, (side_word){places.at[k].bits, i});
      vector_push(in->temporary, keys, (u32)places.at[k].index);
    }
  }
  lists by_index = lists_invert(in->memory, keys.at, keys.count, index->place_count / 64 + 1);
  side_word *sorted = NEW(in->memory, side_word, words.count);
  for (size_t i = 0; i < words.count; i++)
    sorted[i] = words.at[by_index.items[i]];
  index->side_words = sorted;
  index->side_word_starts = by_index.starts;
}

rule_index *index_build(scope *s, const automaton *a, index_options options) {
  rule_index *index = NEW_ZEROED(s, rule_index, 1);
  indexer in = {.memory = s, .temporary = scope_open(s), .index = index, .options = options};
  place_states(&in, a);
  in.stamp_at = NEW_ZEROED(in.temporary, u32, index->place_count);
  in.rank_at = NEW(in.temporary, u32, index->place_count);

  size_t stages = 0;
  for (u32 i = 0; i < a->symbol_count; i++)
    stages += row_count(&in, &a->symbols[i]) ? a->symbols[i].arity : 0;
  if (stages >= MAX_STAGES)
    worker_fail(s->worker, DFTAPAR_MEMORY_LIMIT, "the signature has more than %u arguments", MAX_STAGES);
  index->stages = NEW(s, stage, stages);
  index->chains = NEW(s, chain, a->symbol_count);
  index->symbol_count = a->symbol_count;
  for (u32 i = 0; i < a->symbol_count; i++)
    build_chain(&in, &a->symbols[i], i);
  link_sides(&in);
  scope_close(in.temporary);
  return index;
}

u64 *index_final_places(scope *s, const rule_index *index, const u8 *final, u32 flags) {
  u64 *places = NEW_ZEROED(s, u64, index->place_count / 64 + 1);
  for (u32 q = 0; q < index->input_states; q++)
    if (final[q] & flags)
      set_bit(places, index->place_of[q]);
  return places;
}
