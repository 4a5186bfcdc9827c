#include "ops/diagram.h"

#include "ops/hopcroft.h"
#include "ops/signatures.h"

#define ARC_COST 5.0
/* A smaller diagram stays in the cache, where splitting is the faster. */
#define LARGE_IN_THREAD_COSTS 300.0

void diagram_begin(scope *s, diagram *d, u32 *counts) {
  u64 next = d->state_count;
  for (size_t i = 0; i <= 2 * (size_t)d->index->stage_count; i++) {
    u32 count = i < 2 * (size_t)d->index->stage_count ? counts[i] : 0;
    counts[i] = (u32)next;
    next += count;
  }
  if (next >= NONE)
    worker_fail(s->worker, DFTAPAR_STATE_LIMIT, "the limit of %u states and classes was passed", NONE);
  d->starts = counts;
  d->arcs = shared_lists_begin(s, next);
}

double diagram_pass_cost(const diagram *d, u32 begin, u32 end) {
  return ARC_COST *
         (double)(shared_lists_start(&d->arcs, end) - shared_lists_start(&d->arcs, begin) + (end - begin));
}

void diagram_cut(scope *s, const diagram *d, u32 begin, u32 end, run_vector *runs) {
  double most = 4 * scope_job(s)->tuning.min_tile_cost;
  for (u32 first = begin, length = 1; first < end; first += length) {
    for (length = 1; length < end - first && diagram_pass_cost(d, first, first + length) < most;)
      length += MIN(length, end - first - length);
    vector_push(s, *runs, (node_run){first, first + length, begin, end});
  }
}

u32 *diagram_refine(scope *s, const diagram *d, bool keep_dead) {
  job_phase(scope_job(s), "refine");
  u32 *representatives = NEW(s, u32, diagram_node_count(d));
  bool is_large = diagram_pass_cost(d, 0, diagram_node_count(d)) >=
                  LARGE_IN_THREAD_COSTS * scope_job(s)->tuning.thread_cost;
  if (!is_large || !refine_by_signatures(s, d, keep_dead, representatives))
    refine_by_splitting(s, d, keep_dead, representatives);
  return representatives;
}
