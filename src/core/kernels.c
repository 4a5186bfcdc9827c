#include "core/kernels.h"

#ifdef __x86_64__

dftapar_kernel kernels_best(void) {
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi") || !__builtin_cpu_supports("bmi2"))
    return DFTAPAR_KERNEL_PORTABLE;
  bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
              __builtin_cpu_supports("avx512bw");
  return wide ? DFTAPAR_KERNEL_AVX512 : DFTAPAR_KERNEL_AVX2;
}

kernels kernels_for(dftapar_kernel level) {
  kernels portable = kernels_portable();
  if (level == DFTAPAR_KERNEL_PORTABLE)
    return portable;
  kernels chosen = level == DFTAPAR_KERNEL_AVX512 ? kernels_avx512() : kernels_avx2();
  /* AMD's cores before Zen 3 run PEXT and PDEP in microcode. */
  if (__builtin_cpu_is("amdfam17h") || __builtin_cpu_is("amdfam15h")) {
    chosen.encode = portable.encode;
    chosen.decode = portable.decode;
  }
  return chosen;
}

#else

dftapar_kernel kernels_best(void) {
  return DFTAPAR_KERNEL_PORTABLE;
}

kernels kernels_for(dftapar_kernel level) {
  (void)level;
  return kernels_portable();
}

#endif
