#include "io/bytes/compress.h"

#include <zstd.h>

/* The compressor lives for one frame, so that nothing outside a scope is held when a failure unwinds. */
void compress_frame(scope *s, char_vector *out, const void *bytes, size_t size, int level,
                    bool with_checksum) {
  size_t room = ZSTD_compressBound(size);
  vector_reserve(s, *out, room);
  ZSTD_CCtx *compressor = ZSTD_createCCtx();
  size_t packed = 0;
  if (compressor) {
    ZSTD_CCtx_setParameter(compressor, ZSTD_c_compressionLevel, level);
    ZSTD_CCtx_setParameter(compressor, ZSTD_c_checksumFlag, with_checksum);
    packed = ZSTD_compress2(compressor, out->at + out->count, room, bytes, size);
    ZSTD_freeCCtx(compressor);
  }
  if (packed == 0 || ZSTD_isError(packed)) /* with this much room, only memory can be lacking */
    worker_fail(s->worker, DFTAPAR_MEMORY_LIMIT, "the system refused more memory for compressing");
  out->count += packed;
}
