# Each example is also a test: it must print the text beside it.
foreach(name determinise refine)
  add_executable(example_${name} ${name}.c)
  target_link_libraries(example_${name} PRIVATE dftapar::dftapar)
  target_compile_options(example_${name} PRIVATE ${strict_warnings})
  add_test(NAME example_${name} COMMAND sh -c "\"$0\" > ${name}.out && diff ${name}.out \"$1\""
    $<TARGET_FILE:example_${name}> ${CMAKE_CURRENT_SOURCE_DIR}/${name}.expected)
endforeach()
