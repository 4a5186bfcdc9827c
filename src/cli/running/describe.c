/* The command `info`. */
#include "cli/running/task.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* Symbols come sorted by arity. */
static void count_arities(outcome *r, const dftapar_automaton *a) {
  uint64_t symbols = dftapar_count(a, DFTAPAR_SYMBOLS);
  r->arities = checked(calloc(symbols + 1, sizeof *r->arities));
  for (uint32_t i = 0; i < symbols; i++) {
    size_t arity = 0;
    dftapar_symbol_name(a, i, &arity);
    if (r->arity_count == 0 || r->arities[r->arity_count - 1].arity != arity)
      r->arities[r->arity_count++].arity = arity;
    r->arities[r->arity_count - 1].symbols++;
  }
}

static bool find_properties(task *t, const dftapar_automaton *a) {
  dftapar_set(t->context, DFTAPAR_METHOD, DFTAPAR_METHOD_AUTO);
  bool *found = t->outcome.properties;
  return succeeded(t, dftapar_is_deterministic(timed(t), a, &found[0])) &&
         succeeded(t, dftapar_is_complete(timed(t), a, &found[1])) &&
         succeeded(t, dftapar_is_empty(timed(t), a, &found[2], NULL)) &&
         succeeded(t, dftapar_is_finite(timed(t), a, &found[3]));
}

static void put_owned(destination *d, char *text) {
  destination_write(d, text, strlen(text));
  free(text);
}

static bool write_description(task *t, destination *d, const void *a) {
  const outcome *r = &t->outcome;
  put_owned(d, format_text("%s\n  automaton:     %s\n  states:        %" PRIu64 ", %" PRIu64 " final\n",
                           r->file, dftapar_automaton_name(a), r->states, r->final_states));
  put_owned(d, r->products ? format_text("  transitions:   %s, in %s products\n", r->transitions, r->products)
                           : format_text("  transitions:   not kept\n"));
  put_owned(d, format_text("  symbols:       %s", r->arity_count ? "" : "none"));
  for (size_t i = 0; i < r->arity_count; i++)
    put_owned(d,
              format_text("%s%zu of arity %zu", i ? ", " : "", r->arities[i].symbols, r->arities[i].arity));
  put_owned(d, format_text("; %" PRIu64 " in use\n", r->symbols));
  for (size_t i = 0; i < PROPERTY_COUNT && r->products; i++)
    put_owned(d, format_text("  %s:%*s%s\n", property_names[i], (int)(14 - strlen(property_names[i])), "",
                             r->properties[i] ? "yes" : "no"));
  return d->error == 0;
}

bool describe_automaton(task *t) {
  double start = now_seconds();
  const dftapar_automaton *a = t->automata[0];
  count_arities(&t->outcome, a);
  bool done = count_automaton(t, a) && (!t->outcome.products || find_properties(t, a));
  t->outcome.seconds.states = now_seconds() - start;
  return done && (!wants_output(t) || deliver(t, write_description, a));
}
