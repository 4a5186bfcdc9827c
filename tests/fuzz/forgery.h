/* Stored files from plain bytes, with right checksums, so that a fuzzer gets past them. It follows
 * docs/formats.md and shares no code with the library.
 *
 * The plain form has, for each block but the last: its kind, 16 bits of items, 16 bits of size, and its
 * bytes. */
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef struct bytes {
  uint8_t *at; /* the caller frees it */
  size_t size;
} bytes;

bytes seal(const uint8_t *plain, size_t size);
/* The file is sound, and its blocks are small. */
bytes unseal(const uint8_t *file, size_t size);
