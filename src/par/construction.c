#include "par/construction.h"

#include "core/step.h"

void label_reader_start(label_reader *reader, scope *s, const construction *c) {
  if (reader->memory)
    return;
  reader->sum = accumulator_new(s, c->index->place_count);
  vector_reserve(s, reader->words, (size_t)c->index->place_count / 64 + 2);
  reader->memory = s;
}

bitset read_labels(label_reader *reader, const construction *c, u32 state) {
  set_store_read(reader->memory, c->store, SUBSETS, state, &reader->words);
  if (c->index->sets_by_place.items)
    index_add_sets(reader->memory, c->index, &reader->sum, &reader->words);
  return vector_bitset(reader->words);
}

void construction_members(scope *s, const construction *c, u32 state, word_vector *scratch,
                          u32_vector *members) {
  set_store_read(s, c->store, SUBSETS, state, scratch);
  members->count = 0;
  for (size_t i = 0; i < scratch->count; i++) {
    FOR_EACH_BIT (bit, scratch->at[i].bits) {
      u32 member = c->index->state_at[scratch->at[i].index * 64 + bit];
      if (member < c->index->input_states)
        vector_push(s, *members, member);
    }
  }
  sort_u32(s, members->at, members->count);
}

u32 construction_target(scope *s, const construction *c, u32 symbol_number, const u32 *arguments) {
  const rule_index *index = c->index;
  const chain *ch = &index->chains[symbol_number];
  scope *temporary = scope_open(s);
  bitset target = ch->targets;
  if (ch->first_stage != NONE) {
    label_reader reader = {0};
    label_reader_start(&reader, temporary, c);
    accumulator sum = index_accumulator(temporary, index);
    word_vector ranks = {0};
    word_vector sets[2] = {{0}};
    stage_all_items(temporary, &index->stages[ch->first_stage], &sets[0]);
    for (u32 k = 0; k < ch->arity; k++) {
      const stage *st = &index->stages[ch->first_stage + k];
      side_project(temporary, &index->sides[st->side], read_labels(&reader, c, arguments[st->position]),
                   &ranks);
      stage_step(temporary, st, vector_bitset(sets[k % 2]), vector_bitset(ranks), &sum, &sets[1 - k % 2]);
    }
    target = vector_bitset(sets[ch->arity % 2]);
  }
  u32 found = 0;
  if (target.count) {
    set_batch batch = {0};
    set_batch_add(temporary, &batch, SUBSETS, target);
    set_store_find(c->store, &batch, &found, s->worker);
  }
  scope_close(temporary);
  return found - 1;
}
