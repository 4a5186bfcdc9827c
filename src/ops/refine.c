#include "ops/refine.h"

#include "ops/hopcroft.h"
#include "ops/signatures.h"

/* A smaller diagram stays in the cache, where splitting is the faster. */
#define LARGE_IN_THREAD_COSTS 300.0

u32 *diagram_refine(scope *s, const diagram *d, bool keep_dead) {
  job_phase(scope_job(s), "refine");
  u32 *representatives = NEW(s, u32, diagram_node_count(d));
  bool is_large = diagram_pass_cost(d, 0, diagram_node_count(d)) >=
                  LARGE_IN_THREAD_COSTS * scope_job(s)->tuning.thread_cost;
  if (!is_large || !refine_by_signatures(s, d, keep_dead, representatives))
    refine_by_splitting(s, d, keep_dead, representatives);
  return representatives;
}
