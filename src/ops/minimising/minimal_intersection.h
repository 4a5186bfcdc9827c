/* The minimal automaton of an intersection. */
#pragma once

#include "core/model/automaton.h"

/* Of one or more operands, which may have epsilon rules. The job's DFTAPAR_METHOD selects the route. */
automaton *minimal_intersection(scope *s, const automaton *const *operands, size_t count, bool complete);
