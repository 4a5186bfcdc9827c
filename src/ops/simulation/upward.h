/* Upward simulation, as the downward simulation of another automaton, which runs from the root to a hole.
 *
 * Its first states are the labels of `a`, under their own numbers. A state there accepts the contexts that
 * accept it in `a`, so one that simulates it can take its place in any accepted tree. The results are under
 * `s`, and their symbols have no names. */
#pragma once

#include "core/model/automaton.h"

/* A context is matched only by one with the same states beside the path. States that simulate each other can
 * be merged. */
automaton *upward_by_identity(scope *s, const automaton *a);
/* The states beside the path need only simulate the others downward. It relates far more states, and also
 * those of two automata, but is no ground for merging. The states of `a` follow the labels, if any symbol has
 * two arguments. */
automaton *upward_by_simulation(scope *s, const automaton *a);
/* The numbers in that automaton's rules, which grow with the square of the arity. */
double upward_size(const automaton *a);
