#include "core/layout.h"

#include "core/sort.h"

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

static lists grouped_states(scope *s, const automaton *a) {
  return lists_invert(s, producer_groups(s, a), a->state_count, 4);
}

u32 *layout_by_producer(scope *s, const automaton *a) {
  return grouped_states(s, a).items;
}

/* Jaccard similarity; two states that never occur are alike. */
static double similarity(const u64 *sample, u32 p, u32 q) {
  u32 both = 0;
  u32 either = 0;
  for (size_t i = 0; i < LAYOUT_SAMPLE_WORDS; i++) {
    u64 x = sample[(size_t)p * LAYOUT_SAMPLE_WORDS + i];
    u64 y = sample[(size_t)q * LAYOUT_SAMPLE_WORDS + i];
    both += count_bits(x & y);
    either += count_bits(x | y);
  }
  return (both + 0.1) / (either + 0.1);
}

/* Greedy: the next state is the one most like the last few. */
u32 *layout_by_sample(scope *s, const automaton *a, const u64 *sample) {
  lists groups = grouped_states(s, a);
  u32 *order = groups.items;
  double *affinity = NEW_ZEROED(s, double, a->state_count);
  for (size_t group = 0; group < groups.keys; group++) {
    size_t end = groups.starts[group + 1];
    for (size_t place = groups.starts[group] + 1; place < end; place++) {
      scope_tick(s, end - place);
      size_t best = place;
      for (size_t i = place; i < end; i++) {
        affinity[order[i]] = 0.75 * affinity[order[i]] + similarity(sample, order[place - 1], order[i]);
        if (affinity[order[i]] > affinity[order[best]])
          best = i;
      }
      u32 chosen = order[best];
      order[best] = order[place];
      order[place] = chosen;
    }
  }
  return order;
}
