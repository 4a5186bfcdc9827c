/* The executable's allocator: jemalloc if the build found it. */
#pragma once

void allocator_start(void);
/* Gives the calling thread an arena that no other uses. `arena` starts as 0 and remembers it for a successor.
 */
void allocator_use_own_arena(unsigned *arena);
/* Prints the "allocator:" line of --version. */
void print_allocator(void);
