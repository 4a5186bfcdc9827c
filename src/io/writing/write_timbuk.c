/* Timbuk, and the product format, which is Timbuk with sets. */
#include "io/writing/writer.h"

static void put_subset_line(const writer *w, printer *p, u32 state) {
  put_name(p, &w->states, state);
  put_text(p, " = {");
  put_subset(w, p, state, ", ");
  put_text(p, "}\n");
}

static void put_set_member(const writer *w, printer *p, u32 set, size_t index) {
  if (index == 0) {
    put_name(p, &w->sets, set);
    put_text(p, " = {");
  }
  put_name(p, &w->states, w->a->sets[set].at[index]);
  put_bytes(p, index + 1 < w->a->sets[set].count ? ", " : "}\n", 2);
}

/* The loop that a giant's output spends its time in, hence one check for room a rule. */
static void put_rules(const writer *w, printer *p, u32 symbol_number, const u32 *rows, size_t count) {
  const automaton *a = w->a;
  const spelled states = w->states;
  u32 arity = a->symbols[symbol_number].arity;
  size_t room =
      w->symbols.longest + ((size_t)arity + 2) * (MAX(states.longest, w->sets.longest) + NUMBER_BYTES);
  for (const u32 *row = rows; row < rows + count * (arity + 1); row += arity + 1) {
    char *at = format_name(printer_room(p, room), &w->symbols, symbol_number);
    for (u32 i = 0; i < arity; i++) {
      *at++ = i ? ',' : '(';
      if (row[i] < a->state_count)
        at = format_name(at, &states, row[i]);
      else if (is_wildcard(a, row[i]))
        *at++ = '_';
      else
        at = format_name(at, &w->sets, row[i] - a->state_count);
    }
    *at = ')';
    at = format_name(mempcpy(at + (arity > 0), " -> ", 4), &states, row[arity]);
    *at++ = '\n';
    p->text.count = (size_t)(at - p->text.at);
  }
}

static void write_header(writer *w, name_style style) {
  put_text(w->printer, "Ops");
  for (u32 i = 0; i < w->a->symbol_count; i++) {
    put_text(w->printer, " ");
    put_name(w->printer, &w->symbols, i);
    put_text(w->printer, ":");
    put_number(w->printer, w->a->symbols[i].arity);
  }
  put_text(w->printer, "\nAutomaton ");
  put_spelled(w->printer, w->a->name, style);
  put_text(w->printer, "\nStates");
  write_state_list(w, false);
  put_text(w->printer, "\nFinal States");
  write_state_list(w, true);
  put_text(w->printer, "\n");
  if (w->subsets) {
    put_text(w->printer, "Subsets\n");
    write_states(w, put_subset_line);
  }
}

/* Without transitions there is no Transitions section, so that no reader takes the text for an automaton. */
void write_product(writer *w) {
  const automaton *a = w->a;
  write_header(w, STYLE_PRODUCT_STATE);
  if (a->states_only)
    return;
  if (a->set_count > 1 || (a->set_count == 1 && !is_wildcard(a, a->state_count))) {
    put_text(w->printer, "Sets\n");
    write_set_members(w, put_set_member);
  }
  put_text(w->printer, "Transitions\n");
  write_rules(w, put_rules);
}

void write_timbuk(writer *w) {
  write_header(w, STYLE_TIMBUK_STATE);
  if (w->a->states_only)
    return;
  put_text(w->printer, "Transitions\n");
  write_expanded_rules(w, put_rules);
}
