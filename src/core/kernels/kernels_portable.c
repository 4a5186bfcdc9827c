#define VECTOR_BYTES 16
#define KERNELS_NAME kernels_portable
#include "core/kernels/kernels_body.h"
