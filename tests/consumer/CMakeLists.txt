# A user's project. With DFTAPAR_GIT it fetches and builds the library; otherwise it finds an installed one.
cmake_minimum_required(VERSION 3.16)
project(consumer C)

if(DFTAPAR_GIT)
  include(FetchContent)
  FetchContent_Declare(dftapar GIT_REPOSITORY ${DFTAPAR_GIT} GIT_TAG ${DFTAPAR_TAG})
  FetchContent_MakeAvailable(dftapar)
else()
  find_package(dftapar 1.0 REQUIRED)
endif()

add_executable(with_shared ../../examples/refine.c)
target_link_libraries(with_shared PRIVATE dftapar::dftapar)

add_executable(with_static ../../examples/refine.c)
target_link_libraries(with_static PRIVATE dftapar::static)
