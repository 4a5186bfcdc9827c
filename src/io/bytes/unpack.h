/* Compressed input: gzip, xz and zstd, each through its own library. */
#pragma once

#include "io/bytes/contents.h"

/* If the bytes are compressed, replaces them with what they hold, without padding, and returns true. Streams
 * that follow each other are joined. One that is cut short, damaged or followed by other bytes is refused. */
bool unpack(contents *in);
