#include "io/writer.h"

#include <stdlib.h>

enum { TASK_STATES = 1 << 12, TASK_MEMBERS = 1 << 13, EXPANDED_CELLS = 1 << 12 };

/* For the weights of tasks. */
#define NAME_BYTES 9.0
#define SUBSET_BYTES 200.0

const format_info *format_lookup(dftapar_format format) {
  static const format_info formats[] = {
      {"product", write_product, STYLE_PRODUCT_STATE, STYLE_PRODUCT_SYMBOL, false, 0, 6, 1},
      {"timbuk", write_timbuk, STYLE_TIMBUK_STATE, STYLE_TIMBUK_SYMBOL, true, 100000000, 6, 1},
      {"vtf", write_vtf, STYLE_VTF, STYLE_VTF, true, 100000000, 4, 1},
      {"prolog", write_prolog, STYLE_PROLOG, STYLE_PROLOG, false, 0, 7, 2},
      {"datalog", write_datalog, STYLE_PROLOG, STYLE_PROLOG, false, 0, 17, 4},
      {"dot", write_dot, STYLE_DOT, STYLE_DOT, false, 5000, 60, 25},
      [DFTAPAR_FORMAT_MATA] = {"mata", write_mata, STYLE_MATA, STYLE_MATA, true, 100000000, 2, 1},
  };
  return (size_t)format < LENGTH(formats) && formats[format].name ? &formats[format] : NULL;
}

static spelled spell_all(scope *s, const char *const *names, size_t count, name_style style) {
  spelled result = {.starts = NEW(s, size_t, count + 1)};
  result.starts[0] = 0;
  for (size_t i = 0; i < count; i++) {
    spell_name(s, &result.text, names[i], style);
    result.starts[i + 1] = result.text.count;
    result.longest = MAX(result.longest, result.text.count - result.starts[i]);
    scope_tick(s, 16);
  }
  vector_reserve(s, result.text, 16);
  return result;
}

static spelled numbered(scope *s, char letter, size_t underscores) {
  spelled result = {.longest = underscores + 1};
  memset(vector_extend(s, result.text, underscores + 1), '_', underscores + 1);
  result.text.at[0] = letter;
  vector_reserve(s, result.text, 16);
  return result;
}

/* Sets are s0, s1... or, if a state has such a name, s_0, s_1... with as many underscores as it takes. */
static spelled name_sets(scope *s, const automaton *a) {
  size_t underscores = 0;
  for (u32 q = 0; a->state_names && q < a->state_count; q++) {
    const char *name = a->state_names[q];
    size_t own = name[0] == 's' ? strspn(name + 1, "_") : 0;
    if (name[0] == 's' && name[1 + own] && name[1 + own + strspn(name + 1 + own, "0123456789")] == '\0')
      underscores = MAX(underscores, own + 1);
  }
  return numbered(s, 's', underscores);
}

static int by_name(const void *left, const void *right) {
  return strcmp(**(const char *const *const *)left, **(const char *const *const *)right);
}

static void spell_members(writer *w, name_style style) {
  const automaton *a = w->a;
  const char ***sorted = NEW(w->memory, const char **, a->member_count);
  for (u32 i = 0; i < a->member_count; i++)
    sorted[i] = &a->member_names[i];
  qsort(sorted, a->member_count, sizeof *sorted, by_name);
  const char **names = NEW(w->memory, const char *, a->member_count);
  w->member_ranks = NEW(w->memory, u32, a->member_count);
  for (u32 rank = 0; rank < a->member_count; rank++) {
    names[rank] = *sorted[rank];
    w->member_ranks[sorted[rank] - a->member_names] = rank;
  }
  w->members = spell_all(w->memory, names, a->member_count, style);
}

void write_automaton(scope *s, const automaton *a, const format_info *format, sink *to) {
  job_phase(scope_job(s), "write");
  writer w = {.memory = s, .rules = rule_stream_open(s, a, format->expands), .out = output_new(s, to)};
  w.a = &w.rules->view;
  w.printer = output_printer(s, &w.out);
  w.subsets = a->member_names && (scope_option(s, DFTAPAR_WRITE_SUBSETS) || format->write == write_prolog);
  w.state_style = format->write == write_vtf ? vtf_style(a) : format->state_style;
  w.states = a->state_names ? spell_all(s, a->state_names, a->state_count, w.state_style)
                            : numbered(s, format->write == write_mata ? 'q' : 'd', 0);
  w.sets = name_sets(s, a);
  if (w.subsets)
    spell_members(&w, format->write == write_vtf ? STYLE_ESCAPED_VTF : w.state_style);
  const char **symbol_names = NEW(s, const char *, a->symbol_count);
  for (u32 i = 0; i < a->symbol_count; i++)
    symbol_names[i] = a->symbols[i].name;
  w.symbols = spell_all(s, symbol_names, a->symbol_count,
                        format->write == write_vtf ? w.state_style : format->symbol_style);
  u64 parts = scope_option(s, DFTAPAR_PARTS);
  if (parts > 1) {
    w.out.only_weighs = true;
    format->write(&w);
    output_choose_part(s, &w.out, scope_option(s, DFTAPAR_PART) - 1, parts);
  }
  w.out.compresses = scope_option(s, DFTAPAR_COMPRESS);
  format->write(&w);
  output_finish(s, &w.out);
}

void put_spelled(printer *p, const char *name, name_style style) {
  printer_room(p, strlen(name));
  spell_name(p->memory, &p->text, name, style);
}

span ranked_subset(const writer *w, printer *p, u32 state) {
  span members = automaton_subset(p->memory, w->a, state, &p->numbers);
  vector_reserve(p->memory, p->ranks, members.count);
  for (size_t i = 0; i < members.count; i++)
    p->ranks.at[i] = w->member_ranks[members.at[i]];
  sort_u32(p->memory, p->ranks.at, members.count);
  return (span){p->ranks.at, members.count};
}

void put_subset(const writer *w, printer *p, u32 state, const char *separator) {
  span members = ranked_subset(w, p, state);
  for (size_t i = 0; i < members.count; i++) {
    put_text(p, i ? separator : "");
    put_name(p, &w->members, members.at[i]);
  }
}

typedef struct section {
  const writer *w;
  state_fn state;
  member_fn member;
  rules_fn rules;
  double weight;     /* of a state */
  u64 members;       /* of all sets */
  u64_vector starts; /* of each task of members: a set and an index, packed */
} section;

static void print_states(void *data, size_t task, printer *p) {
  const section *se = data;
  for (size_t q = task * TASK_STATES; q < MIN((task + 1) * TASK_STATES, se->w->a->state_count); q++)
    se->state(se->w, p, (u32)q);
}

static double weigh_states(void *data, size_t task) {
  const section *se = data;
  return se->weight * (double)MIN((size_t)TASK_STATES, se->w->a->state_count - task * TASK_STATES);
}

static void write_weighed_states(writer *w, state_fn print, double weight) {
  section se = {w, .state = print, .weight = weight};
  output_tasks(w->memory, &w->out,
               (print_step){divide_up(w->a->state_count, TASK_STATES), weigh_states, print_states, &se});
}

void write_states(writer *w, state_fn print) {
  write_weighed_states(w, print, w->subsets ? SUBSET_BYTES : NAME_BYTES);
}

static void put_state(const writer *w, printer *p, u32 state) {
  put_text(p, " ");
  put_name(p, &w->states, state);
}

static void put_final_state(const writer *w, printer *p, u32 state) {
  if (w->a->final[state])
    put_state(w, p, state);
}

void write_state_list(writer *w, bool only_final) {
  write_weighed_states(w, only_final ? put_final_state : put_state, only_final ? 2 : NAME_BYTES);
}

static void print_members(void *data, size_t task, printer *p) {
  const section *se = data;
  const automaton *a = se->w->a;
  for (u64 at = se->starts.at[task]; at < se->starts.at[task + 1];) {
    u32 set = high_half(at);
    if (!is_wildcard(a, a->state_count + set))
      se->member(se->w, p, set, (u32)at);
    at = (u32)at + 1 < a->sets[set].count ? at + 1 : pack(set + 1, 0);
  }
}

static double weigh_members(void *data, size_t task) {
  const section *se = data;
  u64 sets = high_half(se->starts.at[task + 1]) - high_half(se->starts.at[task]);
  return NAME_BYTES * (double)(MIN((u64)TASK_MEMBERS, se->members - task * TASK_MEMBERS) + sets);
}

void write_set_members(writer *w, member_fn print) {
  section se = {w, .member = print};
  size_t until_next = 0;
  for (u32 set = 0; set < w->a->set_count; set++) {
    for (; until_next < w->a->sets[set].count; until_next += TASK_MEMBERS)
      vector_push(w->memory, se.starts, pack(set, (u32)until_next));
    until_next -= w->a->sets[set].count;
    se.members += w->a->sets[set].count;
  }
  size_t tasks = se.starts.count;
  vector_push(w->memory, se.starts, pack(w->a->set_count, 0));
  output_tasks(w->memory, &w->out, (print_step){tasks, weigh_members, print_members, &se});
}

typedef struct row_printer {
  const section *se;
  printer *p;
} row_printer;

static void print_rows(void *data, u32 symbol_number, const u32 *rows, size_t count) {
  const row_printer *rp = data;
  rp->se->rules(rp->se->w, rp->p, symbol_number, rows, count);
}

static void print_rules(void *data, size_t task, printer *p) {
  const section *se = data;
  rule_stream_read(se->w->rules, task, p->memory->worker, print_rows, &(row_printer){se, p});
}

static double weigh_rules(void *data, size_t task) {
  const section *se = data;
  const rule_chunk *chunk = &se->w->rules->chunks.at[task];
  return chunk->rules * (se->w->a->symbols[chunk->symbol].arity + 1.5) * NAME_BYTES;
}

void write_rules(writer *w, rules_fn print) {
  section se = {w, .rules = print};
  output_tasks(w->memory, &w->out, (print_step){w->rules->chunks.count, weigh_rules, print_rules, &se});
}

/* Moves to the next choice of one state from each argument, like an odometer. */
static bool next_choice(const automaton *a, const u32 *row, u32 *choice, u32 arity) {
  for (u32 i = arity; i--; choice[i] = 0)
    if (++choice[i] < automaton_members(a, &row[i]).count)
      return true;
  return false;
}

static void expand_rows(void *data, u32 symbol_number, const u32 *rows, size_t count) {
  const row_printer *rp = data;
  const automaton *a = rp->se->w->a;
  u32 arity = a->symbols[symbol_number].arity;
  vector_reserve(rp->p->memory, rp->p->expansion, (size_t)EXPANDED_CELLS + 2 * (size_t)arity + 1);
  u32 *choice = memset(rp->p->expansion.at, 0, arity * sizeof(u32));
  u32 *batch = choice + arity;
  size_t cells = 0;
  for (const u32 *row = rows; row < rows + count * (arity + 1); row += arity + 1) {
    do {
      for (u32 i = 0; i < arity; i++)
        batch[cells++] = automaton_members(a, &row[i]).at[choice[i]];
      batch[cells++] = row[arity];
      if (cells >= EXPANDED_CELLS) {
        print_rows(data, symbol_number, batch, cells / (arity + 1));
        cells = 0;
      }
    } while (next_choice(a, row, choice, arity));
  }
  print_rows(data, symbol_number, batch, cells / (arity + 1));
}

static void print_expanded(void *data, size_t task, printer *p) {
  const section *se = data;
  rule_stream_read(se->w->rules, task, p->memory->worker, expand_rows, &(row_printer){se, p});
}

void write_expanded_rules(writer *w, rules_fn print) {
  section se = {w, .rules = print};
  output_tasks(w->memory, &w->out, (print_step){w->rules->chunks.count, weigh_rules, print_expanded, &se});
}
