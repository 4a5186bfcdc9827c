#include "par/threads/shares.h"

typedef struct share {
  _Atomic u64 left; /* the first task and the end, packed; relaxed: only uniqueness matters */
  char spacing[CACHE_SPACING];
} share;

typedef struct sharing {
  task_fn run;
  void *data;
  share *shares;
  u32 count;
} sharing;

/* Returns NONE if the share is used up. */
static u32 take_from(share *sh, bool is_own) {
  u64 left = atomic_load_explicit(&sh->left, memory_order_relaxed);
  while (high_half(left) < (u32)left)
    if (atomic_compare_exchange_weak_explicit(&sh->left, &left, is_own ? left + pack(1, 0) : left - 1,
                                              memory_order_relaxed, memory_order_relaxed))
      return is_own ? high_half(left) : (u32)left - 1;
  return NONE;
}

/* This is called once for each task, so one is always left. */
static void run_nearest(void *data, size_t call, worker *self) {
  (void)call;
  const sharing *work = data;
  u32 task = NONE;
  for (u32 i = 0; task == NONE; i++)
    task = take_from(&work->shares[(self->index + i) % work->count], i == 0);
  work->run(work->data, task, self);
}

void parallel_shares(scope *s, size_t count, double cost, task_fn run, void *data) {
  u32 threads = scope_job(s)->threads;
  if (threads == 1 || count <= threads || count >= NONE) {
    parallel_for(s, count, cost, run, data);
    return;
  }
  sharing work = {run, data, NEW(s, share, threads), threads};
  for (u32 i = 0; i < threads; i++)
    atomic_init(&work.shares[i].left, pack((u32)(count * i / threads), (u32)(count * (i + 1) / threads)));
  parallel_for(s, count, cost, run_nearest, &work);
  scope_free(s, work.shares);
}
