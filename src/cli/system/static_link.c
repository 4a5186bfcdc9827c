/* OpenMP's runtime would load plugins for offloading, which is not used and cannot work in a static
 * executable. */
#include <stddef.h>

#ifdef DFTAPAR_STATIC_TOOL
/* NOLINTNEXTLINE(bugprone-reserved-identifier): the linker's name */
__attribute__((used)) void *__wrap_dlopen(const char *path, int flags) {
  (void)path;
  (void)flags;
  return NULL;
}
#endif
