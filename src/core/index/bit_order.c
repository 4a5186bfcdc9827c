#include "core/index/bit_order.h"

/* The states, keyed by which of the two largest symbols produce them: the first alone, both, the second
 * alone, neither. A third symbol could not be kept in one run as well. */
static u32 *producer_groups(scope *s, const automaton *a) {
  const symbol *largest[2] = {NULL, NULL};
  for (const symbol *f = a->symbols; f < a->symbols + a->symbol_count; f++) {
    if (!largest[0] || f->rule_count > largest[0]->rule_count) {
      largest[1] = largest[0];
      largest[0] = f;
    } else if (!largest[1] || f->rule_count > largest[1]->rule_count) {
      largest[1] = f;
    }
  }
  u32 *groups = NEW_ZEROED(s, u32, a->state_count);
  for (u32 k = 0; k < 2 && largest[k]; k++)
    for (size_t rule = 0; rule < largest[k]->rule_count; rule++)
      groups[symbol_rule(largest[k], rule)[largest[k]->arity]] |= 1U << k;
  static const u32 group_of_producers[] = {3, 0, 2, 1};
  for (u32 q = 0; q < a->state_count; q++)
    groups[q] = group_of_producers[groups[q]];
  return groups;
}

u32 *order_by_producer(scope *s, const automaton *a) {
  return lists_invert(s, producer_groups(s, a), a->state_count, 4).items;
}

u32 *order_as_numbered(scope *s, const automaton *a) {
  u32 *states = NEW(s, u32, a->state_count);
  for (u32 q = 0; q < a->state_count; q++)
    states[q] = q;
  return states;
}
