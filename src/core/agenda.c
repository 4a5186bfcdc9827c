#include "core/agenda.h"

void agenda_push(scope *s, u64_vector *agenda, u32 priority, u32 item) {
  u64 entry = pack(priority, item);
  size_t i = agenda->count;
  vector_push(s, *agenda, entry);
  for (; i > 0 && agenda->at[(i - 1) / 2] > entry; i = (i - 1) / 2)
    agenda->at[i] = agenda->at[(i - 1) / 2];
  agenda->at[i] = entry;
}

u32 agenda_pop(u64_vector *agenda) {
  u64 *heap = agenda->at;
  u32 least = (u32)heap[0];
  u64 entry = heap[--agenda->count];
  size_t i = 0;
  for (size_t child = 1; child < agenda->count; i = child, child = 2 * child + 1) {
    child += child + 1 < agenda->count && heap[child + 1] < heap[child];
    if (entry <= heap[child])
      break;
    heap[i] = heap[child];
  }
  heap[i] = entry;
  return least;
}
