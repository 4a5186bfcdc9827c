// Times the table, the kernels, look-ups, the reader and each phase, by thread count.
// Usage: dftapar_bench [CORPUS_FOLDER] [Google Benchmark options]. Without a folder it generates its input.
#include "workloads.h"

#include <benchmark/benchmark.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <memory>
#include <random>
#include <sstream>
#include <thread>

namespace {

using context_handle = std::unique_ptr<dftapar_context, decltype(&dftapar_context_free)>;
using automaton_handle = std::unique_ptr<dftapar_automaton, decltype(&dftapar_automaton_free)>;

// A larger automaton is left out of the phase benchmarks, as it would take minutes an iteration.
constexpr uint64_t max_states = 1000000;

struct workload {
  std::string name;
  std::vector<std::string> texts;
};

context_handle new_context(int64_t threads) {
  context_handle context(dftapar_context_new(), dftapar_context_free);
  dftapar_set(context.get(), DFTAPAR_THREADS, static_cast<uint64_t>(threads));
  dftapar_set(context.get(), DFTAPAR_MAX_STATES, max_states);
  return context;
}

void check(benchmark::State &state, const context_handle &context, dftapar_status status) {
  if (status != DFTAPAR_OK)
    state.SkipWithError(dftapar_message(context.get()));
}

void report_rate(benchmark::State &state, const char *name, uint64_t total, double seconds) {
  state.counters[name] = static_cast<double>(total) / seconds;
}

automaton_handle parse(const context_handle &context, const std::string &text) {
  dftapar_automaton *a = nullptr;
  dftapar_parse(context.get(), text.data(), text.size(), nullptr, nullptr, &a);
  return {a, dftapar_automaton_free};
}

automaton_handle determinise(const context_handle &context, const automaton_handle &a) {
  dftapar_automaton *result = nullptr;
  dftapar_determinise(context.get(), a.get(), &result);
  return {result, dftapar_automaton_free};
}

int count_bytes(void *total, const char *, size_t size) {
  *static_cast<uint64_t *>(total) += size;
  return 0;
}

// Only the named phase counts, as the library times it. A tuple is one product transition.
void time_phase(benchmark::State &state, const workload *load, const std::string &phase) {
  context_handle context = new_context(state.range(0));
  uint64_t bytes = 0, states = 0, tuples = 0;
  double total = 0;
  while (state.KeepRunning()) {
    double seconds = 0;
    for (const std::string &text : load->texts) {
      automaton_handle a = parse(context, text);
      if (phase == "read") {
        bytes += text.size();
      } else if (automaton_handle result = determinise(context, a)) {
        states += dftapar_count(result.get(), DFTAPAR_STATES);
        tuples += dftapar_count(result.get(), DFTAPAR_PRODUCT_TRANSITIONS);
        if (phase == "write")
          check(state, context,
                dftapar_write(context.get(), result.get(), DFTAPAR_FORMAT_PRODUCT, count_bytes, &bytes));
      }
      seconds += dftapar_phase_seconds(context.get(), phase.c_str());
    }
    state.SetIterationTime(seconds);
    total += seconds;
  }
  for (auto [name, count] : {std::pair{"bytes/s", bytes}, {"states/s", states}, {"tuples/s", tuples}})
    if (count)
      report_rate(state, name, count, total);
}

benchmark::Counter per_second(uint64_t count) {
  return {static_cast<double>(count), benchmark::Counter::kIsRate};
}

void time_table(benchmark::State &state) {
  constexpr size_t operations = 4 << 20;
  context_handle context = new_context(state.range(0));
  while (state.KeepRunning())
    check(state, context, intern_sets(context.get(), operations, max_states / 2));
  state.counters["sets/s"] = per_second(static_cast<uint64_t>(state.iterations()) * operations);
}

void time_kernel(benchmark::State &state, dftapar_kernel kernel) {
  context_handle context = new_context(1);
  uint64_t tuples = 0;
  dftapar_set(context.get(), DFTAPAR_KERNEL, kernel);
  while (state.KeepRunning())
    check(state, context, run_kernels(context.get(), 4096, &tuples));
  state.counters["tuples/s"] = per_second(tuples);
}

void time_memory(benchmark::State &state) {
  static const std::vector<uint64_t> words(size_t{1} << 26, 1);
  context_handle context = new_context(state.range(0));
  uint64_t sum = 0;
  while (state.KeepRunning())
    check(state, context, read_memory(context.get(), words.data(), words.size(), &sum));
  state.counters["bytes/s"] = per_second(static_cast<uint64_t>(state.iterations()) * sum * sizeof(uint64_t));
}

std::string random_automaton(unsigned states) {
  std::mt19937 random(states);
  std::ostringstream text;
  text << "States Final States q0 Transitions\n";
  for (unsigned i = 0; i < states; i++)
    text << "ab"[i % 2] << " -> q" << random() % states << '\n';
  for (unsigned i = 0; i < 6 * states; i++)
    text << "fg"[i % 2] << "(q" << random() % states << ",q" << random() % states << ") -> q"
         << random() % states << '\n';
  return text.str();
}

// A chain of `length` states, and then `free` more that make 2^free subsets.
std::string word_automaton(unsigned length, unsigned free) {
  std::ostringstream text;
  text << "States Final States q" << length + free << " Transitions e -> q0\n";
  text << "a(q" << length << ") -> q" << length << " b(q" << length << ") -> q" << length << '\n';
  for (unsigned i = 0; i < length + free; i++)
    for (int letter = 0; letter <= (i > length); letter++)
      text << "ab"[letter] << "(q" << i << ") -> q" << i + 1 << '\n';
  return text.str();
}

// Small calls on an automaton of 100,000 states, whose tree has 20 nodes. They should not depend on its size.
void time_look_up(benchmark::State &state, const std::string &call) {
  context_handle context = new_context(1);
  automaton_handle a = parse(context, word_automaton(100000, 1));
  std::string term = "e";
  for (int i = 1; i < 20; i++)
    term.insert(0, "a(").append(")");
  dftapar_tree *tree = nullptr;
  check(state, context, dftapar_tree_parse(context.get(), term.data(), term.size(), nullptr, &tree));
  bool yes = false;
  uint32_t argument = 50000, target = 0;
  auto run = [&] {
    if (call == "accepts")
      check(state, context, dftapar_accepts(context.get(), a.get(), tree, &yes));
    else if (call == "find_transition")
      check(state, context, dftapar_find_transition(context.get(), a.get(), 1, &argument, &target));
    else
      benchmark::DoNotOptimize(dftapar_find_state(a.get(), "q77777"));
  };
  run(); // the first call builds what the handle keeps
  while (state.KeepRunning())
    run();
  dftapar_tree_free(tree);
}

std::vector<workload> generated_workloads() {
  std::vector<workload> loads;
  loads.push_back({"random", {random_automaton(12)}});
  loads.push_back({"unary", {word_automaton(0, 19)}});
  loads.push_back({"chain", {word_automaton(100000, 1)}});
  return loads;
}

// One workload for each folder that holds files.
std::vector<workload> read_corpus(const std::filesystem::path &folder) {
  std::vector<std::filesystem::path> paths;
  for (const auto &entry : std::filesystem::recursive_directory_iterator(folder))
    if (entry.is_regular_file())
      paths.push_back(entry.path());
  std::sort(paths.begin(), paths.end());
  std::vector<workload> loads;
  context_handle context = new_context(1);
  for (const auto &path : paths) {
    std::ostringstream text;
    text << std::ifstream(path).rdbuf();
    if (!parse(context, text.str()))
      continue;
    std::filesystem::path relative = path.lexically_relative(folder);
    std::string name = relative.has_parent_path() ? relative.begin()->string() : "corpus";
    if (loads.empty() || loads.back().name != name)
      loads.push_back({name, {}});
    loads.back().texts.push_back(text.str());
  }
  return loads;
}

void by_threads(benchmark::internal::Benchmark *b) {
  b->ArgName("threads")->RangeMultiplier(2)->Range(1, std::max(2U, std::thread::hardware_concurrency()));
  b->Unit(benchmark::kMillisecond);
}

void register_all(const std::vector<workload> &loads) {
  by_threads(benchmark::RegisterBenchmark("memory", time_memory)->UseRealTime());
  by_threads(benchmark::RegisterBenchmark("table", time_table)->UseRealTime());
  for (uint64_t level = 0; level <= dftapar_get(new_context(1).get(), DFTAPAR_KERNEL); level++) {
    auto kernel = static_cast<dftapar_kernel>(level);
    benchmark::RegisterBenchmark((std::string("kernel/") + dftapar_kernel_name(kernel)).c_str(), time_kernel,
                                 kernel)
        ->Unit(benchmark::kMillisecond);
  }
  for (const std::string call : {"accepts", "find_state", "find_transition"})
    benchmark::RegisterBenchmark(("look_up/" + call).c_str(), time_look_up, call)
        ->Unit(benchmark::kMicrosecond);
  for (const workload &load : loads)
    for (const std::string phase : {"read", "states", "transitions", "write"})
      if (phase != "read" || load.texts.size() > 1 ||
          load.texts[0].size() > 100000) // less is over too soon to time
        by_threads(benchmark::RegisterBenchmark((phase + "/" + load.name).c_str(), time_phase, &load, phase)
                       ->UseManualTime());
}

} // namespace

int main(int argc, char **argv) try {
  benchmark::Initialize(&argc, argv);
  if (argc > 2)
    throw std::runtime_error("usage: dftapar_bench [CORPUS_FOLDER] [--benchmark_...]");
  std::vector<workload> loads = argc == 2 ? read_corpus(argv[1]) : generated_workloads();
  register_all(loads);
  benchmark::RunSpecifiedBenchmarks();
  return 0;
} catch (const std::exception &error) {
  std::cerr << error.what() << '\n';
  return 2;
}
