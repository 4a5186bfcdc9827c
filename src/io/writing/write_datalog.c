/* The product form as Datalog clauses. A symbol is an argument of `transition` and not a predicate, so it
 * cannot clash with a built-in. Symbols come sorted by arity, which keeps each predicate's clauses together.
 */
#include "io/writing/writer.h"

static void put_fact(const writer *w, printer *p, const char *predicate, u32 state) {
  put_text(p, predicate);
  put_name(p, &w->states, state);
  put_text(p, ").\n");
}

static void put_state(const writer *w, printer *p, u32 state) {
  put_fact(w, p, "state(", state);
}

static void put_final(const writer *w, printer *p, u32 state) {
  if (w->a->final[state])
    put_fact(w, p, "final(", state);
}

static void put_members(const writer *w, printer *p, u32 state) {
  span members = ordered_subset(w, p, state);
  for (size_t i = 0; i < members.count; i++) {
    put_text(p, "stands_for(");
    put_name(p, &w->states, state);
    put_text(p, ", ");
    put_name(p, &w->members, members.at[i]);
    put_text(p, ").\n");
  }
}

static void put_set_member(const writer *w, printer *p, u32 set, size_t index) {
  put_name(p, &w->sets, set);
  put_fact(w, p, "(", w->a->sets[set].at[index]);
}

static void put_variable(printer *p, u32 position) {
  put_text(p, "X");
  put_number(p, position + 1);
}

static void put_clause(const writer *w, printer *p, u32 symbol_number, const u32 *row) {
  const automaton *a = w->a;
  u32 arity = a->symbols[symbol_number].arity;
  put_text(p, "transition(");
  put_name(p, &w->symbols, symbol_number);
  for (u32 i = 0; i <= arity; i++) {
    put_text(p, ", ");
    if (row[i] < a->state_count)
      put_name(p, &w->states, row[i]);
    else
      put_variable(p, i);
  }
  put_text(p, ")");
  const char *separator = " :- ";
  for (u32 i = 0; i < arity; i++) {
    if (row[i] < a->state_count)
      continue;
    put_text(p, separator);
    separator = ", ";
    if (is_wildcard(a, row[i]))
      put_text(p, "state");
    else
      put_name(p, &w->sets, row[i] - a->state_count);
    put_text(p, "(");
    put_variable(p, i);
    put_text(p, ")");
  }
  put_text(p, ".\n");
}

static void put_clauses(const writer *w, printer *p, u32 symbol_number, const u32 *rows, size_t count) {
  for (size_t i = 0; i < count; i++)
    put_clause(w, p, symbol_number, rows + i * (w->a->symbols[symbol_number].arity + 1));
}

void write_datalog(writer *w) {
  write_states(w, put_state);
  write_states(w, put_final);
  if (w->subsets)
    write_states(w, put_members);
  write_set_members(w, put_set_member);
  write_rules(w, put_clauses);
}
