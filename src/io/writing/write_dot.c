/* A picture for Graphviz: states are ellipses, sets are dashed, and each product transition is a box. */
#include "io/writing/writer.h"

static void put_node(printer *p, u32 label) {
  put_text(p, "n");
  put_number(p, label);
}

static void put_state(const writer *w, printer *p, u32 state) {
  put_text(p, "  ");
  put_node(p, state);
  put_text(p, " [label=\"");
  put_name(p, &w->states, state);
  if (w->subsets) {
    put_text(p, "\\n{\" + \"");
    put_subset(w, p, state, ", \" + \"");
    put_text(p, "}");
  }
  put_text(p, w->a->final[state] ? "\", peripheries=2];\n" : "\"];\n");
}

static void put_set_member(const writer *w, printer *p, u32 set, size_t index) {
  if (index == 0) {
    put_text(p, "  ");
    put_node(p, w->a->state_count + set);
    put_text(p, " [label=\"");
    put_name(p, &w->sets, set);
    put_text(p, "\", style=dashed];\n");
  }
  put_text(p, "  ");
  put_node(p, w->a->sets[set].at[index]);
  put_text(p, " -> ");
  put_node(p, w->a->state_count + set);
  put_text(p, " [style=dashed];\n");
}

/* A rule is the only one with its symbol, arguments and target, so they name its box. */
static void put_box(printer *p, u32 symbol_number, const u32 *row, u32 arity) {
  put_text(p, "t");
  put_number(p, symbol_number);
  for (u32 i = 0; i <= arity; i++) {
    put_text(p, "_");
    put_number(p, row[i]);
  }
}

static void put_boxes(const writer *w, printer *p, u32 symbol_number, const u32 *rows, size_t count) {
  u32 arity = w->a->symbols[symbol_number].arity;
  for (const u32 *row = rows; row < rows + count * (arity + 1); row += arity + 1) {
    put_text(p, "  ");
    put_box(p, symbol_number, row, arity);
    put_text(p, " [shape=box, height=0.3, width=0.3, label=\"");
    put_name(p, &w->symbols, symbol_number);
    put_text(p, "\"];\n");
    for (u32 i = 0; i < arity; i++) {
      put_text(p, "  ");
      put_node(p, row[i]);
      put_text(p, " -> ");
      put_box(p, symbol_number, row, arity);
      put_text(p, " [arrowhead=none, label=\"");
      put_number(p, i + 1);
      put_text(p, "\"];\n");
    }
    put_text(p, "  ");
    put_box(p, symbol_number, row, arity);
    put_text(p, " -> ");
    put_node(p, row[arity]);
    put_text(p, ";\n");
  }
}

void write_dot(writer *w) {
  put_text(w->printer, "digraph \"");
  put_spelled(w->printer, w->a->name, STYLE_DOT);
  put_text(w->printer, "\" {\n  rankdir=BT;\n");
  write_states(w, put_state);
  write_set_members(w, put_set_member);
  for (u32 label = w->a->state_count; label < automaton_label_count(w->a); label++) {
    if (!is_wildcard(w->a, label))
      continue;
    put_text(w->printer, "  ");
    put_node(w->printer, label);
    put_text(w->printer, " [label=\"_\", style=dashed];\n");
  }
  write_rules(w, put_boxes);
  put_text(w->printer, "}\n");
}
