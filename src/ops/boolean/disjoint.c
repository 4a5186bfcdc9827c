#include "ops/boolean/disjoint.h"

#include "core/support/natural.h"
#include "core/support/pair_map.h"
#include "core/support/sort.h"
#include "par/listing/builder_finish.h"

/* The atoms of one argument: the classes of states that lie in the same labels. */
typedef struct atoms {
  pair_map label_numbers;
  lists by_label;
  lists members;
} atoms;

typedef struct splitter {
  const automaton *a;
  builder result;
  u32 *labels;  /* the builder's label for each of a's */
  u32 *atom_of; /* for each state; NONE between uses */
  u64 *seen;    /* a bit for each label; zero between uses */
  const symbol *f;
  u32 symbol;
  atoms *arguments;
  u32 *row;
} splitter;

/* Returns whether two labels of the argument share a state. Without `out`, that is all. */
static bool find_atoms(scope *s, splitter *sp, u32 position, atoms *out) {
  pair_map numbers = {0};
  u32_vector labels = {0};
  const symbol f = *sp->f;
  for (size_t rule = 0; rule < f.rule_count; rule++) {
    u32 label = symbol_rule(&f, rule)[position];
    if (!has_bit(sp->seen, label)) {
      vector_push(s, labels, label);
      set_bit(sp->seen, label);
    }
  }
  scope_tick(s, f.rule_count);
  for (u32 i = 0; i < labels.count; i++) {
    sp->seen[labels.at[i] / 64] = 0;
    if (out)
      *pair_map_slot(s, &numbers, labels.at[i], 0) = i;
  }
  /* Each label splits every atom that it meets. `split` remembers (label, new atom) for an old one. */
  u32_vector states = {0};
  u64_vector split = {0};
  bool overlap = false;
  for (u32 i = 0; i < labels.count; i++) {
    span members = automaton_members(sp->a, &labels.at[i]);
    u64 fresh = UINT64_MAX;
    for (size_t k = 0; k < members.count; k++) {
      u32 *atom = &sp->atom_of[members.at[k]];
      overlap |= *atom != NONE;
      if (*atom == NONE)
        vector_push(s, states, members.at[k]);
      vector_reserve(s, split, 1);
      u64 *successor = *atom == NONE ? &fresh : &split.at[*atom];
      if (high_half(*successor) != i) {
        *successor = pack(i, (u32)split.count);
        split.at[split.count++] = UINT64_MAX;
      }
      *atom = (u32)*successor;
    }
    scope_tick(s, members.count);
  }
  if (out) {
    *out = (atoms){numbers, lists_begin(s, labels.count), lists_begin(s, split.count)};
    do {
      for (size_t k = 0; k < states.count; k++)
        lists_add(&out->members, sp->atom_of[states.at[k]], states.at[k]);
    } while (lists_again(s, &out->members));
    do {
      for (u32 i = 0; i < labels.count; i++) {
        span members = automaton_members(sp->a, &labels.at[i]);
        for (size_t k = 0; k < members.count; k++)
          if (lists_get(&out->members, sp->atom_of[members.at[k]]).at[0] == members.at[k])
            lists_add(&out->by_label, i, sp->atom_of[members.at[k]]);
        scope_tick(s, members.count);
      }
    } while (lists_again(s, &out->by_label));
  }
  for (size_t k = 0; k < states.count; k++)
    sp->atom_of[states.at[k]] = NONE;
  return overlap;
}

static bool labels_overlap(scope *s, splitter *sp) {
  scope *temporary = scope_open(s);
  bool overlap = false;
  for (u32 position = 0; position < sp->f->arity && !overlap; position++)
    overlap = find_atoms(temporary, sp, position, NULL);
  scope_close(temporary);
  return overlap;
}

static span atoms_of_rule(const splitter *sp, u32 position, u32 rule) {
  const atoms *at = &sp->arguments[position];
  return lists_get(&at->by_label, pair_map_get(&at->label_numbers, symbol_rule(sp->f, rule)[position], 0));
}

static void emit_rest(splitter *sp, u32 position, size_t rule) {
  const u32 *row = symbol_rule(sp->f, rule);
  for (u32 i = position; i < sp->f->arity; i++)
    sp->row[i] = sp->labels[row[i]];
  builder_rule(&sp->result, sp->symbol, sp->row, row[sp->f->arity]);
}

/* The label for some atoms, which lie in the rule's argument. */
static u32 label_of_atoms(scope *s, splitter *sp, u32 position, u32 rule, span chosen) {
  if (chosen.count == atoms_of_rule(sp, position, rule).count)
    return sp->labels[symbol_rule(sp->f, rule)[position]];
  u32_vector states = {0};
  for (size_t i = 0; i < chosen.count; i++) {
    span members = lists_get(&sp->arguments[position].members, chosen.at[i]);
    vector_append(s, states, members.at, members.count);
  }
  return builder_set(&sp->result, states.at, states.count);
}

/* Groups the atoms of an argument by the rules that hold them: `groups` has the rules, the result the atoms.
 */
static postings group_atoms(scope *s, const splitter *sp, u32 position, span rules, interner *groups) {
  u64_vector pairs = {0};
  for (size_t i = 0; i < rules.count; i++) {
    span held = atoms_of_rule(sp, position, rules.at[i]);
    for (size_t k = 0; k < held.count; k++)
      vector_push(s, pairs, pack(held.at[k], rules.at[i]));
    scope_tick(s, held.count);
  }
  sort_u64(s, pairs.at, pairs.count);
  postings atoms_by_group = {0};
  u32_vector holders = {0};
  for (size_t i = 0; i < pairs.count; holders.count = 0) {
    u32 atom = high_half(pairs.at[i]);
    for (; i < pairs.count && high_half(pairs.at[i]) == atom; i++)
      vector_push(s, holders, (u32)pairs.at[i]);
    postings_add(s, &atoms_by_group, interner_add(s, groups, holders.at, holders.count * sizeof(u32)), atom);
  }
  return atoms_by_group;
}

/* One argument's worth of the search: the rules have one target, and all hold the arguments chosen so far. */
typedef struct branching {
  scope *memory;
  interner groups;
  postings atoms;
  u32 next_group;
} branching;

static void split_rules(scope *s, splitter *sp, span rules, branching *path) {
  for (u32 depth = 0;;) {
    if (rules.count == 1 || depth == sp->f->arity) {
      emit_rest(sp, depth, rules.at[0]);
    } else {
      path[depth] = (branching){.memory = scope_open(s)};
      path[depth].atoms = group_atoms(path[depth].memory, sp, depth, rules, &path[depth].groups);
      depth++;
    }
    while (depth > 0 && path[depth - 1].next_group == interner_count(&path[depth - 1].groups))
      scope_close(path[--depth].memory);
    if (depth == 0)
      return;
    branching *b = &path[depth - 1];
    rules = interner_span(&b->groups, b->next_group);
    sp->row[depth - 1] =
        label_of_atoms(b->memory, sp, depth - 1, rules.at[0], postings_get(&b->atoms, b->next_group));
    b->next_group++;
  }
}

static void split_symbol(scope *s, splitter *sp) {
  const symbol *f = sp->f;
  scope *temporary = scope_open(s);
  sp->arguments = NEW(temporary, atoms, f->arity);
  for (u32 position = 0; position < f->arity; position++)
    find_atoms(temporary, sp, position, &sp->arguments[position]);
  u64 *by_target = NEW(temporary, u64, f->rule_count);
  for (u32 rule = 0; rule < f->rule_count; rule++)
    by_target[rule] = pack(symbol_rule(f, rule)[f->arity], rule);
  sort_u64(temporary, by_target, f->rule_count);
  branching *path = NEW(temporary, branching, f->arity);
  u32_vector rules = {0};
  for (size_t i = 0; i < f->rule_count; rules.count = 0) {
    for (u32 target = high_half(by_target[i]); i < f->rule_count && high_half(by_target[i]) == target; i++)
      vector_push(temporary, rules, (u32)by_target[i]);
    split_rules(temporary, sp, vector_span(rules), path);
  }
  scope_close(temporary);
}

static automaton *rebuild(scope *s, splitter *sp, const u8 *overlaps) {
  const automaton *a = sp->a;
  scope *temporary = sp->result.memory;
  builder_generate_states(&sp->result, a->state_count);
  const u32 *symbols = builder_import_symbols(&sp->result, a);
  sp->row = NEW(temporary, u32, automaton_max_arity(a));
  sp->labels = NEW(temporary, u32, automaton_label_count(a));
  for (u32 label = 0; label < automaton_label_count(a); label++) {
    span members = automaton_members(a, &label); /* sorted already, so not written to */
    sp->labels[label] = builder_set(&sp->result, (u32 *)members.at, members.count);
  }
  for (u32 i = 0; i < a->symbol_count; i++) {
    sp->f = &a->symbols[i];
    sp->symbol = symbols[i];
    if (overlaps[i])
      split_symbol(temporary, sp);
    for (size_t rule = 0; rule < sp->f->rule_count && !overlaps[i]; rule++)
      emit_rest(sp, 0, rule);
  }
  const automaton *rules = builder_finish(s, &sp->result, a->name);
  automaton *result = scope_copy(s, a, 1, sizeof *a);
  result->symbols = rules->symbols;
  result->sets = rules->sets;
  result->set_count = rules->set_count;
  result->disjoint = true;
  return result;
}

const automaton *make_disjoint(scope *s, const automaton *a) {
  if (a->disjoint || a->set_count == 0)
    return a;
  scope *temporary = scope_open(s);
  splitter sp = {.a = a, .result = {.memory = temporary, .distinct = true}};
  sp.atom_of = scope_nones(temporary, a->state_count);
  sp.seen = NEW_ZEROED(temporary, u64, automaton_label_count(a) / 64 + 1);
  u8 *overlaps = NEW(temporary, u8, a->symbol_count);
  bool any = false;
  for (u32 i = 0; i < a->symbol_count; i++) {
    sp.f = &a->symbols[i];
    overlaps[i] = labels_overlap(temporary, &sp);
    any |= overlaps[i];
  }
  const automaton *result = any ? rebuild(s, &sp, overlaps) : a;
  scope_close(temporary);
  return result;
}

/* The transitions that one rule denotes, or 0 if they pass 64 bits. */
static u64 small_count(const automaton *a, const u32 *row, u32 arity) {
  u64 count = 1;
  for (u32 i = 0; i < arity; i++)
    if (__builtin_mul_overflow(count, automaton_members(a, &row[i]).count, &count))
      return 0;
  return count;
}

char *count_transitions(scope *s, const automaton *a) {
  size_t width = natural_width(a->set_count ? automaton_max_arity(a) : 0, a->state_count) + 1;
  limb *sum = NEW_ZEROED(s, limb, width);
  limb *product = NEW(s, limb, width);
  u128 small_sum = 0;
  for (const symbol *f = a->symbols; f < a->symbols + a->symbol_count; f++) {
    for (size_t rule = 0; rule < f->rule_count; rule++) {
      u64 count = small_count(a, symbol_rule(f, rule), f->arity);
      small_sum += count;
      scope_tick(s, (count ? 1 : width) * (f->arity + 1));
      if (count)
        continue;
      memset(product, 0, width * sizeof(limb));
      product[0] = 1;
      for (const u32 *label = symbol_rule(f, rule); label < symbol_rule(f, rule) + f->arity; label++)
        natural_multiply(product, automaton_members(a, label).count, width);
      natural_add_product(sum, product, 1, width);
    }
  }
  memset(product, 0, width * sizeof(limb));
  product[0] = (limb)small_sum;
  product[1] = (limb)(small_sum >> 64);
  natural_add_product(sum, product, 1, width);
  return natural_decimal(s, sum, width);
}
