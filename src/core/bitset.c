#include "core/bitset.h"

#include "core/sort.h"

accumulator accumulator_new(scope *s, size_t universe) {
  size_t words = universe / 64 + 2;
  return (accumulator){NEW_ZEROED(s, u64, words), NEW(s, u32, words), 0};
}

void accumulator_drain(accumulator *sum, word *words) {
  sort_u32(NULL, sum->touched, sum->count);
  for (size_t i = 0; i < sum->count; i++) {
    u32 index = sum->touched[i];
    words[i] = (word){index, sum->dense[index]};
    sum->dense[index] = 0;
  }
  sum->count = 0;
}

bool bitset_precedes(bitset a, bitset b) {
  for (size_t i = 0; i < MIN(a.count, b.count); i++)
    if (a.at[i].index != b.at[i].index || a.at[i].bits != b.at[i].bits)
      return keyed_less((keyed){a.at[i].index, a.at[i].bits}, (keyed){b.at[i].index, b.at[i].bits});
  return a.count < b.count;
}
