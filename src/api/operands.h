/* An automaton as an operation needs it: with its rules listed, and only the symbols of the chosen signature.
 * The results live in the running call, and may refer to the automaton. */
#pragma once

#include "api/context.h"
#include "par/determinise.h"

/* Fails unless `a` is an automaton with transitions. */
void require_whole(dftapar_context *context, const automaton *a);
/* `a` in whichever form it is, with only the symbols of the chosen signature. */
const automaton *in_signature(dftapar_context *context, const automaton *a);
/* For an operation whose result depends on the language alone. A subset automaton is not listed for it,
 * and epsilon rules stay. */
const automaton *language_operand(dftapar_context *context, const automaton *a);
/* For one whose result has the operand's states, or names them. A subset automaton with too many transitions
 * to list gives way to one with its language, with a warning. */
const automaton *listed_operand(dftapar_context *context, const automaton *a);
/* The same, but epsilon rules stay. */
const automaton *operand_as_written(dftapar_context *context, const automaton *a);
bool can_be_listed(dftapar_context *context, const automaton *a);

/* What the job's options ask of a result. */
bool completes(const scope *s);
transition_form chosen_form(const scope *s, bool states_only);
