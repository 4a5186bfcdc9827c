#include "forgery.h"

#define XXH_INLINE_ALL
#ifdef __clang_analyzer__
#undef XXH_INLINE_ALL
#endif
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>
#include <zstd.h>

static void put(bytes *out, const void *piece, size_t size) {
  uint8_t *grown = realloc(out->at, out->size + size + 1);
  if (!grown)
    abort();
  memcpy(grown + out->size, piece, size);
  *out = (bytes){grown, out->size + size};
}

static void put_number(bytes *out, uint64_t value, size_t size) {
  for (size_t i = 0; i < size; i++)
    put(out, &(uint8_t){(uint8_t)(value >> 8 * i)}, 1);
}

static size_t number_at(const uint8_t *at, size_t size) {
  return size ? at[0] | number_at(at + 1, size - 1) << 8 : 0;
}

static void put_block(bytes *out, uint64_t *seal, const void *kind, size_t items, const void *content,
                      size_t size) {
  static uint8_t packed[1 << 17];
  size_t packed_size = ZSTD_compress(packed, sizeof packed, content, size, 1);
  put(out, kind, 4);
  put_number(out, items, 4);
  put_number(out, size, 4);
  put_number(out, packed_size, 4);
  put_number(out, XXH3_64bits(packed, packed_size), 8);
  *seal = XXH3_64bits_withSeed(out->at + out->size - 24, 24, *seal);
  put_number(out, *seal, 8);
  put(out, packed, packed_size);
}

bytes seal(const uint8_t *plain, size_t size) {
  bytes out = {0};
  put(&out, "\211DFTA\r\n\32\1\0\0\0", 12);
  uint64_t seal = XXH3_64bits(out.at, out.size);
  for (size_t at = 0, length = 0; size - at >= 8; at += 8 + length) {
    length = number_at(plain + at + 6, 2);
    length = length < size - at - 8 ? length : size - at - 8;
    put_block(&out, &seal, plain + at, number_at(plain + at + 4, 2), plain + at + 8, length);
  }
  put_block(&out, &seal, "END.", 0, "", 0);
  return out;
}

bytes unseal(const uint8_t *file, size_t size) {
  bytes out = {0};
  for (size_t at = 12; at < size && memcmp(file + at, "END.", 4) != 0;
       at += 32 + number_at(file + at + 12, 4)) {
    static uint8_t content[1 << 16];
    size_t length = ZSTD_decompress(content, sizeof content, file + at + 32, number_at(file + at + 12, 4));
    if (ZSTD_isError(length))
      abort();
    put(&out, file + at, 6);
    put_number(&out, length, 2);
    put(&out, content, length);
  }
  return out;
}
