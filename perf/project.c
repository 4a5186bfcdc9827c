/* Projects the speed-up on more cores than this machine has. Usage: dftapar_project FILE
 *
 * It cuts the work as -j 32 would, runs every task on one thread and times it. Each parallel step is then
 * replayed on a number of ideal cores, which take tasks in order as the real scheduler does; table growth is
 * shared evenly, and everything else is serial. It ignores memory bandwidth, contention and the cost of
 * waking threads. */
#include "api/context.h"

#include <stdio.h>

enum { SLICING = 32, MAX_CORES = 64 };

static const u32 core_counts[] = {8, 32, MAX_CORES};

typedef struct phase_times {
  const char *name;
  size_t steps, tasks;
  double work, longest_task;
  double overhead; /* spent on replaying */
  double spans[LENGTH(core_counts)];
} phase_times;

typedef struct projector {
  tracer tracer;
  phase_times phases[2];
} projector;

static double makespan(const double *seconds, size_t tasks, u32 cores) {
  double busy_until[MAX_CORES] = {0};
  double end = 0;
  for (size_t task = 0; task < tasks; task++) {
    u32 first_free = 0;
    for (u32 core = 1; core < cores; core++)
      first_free = busy_until[core] < busy_until[first_free] ? core : first_free;
    busy_until[first_free] += seconds[task];
    end = MAX(end, busy_until[first_free]);
  }
  return end;
}

static void record_step(tracer *self, const char *phase, const double *seconds, size_t tasks, double shared,
                        bool parallel) {
  projector *p = (projector *)self;
  phase_times *times = &p->phases[strcmp(phase, p->phases[0].name) != 0];
  if (!parallel)
    return;
  times->steps++;
  times->tasks += tasks;
  times->work += shared;
  for (size_t task = 0; task < tasks; task++) {
    times->work += seconds[task];
    times->longest_task = MAX(times->longest_task, seconds[task]);
  }
  double start = clock_seconds();
  for (size_t i = 0; i < LENGTH(core_counts); i++)
    times->spans[i] += makespan(seconds, tasks, core_counts[i]) + shared / core_counts[i];
  times->overhead += clock_seconds() - start;
}

static void print_projection(const dftapar_context *context, const projector *p) {
  double total = 0;
  double serial = 0;
  printf("phase        seconds  serial  parallel steps    tasks  longest task\n");
  for (const phase_times *times = p->phases; times < p->phases + LENGTH(p->phases); times++) {
    double seconds = dftapar_phase_seconds(context, times->name) - times->overhead;
    printf("%-11s %8.3f %7.3f %15zu %8zu %13.4f\n", times->name, seconds, seconds - times->work, times->steps,
           times->tasks, times->longest_task);
    total += seconds;
    serial += seconds - times->work;
  }
  printf("serial share: %.2f%%\n", 100 * serial / total);
  for (size_t i = 0; i < LENGTH(core_counts); i++)
    printf("projected speed-up at %u threads: %.1f\n", core_counts[i],
           total / (serial + p->phases[0].spans[i] + p->phases[1].spans[i]));
}

int main(int argc, char **argv) {
  dftapar_context *context = dftapar_context_new();
  dftapar_automaton *a = NULL;
  dftapar_automaton *result = NULL;
  if (argc != 2 || !context) {
    fprintf(stderr, "usage: dftapar_project FILE\n");
    return 2;
  }
  projector p = {{record_step}, {{.name = "states"}, {.name = "transitions"}}};
  dftapar_set(context, DFTAPAR_THREADS, SLICING);
  context->job.cpus = SLICING;
  context->job.tracer = &p.tracer;
  bool done = dftapar_read(context, argv[1], NULL, &a) == DFTAPAR_OK &&
              dftapar_determinise(context, a, &result) == DFTAPAR_OK;
  if (done)
    print_projection(context, &p);
  else
    fprintf(stderr, "%s\n", dftapar_message(context));
  dftapar_automaton_free(result);
  dftapar_automaton_free(a);
  dftapar_context_free(context);
  return done ? 0 : 2;
}
