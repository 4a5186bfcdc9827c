#include "io/output.h"

typedef struct printing {
  output *out;
  print_fn print;
  void *data;
} printing;

output output_new(scope *s, sink *to) {
  return (output){to, locals_new(s, sizeof(printer)), turns_new(s)};
}

static printer *printer_for(output *out, const worker *self, size_t task) {
  printer *p = locals_get(&out->printers, self);
  p->out = out;
  p->task = task;
  return p;
}

printer *output_printer(scope *s, output *out) {
  return printer_for(out, s->worker, out->turns.current);
}

void printer_flush(printer *p) {
  worker *self = p->memory->worker;
  turn_await(&p->out->turns, p->task, self);
  worker_check(self);
  if (p->text.count == 0)
    return;
  sink *to = p->out->sink;
  to->used = true;
  int error = to->write(to->user, p->text.at, p->text.count);
  p->text.count = 0;
  if (error) {
    job_record_errno(self->job, error, NULL, "cannot write");
    worker_unwind(self);
  }
}

static void print_task(void *data, size_t task, worker *self) {
  const printing *work = data;
  printer *p = printer_for(work->out, self, task);
  work->print(work->data, task, p);
  printer_flush(p);
  turn_pass(&work->out->turns);
  job_advance(self->job, 1);
}

void output_tasks(scope *s, output *out, size_t count, double cost, print_fn print, void *data) {
  printer_flush(output_printer(s, out));
  out->turns.current = 0;
  job_expect(scope_job(s), (double)count);
  parallel_for(s, count, cost, print_task, &(printing){out, print, data});
  out->turns.current = 0;
  output_printer(s, out);
}
