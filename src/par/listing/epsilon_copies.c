#include "par/listing/epsilon_copies.h"

#include "par/threads/distinct_rows.h"

const automaton *without_epsilons(scope *s, const automaton *a, closure_detail detail) {
  if (!a->epsilons)
    return a;
  automaton *copy = scope_copy(s, a, 1, sizeof *a);
  copy->symbols = scope_copy(s, a->symbols, a->symbol_count, sizeof(symbol));
  copy->epsilons = NULL;
  scope *temporary = scope_open(s);
  const closure_graph *graph = closure_graph_new(temporary, a, detail, NULL);
  closer cl = {0};
  u64 cells = 0;
  for (symbol *f = copy->symbols; f < copy->symbols + a->symbol_count; f++) {
    size_t width = f->arity + 1;
    u32_vector rows = {0};
    for (size_t rule = 0; rule < f->rule_count; rule++) {
      span targets = close_states(temporary, graph, &cl, (span){&symbol_rule(f, rule)[f->arity], 1});
      cells += targets.count * width;
      if (cells >= UINT32_MAX)
        worker_fail(s->worker, DFTAPAR_MEMORY_LIMIT, "an automaton outgrew its 16 GiB of rules");
      for (size_t i = 0; i < targets.count; i++) {
        vector_append(s, rows, symbol_rule(f, rule), width);
        rows.at[rows.count - 1] = targets.at[i];
      }
      scope_tick(s, targets.count * width);
    }
    f->rules = rows.count ? rows.at : f->rules;
    f->rule_count = rows.count ? keep_distinct_rows(temporary, rows.at, rows.count / width, width) : 0;
  }
  scope_close(temporary);
  return copy;
}

double estimate_copied_cells(scope *s, const automaton *a) {
  enum { SAMPLES = 32 };
  if (!a->epsilons)
    return 0;
  scope *temporary = scope_open(s);
  const closure_graph *graph = closure_graph_new(temporary, a, LIST_ARGUMENTS, NULL);
  closer cl = {0};
  size_t stride = automaton_rule_count(a) / SAMPLES + 1;
  double cells = 0;
  size_t rule = 0;
  for (const symbol *f = a->symbols; f < a->symbols + a->symbol_count; rule -= f++->rule_count)
    for (; rule < f->rule_count; rule += stride)
      cells += (double)close_states(temporary, graph, &cl, (span){&symbol_rule(f, rule)[f->arity], 1}).count *
               (f->arity + 1);
  scope_close(temporary);
  return cells * (double)stride;
}
