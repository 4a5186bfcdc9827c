/* Gets subsets and transitions back from a stored subset automaton, without running the rounds. */
#include "io/stored.h"
#include "io/subset_block.h"
#include "par/determinise.h"

#define STATE_COST 150.0

typedef struct rebuilt {
  scope *memory; /* a root */
  const product_table *table;
} rebuilt;

static subset_decoder open_block(scope *s, const automaton *a, size_t number) {
  const block *b = &a->stored->blocks[number];
  return subset_decoder_open(block_unpack(s, a->stored->file, b), b->items, a->member_count);
}

span stored_subset(scope *s, const automaton *a, u32 state) {
  const stored_subsets *stored = a->stored;
  size_t number = span_lower_bound((span){stored->first_states, stored->block_count}, state + 1) - 1;
  subset_decoder d = open_block(s, a, number);
  word_vector words = {0};
  for (u32 q = stored->first_states[number]; q <= state; q++) {
    words.count = 0;
    subset_decoder_next(&d, &words);
  }
  u32_vector members = {0};
  for (size_t i = 0; i < words.count; i++)
    FOR_EACH_BIT (bit, words.at[i].bits)
      vector_push(s, members, stored->layout[words.at[i].index * 64 + bit]);
  sort_u32(s, members.at, members.count);
  return vector_span(members);
}

typedef struct placer {
  const automaton *a;
  construction *c;
  locals scopes;
} placer;

static void add_subset(subset_decoder *d, const automaton *a, set_batch *batch) {
  scope *s = d->in.memory;
  size_t start = batch->words.count;
  subset_decoder_next(d, &batch->words);
  if (a->origin->complete && batch->words.count == start)
    vector_push(s, batch->words, (word){a->member_count / 64, 0});
  if (a->origin->complete)
    bitset_append(s, &batch->words, a->member_count);
  fields_require(&d->in, batch->words.count > start, "has an empty subset");
  set_batch_close(s, batch, SUBSETS, start);
}

static void place_block(void *data, size_t number, worker *self) {
  const placer *p = data;
  const stored_subsets *stored = p->a->stored;
  scope *s = scope_open(p->scopes.scopes[self->index]);
  subset_decoder d = open_block(s, p->a, number);
  set_batch batch = {0};
  for (u32 done = 0; done < stored->blocks[number].items; done += BATCH_SETS) {
    for (u32 i = 0; i < MIN((u32)BATCH_SETS, stored->blocks[number].items - done); i++)
      add_subset(&d, p->a, &batch);
    fields_require(&d.in, set_store_place(p->c->store, &batch, stored->first_states[number] + done, self),
                   "has a subset twice");
  }
  scope_close(s);
  job_advance(self->job, 1);
}

static void place_blocks(void *data, construction *c) {
  placer *p = data;
  p->c = c;
  job_expect(scope_job(c->memory), (double)p->a->stored->block_count);
  parallel_for(c->memory, p->a->stored->block_count, p->a->state_count * STATE_COST, place_block, p);
}

/* How many products don't-cares leave is a matter of the release that finds them, so that count is not
 * compared. */
static bool agrees(const automaton *a, const product_table *table) {
  if (a->state_count && memcmp(a->final, table->c->final.at, a->state_count) != 0)
    return false;
  if (a->states_only)
    return true;
  for (u32 i = 0; i < a->symbol_count; i++)
    if (a->symbols[i].used != (table->volumes[i].products > 0))
      return false;
  return strcmp(a->origin->transitions, table->transitions) == 0 &&
         (a->wildcards || strcmp(a->origin->products, table->products) == 0);
}

static rebuilt *rebuild(scope *s, const automaton *a) {
  const subset_origin *origin = a->origin;
  scope *memory = scope_open(s);
  scope *temporary = scope_open(s);
  subset_options options = {.complete = origin->complete, .layout = a->stored->layout, .rule = origin->rule};
  placer p = {a, NULL, locals_new(temporary, 0)};
  construction *c = restore_states(memory, origin->input, options, a->state_count, place_blocks, &p);
  scope_close(temporary);
  const product_table *table = find_transitions(c, automaton_form(a));
  if (!agrees(a, table))
    worker_fail(
        s->worker, DFTAPAR_BAD_INPUT,
        "%s: the stored automaton is damaged: its counts or final states do not follow from its subsets",
        a->stored->file);
  return scope_copy(memory, &(rebuilt){memory, table}, 1, sizeof(rebuilt));
}

const automaton *stored_with_tables(scope *s, const automaton *a) {
  if (!a->stored || a->factored)
    return a;
  rebuilt *tables = atomic_load_explicit(&a->stored->rebuilt, memory_order_acquire);
  if (!tables) {
    rebuilt *own = rebuild(s, a);
    scope_detach(own->memory);
    if (atomic_compare_exchange_strong(&a->stored->rebuilt, &tables, own))
      tables = own;
    else
      scope_close(own->memory);
  }
  automaton *whole = scope_copy(s, a, 1, sizeof *a);
  whole->factored = tables->table;
  return whole;
}

void stored_release(const stored_subsets *stored) {
  const rebuilt *tables = atomic_load_explicit(&stored->rebuilt, memory_order_acquire);
  if (tables)
    scope_close(tables->memory);
}
