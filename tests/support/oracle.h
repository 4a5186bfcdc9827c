/* A brute-force model of small automata. It sees them only through the public API and shares no code with the
 * library: it runs several side by side on every tuple of reachable configurations. */
#pragma once

#include "support.h"

enum {
  ORACLE_AUTOMATA = 4,
  ORACLE_STATES = 512,
  ORACLE_SYMBOLS = 12,
  ORACLE_ARITY = 5,
  ORACLE_CONFIGURATIONS = 600
};

typedef struct state_set {
  u64 bits[ORACLE_STATES / 64];
} state_set;

/* What each automaton reaches on one tree. */
typedef struct configuration {
  state_set reached[ORACLE_AUTOMATA];
} configuration;

typedef struct oracle_rule {
  u32 automaton, symbol, target;
  state_set arguments[ORACLE_ARITY];
} oracle_rule;

typedef struct oracle {
  const dftapar_automaton *automata[ORACLE_AUTOMATA];
  u32 automaton_count, symbol_count;
  struct {
    const char *name;
    size_t arity;
    u32 *targets; /* a configuration for each tuple, with the first argument as the lowest digit */
  } symbols[ORACLE_SYMBOLS];
  oracle_rule *rules;
  size_t rule_count;
  configuration configurations[ORACLE_CONFIGURATIONS];
  u32 count;
} oracle;

/* Over all the automata's symbols. Returns NULL if there are more than `max_tuples` for one symbol. */
oracle *oracle_new(dftapar_context *context, const dftapar_automaton *const *automata, u32 count,
                   u32 max_tuples);
void oracle_free(oracle *o);
/* The automata that accept in a configuration, as bits. */
u32 oracle_verdict(const oracle *o, u32 configuration_number);
/* The configuration of a tree over those symbols. */
u32 oracle_run(const oracle *o, const dftapar_tree *t);
/* The states of the minimal complete automaton for the trees whose verdict has its bit set in `accepted`, and
 * whether one of them is dead. */
u32 oracle_minimal_states(const oracle *o, u32 accepted, bool *has_dead);
size_t oracle_tuples(const oracle *o, u32 symbol_number);
