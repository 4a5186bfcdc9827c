/* Begins an automaton whose states are subsets of another's. */
#pragma once

#include "core/model/automaton.h"

/* Records the states of `input` as the members of which the subsets of `to` are made. */
void automaton_name_members(automaton *to, const automaton *input);
/* A subset automaton with only its name, signature and members. Its origin takes `input` over. */
automaton *automaton_of_subsets(scope *parent, automaton *input);
