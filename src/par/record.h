/* How the store writes a set down.
 *
 * A record is the set's number, its family, and its words in groups. A group is the gap to its first word
 * with a flag for the last group, a 16-bit mask of the words present from there on, and a 16-bit code for
 * each of them. The first two codes are followed by the word itself, in 8 bytes or 4; the others name an
 * entry of the dictionary of that word's index.
 *
 * Subsets reuse few words, so codes shrink a giant's subsets about threefold, however the states are
 * numbered. Whether a word has a code depends on timing, so records are compared and hashed by their words
 * alone. */
#pragma once

#include "core/bitset.h"

enum { LONG_LITERAL, SHORT_LITERAL, FIRST_CODE };

/* The distinct words at one index. Threads may look up and add concurrently; it only grows between steps. */
typedef struct dictionary {
  u64 *words;         /* by code */
  _Atomic u16 *slots; /* twice the capacity; a release publishes the word of the code */
  u32 capacity;       /* 0 until it is worth having */
  char spacing[CACHE_SPACING];
  _Atomic u32 used; /* relaxed: only uniqueness matters */
  char more_spacing[CACHE_SPACING];
} dictionary;

/* Makes room for the words of another round or, `at_once`, for as many as can have a code. Serial code only.
 */
void dictionary_prepare(scope *s, dictionary *d, bool at_once);

static inline size_t record_room(bitset set) {
  return sizeof(u32) + 5 + set.count * (5 + 2 * sizeof(u16) + sizeof(u64));
}

/* Writes all but the number, and returns the end. `dictionaries` has one for each index, or is NULL. */
u8 *record_write(u8 *record, u32 family_number, bitset set, dictionary *dictionaries);

static inline u32 take_varint(const u8 **bytes) {
  u32 value = *(*bytes)++;
  if (__builtin_expect(value < 128, 1))
    return value;
  value &= 127;
  for (u32 shift = 7;; shift += 7) {
    u32 byte = *(*bytes)++;
    value |= (byte & 127) << shift;
    if (byte < 128)
      return value;
  }
}

static inline u32 take_u16(const u8 **bytes) {
  u16 value = 0;
  memcpy(&value, *bytes, sizeof value);
  *bytes += sizeof value;
  return value;
}

/* Reads a record's words in order. */
typedef struct record_cursor {
  const u8 *bytes;
  const dictionary *dictionaries;
  u32 family, first_index, mask;
  bool is_last;
} record_cursor;

static inline record_cursor record_open(const u8 *record, const dictionary *dictionaries) {
  record_cursor cursor = {.bytes = record + sizeof(u32), .dictionaries = dictionaries};
  cursor.family = take_varint(&cursor.bytes);
  return cursor;
}

/* Returns false after the last word. */
ALWAYS_INLINE bool record_next(record_cursor *cursor, word *w) {
  if (cursor->mask == 0) {
    if (cursor->is_last)
      return false;
    u32 gap = take_varint(&cursor->bytes);
    cursor->is_last = gap & 1;
    cursor->first_index += gap >> 1;
    cursor->mask = take_u16(&cursor->bytes);
  }
  w->index = cursor->first_index + (u32)__builtin_ctz(cursor->mask);
  cursor->mask &= cursor->mask - 1;
  u32 code = take_u16(&cursor->bytes);
  if (code >= FIRST_CODE) {
    w->bits = cursor->dictionaries[w->index].words[code];
  } else if (code == SHORT_LITERAL) {
    u32 low = 0;
    memcpy(&low, cursor->bytes, sizeof low);
    w->bits = low;
    cursor->bytes += sizeof low;
  } else {
    memcpy(&w->bits, cursor->bytes, sizeof w->bits);
    cursor->bytes += sizeof w->bits;
  }
  return true;
}
