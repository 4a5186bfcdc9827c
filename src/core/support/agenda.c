#include "core/support/agenda.h"

void agenda_push(scope *s, keyed_vector *agenda, u64 priority, u32 item) {
  keyed entry = {priority, item};
  size_t i = agenda->count;
  vector_push(s, *agenda, entry);
  for (; i > 0 && keyed_less(entry, agenda->at[(i - 1) / 2]); i = (i - 1) / 2)
    agenda->at[i] = agenda->at[(i - 1) / 2];
  agenda->at[i] = entry;
}

u32 agenda_pop(keyed_vector *agenda) {
  keyed *heap = agenda->at;
  u32 least = (u32)heap[0].value;
  keyed entry = heap[--agenda->count];
  size_t i = 0;
  for (size_t child = 1; child < agenda->count; i = child, child = 2 * child + 1) {
    child += child + 1 < agenda->count && keyed_less(heap[child + 1], heap[child]);
    if (!keyed_less(heap[child], entry))
      break;
    heap[i] = heap[child];
  }
  heap[i] = entry;
  return least;
}
