/* VATA's .vtf. It has no place for subsets, so they become comments. */
#include "io/writer.h"

static void put_subset_comment(const writer *w, printer *p, u32 state) {
  put_text(p, "# ");
  put_name(p, &w->states, state);
  put_text(p, " = {");
  put_subset(w, p, state, ", ");
  put_text(p, "}\n");
}

static void put_transitions(const writer *w, printer *p, u32 symbol_number, const u32 *rows, size_t count) {
  u32 arity = w->a->symbols[symbol_number].arity;
  for (const u32 *row = rows; row < rows + count * (arity + 1); row += arity + 1) {
    put_name(p, &w->states, row[arity]);
    put_text(p, " ");
    put_name(p, &w->symbols, symbol_number);
    put_text(p, " (");
    for (u32 i = 0; i < arity; i++) {
      put_bytes(p, " ", i > 0);
      put_name(p, &w->states, row[i]);
    }
    put_text(p, ")\n");
  }
}

void write_vtf(writer *w) {
  put_text(w->printer, "@NTA\n%Name ");
  put_spelled(w->printer, w->a->name, STYLE_VTF);
  put_text(w->printer, "\n%Alphabet");
  write_signature(w);
  put_text(w->printer, "\n%States");
  write_state_list(w, false);
  put_text(w->printer, "\n%Root");
  write_state_list(w, true);
  put_text(w->printer, "\n");
  if (w->subsets)
    write_states(w, put_subset_comment);
  write_expanded_rules(w, put_transitions);
}
