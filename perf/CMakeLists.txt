enable_language(CXX)
find_package(benchmark REQUIRED)

add_library(perf_workloads OBJECT workloads.c)
target_link_libraries(perf_workloads PUBLIC dftapar_objects)
target_compile_options(perf_workloads PRIVATE ${strict_warnings})

add_executable(dftapar_bench bench.cc)
set_target_properties(dftapar_bench PROPERTIES CXX_STANDARD 17 CXX_EXTENSIONS OFF)
target_compile_options(dftapar_bench PRIVATE ${strict_warnings})
target_link_libraries(dftapar_bench PRIVATE perf_workloads dftapar_objects dftapar_allocator benchmark::benchmark)

add_executable(dftapar_project project.c)
target_compile_options(dftapar_project PRIVATE ${strict_warnings})
target_link_libraries(dftapar_project PRIVATE dftapar_objects dftapar_allocator)
