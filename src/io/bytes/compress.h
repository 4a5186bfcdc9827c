/* One zstd frame from bytes in memory. Any thread may call it. */
#pragma once

#include "core/jobs/scope.h"

/* Appends the frame to `out`. It states its size and, if asked, has zstd's own checksum. */
void compress_frame(scope *s, char_vector *out, const void *bytes, size_t size, int level,
                    bool with_checksum);
