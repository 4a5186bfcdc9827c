#define VECTOR_BYTES 32
#define KERNELS_NAME kernels_avx2
#include "core/kernels/kernels_body.h"
