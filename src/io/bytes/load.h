/* Brings an input into memory, and unpacks it if it is compressed. */
#pragma once

#include "io/bytes/contents.h"

contents contents_from_bytes(scope *s, const void *bytes, size_t size, const char *name);
/* The rest of an open file, as it is. */
contents contents_from_descriptor(scope *s, int file, const char *name);
/* The path "-" is standard input. */
contents contents_from_file(scope *s, const char *path);
