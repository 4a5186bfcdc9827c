#include "par/table.h"

#include <sched.h>

enum { STEADY, DRAINING, REHASHING, SWAPPING };
enum { FIRST_SLOTS = 512, CHUNK_SLOTS = 1 << 14 };

static u64 capacity_of(size_t slot_count) {
  return slot_count < 1 << 22 ? slot_count / 2 : slot_count / 4 * 3;
}

/* Small tables grow fast to save time, large ones slowly to save memory. */
static size_t larger(size_t slot_count) {
  return slot_count < 1 << 19 ? slot_count * 4 : slot_count < 1 << 25 ? slot_count * 2 : slot_count / 5 * 7;
}

table *table_new(scope *s, size_t payload_size) {
  scope *memory = scope_open(s);
  table *t = NEW_ZEROED(memory, table, 1);
  t->memory = memory;
  t->slot_count = FIRST_SLOTS;
  t->slots = NEW_ZEROED(memory, _Atomic u64, FIRST_SLOTS);
  t->payload_size = payload_size;
  t->payload = scope_allocate(memory, capacity_of(FIRST_SLOTS), payload_size, false);
  atomic_init(&t->capacity, capacity_of(FIRST_SLOTS));
  return t;
}

static void rehash_chunk(const table *t, size_t first) {
  _Atomic u64 *slots = t->new_slots;
  size_t slot_count = t->new_slot_count;
  for (size_t old = first; old < MIN(first + CHUNK_SLOTS, t->slot_count); old++) {
    u64 slot = atomic_load_explicit(&t->slots[old], memory_order_relaxed);
    if (slot == 0)
      continue;
    /* No read comes first, or a fresh page would fault twice. */
    for (size_t i = table_home(slot, slot_count);; i = i + 1 == slot_count ? 0 : i + 1) {
      u64 empty = 0;
      if (atomic_compare_exchange_strong_explicit(&slots[i], &empty, slot, memory_order_relaxed,
                                                  memory_order_relaxed))
        break;
    }
  }
}

/* A job that has failed abandons the rehash: its table only has to stay safe to probe. Chunks are taken in a
 * scattered order, so that threads first touch different pages. */
static void rehash(table *t, worker *self) {
  size_t chunks = divide_up(t->slot_count, CHUNK_SLOTS);
  size_t stripes = self->job->threads;
  size_t stripe_length = divide_up(chunks, stripes);
  for (size_t k;
       (k = atomic_fetch_add_explicit(&t->next_chunk, 1, memory_order_relaxed)) < stripes * stripe_length;) {
    if (worker_must_stop(self))
      return;
    rehash_chunk(t, (k % stripes * stripe_length + k / stripes) * CHUNK_SLOTS);
  }
}

static void help_until_steady(table *t, worker *self) {
  for (int phase; (phase = atomic_load(&t->phase)) != STEADY; sched_yield()) {
    if (phase != REHASHING)
      continue;
    atomic_fetch_add(&t->helpers, 1);
    if (atomic_load(&t->phase) == REHASHING)
      rehash(t, self);
    atomic_fetch_sub(&t->helpers, 1);
  }
}

void table_enter(table *t, worker *self) {
  for (;;) {
    atomic_store(&self->table, t);
    if (atomic_load(&t->phase) == STEADY)
      return;
    table_leave(self);
    help_until_steady(t, self);
  }
}

void table_leave(worker *self) {
  atomic_store_explicit(&self->table, NULL, memory_order_release);
}

/* Runs on the one thread that moved `phase` from STEADY. On failure the table stays as it was. */
static bool grow(table *t, worker *self, u64 tickets) {
  for (u32 i = 0; i < self->job->threads; i++)
    while (atomic_load(&self->job->workers[i].table) == t)
      sched_yield();
  size_t slot_count = larger(t->slot_count);
  while (capacity_of(slot_count) < tickets)
    slot_count = larger(slot_count);
  void *payload = scope_try_resize(t->memory, t->payload, capacity_of(slot_count), t->payload_size, false);
  if (!payload)
    return false;
  t->payload = payload;
  t->new_slots = scope_try_resize(t->memory, NULL, slot_count, sizeof(u64), true);
  if (!t->new_slots)
    return false;
  t->new_slot_count = slot_count;
  atomic_store_explicit(&t->next_chunk, 0, memory_order_relaxed);

  double start = clock_seconds();
  atomic_store(&t->phase, REHASHING);
  rehash(t, self);
  atomic_store(&t->phase, SWAPPING);
  while (atomic_load(&t->helpers))
    sched_yield();
  self->shared_seconds += clock_seconds() - start;

  scope_free(t->memory, (void *)t->slots);
  t->slots = t->new_slots;
  t->slot_count = slot_count;
  atomic_store_explicit(&t->capacity, capacity_of(slot_count), memory_order_release);
  return true;
}

u64 table_reserve(table *t, worker *self, size_t count) {
  u64 end = atomic_fetch_add_explicit(&t->tickets, count, memory_order_relaxed) + count;
  if (end >= NONE)
    worker_fail(self, DFTAPAR_STATE_LIMIT, "the limit of %u sets or classes was passed", NONE);
  while (end > atomic_load_explicit(&t->capacity, memory_order_acquire)) {
    int steady = STEADY;
    if (!atomic_compare_exchange_strong(&t->phase, &steady, DRAINING)) {
      help_until_steady(t, self);
      continue;
    }
    bool fits = end <= atomic_load_explicit(&t->capacity, memory_order_relaxed) || grow(t, self, end);
    atomic_store(&t->phase, STEADY);
    if (!fits)
      worker_unwind(self);
  }
  return end - count;
}
