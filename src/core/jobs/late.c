#include "core/jobs/late.h"

typedef struct late_value {
  scope *memory; /* a root */
  const void *built;
} late_value;

const void *late_peek(late_part *part) {
  const late_value *value = atomic_load_explicit(part, memory_order_acquire);
  return value ? value->built : NULL;
}

const void *late_get(scope *s, late_part *part, late_fn build, const void *data) {
  late_value *value = atomic_load_explicit(part, memory_order_acquire);
  if (value)
    return value->built;
  scope *memory = scope_open(s);
  late_value *own = scope_copy(memory, &(late_value){memory, build(memory, data)}, 1, sizeof *own);
  scope_detach(memory);
  if (atomic_compare_exchange_strong(part, &value, own))
    return own->built;
  scope_close(memory);
  return value->built;
}

void late_release(late_part *part) {
  const late_value *value = atomic_load_explicit(part, memory_order_acquire);
  if (value)
    scope_close(value->memory);
}
