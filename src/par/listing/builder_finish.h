/* Turns what a builder has collected into an automaton, on all threads if it is large. Serial code only. */
#pragma once

#include "core/model/builder.h"

/* Drops repeated rules. States keep their numbers and each symbol's rules keep their order. The builder is
 * left as it was. */
automaton *builder_finish(scope *parent, const builder *b, const char *name);
