#define VECTOR_BYTES 64
#define KERNELS_NAME kernels_avx512
#include "core/kernels/kernels_body.h"
