#include "par/determinise.h"

#include "core/model/subset_automaton.h"

/* Numbers a stage's residuals by content alone, and forgets the rest that the rounds left in its progress. */
static void forget_rounds(construction *c, stage_progress *progress, keyed_vector *order) {
  const set_rows *rows = &c->residuals->rows;
  progress->by_item.heads.count = progress->by_item.pool.count = progress->indexed = 0;
  progress->overpaid = 0;
  order->count = 0;
  for (size_t i = 0; i < progress->residuals.count && progress->residuals.count > 1; i++)
    vector_push(c->memory, *order,
                (keyed){bitset_hash(set_rows_read(rows, progress->residuals.at[i], NULL)),
                        progress->residuals.at[i]});
  sort_keyed(c->memory, order->at, order->count);
  for (size_t i = 1; i < order->count; i++) {
    for (keyed *at = order->at + i; at > order->at && at->key == at[-1].key &&
                                    bitset_precedes(set_rows_read(rows, (u32)at->value, NULL),
                                                    set_rows_read(rows, (u32)at[-1].value, NULL));
         at--) {
      keyed earlier = at[-1];
      at[-1] = *at;
      *at = earlier;
    }
  }
  for (u32 i = 0; i < order->count; i++) {
    progress->residuals.at[i] = (u32)order->at[i].value;
    c->residual_numbers.at[order->at[i].value] = i;
  }
}

static const product_table *find_transitions(construction *c, transition_form form) {
  if (form == TRANSITIONS_NONE)
    return scope_copy(c->memory, &(product_table){.c = c}, 1, sizeof(product_table));
  keyed_vector order = {0};
  for (u32 i = 0; i < c->index->stage_count; i++)
    forget_rounds(c, &c->stages[i], &order);
  scope_free(c->memory, order.at);
  product_table *table = product_table_build(c, form == TRANSITIONS_DONT_CARE);
  product_table_count(table, form == TRANSITIONS_DONT_CARE);
  return table;
}

automaton *determinise(scope *s, const automaton *a, subset_options options, transition_form form) {
  automaton *result = automaton_of_subsets(s, automaton_copy(s, a));
  subset_origin *origin = result->origin;
  options.may_sweep = form != TRANSITIONS_DONT_CARE;
  construction *c = find_states(result->memory, a, options);
  const product_table *table = find_transitions(c, form);
  result->factored = c->swept_sides && form != TRANSITIONS_NONE ? NULL : table;
  origin->rule = options.rule;
  origin->complete = options.complete;
  origin->products = table->products;
  origin->transitions = table->transitions;
  origin->product_count = table->product_count;
  origin->found = c;
  result->state_count = construction_states(c);
  result->final = c->final.at;
  result->rounds = c->rounds;
  result->states_only = form == TRANSITIONS_NONE;
  result->wildcards = form == TRANSITIONS_DONT_CARE;
  for (u32 i = 0; i < result->symbol_count && !result->states_only; i++)
    result->symbols[i].used = table->volumes[i].products > 0;
  return result;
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

typedef struct supply_order {
  const automaton *a;
  const u32 *bit_order;
  subset_supplier supply;
  const void *data;
  const char *file;
} supply_order;

static const void *build_tables(scope *s, const void *data) {
  const supply_order *order = data;
  const subset_origin *origin = order->a->origin;
  subset_options options = {
      .complete = origin->complete, .bit_order = order->bit_order, .rule = origin->rule};
  construction *c = restore_states(s, origin->input, options, order->supply, order->data);
  const product_table *table = find_transitions(c, automaton_form(order->a));
  if (order->file &&
      (set_index_has_repeats(s, &c->subsets->index, &c->subsets->rows) || !agrees(order->a, table)))
    worker_fail(s->worker, DFTAPAR_BAD_INPUT,
                "%s: the stored automaton is damaged: it has a subset twice, or its counts or final states "
                "do not follow from its subsets",
                order->file);
  return table;
}

const automaton *supply_tables(scope *s, const automaton *a, const u32 *bit_order, subset_supplier supply,
                               const void *data, const char *file) {
  automaton *whole = scope_copy(s, a, 1, sizeof *a);
  whole->factored =
      late_get(s, &a->late[LATE_TABLES], build_tables, &(supply_order){a, bit_order, supply, data, file});
  return whole;
}

static void share_rows(const void *found, set_rows *rows) {
  *rows = ((const construction *)found)->subsets->rows;
}

const automaton *complete_tables(scope *s, const automaton *a) {
  return supply_tables(s, a, a->origin->found->index->state_at, share_rows, a->origin->found, NULL);
}
