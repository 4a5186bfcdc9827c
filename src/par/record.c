#include "par/record.h"

enum { FIRST_CAPACITY = 1 << 12, MAX_CAPACITY = 1 << 16, GROUP_WORDS = 16 };

static size_t home_of(const dictionary *d, u64 bits) {
  return mix(bits, 0) & (2 * (size_t)d->capacity - 1);
}

/* Returns 0 if the word has no code and none is left. A thread that loses a race wastes the code it drew. */
static u16 code_of(dictionary *d, u64 bits) {
  if (d->capacity == 0)
    return 0;
  u32 fresh = 0;
  for (size_t i = home_of(d, bits);; i = (i + 1) & (2 * (size_t)d->capacity - 1)) {
    u16 code = atomic_load_explicit(&d->slots[i], memory_order_acquire);
    if (code == 0) {
      if (fresh == 0 &&
          (atomic_load_explicit(&d->used, memory_order_relaxed) >= d->capacity ||
           (fresh = atomic_fetch_add_explicit(&d->used, 1, memory_order_relaxed)) >= d->capacity))
        return 0;
      d->words[fresh] = bits;
      if (atomic_compare_exchange_strong_explicit(&d->slots[i], &code, (u16)fresh, memory_order_acq_rel,
                                                  memory_order_acquire))
        return (u16)fresh;
    }
    if (d->words[code] == bits)
      return code;
  }
}

void dictionary_prepare(scope *s, dictionary *d, bool at_once) {
  u32 used = MAX((u32)FIRST_CODE, MIN(atomic_load_explicit(&d->used, memory_order_relaxed), d->capacity));
  if (d->capacity == MAX_CAPACITY || 3 * used < d->capacity)
    return;
  dictionary old = {.words = d->words, .slots = d->slots};
  d->capacity = at_once ? MAX_CAPACITY : MAX(4 * d->capacity, (u32)FIRST_CAPACITY);
  d->words = NEW(s, u64, d->capacity);
  d->slots = NEW_ZEROED(s, _Atomic u16, 2 * (size_t)d->capacity);
  atomic_store_explicit(&d->used, used, memory_order_relaxed);
  for (u32 code = FIRST_CODE; code < used; code++) {
    d->words[code] = old.words[code];
    size_t i = home_of(d, d->words[code]);
    while (atomic_load_explicit(&d->slots[i], memory_order_relaxed))
      i = (i + 1) & (2 * (size_t)d->capacity - 1);
    atomic_store_explicit(&d->slots[i], (u16)code, memory_order_relaxed);
  }
  scope_free(s, old.words);
  scope_free(s, (void *)old.slots);
}

static u8 *put_varint(u8 *bytes, u64 value) {
  for (; value >= 128; value >>= 7)
    *bytes++ = (u8)(value | 128);
  *bytes++ = (u8)value;
  return bytes;
}

u8 *record_write(u8 *record, u32 family_number, bitset set, dictionary *dictionaries) {
  u8 *bytes = put_varint(record + sizeof(u32), family_number);
  u64 first_index = 0;
  for (size_t i = 0, end = 0; i < set.count;) {
    u64 gap = set.at[i].index - first_index;
    first_index += gap;
    u16 mask = 0;
    for (; end < set.count && set.at[end].index < first_index + GROUP_WORDS; end++)
      mask |= (u16)(1U << (set.at[end].index - first_index));
    bytes = mempcpy(put_varint(bytes, gap << 1 | (end == set.count)), &mask, sizeof mask);
    for (; i < end; i++) {
      u64 bits = set.at[i].bits;
      u16 code = dictionaries ? code_of(&dictionaries[set.at[i].index], bits) : 0;
      if (code == 0)
        code = bits > UINT32_MAX ? LONG_LITERAL : SHORT_LITERAL;
      bytes = mempcpy(bytes, &code, sizeof code);
      if (code == LONG_LITERAL)
        bytes = mempcpy(bytes, &bits, sizeof bits);
      else if (code == SHORT_LITERAL)
        bytes = mempcpy(bytes, &(u32){(u32)bits}, sizeof(u32));
    }
  }
  return bytes;
}
